// One Diameter connection: framing, matching of answers, and the base protocol's own commands (RFC 6733 5).
import { concatAll, NO_BYTES, readUint } from "../../firmware/bytes/bytes.js";
import type { Platform, Stream, StreamReceiver, Timer } from "../../firmware/platform.js";
import { Application, COMMANDS, Result, VENDOR_3GPP, type CommandName } from "./dictionary.js";
import {
  avp,
  Avps,
  decodeDiameter,
  diameterLength,
  encodeDiameter,
  Flag,
  type Avp,
  type DiameterMessage,
} from "./message.js";

const MAX_MESSAGE_BYTES = 0x10000;
/** RFC 3539 3.4.1 */
const WATCHDOG_MS = 30_000;
const ANSWER_MS = 5000;
/** A further request fails at once. */
const MAX_PENDING = 100_000;
const NO_STATE_MAINTAINED = 1;
const COMMAND_NAMES = new Map(
  Object.entries(COMMANDS).map(([name, { code }]) => [code as number, name as CommandName]),
);

export interface Identity {
  readonly host: string;
  readonly realm: string;
  readonly applications: readonly number[];
}

/** Gets nothing if no answer came. */
export type AnswerCallback = (answer: Avps | undefined) => void;

type MessageCallback = (answer: DiameterMessage | undefined) => void;

export interface ConnectionOwner {
  readonly platform: Platform;
  readonly identity: Identity;
  /** Returns the answer's own attributes, its result among them, or nothing for a command that it lacks. */
  onRequest?(command: CommandName, request: Avps, from: DiameterConnection): Avp[] | undefined;
  /** A relay takes every request outside the base protocol with this instead, and answers it now or later. */
  onTransit?: ((request: DiameterMessage, from: DiameterConnection) => void) | undefined;
  /** Capabilities have been exchanged. */
  onOpen?(connection: DiameterConnection): void;
  onLost(connection: DiameterConnection): void;
}

const applicationId = (id: number) =>
  id === Application.relay
    ? avp("Auth-Application-Id", id)
    : avp("Vendor-Specific-Application-Id", [avp("Vendor-Id", VENDOR_3GPP), avp("Auth-Application-Id", id)]);

const preambleOf = (application: number, origin: readonly Avp[]) => [
  applicationId(application),
  avp("Auth-Session-State", NO_STATE_MAINTAINED),
  ...origin,
];

export class DiameterConnection implements StreamReceiver {
  isOpen = false;
  /** The peer's Origin-Host. */
  peer: string | undefined;
  private stream: Stream | undefined;
  private buffer = NO_BYTES;
  /** What has come since, and is joined to the buffer only once the message is whole. */
  private pieces: Uint8Array[] = [];
  private missing = 0;
  private readonly pending = new Map<number, { readonly done: MessageCallback; readonly timer: Timer }>();
  private readonly origin: readonly Avp[];
  /** What follows Session-Id in every message, for each application of this node. */
  private readonly preambles: ReadonlyMap<number, readonly Avp[]>;
  private lastId: number;
  private heardAt: number;
  private watchdog: Timer;

  constructor(
    private readonly owner: ConnectionOwner,
    open: (receiver: StreamReceiver) => Stream,
  ) {
    const { host, realm, applications } = owner.identity;
    this.origin = [avp("Origin-Host", host), avp("Origin-Realm", realm)];
    this.preambles = new Map(applications.map((id) => [id, preambleOf(id, this.origin)]));
    this.stream = open(this);
    this.lastId = readUint(owner.platform.random(3));
    this.heardAt = owner.platform.now();
    this.watchdog = owner.platform.startTimer(this, "Tw", WATCHDOG_MS);
  }

  /** It goes to this node's own realm, unless the attributes name another. */
  request(name: CommandName, avps: readonly Avp[], done: AnswerCallback): void {
    const { identity } = this.owner;
    const { code: command, application } = COMMANDS[name];
    const id = (this.lastId + 1) >>> 0;
    const realm = new Avps(avps).bytes("Destination-Realm") ? [] : [avp("Destination-Realm", identity.realm)];
    const isBase = application === Application.base;
    const list = isBase
      ? [...this.origin, ...avps]
      : [...this.preamble(`${identity.host};${id};1`, application), ...realm, ...avps];
    const flags = Flag.request | (isBase ? 0 : Flag.proxiable);
    const request = { flags, command, application, hopByHop: id, endToEnd: id, avps: new Avps(list) };
    this.forward(request, (answer) => done(answer?.avps));
  }

  /** Sends a request under a hop-by-hop identifier of this connection's. */
  forward(request: DiameterMessage, done: MessageCallback): void {
    const { platform } = this.owner;
    if (this.pending.size >= MAX_PENDING) return done(undefined);
    const id = (this.lastId = (this.lastId + 1) >>> 0);
    const onTimer = () => {
      platform.log(
        "warning",
        `timeout: no answer to ${COMMAND_NAMES.get(request.command) ?? `command ${request.command}`}`,
      );
      this.settle(id, undefined);
    };
    this.pending.set(id, { done, timer: platform.startTimer({ onTimer }, "answer", ANSWER_MS) });
    this.write({ ...request, hopByHop: id });
  }

