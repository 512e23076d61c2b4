// Finds which legs make one call. A back-to-back agent starts a new Call-ID, but passes on the SDP, a header that
// names the session, or at least the caller.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import type { Sdp } from "../../../firmware/sdp/sdp.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import { replacesOf } from "../../../firmware/sip/transfer/replaces.js";
import { Recent } from "../recent.js";
import { detached, oneLine } from "../text.js";
import { shortUri } from "./describe/sip.js";

/** An agent that changes the number too is taken to pass a call on only if it does so this soon. */
const PASS_ON_MS = 1000;
const NAMED_CALL = /\bcall-id="([^"]{1,256})"|(?:[?&]Replaces=|\nTarget-Dialog: *)([^;>\s]{1,256})/gi;

export interface Hop {
  readonly at: number;
  readonly from: string;
  readonly to: string;
}

export interface Call {
  readonly title: string;
  /** When it began. */
  readonly at: number;
}

/** A SIP dialog, a transaction on the circuit, or something that only serves calls, such as a handover. */
export class Leg implements Call {
  /** The legs whose calls it belongs to, unless it turns out to be part of one itself. */
  serves: readonly Leg[] | undefined;
  /** `offered` until its first INVITE has a final response. */
  state: "offered" | "refused" | "answered" | "ended" = "offered";
  /** Nothing has been joined to it. */
  isLone = true;
  private joined: Leg | undefined;

  /** `order` counts the legs as they begin. Without a `target` it is not a call. */
  constructor(
    readonly key: string,
    private readonly order: number,
    readonly at: number,
    readonly caller = "",
    public target?: string,
  ) {}

  get title(): string {
    return oneLine(`${this.caller} calls ${this.target ?? ""}`);
  }

  get isGoing(): boolean {
    return this.state === "offered" || this.state === "answered";
  }

  /** The first leg of its call. It can change: a transfer's leg stands alone until its SDP is passed on. */
  get root(): Leg {
    let root = this.joined;
    while (root?.joined) root = root.joined;
    return root ?? this;
  }

  /** The first leg of each call that it is part of or serves. */
  get calls(): Leg[] {
    const { root } = this;
    const roots = root.target === undefined ? (root.serves ?? []).map((leg) => leg.root) : [root];
    return [...new Set(roots.filter(({ target }) => target !== undefined))];
  }

  join(other: Leg): void {
    const [first, later] = other.root.order < this.root.order ? [other.root, this.root] : [this.root, other.root];
    if (first === later) return;
    later.joined = first;
    first.isLone = later.isLone = false;
  }
}

/** A URI's user or number, as two spellings of one party share it. */
export const userIn = (uri: string | undefined) =>
  shortUri(uri ?? "")
    .replace(/^\+/, "")
    .toLowerCase();

export const isFirstInvite = ({ status, method, toTag }: SipMessage) =>
  status === 0 && method === "INVITE" && toTag === "";

/** What agents copy from one leg to the next, so that logs can be matched. */
function sessionNamesOf(invite: SipMessage): string[] {
  const session = /^[0-9a-f]*[1-9a-f][0-9a-f]*/i.exec(invite.header("Session-ID") ?? "")?.[0];
  const charging = /icid-value=([^;]+)/i.exec(invite.header("P-Charging-Vector") ?? "")?.[1];
  return [session, charging].flatMap((name) => (name ? detached(name) : []));
}

export class Calls {
  private readonly legs: Recent<Leg>;
  /** The leg in which a node was last told of a media address. */
  private readonly told = new Recent<Leg>();
  /** The leg in which anyone was, and when. */
  private readonly signalled: Recent<{ readonly leg: Leg; readonly at: number }>;
  private readonly sessions = new Recent<Leg>();
  /** By node and caller, the last call that reached it. */
  private readonly arrivals = new Recent<{ readonly leg: Leg; readonly callee: string; readonly at: number }>();
  /** The leg that an INVITE with Replaces names. */
  private readonly replaced = new WeakMap<Leg, Leg>();
  private made = 0;

  /** It remembers about `capacity` legs. */
  constructor(capacity?: number) {
    this.legs = new Recent(capacity);
    this.signalled = new Recent(capacity);
  }

