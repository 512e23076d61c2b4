// The MSC server: leads each Sv request, radio frame, gateway reply and INVITE to the phone that it is about.
import { readUint } from "../bytes/bytes.js";
import { IS_XS, isDigits } from "../bytes/text.js";
import { Cause } from "../cs/causes.js";
import {
  MSC_CALLS,
  MSC_HANDOVERS,
  MSC_SECURE_CALLS,
  MSC_SIP_LIMITS,
  MSC_SUBSCRIBERS,
  SV_RESPONSES,
} from "../limits.js";
import { decodeFrame, deviceOf, topicOf, type Frame } from "../link/frame.js";
import { encodeGatewayFrame, GATEWAY_REPLY, GATEWAY_REQUEST, type GatewayOrder } from "../link/gateway.js";
import { circuitEndIn, encodeRadioFrame, isCircuitKind, RADIO_DOWN, RADIO_UP, type RadioFrame } from "../link/radio.js";
import type { Bus, BusReceiver, Closable, Platform } from "../platform.js";
import { PRECONDITION_TAG } from "../sdp/preconditions.js";
import { SDP_TYPE } from "../sdp/sdp.js";
import { OPTIONAL_SRTP } from "../sdp/voice.js";
import {
  CIRCUIT_TAG,
  CONTINUITY_TAGS,
  DIALOG_INFO_TYPE,
  MID_CALL_TYPE,
  MMTEL_TAG,
  STATE_TYPE,
} from "../sip/continuity.js";
import { mergeCapabilities } from "../sip/dialog/capabilities.js";
import { endingOf } from "../sip/dialog/ending.js";
import { UserAgent } from "../sip/dialog/user-agent.js";
import { IMS_HANDLERS, ImsScreen } from "../sip/emergency/ims-screen.js";
import { parseSipUri } from "../sip/message/uri.js";
import type { Incoming } from "../sip/transaction/server.js";
import { SIPFRAG_TYPE } from "../sip/transfer/refer-to.js";
import { assertedUsersOf, userOf } from "../sip/transfer/replaces.js";
import { EMERGENCY_FLAG, SESSION_TRANSFER_FLAG, SrvccCause, SvCause, type SvMessage } from "../sv/codec.js";
import { SvEndpoint, type SvHandler, type SvTicket } from "../sv/endpoint.js";
import type { MscSettings } from "./context.js";
import { Handover, type HandoverOwner } from "./handover.js";
import { readPhoneCalls } from "./phone-calls.js";
import { Registrations } from "./registrations.js";
import { Return } from "./return.js";
import { Supervisor, type Supervised } from "./supervisor.js";
import type { Visitor } from "./visitor.js";

const CAPABILITIES = mergeCapabilities([
  {
    methods: ["INVITE", "ACK", "CANCEL", "BYE", "OPTIONS", "PRACK", "UPDATE", "INFO", "REFER", "NOTIFY"],
    optionTags: ["100rel", "norefersub", "replaces", PRECONDITION_TAG],
    bodyTypes: [SDP_TYPE, STATE_TYPE, MID_CALL_TYPE, DIALOG_INFO_TYPE, SIPFRAG_TYPE],
  },
]);
const SCREEN = Object.freeze(new ImsScreen(Object.freeze({ role: "msc", policy: "reject", handlers: IMS_HANDLERS })));
const MOST_CELL_BYTES = 16;
const LEFT = Object.freeze(endingOf(Cause.unspecified, "the phone has left the circuit"));

/** It throws if the platform has no bus or a port is taken. */
export class Msc implements HandoverOwner, Supervised, SvHandler, BusReceiver {
  readonly agent: UserAgent;
  readonly sv: SvEndpoint;
  readonly registrations: Registrations;
  readonly visitors: Visitor[] = [];
  readonly handovers: Handover[] = [];
  /** Told the name of a phone whose calls may have changed. */
  watcher: { onVisitorChanged(device: string): void } | undefined;
  private readonly bus: Bus;
  private readonly subscriptions: Closable[];
  private readonly supervisor = new Supervisor(this);
  private lastId: number;

  constructor(
    readonly platform: Platform,
    readonly settings: MscSettings,
  ) {
    if (!platform.bus) throw new RangeError("the MSC needs a broker");
    this.bus = platform.bus;
    const featureTags = MMTEL_TAG + CIRCUIT_TAG + (settings.basic ? "" : CONTINUITY_TAGS);
    const options = {
      port: settings.sipPort,
      limits: MSC_SIP_LIMITS,
      capabilities: CAPABILITIES,
      user: "msc",
      featureTags,
      formats: OPTIONAL_SRTP,
    };
    this.agent = new UserAgent(platform, options, this);
    this.agent.layer.screen = SCREEN;
    this.registrations = new Registrations(this.agent, settings, this.visitors);
    this.sv = new SvEndpoint(platform, settings.svPort, SV_RESPONSES, this);
    this.lastId = readUint(platform.random(3));
    const topics = [topicOf("+", RADIO_UP), topicOf(settings.device, GATEWAY_REPLY)];
    this.subscriptions = topics.map((topic) => this.bus.subscribe(topic, this));
  }

