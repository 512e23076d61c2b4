// The phone's one radio: the attach to LTE, the handover to the circuit (SRVCC), and the way back.

import { concat } from "../../bytes/bytes.js";
import { packPlmn } from "../../bytes/digits.js";
import { Cause } from "../../cs/causes.js";
import { decodeFrame, topicOf, type Frame } from "../../link/frame.js";
import {
  encodeRadioFrame,
  handoverFailureBytes,
  isCircuitKind,
  PRESENCE_MS,
  RADIO_DOWN,
  RADIO_UP,
  type RadioFrame,
} from "../../link/radio.js";
import type { RtpStream } from "../../media/rtp-stream.js";
import { EmmCause, type NasCodec, type NasMessage } from "../../nas/codec.js";
import type { EmergencyNumber } from "../../nas/emergency-list.js";
import type { Bus, BusReceiver, Closable, Platform, Timer } from "../../platform.js";
import { EVENT_TYPE, PCMA } from "../../sdp/voice.js";
import { CELLULAR_TAG, CONTINUITY_TAGS } from "../../sip/continuity.js";
import { reasonHeader } from "../../sip/dialog/ending.js";
import { numberOf } from "../../sip/message/uri.js";
import type { Bearer, HandoverKind } from "../core/bearer.js";
import type { PhoneCall } from "../core/call.js";
import { sipLegsOf, type SipLeg } from "../core/leg.js";
import type { SipLine } from "../core/line.js";
import type { Switchboard } from "../core/switchboard.js";
import type { AccessState } from "../types.js";
import { Circuit } from "./circuit.js";
import { Departure } from "./departure.js";
import { Return } from "./return.js";
import type { Radio, Roaming, RoamingPlugin } from "./visited-number.js";

/** TS 24.301 has 15 s, but the broker may come up just after the phone. */
const ATTACH_RETRY_MS = 2000;
const ATTACH_REFUSED_MS = 60_000;
const ATTACH_TRIES_BEFORE_REPORT = 3;
const PREPARATION_MS = 10_000;
/** On the circuit, without a word from the MSC. */
const SILENT_MSC_MS = 4 * PRESENCE_MS;

export interface RadioSettings {
  readonly device: string;
  readonly retuneMs: number;
  readonly basic: boolean;
  readonly plain: boolean;
  readonly imsi: string;
  readonly signalling: NasCodec;
}

export class CellularRadio implements Bearer, BusReceiver, Radio {
  state: AccessState = "attaching";
  emergencyNumbers: readonly EmergencyNumber[] | undefined;
  private subscription: Closable | undefined;
  private timer: Timer | undefined;
  /** 0 once attached. */
  private attachTries = 0;
  /** From when LTE fades. Its port is closed until the radio has retuned. */
  private stream: RtpStream | undefined;
  /** From then until it has retuned. */
  declare private departure: Departure | undefined;
  private isTargetUnreachable = false;
  private circuit: Circuit | undefined;
  /** From the command to go back to LTE. */
  declare private returning: Return | undefined;
  private readonly roaming: Roaming | undefined;

  constructor(
    private readonly switchboard: Switchboard,
    private readonly bus: Bus,
    private readonly settings: RadioSettings,
    roaming: RoamingPlugin | undefined,
  ) {
    if (roaming) this.roaming = roaming(switchboard.platform, this);
  }

  get platform(): Platform {
    return this.switchboard.platform;
  }

  get featureTags(): string {
    return this.settings.basic ? CELLULAR_TAG : CONTINUITY_TAGS;
  }

  open(): void {
    if (this.roaming) this.line.registration?.extensions.push(this.roaming);
    this.subscription = this.bus.subscribe(topicOf(this.settings.device, RADIO_DOWN), this);
    this.attach();
  }

  get isAttached(): boolean {
    return this.state === "lte" || this.state === "preparing";
  }

  obstacleTo(uri: string): string | undefined {
    if (this.state === "retuning" && this.returning) return "the phone is on its way back to LTE";
    if (this.circuit) return numberOf(uri) ? undefined : "only a number can be dialled on the circuit";
    return this.state === "attaching" ? "the phone is not attached" : this.line.obstacle;
  }

  dial(call: PhoneCall, advised?: string): boolean {
    this.circuit?.dial(call, advised);
    return this.circuit !== undefined;
  }

