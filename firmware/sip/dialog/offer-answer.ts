// The offer/answer machine of RFC 3264, one for each dialog.
import { readUint } from "../../bytes/bytes.js";
import type { Platform } from "../../platform.js";
import { inOrderOf } from "../../sdp/answer-order.js";
import {
  directionIn,
  formatSdp,
  formatStreams,
  parseSdp,
  receives,
  sends,
  type Direction,
  type Sdp,
} from "../../sdp/sdp.js";
import { voicePathOf, type Formats, type VoicePath } from "../../sdp/voice.js";

export class OfferAnswer {
  /** `offered`: our offer waits for its answer. `answering`: the peer's offer waits for ours. */
  state: "idle" | "offered" | "answering" = "idle";
  /** A first exchange is complete. */
  isAgreed = false;
  /** Who has put the voice on hold, as the exchanges so far have told. */
  localHolds = false;
  peerHolds = false;
  /** Where the peer takes its voice. */
  peerPath: VoicePath | undefined;

  private version = 0;
  /** The last description sent, after its origin line. */
  private sent = "";
  /** Of the offer that is open. */
  private offeredDirection: Direction = "sendrecv";
  private offeredPath: VoicePath | undefined;

  constructor(
    private readonly agent: {
      readonly platform: Platform;
      readonly options: { readonly formats?: Formats };
    },
    private readonly sessionId = readUint(agent.platform.random(3)),
  ) {}

  /** Each fork of an INVITE goes on from the same offer. */
  fork(): OfferAnswer {
    return Object.assign(new OfferAnswer(this.agent, this.sessionId), this);
  }

  /** The last description that we sent. */
  get local(): Sdp | undefined {
    return this.sent === "" ? undefined : parseSdp(`v=0\r\n${this.sent}`);
  }

  /** Writes our description: the answer if the peer's offer is open, and otherwise an offer. */
  send(sdp: Sdp): string {
    const direction = directionIn(sdp);
    if (this.state === "answering") {
      this.peerPath = this.offeredPath;
      this.peerHolds = !receives(this.offeredDirection);
      if (sends(this.offeredDirection)) this.localHolds = !receives(direction);
      this.complete();
    } else {
      this.offeredDirection = direction;
      this.state = "offered";
    }
    return this.preview(sdp);
  }

  /** Writes a description that binds no one, for an unreliable response. */
  preview(sdp: Sdp): string {
    const streams = formatStreams(sdp);
    if (streams !== this.sent) this.version++;
    this.sent = streams;
    return formatSdp(this.sessionId, this.version, this.agent.platform.address, streams);
  }

  receiveOffer(offer: Sdp): void {
    this.offeredDirection = directionIn(offer);
    this.offeredPath = voicePathOf(offer, this.agent.options.formats, true);
    this.state = "answering";
  }

  /**
   * An answer in an unreliable response starts early media, but leaves the offer open (RFC 3261 13.2.1).
   * Returns it with its streams in the order of the offer.
   */
  receiveAnswer(written: Sdp, isReliable: boolean): Sdp {
    const answer = this.inOrder(written);
    this.peerPath = voicePathOf(answer, this.agent.options.formats);
    this.localHolds = !receives(this.offeredDirection);
    if (sends(this.offeredDirection)) this.peerHolds = !receives(directionIn(answer));
    if (isReliable) this.complete();
    return answer;
  }

  /** Takes a second answer to an offer that has had one. Returns nothing while another offer is open. */
  reviseAnswer(written: Sdp): Sdp | undefined {
    if (this.state !== "idle") return undefined;
    const answer = this.inOrder(written);
    this.peerPath = voicePathOf(answer, this.agent.options.formats);
    if (sends(directionIn(this.local ?? []))) this.peerHolds = !receives(directionIn(answer));
    return answer;
  }

  complete(): void {
    this.isAgreed = true;
    this.rollBack();
  }

  /** A refused offer changes nothing. */
  rollBack(): void {
    this.offeredPath = undefined;
    this.state = "idle";
  }

  /** The offer is parsed again only for an answer whose kinds of stream differ from its own. */
  private inOrder(answer: Sdp): Sdp {
    const sections = this.sent.split("\nm=");
    const isInOrder =
      sections.length === answer.length + 1 && answer.every(({ kind }, at) => sections[at + 1]?.startsWith(`${kind} `));
    return isInOrder ? answer : inOrderOf(this.local ?? answer, answer);
  }
}
