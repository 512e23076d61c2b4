// Lists, pulls, pushes and transfers calls. docs/transfer.md has the procedures.
import { PHONE_WATCHERS, TRUSTED_USERS } from "../../limits.js";
import type { Outcome } from "../../link/control.js";
import { isDeviceName, type Frame } from "../../link/frame.js";
import { VOICE } from "../../sdp/labels.js";
import { DIALOG_INFO_TYPE } from "../../sip/continuity.js";
import type { Capabilities } from "../../sip/dialog/user-agent.js";
import type { SipMessage } from "../../sip/message/message.js";
import { describeResponse } from "../../sip/message/status.js";
import { leadingToken, parameter } from "../../sip/message/syntax.js";
import { REGINFO_TYPE } from "../../sip/reginfo.js";
import type { Incoming } from "../../sip/transaction/server.js";
import type { KnownDialog, ReportedDialog } from "../../sip/transfer/dialog-info.js";
import { DialogNotifier, isDialogEvent } from "../../sip/transfer/dialog-notifier.js";
import { formatReferTo, readReferralReport, referToPull, SIPFRAG_TYPE } from "../../sip/transfer/refer-to.js";
import { parseReplaces, PARTIAL_REPLACES, userOf } from "../../sip/transfer/replaces.js";
import { TELEPHONY } from "../../sip/transfer/service.js";
import { CAPABILITIES, type SipLine } from "../sip-line.js";
import type { StreamsPlugin } from "../streams-plugin.js";
import { StreamCall } from "../streams/stream-call.js";
import type { StreamLeg } from "../streams/stream-leg.js";
import { checkStreams, Streams, type StreamsOptions } from "../streams/streams.js";
import type { Switchboard } from "../switchboard.js";
import type { Call, PhoneEvent, PullOptions, Transfers } from "../types.js";
import { commandTransfer } from "./commands.js";
import { fetchDialogs, Inquiry, listed } from "./inquiry.js";
import { dialogsOf, partsOf } from "./own-dialogs.js";
import { follow, type Referee } from "./referrals.js";
import { replace } from "./replacement.js";
import { choose, partsToPull, take, type Part } from "./taking.js";
import { Task } from "./task.js";
import { isNamed, nameTag, Trust } from "./trust.js";

/** Longer than a transaction, and for a blind transfer as long as a phone may ring. */
const TASK_MS = 40_000;
const RINGING_MS = 180_000;
const TRANSFER_CAPABILITIES: Capabilities = Object.freeze({
  methods: Object.freeze([...CAPABILITIES.methods, "REFER", "NOTIFY", "SUBSCRIBE"]),
  optionTags: Object.freeze([...CAPABILITIES.optionTags, "replaces", PARTIAL_REPLACES]),
  bodyTypes: Object.freeze([...CAPABILITIES.bodyTypes, SIPFRAG_TYPE, DIALOG_INFO_TYPE, REGINFO_TYPE]),
});

export interface TransferOptions extends StreamsOptions {
  /** What the user's other devices call this one. */
  readonly name?: string | undefined;
  /** The URIs of other users who may watch this phone's calls, and push calls to it. */
  readonly trusted?: readonly string[] | undefined;
}

/** Says what is wrong, if anything is. */
export function checkTransfer(options: TransferOptions): string | undefined {
  const { name, trusted = [] } = options;
  if (name !== undefined && !isDeviceName(name))
    return "a name is 1 to 32 letters, digits, dots, dashes and underscores";
  if (trusted.length > TRUSTED_USERS || !trusted.every(userOf))
    return `trusted is up to ${TRUSTED_USERS} sip or tel URIs`;
  return checkStreams(options);
}

/** Give the result to a phone as its `transfer` option. It includes `streams`. */
export function transfer(options: TransferOptions = {}): StreamsPlugin {
  const fault = checkTransfer(options);
  if (fault) throw new RangeError(`bad transfer: ${fault}`);
  return { start: (board) => new Mover(board, options) };
}

class Mover extends Streams implements Transfers, Referee {
  private trust = new Trust([], []);
  private notifier: DialogNotifier | undefined;
  private task: Task | undefined;
  /** The leg in which our REFER has gone out. */
  private referring: StreamLeg | undefined;