  handOver(kind: HandoverKind): string | undefined {
    if (this.circuit?.legs.length && (kind === "lte" || kind === "fail")) return this.askToReturn(kind === "fail");
    const wanted = kind === "lte" ? "circuit" : kind === "cancel" ? "preparing" : "lte";
    const urgent = this.switchboard.calls.find((call) => call.emergency);
    const needsNoAttach = urgent && wanted === "lte" && this.state === "attaching";
    if (this.state !== wanted && !needsNoAttach) return `the radio's state is ${this.state}, not ${wanted}`;
    const emergency = urgent && (sipLegsOf(urgent, this.line).length > 0 ? "transfer" : "fallback");
    if (kind === "cancel") {
      if (emergency === "fallback") return "an emergency call needs the circuit";
      this.send({ kind: "lte-recovered" });
    } else if (kind === "lte") {
      this.send({ kind: "leave" });
      this.leaveCircuit();
    } else if (this.returning) {
      // Only a call that is on LTE can be handed over.
      this.returning.next = kind;
    } else {
      const stream = this.switchboard.openStream(this, this.platform);
      if (!stream) return "no RTP port is free";
      stream.close();
      this.stream = stream;
      this.departure = new Departure(this.switchboard, this.line, this.settings, urgent);
      this.isTargetUnreachable = kind === "fail";
      this.send({ kind: "lte-lost", ...stream.local, emergency, imei: urgent && this.switchboard.imei });
      this.enter("preparing", PREPARATION_MS);
    }
    return undefined;
  }

  send(frame: RadioFrame): void {
    this.bus.publish(topicOf(this.settings.device, RADIO_UP), encodeRadioFrame(frame));
  }

  sendNas(message: NasMessage): void {
    this.send({
      kind: "nas",
      data: this.settings.signalling.encode(message),
      address: this.switchboard.platform.address,
    });
  }

  onMessage(_topic: string, payload: Uint8Array, retained: boolean): void {
    const frame = retained ? undefined : decodeFrame(payload);
    const kind = frame?.text("kind");
    // The radio hears one side at most.
    if (!frame || this.state === "retuning" || isCircuitKind(kind) !== (this.state === "circuit")) return;
    const data = frame.bytes("data");
    if (kind === "leave") this.leaveCircuit();
    else if (kind === "presence") this.confirmPresence();
    else if (kind === "return-command") this.retuneToLte();
    else if (kind === "return-refused") this.report(`the return to LTE failed: ${frame.text("reason") ?? "refused"}`);
    else if (this.circuit) this.circuit.onFrame(frame);
    else if (kind === "nas" && data) this.onNas(this.settings.signalling.decode(data));
    else if (kind === "handover-command") this.retune(frame);
    else if (kind === "handover-refused" && this.state === "preparing")
      this.stayOnLte(frame.text("reason") ?? "refused", frame.flag("detached"));
  }

  onReturned(next: HandoverKind | undefined): void {
    this.returning = undefined;
    if (next) this.handOver(next);
  }

  onDigit(digit: string): void {
    this.switchboard.foreground?.onDigit(digit);
  }

  onTimer(state: AccessState): void {
    if (state === "attaching") {
      if (this.attachTries === ATTACH_TRIES_BEFORE_REPORT) this.report("attach failed: the MME does not answer");
      this.attach();
    } else if (state === "preparing") {
      this.stayOnLte("the MME does not answer");
    } else if (state === "circuit") {
      this.send({ kind: "leave" });
      this.leaveCircuit("the MSC does not answer");
    } else if (this.returning) {
      this.finishReturn(this.returning);
    } else if (this.isTargetUnreachable || !this.stream?.open()) {
      this.fallBack();
    } else {
      this.arrive(this.stream);
    }
  }

  close(): void {
    if (this.circuit) this.send({ kind: "leave" });
    this.circuit?.close("the phone is closed");
    this.returning?.close();
    this.timer?.cancel();
    this.subscription?.close();
  }

  /** The radio carries the phone's first. */
  private get line(): SipLine {
    return this.switchboard.lines[0] as SipLine;
  }

  /** Each change of state ends here. The timer, named after the state, runs until the next change. */
  private enter(state: AccessState, timeoutMs?: number): void {
    const isNew = state !== this.state;
    this.state = state;
    this.timer?.cancel();
    this.timer = timeoutMs === undefined ? undefined : this.switchboard.platform.startTimer(this, state, timeoutMs);
    if (isNew) this.switchboard.emit({ event: "access", access: state });
    this.switchboard.changed();
  }

  private attach(): void {
    this.attachTries++;
    this.sendNas({
      type: "Attach Request",
      imsi: this.settings.imsi,
      srvccCapable: true,
      voucher: this.roaming?.voucher,
    });
    this.enter("attaching", ATTACH_RETRY_MS);
  }

