// The listings and moves that the user asks for, one task at a time.

import { isDeviceName } from "../../../link/frame.js";
import { VOICE } from "../../../sdp/labels.js";
import type { SipMessage } from "../../../sip/message/message.js";
import { describeResponse } from "../../../sip/message/status.js";
import type { ReportedDialog } from "../../../sip/transfer/dialog-info.js";
import { formatReferTo, nameTag, readReferralReport, referToPull } from "../../../sip/transfer/refer-to.js";
import { parseReplaces, userOf } from "../../../sip/transfer/replaces.js";
import { TELEPHONY } from "../../../sip/transfer/service.js";
import { NOT_AN_ADDRESS } from "../../core/addresses.js";
import { sipLegsOf, type SipLeg } from "../../core/leg.js";
import type { SipLine } from "../../core/line.js";
import type { Call, PullOptions, Transfers } from "../../types.js";
import { tracksOf } from "../streams/call-streams.js";
import type { Streams } from "../streams/streams.js";
import { CircuitReferrals } from "./circuit-referrals.js";
import { fetchDialogs, Inquiry, listed } from "./inquiry.js";
import { partsToGive } from "./own-dialogs.js";
import { choose, partsToPull, take, type CallPart } from "./taking.js";
import { Task } from "./task.js";
import type { Trust } from "./trust.js";

/** Longer than a transaction, and for a blind transfer as long as a phone may ring. */
const TASK_MS = 40_000;
const RINGING_MS = 180_000;

const isOnCircuit = (call: Call) => call.circuitState !== undefined && call.state === "connected" && !call.emergency;

export class Mover implements Transfers {
  private task: Task | undefined;
  /** The leg in which our REFER has gone out. */
  private referring: SipLeg | undefined;
  declare onCircuit: CircuitReferrals | undefined;

  constructor(
    readonly host: Streams,
    private readonly trust: Trust,
    /** What the user's other devices call this one. */
    readonly name: string | undefined,
  ) {}

  get isBusy(): boolean {
    return this.task?.isOver === false;
  }

  get circuit(): CircuitReferrals {
    return (this.onCircuit ??= new CircuitReferrals(this.host.switchboard));
  }

  list(user?: string): number | string {
    return this.start("list the calls", this.line, (line, task) => {
      const uri = user === undefined ? line.identity : line.uriToDial(user);
      if (!uri) return task.fail(NOT_AN_ADDRESS);
      fetchDialogs(line, task, uri, (dialogs) =>
        task.succeed({ event: "listed", task: task.id, calls: dialogs.map(listed) }),
      );
    });
  }

  pull(options: PullOptions = {}): number | string {
    const { flow, replaces: named, to = "" } = options;
    return this.start(
      "pull the call",
      flow === undefined ? this.line : this.host.switchboard.lines[flow - 1],
      (line, task) => {
        if (named === undefined) return this.pullWith(line, task, options);
        const [replaces, target] = [parseReplaces(named), line.uriToDial(to)];
        if (!replaces || !target)
          return task.fail("a dialog is named as CALL-ID;to-tag=X;from-tag=Y, with its far party");
        take(this.host, line, task, [{ target, replaces, service: TELEPHONY, streams: [VOICE] }]);
      },
    );
  }

  push(call: Call, device: string, options: Pick<PullOptions, "stream" | "add"> = {}): number | string {
    if (isOnCircuit(call) && !options.stream && !options.add)
      return this.referOnCircuit("push the call", call, { device });
    const parts = this.movableParts(call, options, undefined);
    if (typeof parts === "string") return parts;
    return this.start("push the call", this.line, (line, task) => {
      const lack = parts.map(({ service, streams }) => this.trust.lackOf(device, service, streams)).find(Boolean);
      if (!lack) return this.refer(line, task, device, parts.map(formatReferTo));
      task.fail(`${device} is known not to support ${lack}`);
      // It may have registered anew since this phone last heard.
      line.registration?.start();
    });
  }

  ask(device: string): number | string {
    return this.start("pass the call on", this.line, (line, task) =>
      this.refer(line, task, device, [referToPull(line.identity)]),
    );
  }

  move(call: Call, flow: number, stream?: string): number | string {
    const line = this.host.switchboard.lines[flow - 1];
    if (call.emergency) return "an emergency call cannot be moved";
    const parts = this.movableParts(call, { stream }, line);
    const movesCircuit = call.circuitState !== undefined && (stream === undefined || typeof parts === "string");
    if (typeof parts === "string" && !movesCircuit) return parts;
    const hasTwin = this.host.calls.some(
      (other) => other.call !== call && userOf(other.call.peer) === userOf(call.peer),
    );
    return this.start("move the call", line, (to, task) => {
      if (!movesCircuit) return take(this.host, to, task, typeof parts === "string" ? [] : parts);
      // Only the anchor knows the dialog that stands for the circuit.
      // Of two calls with one party, at least one is held.
      const isOwn = ({ isOnCircuit: isThere, peer, isHeld }: ReportedDialog) =>
        isThere &&
        (this.host.calls.length === 1 || (userOf(peer) === userOf(call.peer) && (isHeld === call.isHeld || !hasTwin)));
      this.pullWith(to, task, { stream }, isOwn);
    });
  }