  get isFull(): boolean {
    let calls = 0;
    for (const visitor of this.visitors) for (const call of visitor.calls) if (!call.ending) calls++;
    return calls >= (IS_XS && this.settings.srtp ? MSC_SECURE_CALLS : MSC_CALLS);
  }

  onSvRequest(request: SvMessage, ticket: SvTicket): void {
    if (request.type === "PS to CS Request") return this.onHandoverRequest(request, ticket);
    const returning = this.visitors.find(({ id }) => id === request.tunnel)?.returning;
    if (request.type === "CS to PS Complete Notification" && returning?.isUnderWay)
      return this.sv.respond(ticket, returning.onComplete(), { cause: SvCause.accepted });
    // Only an MME that has had no response yet names the handover by its IMSI. A late repeat must not hit a newer one.
    const { tunnel, imsi } = request;
    const handover = this.handovers.find((each) => (tunnel ? each.id === tunnel : each.request.imsi === imsi));
    if (!handover || request.type !== "PS to CS Cancel Notification") {
      return this.sv.respond(ticket, 0, { cause: SvCause.contextNotFound });
    }
    const flags = handover.visitor && SESSION_TRANSFER_FLAG;
    this.sv.respond(ticket, handover.request.tunnel, { cause: SvCause.accepted, flags });
    handover.abort("the MME has cancelled it");
  }

  onMessage(topic: string, payload: Uint8Array, retained: boolean): void {
    const frame = retained ? undefined : decodeFrame(payload);
    const kind = frame?.text("kind");
    if (!frame) return;
    if (!topic.endsWith(GATEWAY_REPLY)) return isCircuitKind(kind) ? this.onRadio(deviceOf(topic), frame) : undefined;
    if (kind === "audited") return this.supervisor.onAudited(frame.count("context"), frame.flag("known"));
    const ports = frame.list("ports").filter((port) => typeof port === "number");
    const address = frame.text("address");
    if (address) this.handovers.find(({ id }) => id === frame.count("context"))?.onReserved(address, ports);
  }

  onRequest(incoming: Incoming): void {
    const { method, uri } = incoming.message;
    const imsi = parseSipUri(uri)?.user;
    const visitor = this.visitors.find((each) => each.imsi === imsi && each.device);
    if (method !== "INVITE" && method !== "REFER") incoming.reply(403, "outside a dialog, an MSC takes only calls");
    else if (!visitor) incoming.reply(480, "that phone is not on this MSC");
    else if (!this.registrations.isFromNetwork(incoming.source.address))
      incoming.reply(403, "this MSC takes calls only from its registrar");
    else if (method === "INVITE") visitor.onInvite(incoming);
    else if (assertedUsersOf(incoming.message).some((user) => this.isUserOf(visitor, user)))
      visitor.onReferral(incoming, undefined);
    else incoming.reply(403, "only this user's devices may do that");
  }

  preempt(): void {
    const calls = this.isFull ? this.visitors.flatMap((visitor) => visitor.calls) : [];
    const ordinary = calls.filter((call) => !call.ending && !call.isEmergency);
    const least = ordinary.find((call) => call.holding || call.progress !== "answered") ?? ordinary[0];
    if (!least) return;
    this.platform.log("decision", "the MSC is full: ending an ordinary call for an emergency call");
    least.onCircuitCleared(Cause.preempted);
  }

  admitHandovers(): void {
    this.supervisor.update();
    let busy = this.visitors.filter((visitor) => visitor.isArriving).length;
    for (const handover of this.handovers) {
      if (!handover.visitor && (++busy <= MSC_HANDOVERS || handover.request.emergency)) handover.begin();
    }
  }

  sendRadio(device: string, frame: RadioFrame): void {
    this.bus.publish(topicOf(device, RADIO_DOWN), encodeRadioFrame(frame));
  }

  orderGateway(context: number, order: GatewayOrder): void {
    const { device: controller, gateway } = this.settings;
    this.bus.publish(topicOf(gateway, GATEWAY_REQUEST), encodeGatewayFrame({ controller, context, ...order }));
  }

  onVisitorChanged(device: string): void {
    this.watcher?.onVisitorChanged(device);
  }

  onVisitorGone(id: number): void {
    this.dismiss(
      this.visitors.find((each) => each.id === id),
      false,
    );
  }

  close(): void {
    for (const handover of this.handovers.slice()) handover.abort("the MSC is closing");
    for (const visitor of this.visitors.slice()) this.dismiss(visitor, true);
    for (const subscription of this.subscriptions) subscription.close();
    this.registrations.close();
    this.sv.close();
    this.agent.close();
  }