  private onNas(message: NasMessage | undefined): void {
    if (message?.type === "Notification" && this.state === "preparing") {
      this.resume();
      this.recoverCalls("handover cancelled");
    } else if (message?.type === "Attach Accept" && this.state === "attaching") {
      this.attachTries = 0;
      this.emergencyNumbers = message.emergencyNumbers;
      this.sendNas({ type: "Attach Complete" });
      this.roaming?.onAttached(message.plmn, message.temporaryId);
      this.line.setLink("up");
      this.enter("lte");
      this.line.start();
    } else if (message?.type === "Attach Reject" && this.state === "attaching") {
      const isUnknown = message.cause === EmmCause.notAllowed;
      this.report(`attach failed: ${isUnknown ? "the network does not know this IMSI" : `cause ${message.cause}`}`);
      this.enter("attaching", isUnknown ? ATTACH_REFUSED_MS : ATTACH_RETRY_MS);
    }
  }

  private retune(command: Frame): void {
    const gateway = command.endpoint();
    const { stream } = this;
    if (this.state !== "preparing" || !stream || !gateway) return this.sendFailure();
    stream.path = { payloadType: PCMA, eventType: EVENT_TYPE, listening: true, ...gateway };
    this.departure?.onCommand(command.count("reference", 255) ?? 0);
    this.line.setLink("paused");
    for (const leg of this.sipLegs()) leg.media.setPortsOpen(false);
    this.enter("retuning", this.settings.retuneMs);
  }

  private arrive(stream: RtpStream): void {
    const { line } = this;
    line.setLink("down");
    line.registration?.abandon();
    this.circuit = new Circuit(this.switchboard, this, stream);
    // Ahead of `enter`, so that the calls' callbacks find the phone on the circuit, and its event follows theirs.
    this.state = "circuit";
    this.departure?.complete(this.circuit);
    this.departure = undefined;
    line.agent.clear();
    this.switchboard.emit({ event: "access", access: "circuit" });
    this.enter("circuit", SILENT_MSC_MS);
  }

  private askToReturn(isUnreachable: boolean): string | undefined {
    if (this.switchboard.calls.some((call) => call.emergency)) return "an emergency call stays on the circuit";
    if (this.settings.basic) return "this phone cannot take a call back to LTE";
    this.isTargetUnreachable = isUnreachable;
    // A macro eNodeB, and its tracking area.
    const cell = concat([1], packPlmn(this.settings.imsi.slice(0, 5)), [0, 0, 1, 0, 1]);
    this.send({ kind: "lte-found", cell });
    return undefined;
  }

  /** The MSC has waited for every call to settle, but a message of the phone's may have crossed its command. */
  private retuneToLte(): void {
    const { circuit, switchboard } = this;
    if (!circuit?.transactions.every(({ isSteady }) => isSteady) || switchboard.calls.some((call) => call.emergency)) {
      this.send({ kind: "return-failure", data: handoverFailureBytes() });
      return void this.askToReturn(this.isTargetUnreachable);
    }
    this.circuit = undefined;
    this.returning = new Return(switchboard, this.line, circuit, this);
    this.enter("retuning", this.settings.retuneMs);
  }

  private finishReturn(back: Return): void {
    if (this.isTargetUnreachable) {
      this.returning = undefined;
      this.circuit = back.circuit;
      this.send({ kind: "return-failure", data: handoverFailureBytes() });
      back.circuit.resume();
      this.enter("circuit", SILENT_MSC_MS);
    } else {
      this.stream = undefined;
      back.onArrived();
      this.attach();
    }
  }

  private confirmPresence(): void {
    this.send({ kind: "presence" });
    this.enter("circuit", SILENT_MSC_MS);
  }

  private fallBack(): void {
    this.sendFailure();
    for (const leg of this.sipLegs()) leg.media.setPortsOpen(true);
    this.resume();
    this.line.setLink("up");
    this.recoverCalls("failure to transition to CS domain");
  }

  /** After a handover that did not come about. Only an emergency call can have begun one unattached. */
  private resume(): void {
    if (this.attachTries > 0) this.attach();
    else this.enter("lte");
  }

  private sendFailure(): void {
    this.send({ kind: "handover-failure", data: handoverFailureBytes() });
  }

  /** The network may have moved the calls' media already, so each is offered again (TS 34.229-1 C.28, C.31). */
  private recoverCalls(text: string): void {
    this.stream = this.departure = undefined;
    const Reason = reasonHeader({ cause: Cause.normal, text, isHandoverCancelled: true });
    for (const leg of this.sipLegs()) leg.renew({ Reason });
  }

  private stayOnLte(reason: string, isDetached = false): void {
    this.stream = this.departure = undefined;
    if (isDetached) this.attach();
    else this.resume();
    this.report(`handover failed: ${reason}`);
  }

  private leaveCircuit(reason = "the MSC no longer knows this phone"): void {
    const { circuit } = this;
    this.circuit = this.stream = undefined;
    this.attach();
    circuit?.close(reason);
  }

  private sipLegs(): SipLeg[] {
    return this.switchboard.calls.flatMap((call) => sipLegsOf(call, this.line));
  }

  private report(reason: string): void {
    this.switchboard.emit({ event: "failed", reason });
  }
}