  /** Answers with a protocol error. */
  refuse(request: DiameterMessage, result: number): void {
    this.answer(request, [avp("Result-Code", result)], Flag.error);
  }

  write(message: DiameterMessage): void {
    this.stream?.write(encodeDiameter(message));
  }

  onConnected(): void {
    this.request("Capabilities-Exchange", this.capabilities(), (answer) => {
      if (answer?.number("Result-Code") === Result.success) this.becomeOpen(answer);
      else this.onClosed();
    });
  }

  onData(bytes: Uint8Array): void {
    this.pieces.push(bytes);
    this.missing -= bytes.length;
    if (this.missing > 0) return;
    this.buffer = this.buffer.length === 0 ? bytes : concatAll([this.buffer, ...this.pieces]);
    this.pieces = [];
    this.missing = 0;
    for (let length = diameterLength(this.buffer); length !== undefined; length = diameterLength(this.buffer)) {
      if (length > this.buffer.length && length <= MAX_MESSAGE_BYTES) {
        this.missing = length - this.buffer.length;
        return;
      }
      const message = decodeDiameter(this.buffer.subarray(0, length));
      if (!message) {
        this.owner.platform.log("warning", "closed a Diameter connection that sent a broken message");
        return this.onClosed();
      }
      this.buffer = this.buffer.subarray(length);
      // Only a whole message counts, so that the watchdog also ends a stream that a false length has derailed.
      this.heardAt = this.owner.platform.now();
      if (message.flags & Flag.request) this.serve(message);
      else this.settle(message.hopByHop, message);
    }
  }

  onTimer(): void {
    const { platform } = this.owner;
    const quietMs = platform.now() - this.heardAt;
    if (quietMs >= WATCHDOG_MS && !this.isOpen) return this.onClosed();
    if (quietMs >= WATCHDOG_MS) this.request("Device-Watchdog", [], (answer) => answer ?? this.onClosed());
    this.watchdog = platform.startTimer(this, "Tw", WATCHDOG_MS - (quietMs < WATCHDOG_MS ? quietMs : 0));
  }

  onClosed(): void {
    if (!this.stream) return;
    const waiting = [...this.pending.values()];
    this.close();
    this.owner.onLost(this);
    for (const { done } of waiting) done(undefined);
  }

  close(): void {
    this.isOpen = false;
    this.watchdog.cancel();
    for (const { timer } of this.pending.values()) timer.cancel();
    this.pending.clear();
    this.stream?.close();
    this.stream = undefined;
    this.buffer = NO_BYTES;
  }

  private settle(id: number, answer: DiameterMessage | undefined): void {
    const pending = this.pending.get(id);
    this.pending.delete(id);
    pending?.timer.cancel();
    pending?.done(answer);
  }

  private serve(request: DiameterMessage): void {
    const name = COMMAND_NAMES.get(request.command);
    const isBase = name !== undefined && COMMANDS[name].application === Application.base;
    if (!this.isOpen && name !== "Capabilities-Exchange") return this.onClosed();
    if (isBase) {
      const isExchange = name === "Capabilities-Exchange";
      const list = [avp("Result-Code", Result.success), ...this.origin, ...(isExchange ? this.capabilities() : [])];
      this.write({ ...request, flags: 0, avps: new Avps(list) });
      if (isExchange) this.becomeOpen(request.avps);
    } else if (this.owner.onTransit) {
      this.owner.onTransit(request, this);
    } else {
      const own = name && this.owner.onRequest?.(name, request.avps, this);
      if (own) this.answer(request, own, 0);
      else this.refuse(request, Result.commandUnsupported);
    }
  }

  private answer(request: DiameterMessage, own: readonly Avp[], flags: number): void {
    const avps = new Avps([...this.preamble(request.avps.text("Session-Id") ?? "", request.application), ...own]);
    this.write({ ...request, flags: flags | (request.flags & Flag.proxiable), avps });
  }

  private becomeOpen(capabilities: Avps): void {
    this.peer = capabilities.text("Origin-Host");
    this.isOpen = true;
    this.owner.onOpen?.(this);
  }

  private preamble(session: string, application: number): Avp[] {
    return [avp("Session-Id", session), ...(this.preambles.get(application) ?? preambleOf(application, this.origin))];
  }

  private capabilities(): Avp[] {
    return [
      avp("Host-IP-Address", this.owner.platform.address),
      avp("Vendor-Id", 0),
      avp("Product-Name", "Baton"),
      avp("Supported-Vendor-Id", VENDOR_3GPP),
      ...this.owner.identity.applications.map(applicationId),
    ];
  }
}
