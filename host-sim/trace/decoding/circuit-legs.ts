// Finds the calls that a handover, and each message of call control, belong to. These name no Call-ID, but a
// subscriber, a tunnel or a transaction identifier.
import { decodeCc } from "../../../firmware/cs/codec.js";
import type { Frame } from "../../../firmware/link/frame.js";
import { isReturnUri } from "../../../firmware/sip/continuity.js";
import { serviceOfCategory } from "../../../firmware/sip/emergency/services.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import type { SvMessage } from "../../../firmware/sv/codec.js";
import { Recent } from "../recent.js";
import { detached } from "../text.js";
import { isFirstInvite, userIn, type Calls, type Hop, type Leg } from "./calls.js";

/** More than a phone can have at once. What is older was ended by a message that was not seen. */
const MOST_CALLS = 8;
const HANDOVER_FRAME = /^(?:lte|handover|return)-/;

export interface Handover {
  /** It serves the calls that the phone had. */
  readonly leg: Leg;
  /** The MSC's INVITEs that ask for them, in the order of their transaction identifiers. */
  readonly transfers: Leg[];
  /** The same calls as the phone names them, if it does. */
  brought?: readonly (Leg | undefined)[];
  /** For the way back to LTE: that of its request. */
  readonly returnSequence?: number;
}

/** A user, with all the identities and devices that registrations have shown. */
class Subscriber {
  /** The SIP calls that are going on. One that rings several devices is there for each. */
  calls: { readonly leg: Leg; readonly device: string }[] = [];
  /** The SETUPs that the MSC has yet to pass on, and the INVITEs. */
  readonly dialled: Leg[] = [];
  readonly offered: Leg[] = [];
  /** By transaction identifier, as the phone sends it. */
  readonly transactions = new Map<number, Leg>();
  handover: Handover | undefined;

  constructor(public device: string) {}
}

function keep<Item>(list: Item[], item: Item): void {
  if (list.push(item) > MOST_CALLS) list.shift();
}

export class CircuitLegs {
  private readonly byDevice = new Recent<Subscriber>();
  private readonly byIdentity = new Recent<Subscriber>();
  private readonly byTunnel = new Recent<Handover>();
  /** Each MSC, with the subscriber that it last heard of. It stands in where no identity is known. */
  private readonly switches = new Recent<Subscriber>();
  /** By the number that it is about to dial, the handover's subscriber: an MSC's SIP may have another address than its Sv. */
  private readonly transferNumbers = new Recent<Subscriber>();
  private readonly radios = new Recent<true>();
  /** The legs that have been seen at an MSC. */
  private readonly seen = new WeakSet<Leg>();

  constructor(private readonly calls: Calls) {}

  /** The first device of the same user, or else the node itself. */
  userOf(node: string): string {
    return this.byDevice.get(node)?.device ?? node;
  }

  isSwitch(node: string): boolean {
    return this.switches.has(node);
  }

  addSip(message: SipMessage, leg: Leg, { from, to }: Hop): void {
    const { method, status } = message;
    if (method === "REGISTER") return status === 200 ? this.learnIdentities(message, to) : undefined;
    const isInvite = isFirstInvite(message);
    const isEnd = method === "BYE" || (method === "INVITE" && status >= 300 && leg.state === "refused");
    for (const node of isInvite || isEnd ? [from, to] : []) {
      const subscriber = this.byDevice.get(node);
      if (!subscriber) continue;
      subscriber.calls = subscriber.calls.filter((each) => each.leg !== leg || each.device !== node);
      if (isInvite) keep(subscriber.calls, { leg, device: node });
    }
    if (isInvite && isReturnUri(message.uri)) leg.target = undefined;
    if (!isInvite || this.seen.has(leg)) return;
    const transferred = this.transferNumbers.get(userIn(message.uri));
    if (this.transferNumbers.delete(userIn(message.uri)) && transferred?.handover?.transfers.length === 0)
      this.switches.set(from, transferred);
    if (this.switches.has(from)) this.leaveSwitch(message, leg, from);
    else if (this.switches.has(to)) this.reachSwitch(message, leg, to);
  }

