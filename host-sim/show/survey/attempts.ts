// Follows each leg that starts with an INVITE: how it was answered, and what its SDP offered.
import { BlockList, isIP } from "node:net";
import type { Sdp, Stream } from "../../../firmware/sdp/sdp.js";
import { parameter } from "../../../firmware/sip/message/syntax.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import { parseVia } from "../../../firmware/sip/message/via.js";
import { isFirstInvite, userIn, type Leg } from "../../trace/decoding/calls.js";
import { Recent } from "../../trace/recent.js";
import { detached } from "../../trace/text.js";
import { codecsOf } from "../reading/media-ports.js";
import type { SipSeen } from "../reading/traffic.js";
import { words, type Findings } from "./findings.js";
import { refusalOf, type Refusal } from "./refusal.js";

const PRIVATE = new BlockList();
for (const network of ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10"]) {
  const [address = "", prefix] = network.split("/");
  PRIVATE.addSubnet(address, Number(prefix));
}
const isPrivate = (address: string) => address.startsWith("1") && isIP(address) === 4 && PRIVATE.check(address);
/** Far more than are ever listed. */
const MOST_REFUSALS = 50_000;
const audioIn = (sdp: Sdp | undefined) => sdp?.find(({ kind, port }) => kind === "audio" && port !== 0);

/** It is kept to the end for every call, so it is small. */
export interface Attempt {
  readonly leg: Leg;
  readonly frame: number;
  /** The user in From. */
  readonly caller: string;
  /** The last final response on the first hop, to the INVITE or to a retry of it. */
  status: number | undefined;
  /** As its first sender gave it. */
  refusal: Refusal | undefined;
  /** The names of the codecs that were offered, with commas. */
  offer: string | undefined;
  isCancelled: boolean;
}

/** The INVITE that is waiting on a leg's first hop. */
interface Pending {
  readonly cseq: number;
  readonly branch: string;
  /** The private address at which it asks for media, if that is where it came from. */
  readonly privateAddress: string | undefined;
  readonly frame: number;
  /** The first of each failure, wherever it was seen. */
  readonly refusals: Refusal[];
}

export class Attempts {
  readonly all = new Map<Leg, Attempt>();
  private readonly pending = new Recent<Pending, Leg>(20_000);
  /** What has been found of a leg, so that it is said once. */
  private readonly said = new Recent<true>();
  private failures = 0;
  private readonly texts = new Recent<string>();
  private readonly offers = new Recent<string>(1000);

  constructor(private readonly findings: Findings) {}

  add(seen: SipSeen, leg: Leg): void {
    const { message } = seen;
    if (seen.isOwnSdp) this.checkAddress(seen, leg);
    if (isFirstInvite(message)) return this.addInvite(seen, leg);
    if (message.method !== "CANCEL" && (message.method !== "INVITE" || message.status === 0)) return;
    const [attempt, pending] = [this.all.get(leg), this.pending.get(leg)];
    if (!attempt || pending?.cseq !== message.cseq) return;
    if (message.method === "CANCEL") attempt.isCancelled = true;
    else this.addResponse(seen, attempt, pending);
  }

  private addInvite({ message, sdp, from, payload }: SipSeen, leg: Leg): void {
    const last = this.pending.get(leg);
    // A proxy passes it on with the same number, and a retry comes from the same sender.
    if (last && (from !== leg.caller || message.cseq < last.cseq || message.branch === last.branch)) return;
    let attempt = this.all.get(leg);
    if (!attempt) {
      const caller = this.shared(userIn(uriOf(message.header("From"))));
      attempt = {
        leg,
        frame: payload.frame,
        caller,
        status: undefined,
        refusal: undefined,
        offer: undefined,
        isCancelled: false,
      };
      this.all.set(leg, attempt);
    }
    const audio = audioIn(sdp);
    attempt.offer = audio && this.offerOf(audio);
    const isOwnPrivate = audio?.address === payload.source.address && isPrivate(audio.address) && !usesIce(audio);
    const privateAddress = isOwnPrivate ? payload.source.address : undefined;
    this.pending.set(leg, {
      cseq: message.cseq,
      branch: detached(message.branch),
      privateAddress,
      frame: payload.frame,
      refusals: [],
    });
  }

