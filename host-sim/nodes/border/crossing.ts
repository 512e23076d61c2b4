// The media of one INVITE that crosses a border: each side is given the gateway's address in place of the other's.
import { readUint } from "../../../firmware/bytes/bytes.js";
import type { Endpoint, Platform } from "../../../firmware/platform.js";
import { decline, formatSdp, formatStreams, type Sdp, type Stream } from "../../../firmware/sdp/sdp.js";
import { G722_TYPE, voicePathOf } from "../../../firmware/sdp/voice.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { hasKeys } from "../anchor/media/keys.js";
import type { GatewayControl, Reservation } from "./gateway-control.js";
import { agreedOuter, answerToMove, type Agreement } from "./switching.js";

export type Side = "inner" | "outer";
export const across = (side: Side): Side => (side === "inner" ? "outer" : "inner");

const MAX_FORKS = 16;
/** Attributes that hold addresses of the sender's. */
const OWN_ADDRESSES = /^a=(rtcp:|candidate:|remote-candidates:|ice-)/;

const isWide = (stream: Stream | undefined) => stream?.formats.includes(String(G722_TYPE)) === true;
const legOf = (stream: number, side: Side) => 2 * stream + Number(side === "outer");

/** Where one leg of the gateway sends, and how. */
type Aim = Endpoint & { readonly isSecure: boolean | undefined; readonly narrowTo: number | undefined };

/** One dialog of the INVITE. */
export interface Fork {
  agreement?: Agreement;
  /** An offer that has passed, and has no answer yet. */
  offer?: { readonly side: Side; readonly sdp: Sdp } | undefined;
  readonly contacts: Partial<Record<Side, string>>;
  /** What each side was last sent, for the version in the origin line. */
  readonly told: Partial<Record<Side, { readonly streams: string; readonly version: number }>>;
}

/** The least time between two audits. */
const AUDIT_MS = 25_000;

export class Crossing {
  reservation: Reservation = { address: "", ports: [] };
  /** The INVITE has had its final response. */
  isSettled = false;
  /** What every fork starts from. */
  private readonly trunk: Fork = { contacts: {}, told: {} };
  /** By the callee's tag. */
  private readonly forks = new Map<string, Fork>();
  /** The fork whose media counts. */
  private current = this.trunk;
  private readonly aims: (Aim | undefined)[] = [];
  private readonly sessionId: number;
  private auditedAt: number;

  constructor(
    platform: Platform,
    private readonly gateway: GatewayControl,
    readonly context: number,
    readonly callId: string,
    private readonly callerTag: string,
  ) {
    this.auditedAt = platform.now();
    this.sessionId = readUint(platform.random(3));
  }

  get isOver(): boolean {
    return this.isSettled && this.forks.size === 0;
  }

  /** The INVITE itself belongs to the trunk. Only a response to it makes a fork. */
  forkOf(message: SipMessage, mayBeNew = false): Fork | undefined {
    const tag = this.calleeTagOf(message);
    if (tag === "") return this.trunk;
    if (mayBeNew && !this.forks.has(tag)) {
      const { trunk } = this;
      this.forks.set(tag, { offer: trunk.offer, contacts: { ...trunk.contacts }, told: { ...trunk.told } });
      for (const [oldest, fork] of this.forks)
        if (this.forks.size > MAX_FORKS && fork !== this.current) this.forks.delete(oldest);
    }
    return this.forks.get(tag);
  }

  /** The INVITE's first final response. The fork that it confirms, if any, is the only one left. */
  settle(confirmed: Fork | undefined): void {
    this.isSettled = true;
    for (const [tag, fork] of this.forks) if (fork !== confirmed) this.forks.delete(tag);
    if (confirmed) this.follow((this.current = confirmed));
  }

  end(message: SipMessage): void {
    this.forks.delete(this.calleeTagOf(message));
  }

  /** The gateway keeps to the old addresses until the offer has been accepted, as it may be refused. */
  onOffer(fork: Fork, side: Side, sdp: Sdp): void {
    fork.offer = { side, sdp };
    if (fork === this.trunk) this.aim(side, sdp);
  }

  onAnswer(fork: Fork, { side, sdp: offer }: NonNullable<Fork["offer"]>, answer: Sdp): void {
    const innerOffered = side === "inner";
    if (!fork.agreement && !this.isSettled) this.current = fork;
    fork.agreement = { inner: innerOffered ? offer : answer, outer: innerOffered ? answer : offer, innerOffered };
    if (fork.offer?.sdp === offer) fork.offer = undefined;
    this.follow(fork);
  }

  /** Takes an inner offer that only moves the media, and returns the answer's text. Returns nothing for any other. */
  switchTo(fork: Fork, offer: Sdp): string | undefined {
    const answer = fork.agreement && !fork.offer ? answerToMove(fork.agreement, offer) : undefined;
    if (!answer || !fork.agreement) return undefined;
    // The far end has heard nothing of this, and keeps every codec that it had.
    const before = agreedOuter(fork.agreement);
    const kept = answer.map((stream, at) => ({ ...(before?.[at] ?? stream), direction: stream.direction }));
    this.onAnswer(fork, { side: "inner", sdp: offer }, kept);
    return this.textFor(fork, "inner", answer);
  }

  /** The other side's description as this side is to see it. A stream that cannot be relayed is declined. */
  textFor(fork: Fork, side: Side, sdp: Sdp): string {
    const { address, ports } = this.reservation;
    const relayed = sdp.map((stream, at) => {
      const port = stream.port !== 0 && stream.protocol.startsWith("RTP/") ? ports[legOf(at, side)] : undefined;
      const lines = stream.lines.filter((line) => !OWN_ADDRESSES.test(line));
      return { ...(port === undefined ? decline(stream) : { ...stream, port, lines }), address };
    });
    const streams = formatStreams(relayed);
    const last = fork.told[side];
    const version = (last?.version ?? 0) + Number(streams !== last?.streams);
    fork.told[side] = { streams, version };
    return formatSdp(this.sessionId, version, address, streams);
  }

  /** The gateway does not confirm an order, and the broker may have lost one, so each audit repeats them. */
  audit(now: number): void {
    if (now - this.auditedAt < AUDIT_MS) return;
    this.auditedAt = now;
    this.gateway.order(this.context, { kind: "audit" });
    this.aims.forEach((aim, leg) => this.gateway.order(this.context, { kind: "aim", leg, ...aim }));
  }

  private calleeTagOf({ fromTag, toTag }: SipMessage): string {
    return fromTag === this.callerTag ? toTag : fromTag;
  }

  private follow(fork: Fork): void {
    if (fork !== this.current || !fork.agreement) return;
    this.aim("inner", fork.agreement.inner, fork.agreement.outer);
    this.aim("outer", fork.agreement.outer);
  }

  private aim(side: Side, sdp: Sdp, other?: Sdp): void {
    sdp.forEach((stream, at) => {
      const { address, port } = stream;
      const needsNarrowing = isWide(other?.[at]) && !isWide(stream);
      const narrowTo = needsNarrowing ? voicePathOf([stream])?.payloadType : undefined;
      const isSecure = hasKeys(stream) || undefined;
      const leg = legOf(at, side);
      const peer = port === 0 || address === "0.0.0.0" ? undefined : { address, port };
      const aim = peer && { ...peer, isSecure, narrowTo };
      if (JSON.stringify(aim) !== JSON.stringify(this.aims[leg]))
        this.gateway.order(this.context, { kind: "aim", leg, ...aim });
      this.aims[leg] = aim;
    });
  }
}