  addSv(message: SvMessage, { at, from, to }: Hop): Handover | undefined {
    const { type, imsi, msisdn, tunnel, senderTunnel, sessionTransferNumber } = message;
    let handover = this.byTunnel.get(`${to} ${tunnel}`);
    if (type === "PS to CS Request") {
      const subscriber = this.byIdentity.get(imsi ?? "") ?? this.byIdentity.get(msisdn ?? "") ?? new Subscriber("");
      this.switches.set(to, subscriber);
      if (sessionTransferNumber) this.transferNumbers.set(sessionTransferNumber, subscriber);
      for (const identity of [imsi, msisdn]) if (identity) this.byIdentity.set(identity, subscriber);
      const repeated = this.byTunnel.get(`${from} ${senderTunnel ?? ""}`);
      handover = repeated && repeated === subscriber.handover ? repeated : this.beginHandover(subscriber, at);
    }
    const returning = type === "CS to PS Request" ? this.byIdentity.get(imsi ?? "") : undefined;
    // A repeat has the same sequence number.
    if (returning && returning.handover?.returnSequence !== message.sequence)
      returning.handover = { ...this.beginReturn(returning, at), returnSequence: message.sequence };
    handover ??= this.byIdentity.get(imsi ?? "")?.handover;
    if (handover && senderTunnel !== undefined) this.byTunnel.set(`${from} ${senderTunnel}`, handover);
    return handover;
  }

  addRadio(frame: Frame, isUplink: boolean, { at, from, to }: Hop): Leg | undefined {
    const [phone, node] = isUplink ? [from, to] : [to, from];
    const kind = frame.text("kind") ?? "";
    this.radios.set(phone, true);
    const subscriber = this.byDevice.get(phone) ?? this.switches.get(node);
    if (!subscriber) return undefined;
    if (kind === "lte-lost") return this.servingCallsOf(subscriber, at);
    if (kind === "lte-found") return this.beginReturn(subscriber, at).leg;
    if (kind === "handover-complete") this.arrive(subscriber, frame);
    if (HANDOVER_FRAME.test(kind)) return subscriber.handover?.leg ?? this.servingCallsOf(subscriber, at);
    if (kind.startsWith("paging")) return subscriber.offered[0];
    const data = kind === "call-control" && frame.bytes("data");
    if (!data) return undefined;
    this.switches.set(node, subscriber);
    return this.transactionOf(data, isUplink, subscriber, at, phone);
  }

  /** From the 200 on its last hop. An MSC registers for others, and an S-CSCF tells its servers of them. */
  private learnIdentities(response: SipMessage, device: string): void {
    const [user, registrant] = [userIn(uriOf(response.header("To"))), userIn(uriOf(response.header("From")))];
    if (user !== registrant || this.switches.has(device) || response.list("Via").length > 1) return;
    const identities = [user, ...response.list("P-Associated-URI").map((each) => userIn(uriOf(each)))];
    const [known] = identities.flatMap((identity) => this.byIdentity.get(identity) ?? []);
    const subscriber = known ?? new Subscriber(device);
    this.byDevice.set(device, subscriber);
    for (const identity of identities) this.byIdentity.set(detached(identity), subscriber);
  }

  private subscriberAt(node: string, uris: (string | undefined)[]): Subscriber | undefined {
    return uris.flatMap((uri) => this.byIdentity.get(userIn(uri)) ?? [])[0] ?? this.switches.get(node);
  }