  private addResponse(seen: SipSeen, attempt: Attempt, { branch, refusals, privateAddress, frame }: Pending): void {
    const { message, sdp, at, from: host, payload } = seen;
    const { status } = message;
    const { leg, offer } = attempt;
    if (status >= 300 && refusals.length < 8 && !refusals.some((each) => each.status === status))
      refusals.push({ ...refusalOf(seen), leg });
    if (sdp && offer && status < 300) {
      const audio = audioIn(sdp);
      const answer = audio ? this.offerOf(audio) : "";
      const isShared = answer === offer || answer.split(", ").some((name) => offer.split(", ").includes(name));
      // A call may go on with its other streams, and a number with no rtpmap could be any codec.
      const isExcused = audio ? `${offer}${answer}`.includes("TYPE") : sdp.some(({ port }) => port !== 0);
      if (!isShared && !isExcused && this.isNew("codec", leg)) {
        const said = words`no common codec: ${{ host: leg.caller }} offers ${offer}, and ${{ host }} answers with ${answer || "no audio"}`;
        this.findings.add("no-common-codec", { frame: payload.frame, at, host, leg }, said);
      }
    }
    if (message.branch !== branch) return;
    const received = privateAddress && parameter(message.list("Via")[0], "received");
    if (received && received !== privateAddress)
      this.reportPrivate({ frame, at: leg.at, host: leg.caller, leg }, privateAddress, received);
    // Once one branch of a fork has answered, the call is answered.
    if (status < 200 || (status >= 300 && attempt.status !== undefined && attempt.status < 300)) return;
    attempt.status = status;
    const isKept = status >= 400 && ++this.failures <= MOST_REFUSALS;
    attempt.refusal = isKept ? refusals.find((each) => each.status === status) : undefined;
  }

  /** The author of the SDP is behind a NAT if its packets come from another address than it believes it has. */
  private checkAddress({ message, sdp, at, from: host, payload }: SipSeen, leg: Leg): void {
    const audio = audioIn(sdp);
    const { address: source } = payload.source;
    if (!audio || audio.address === source || !isPrivate(audio.address) || usesIce(audio)) return;
    const believed = message.status === 0 ? parseVia(message.list("Via")[0] ?? "")?.host : undefined;
    if (believed === audio.address || !(isPrivate(source) || source.startsWith("127.")))
      this.reportPrivate({ frame: payload.frame, at, host, leg }, audio.address, source);
  }

  private reportPrivate(
    place: { frame: number; at: number; host: string; leg: Leg },
    address: string,
    seenAs: string,
  ): void {
    if (!this.isNew(address, place.leg)) return;
    const said = words`${{ host: place.host }} asks for voice at the private address ${detached(address)}, but is behind a NAT and is seen as ${detached(seenAs)}: voice will not reach it unless the far end sends to where its voice comes from`;
    this.findings.add("private-address", place, said);
  }

  private isNew(what: string, leg: Leg): boolean {
    const key = detached(`${what} ${leg.key}`);
    return !this.said.has(key) && this.said.set(key, true).has(key);
  }

  private offerOf(audio: Stream): string {
    const key = [...audio.formats, ...audio.lines.filter((line) => line.startsWith("a=rtpmap"))].join();
    const offer = this.offers.get(key) ?? detached(codecsOf(audio).join(", "));
    if (!this.offers.has(key)) this.offers.set(key, offer);
    return offer;
  }

  /** Many calls have the same parties, and can share their names. */
  private shared(text: string): string {
    const known = this.texts.get(text);
    if (known !== undefined) return known;
    const copy = detached(text);
    this.texts.set(copy, copy);
    return copy;
  }
}

const usesIce = ({ lines }: Stream) => lines.some((line) => line.startsWith("a=candidate:"));