  transfer(call: Call, to: string | Call): number | string {
    if (isOnCircuit(call) && (typeof to === "string" || (isOnCircuit(to) && to !== call))) {
      const target =
        typeof to === "string" ? { uri: this.host.switchboard.outgoingLine.uriToDial(to) ?? "" } : { call: to };
      return this.referOnCircuit("transfer the call", call, target);
    }
    const own = this.movableParts(call, {}, undefined);
    const other = typeof to === "string" ? undefined : this.movableParts(to, {}, undefined);
    const [leg] = this.legsOf(call);
    if (typeof own === "string" || !leg) return typeof own === "string" ? own : "there is no such call";
    if (typeof other === "string" || to === call) return typeof other === "string" ? other : "that is the same call";
    const target = typeof to === "string" ? leg.line.uriToDial(to) : undefined;
    const part = other?.[0] && { ...other[0], session: undefined };
    const referTo = part ? formatReferTo(part) : target && `<${target}>`;
    const task = referTo ? this.begin("transfer the call", true) : NOT_AN_ADDRESS;
    if (typeof task === "string") return task;
    const headers = { Contact: leg.line.agent.contact, "Refer-To": referTo, "Referred-By": `<${leg.line.identity}>` };
    const done = (response: SipMessage) => (response.status < 300 ? undefined : task.fail(describeResponse(response)));
    this.referring = leg;
    task.cleanUp = () => (this.referring = undefined);
    if (!leg.session?.send({ method: "REFER", headers, done })) task.fail("too many requests are waiting");
    return task.id;
  }

  /** Returns the reason if there can be no new task now. */
  begin(purpose: string, mayRing: boolean): Task | string {
    const { host, task } = this;
    if (host.switchboard.isClosing) return "the phone is closed";
    if (this.isBusy) return "another move is under way";
    return (this.task = new Task(host.switchboard, (task?.id ?? 0) + 1, purpose, mayRing ? RINGING_MS : TASK_MS));
  }

  pullWith(line: SipLine, task: Task, options: PullOptions = {}, isMeant?: (dialog: ReportedDialog) => boolean): void {
    fetchDialogs(line, task, line.identity, (dialogs) => {
      const parts = partsToPull(this.host, isMeant ? dialogs.filter(isMeant) : dialogs, options);
      if (typeof parts === "string") task.fail(parts);
      else take(this.host, line, task, parts);
    });
  }

  /** A NOTIFY that has come in that leg, about a REFER. */
  onReferralReport(leg: SipLeg, notify: SipMessage): void {
    const { status, text } = readReferralReport(notify);
    if (leg !== this.referring || status < 200) return;
    if (status >= 300) return this.task?.fail(text);
    this.task?.succeed();
    leg.call.hangUp();
  }

  onCallsChanged(): void {
    const { referring } = this;
    if (referring && !referring.call.legs.includes(referring))
      this.task?.fail("the call ended before the outcome was reported");
  }

  close(): void {
    this.task?.fail("the phone is closed");
  }

  private get line(): SipLine | undefined {
    return this.host.switchboard.lines.find((line) => line.registration?.isRegistered);
  }

  private legsOf(call: Call): SipLeg[] {
    const own = this.host.of(call);
    return own ? sipLegsOf(own.call) : [];
  }

  private start(purpose: string, line: SipLine | undefined, run: (line: SipLine, task: Task) => void): number | string {
    if (!line?.registration?.isRegistered) return `cannot ${purpose}: the phone, or that flow, is not registered`;
    const task = this.begin(purpose, false);
    if (typeof task === "string") return task;
    run(line, task);
    return task.id;
  }

  private referOnCircuit(purpose: string, call: Call, to: Parameters<CircuitReferrals["refer"]>[2]): number | string {
    const task = this.begin(purpose, !("device" in to));
    return typeof task === "string" ? task : this.circuit.refer(task, call, to);
  }

  /** Of the legs that are not on that line already. Returns the reason if there are none. */
  private movableParts(
    call: Call,
    options: Pick<PullOptions, "stream" | "add">,
    line: SipLine | undefined,
  ): CallPart[] | string {
    const own = this.host.of(call);
    const legs = this.legsOf(call);
    if (!own || call.state !== "connected") return "only a connected call can be moved";
    if (call.emergency) return "an emergency call cannot be moved";
    if (call.circuitState !== undefined && !legs.flatMap(tracksOf).some(({ label }) => label === options.stream))
      return "the voice is on the circuit: pull it from the other device";
    const parts = partsToGive(
      own,
      legs.filter((leg) => leg.line !== line),
    );
    return parts.length > 0 ? choose(parts, options) : "the call is on that flow already";
  }

  /** Sends one REFER after another. A name is one of this user's devices; anything else is an address. */
  private refer(line: SipLine, task: Task, device: string, [referTo, ...rest]: readonly string[]): void {
    const isName = isDeviceName(device) && Number.isNaN(Number(device));
    const target = isName ? line.identity : line.uriToDial(device);
    if (referTo === undefined) return task.succeed();
    if (!target || device === this.name) return task.fail("name another device, or give a URI or a number");
    const inquiry = new Inquiry(line, task, target);
    const headers = {
      "Refer-To": referTo,
      "Referred-By": `<${line.identity}>`,
      "Accept-Contact": isName ? `*${nameTag(device)};require;explicit` : undefined,
    };
    // The registrar's answer says what each device supports, for the next time.
    inquiry.onRefused = ({ status }) => (status === 488 ? line.registration?.start() : undefined);
    inquiry.send("REFER", headers, (notify) => {
      const { status, text } = readReferralReport(notify);
      if (status >= 300) task.fail(text);
      else if (status >= 200) this.refer(line, task, device, rest);
    });
  }
}