  constructor(
    board: Switchboard,
    private readonly options: TransferOptions,
  ) {
    super(board, options);
    this.capabilities = TRANSFER_CAPABILITIES;
    this.transfers = this;
    if (options.name !== undefined) this.featureTags += nameTag(options.name);
  }

  get isBusy(): boolean {
    return this.task?.isOver === false;
  }

  override attach(lines: readonly SipLine[]): void {
    super.attach(lines);
    this.trust = new Trust(lines, this.options.trusted ?? []);
    this.board.watchers.push(this);
  }

  list(user?: string): number | string {
    return this.start("list the calls", this.line, (line, task) => {
      const uri = user === undefined ? line.identity : line.uriToDial(user);
      if (!uri) return task.fail("the address is not a SIP URI, a number or a user name");
      fetchDialogs(line, task, uri, (dialogs) =>
        task.succeed({ event: "listed", task: task.id, calls: dialogs.map(listed) }),
      );
    });
  }

  pull(options: PullOptions = {}): number | string {
    const { flow, replaces: named, to = "" } = options;
    return this.start("pull the call", flow === undefined ? this.line : this.lines[flow - 1], (line, task) => {
      if (named === undefined) return this.pullWith(line, task, options);
      const [replaces, target] = [parseReplaces(named), line.uriToDial(to)];
      if (!replaces || !target)
        return task.fail("a dialog is named as CALL-ID;to-tag=X;from-tag=Y, with its far party");
      take(this, line, task, [{ target, replaces, service: TELEPHONY, streams: [VOICE] }]);
    });
  }

  push(call: Call, device: string, options: Pick<PullOptions, "stream" | "add"> = {}): number | string {
    const parts = this.partsOf(call, options, undefined);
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
    const line = this.lines[flow - 1];
    if (call.emergency) return "an emergency call cannot be moved";
    const parts = this.partsOf(call, { stream }, line);
    const movesCircuit = call.circuitState !== undefined && (stream === undefined || typeof parts === "string");
    if (typeof parts === "string" && !movesCircuit) return parts;
    return this.start("move the call", line, (to, task) => {
      if (!movesCircuit) return take(this, to, task, typeof parts === "string" ? [] : parts);
      // Only the anchor knows the dialog that stands for the circuit.
      const isOwn = ({ isOnCircuit, peer }: ReportedDialog) =>
        isOnCircuit && (this.calls.length === 1 || userOf(peer) === userOf(call.peer));
      this.pullWith(to, task, { stream }, isOwn);
    });
  }

  transfer(call: Call, to: string | Call): number | string {
    const own = this.partsOf(call, {}, undefined);
    const other = typeof to === "string" ? undefined : this.partsOf(to, {}, undefined);
    const leg = call instanceof StreamCall ? call.sipLegs[0] : undefined;
    if (typeof own === "string" || !leg) return typeof own === "string" ? own : "there is no such call";
    if (typeof other === "string" || to === call) return typeof other === "string" ? other : "that is the same call";
    const target = typeof to === "string" ? leg.line.uriToDial(to) : undefined;
    const part = other?.[0] && { ...other[0], session: undefined };
    const referTo = part ? formatReferTo(part) : target && `<${target}>`;
    const task = referTo
      ? this.begin("transfer the call", true)
      : "the address is not a SIP URI, a number or a user name";
    if (typeof task === "string") return task;
    const headers = { Contact: leg.line.agent.contact, "Refer-To": referTo, "Referred-By": `<${leg.line.identity}>` };
    const done = (response: SipMessage) => (response.status < 300 ? undefined : task.fail(describeResponse(response)));
    this.referring = leg;
    task.cleanUp = () => (this.referring = undefined);
    if (!leg.session?.send({ method: "REFER", headers, done })) task.fail("too many requests are waiting");
    return task.id;
  }

  begin(purpose: string, mayRing: boolean): Task | string {
    const { board, task } = this;
    if (this.lines[0]?.isClosing) return "the phone is closed";
    if (this.isBusy) return "another move is under way";
    return (this.task = new Task(board, (task?.id ?? 0) + 1, purpose, mayRing ? RINGING_MS : TASK_MS));
  }