  private isUserOf({ identity, imsi }: Visitor, user: string): boolean {
    return user === userOf(identity) || user === `${imsi}@${this.settings.domain}`;
  }

  private onHandoverRequest(request: SvMessage, ticket: SvTicket): void {
    const { imei = "", msisdn = "", sessionTransferNumber = "", senderTunnel: tunnel = 0, container } = request;
    const isEmergency = ((request.flags ?? 0) & EMERGENCY_FLAG) !== 0;
    const imsi = request.imsi ?? (isEmergency ? imei : "");
    // A real cell's container is opaque here. The phone then says on arrival where it takes its voice.
    const frame = container && decodeFrame(container);
    const numbers = isEmergency ? [imsi + msisdn + sessionTransferNumber, imsi] : [imsi, msisdn, sessionTransferNumber];
    if (!container || !tunnel || !numbers.every(isDigits)) {
      this.platform.log("warning", "refused an Sv request that lacks the IMSI, a number, the tunnel or the container");
      return this.sv.respond(ticket, tunnel, { cause: SvCause.missingElement });
    }
    // The phone is on LTE, so whatever is kept of it here is out of date.
    this.handovers.find((each) => each.request.imsi === imsi)?.abort("a newer request has come for that phone");
    this.dismiss(
      this.visitors.find((each) => each.imsi === imsi),
      false,
    );
    if (isEmergency) this.preempt();
    if (this.isFull || !this.makeRoom(isEmergency)) {
      this.platform.log("decision", "no handover: the MSC is full");
      return this.sv.respond(ticket, tunnel, { cause: SvCause.rejected, srvccCause: SrvccCause.noResources });
    }
    do this.lastId = (this.lastId % 0xffffff) + 1;
    while (this.handovers.some(({ id }) => (id & 0xff) === (this.lastId & 0xff)));
    const emergency = frame?.text("emergency") === "fallback" ? "fallback" : "transfer";
    const ordinary = { imsi, msisdn, sessionTransferNumber, tunnel, ticket, address: request.address };
    new Handover(
      this,
      this.lastId,
      isEmergency ? { ...ordinary, emergency, imei } : ordinary,
      frame && circuitEndIn(frame),
    );
    this.admitHandovers();
  }

  /** A phone with a call matters more than an idle one, which is sent back to LTE, and an emergency most of all. */
  private makeRoom(isEmergency: boolean): boolean {
    const hasRoom = () =>
      this.visitors.length + this.handovers.filter((each) => !each.visitor).length < MSC_SUBSCRIBERS;
    if (!hasRoom()) {
      const ordinary = this.visitors.filter((each) => each.device && !each.calls.some((call) => call.isEmergency));
      const idle = ordinary.find((each) => each.calls.length + each.transactions.length === 0);
      this.dismiss(idle ?? (isEmergency ? ordinary[0] : undefined), true);
    }
    return hasRoom();
  }

  private onRadio(device: string, frame: Frame): void {
    const kind = frame.text("kind");
    const data = frame.bytes("data");
    const visitor = this.visitors.find((each) => each.device === device);
    if (kind === "leave") return this.dismiss(visitor, false);
    const reference = kind === "handover-complete" ? frame.count("reference") : undefined;
    const handover = this.handovers.find((each) => each.visitor && (each.id & 0xff) === reference);
    if (handover) {
      this.dismiss(visitor, false);
      this.supervisor.update();
      const calls = this.settings.plain ? undefined : readPhoneCalls(frame);
      if (handover.visitor && calls?.brought.some(({ isEmergency }) => isEmergency))
        handover.visitor.imei ??= frame.text("imei")?.slice(0, 16);
      handover.complete(device, calls, circuitEndIn(frame));
    } else if (!visitor) {
      this.sendRadio(device, { kind: "leave" });
    } else if (kind === "presence") {
      if (!visitor.isArriving) visitor.missedRounds = 0;
    } else if (kind?.startsWith("refer")) {
      visitor.onReferralFrame(frame);
    } else if (kind === "lte-found") {
      visitor.returning ??= new Return(visitor, this.sv, visitor.mme, frame.bytes("cell")?.slice(0, MOST_CELL_BYTES));
    } else if (kind === "return-failure") {
      visitor.returning?.onFailure();
    } else if (kind === "paging-response") {
      visitor.onPagingResponse();
    } else if (kind === "call-control" && data) {
      visitor.onCallControl(data);
    }
  }

  dismiss(visitor: Visitor | undefined, tellsPhone: boolean, ending = LEFT): void {
    if (!visitor) return;
    this.visitors.splice(this.visitors.indexOf(visitor), 1);
    visitor.close(ending);
    if (visitor.device && tellsPhone) this.sendRadio(visitor.device, { kind: "leave" });
    if (visitor.device) this.onVisitorChanged(visitor.device);
    this.admitHandovers();
  }
}