  /** Returns the message's leg. `sdp` is its body. */
  add(message: SipMessage, sdp: Sdp | undefined, hop: Hop): Leg {
    const { method, status } = message;
    const known = this.legs.get(message.callId);
    const leg = known ?? this.start(message, hop);
    if (isFirstInvite(message)) this.noteInvite(message, leg, hop, !known);
    else if (method === "INVITE" && status >= 200) this.settle(leg, status);
    else if (method === "BYE") leg.state = "ended";
    else if (status === 0 && leg.target === undefined) leg.serves ??= this.namedBy(message);

    for (const stream of sdp ?? []) {
      if (stream.port === 0 || stream.address === "0.0.0.0") continue;
      const media = detached(formatEndpoint(stream));
      const source = this.told.get(`${hop.from} ${media}`);
      // Testers such as SIPp answer every call with one port, so a response joins only a leg that has no call yet.
      if (source?.isGoing && (status === 0 || leg.isLone)) leg.join(source);
      this.told.set(`${hop.to} ${media}`, leg);
      this.signalled.set(media, { leg, at: hop.at });
    }
    return leg;
  }

  /** A leg that is no SIP dialog. Its key has a space, which a Call-ID cannot. */
  newLeg(at: number, caller?: string, target?: string): Leg {
    const leg = new Leg(`leg ${++this.made}`, this.made, at, caller, target);
    this.legs.set(leg.key, leg);
    return leg;
  }

  legOf(key: string | undefined): Leg | undefined {
    return key === undefined ? undefined : this.legs.get(key);
  }

  /** The calls that a row with this `dialog` belongs to. */
  of(dialog: string | undefined): readonly Call[] {
    return this.legOf(dialog)?.calls ?? [];
  }

  /** Ports are used again, so the end that was signalled last decides. Each is as `formatEndpoint` writes it. */
  legOfMedia(one: string, other = one): Leg | undefined {
    const [a, b] = [this.signalled.get(one), this.signalled.get(other)];
    return (a && b && b.at > a.at ? b : (a ?? b))?.leg;
  }

  private start(message: SipMessage, { at, from }: Hop): Leg {
    const target = isFirstInvite(message) ? detached(shortUri(message.uri)) : undefined;
    const leg = new Leg(detached(message.callId), ++this.made, at, from, target);
    this.legs.set(leg.key, leg);
    return leg;
  }

  private noteInvite(invite: SipMessage, leg: Leg, { at, from, to }: Hop, isNew: boolean): void {
    const [caller, callee] = [userIn(uriOf(invite.header("From"))), detached(userIn(invite.uri))];
    if (isNew) {
      const arrival = this.arrivals.get(`${from} ${caller}`);
      if (arrival?.leg.state === "offered" && (arrival.callee === callee || at - arrival.at <= PASS_ON_MS))
        leg.join(arrival.leg);
      const named = this.legOf(invite.header("X-Call-ID") ?? invite.header("X-CID"));
      if (named) leg.join(named);
      const replaced = this.legOf(replacesOf(invite)?.callId);
      if (replaced) this.replaced.set(leg, replaced);
      for (const name of sessionNamesOf(invite)) {
        // A tester may give all its calls one name.
        const namesake = this.sessions.get(name);
        if (namesake?.isGoing && namesake.caller !== from) leg.join(namesake);
        this.sessions.set(name, leg);
      }
    }
    leg.state = "offered";
    this.arrivals.set(detached(`${to} ${caller}`), { leg, callee, at });
  }

  private settle(leg: Leg, status: number): void {
    // One branch of a fork may refuse before another answers.
    if (leg.state !== "offered" && leg.state !== "refused") return;
    leg.state = status < 300 ? "answered" : "refused";
    if (status < 300) leg.join(this.replaced.get(leg) ?? leg);
  }

  /** The calls that a REFER is about, or that the one NOTIFY of a fetch lists. */
  private namedBy(request: SipMessage): Leg[] | undefined {
    const isFetch = request.method === "NOTIFY" && /^terminated/i.test(request.header("Subscription-State") ?? "");
    if (!isFetch && request.method !== "REFER") return undefined;
    const text = Buffer.from(request.bytes).toString().replace(/%3B/gi, ";").replaceAll("%40", "@");
    const named = Array.from(text.matchAll(NAMED_CALL)).flatMap(
      ([, listed, given]) => this.legOf(listed ?? given) ?? [],
    );
    return named.length > 0 ? named : undefined;
  }
}