  pullWith(line: SipLine, task: Task, options: PullOptions = {}, isMeant?: (dialog: ReportedDialog) => boolean): void {
    fetchDialogs(line, task, line.identity, (dialogs) => {
      const parts = partsToPull(this, isMeant ? dialogs.filter(isMeant) : dialogs, options);
      if (typeof parts === "string") task.fail(parts);
      else take(this, line, task, parts);
    });
  }

  override takes(line: SipLine, incoming: Incoming): boolean {
    const { message } = incoming;
    if (message.method === "INVITE") {
      if (message.header("Replaces") === undefined) return super.takes(line, incoming);
      replace(this, this.trust, line, incoming);
    } else if (!this.trust.isFromFriend(line, incoming)) {
      this.board.platform.log(
        "decision",
        `the ${message.method} is refused: it is not from this user or a trusted one`,
      );
      incoming.reply(403, "only this user's devices, and trusted users, may do that");
    } else if (message.method === "REFER") {
      // A proxy that knows no caller preferences forks it to every device.
      const named = message.list("Accept-Contact").find((each) => parameter(each, "description") !== undefined);
      if (named && !isNamed(named, this.options.name)) incoming.reply(480, "this is another device");
      else follow(this, line, incoming, undefined);
    } else if (isDialogEvent(message)) {
      (this.notifier ??= new DialogNotifier(this, PHONE_WATCHERS)).subscribe(line.agent, incoming, "", false);
    } else {
      incoming.send(incoming.draft(489).add("Allow-Events", "dialog"));
    }
    return true;
  }

  override onDialogRequest(leg: StreamLeg, incoming: Incoming): void {
    const { message } = incoming;
    if (message.method === "REFER") return follow(this, leg.line, incoming, leg);
    if (message.method !== "NOTIFY" || leadingToken(message.header("Event")) !== "refer") return incoming.reply(489);
    incoming.reply(200);
    const { status, text } = readReferralReport(message);
    if (leg !== this.referring || status < 200) return;
    if (status >= 300) return this.task?.fail(text);
    this.task?.succeed();
    leg.owner.hangUp();
  }

  override onCommand(command: string, frame: Frame, call: Call | undefined): Outcome | false {
    const outcome = commandTransfer(this, command, frame, call, this.calls);
    return outcome === false ? super.onCommand(command, frame, call) : outcome;
  }

  override close(): void {
    this.task?.fail("the phone is closed");
  }

  dialogsOf(): KnownDialog[] {
    return this.calls.flatMap(dialogsOf);
  }

  onEvent(_event: PhoneEvent): void {
    // Only the state matters.
  }

  onChange(): void {
    const { referring } = this;
    if (referring && !referring.owner.legs.includes(referring))
      this.task?.fail("the call ended before the outcome was reported");
    this.notifier?.changed("");
  }

  private get line(): SipLine | undefined {
    return this.lines.find((line) => line.registration?.isRegistered);
  }

  private start(purpose: string, line: SipLine | undefined, run: (line: SipLine, task: Task) => void): number | string {
    if (!line?.registration?.isRegistered) return `cannot ${purpose}: the phone, or that flow, is not registered`;
    const task = this.begin(purpose, false);
    if (typeof task === "string") return task;
    run(line, task);
    return task.id;
  }

  /** Of the legs that are not on that line already. */
  private partsOf(
    call: Call,
    options: Pick<PullOptions, "stream" | "add">,
    line: SipLine | undefined,
  ): Part[] | string {
    if (!(call instanceof StreamCall) || call.state !== "connected") return "only a connected call can be moved";
    if (call.emergency) return "an emergency call cannot be moved";
    if (
      call.circuitState !== undefined &&
      !call.sipLegs.some(({ tracks }) => tracks.some(({ label }) => label === options.stream))
    )
      return "the voice is on the circuit: pull it from the other device";
    const parts = partsOf(call.sipLegs.filter((leg) => leg.line !== line));
    return parts.length > 0 ? choose(parts, options) : "the call is on that flow already";
  }

  /** Sends one REFER after another. A name is one of this user's devices; anything else is an address. */
  private refer(line: SipLine, task: Task, device: string, [referTo, ...rest]: readonly string[]): void {
    const isName = isDeviceName(device) && Number.isNaN(Number(device));
    const target = isName ? line.identity : line.uriToDial(device);
    if (referTo === undefined) return task.succeed();
    if (!target || device === this.options.name) return task.fail("name another device, or give a URI or a number");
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