  /** The MSC passes on a SETUP, or else asks the anchor for a call that is being handed over. */
  private leaveSwitch(invite: SipMessage, leg: Leg, node: string): void {
    this.seen.add(leg);
    const callers = [...invite.list("P-Asserted-Identity"), invite.header("From")].map(uriOf);
    const { dialled = [], handover } = this.subscriberAt(node, callers) ?? {};
    const isAsked = invite.header("Target-Dialog") !== undefined;
    const isForSetup = ({ target }: Leg) =>
      invite.uri.startsWith("urn:") || userIn(`tel:${target ?? ""}`) === userIn(invite.uri);
    const isFirstTransfer = handover?.transfers.length === 0 && !dialled.some(isForSetup);
    const [setup] = isAsked || isFirstTransfer ? [] : dialled.splice(Math.max(0, dialled.findIndex(isForSetup)), 1);
    if (setup) return leg.join(setup);
    if (!handover || !(isAsked || isFirstTransfer)) return;
    leg.target = undefined;
    leg.serves = handover.leg.serves;
    keep(handover.transfers, leg);
  }

  private reachSwitch(invite: SipMessage, leg: Leg, node: string): void {
    this.seen.add(leg);
    const callees = [invite.uri, uriOf(invite.header("P-Called-Party-ID")), uriOf(invite.header("To"))];
    const subscriber = this.subscriberAt(node, callees);
    if (!subscriber) return;
    const { offered } = subscriber;
    offered.splice(0, offered.length, ...offered.filter(({ state }) => state === "offered"));
    keep(offered, leg);
  }

  private servingCallsOf({ calls }: Subscriber, at: number): Leg {
    const onRadio = calls.filter(({ device }) => this.radios.size === 0 || this.radios.has(device));
    const leg = this.calls.newLeg(at);
    leg.serves = onRadio.map((call) => call.leg).filter(({ state }) => state !== "ended");
    return leg;
  }

  private beginHandover(subscriber: Subscriber, at: number): Handover {
    subscriber.transactions.clear();
    subscriber.dialled.length = 0;
    return (subscriber.handover = { leg: this.servingCallsOf(subscriber, at), transfers: [] });
  }

  /** The transactions stay as they are, since the phone may not get through. */
  private beginReturn({ handover, transactions }: Subscriber, at: number): Handover {
    const leg = this.calls.newLeg(at);
    const calls = [...transactions.values(), ...(handover?.transfers ?? [])];
    leg.serves = calls.filter(({ isGoing, target }) => isGoing || target === undefined).map(({ root }) => root);
    return { transfers: [], ...handover, leg };
  }

  private arrive(subscriber: Subscriber, frame: Frame): void {
    const { handover, calls } = subscriber;
    const named = frame.list("calls").slice(0, MOST_CALLS);
    if (handover)
      handover.brought = named.map((callId) => (typeof callId === "string" ? this.calls.legOf(callId) : undefined));
    subscriber.calls = calls.filter(({ device }) => !this.radios.has(device));
  }

  private transactionOf(data: Uint8Array, isUplink: boolean, subscriber: Subscriber, at: number, phone: string) {
    const message = decodeCc(data);
    if (!message) return undefined;
    const { transactions, handover } = subscriber;
    const identifier = isUplink ? message.transaction : message.transaction ^ 8;
    if (message.type === "SETUP" || message.type === "EMERGENCY SETUP") {
      const target = message.type === "SETUP" ? message.called : serviceOfCategory(message.category ?? 0);
      const leg = isUplink ? this.calls.newLeg(at, phone, target ?? "") : subscriber.offered.shift();
      if (leg && isUplink) keep(subscriber.dialled, leg);
      if (leg) transactions.set(identifier, leg);
      else transactions.delete(identifier);
      return leg;
    }
    const own = transactions.get(identifier);
    if (own && message.type === "RELEASE COMPLETE" && subscriber.dialled.includes(own))
      subscriber.dialled.splice(subscriber.dialled.indexOf(own), 1);
    return own ?? handover?.brought?.[identifier & 7] ?? handover?.transfers[identifier & 7] ?? handover?.leg;
  }
}
