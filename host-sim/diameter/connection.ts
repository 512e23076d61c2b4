// One Diameter connection: framing, matching of answers, and the base protocol's own commands (RFC 6733 5).
import { concat, NO_BYTES, readUint } from "../../firmware/bytes/bytes.js";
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

export interface ConnectionOwner {
  readonly platform: Platform;
  readonly identity: Identity;
  /** Returns the answer's own attributes, its result among them, or nothing for a command that it lacks. */
  onRequest?(command: CommandName, request: Avps): Avp[] | undefined;
  /** Capabilities have been exchanged. */
  onOpen?(connection: DiameterConnection): void;
  onLost(connection: DiameterConnection): void;
}

const applicationId = (id: number) =>
  avp("Vendor-Specific-Application-Id", [avp("Vendor-Id", VENDOR_3GPP), avp("Auth-Application-Id", id)]);

export class DiameterConnection implements StreamReceiver {
  isOpen = false;
  /** The Origin-Host of a peer that dialled us. */
  peer: string | undefined;
  private stream: Stream | undefined;
  private buffer = NO_BYTES;
  private readonly pending = new Map<number, { readonly done: AnswerCallback; readonly timer: Timer }>();
  private lastId: number;
  private heardAt: number;
  private watchdog: Timer;

  constructor(
    private readonly owner: ConnectionOwner,
    open: (receiver: StreamReceiver) => Stream,
  ) {
    this.stream = open(this);
    this.lastId = readUint(owner.platform.random(3));
    this.heardAt = owner.platform.now();
    this.watchdog = owner.platform.startTimer(this, "Tw", WATCHDOG_MS);
  }

  request(name: CommandName, avps: readonly Avp[], done: AnswerCallback): void {
    const { platform, identity } = this.owner;
    const { code: command, application } = COMMANDS[name];
    const id = (this.lastId = (this.lastId + 1) >>> 0);
    const isBase = application === Application.base;
    const list = isBase
      ? [...this.origin(), ...avps]
      : [...this.preamble(`${identity.host};${id};1`, application), avp("Destination-Realm", identity.realm), ...avps];
    const onTimer = () => {
      platform.log("warning", `timeout: no answer to ${name}`);
      this.settle(id, undefined);
    };
    this.pending.set(id, { done, timer: platform.startTimer({ onTimer }, "answer", ANSWER_MS) });
    const flags = Flag.request | (isBase ? 0 : Flag.proxiable);
    this.stream?.write(
      encodeDiameter({ flags, command, application, hopByHop: id, endToEnd: id, avps: new Avps(list) }),
    );
  }

  onConnected(): void {
    this.request("Capabilities-Exchange", this.capabilities(), (answer) => {
      if (answer?.number("Result-Code") === Result.success) this.becomeOpen();
      else this.onClosed();
    });
  }

  onData(bytes: Uint8Array): void {
    this.heardAt = this.owner.platform.now();
    this.buffer = this.buffer.length === 0 ? bytes : concat(this.buffer, bytes);
    for (let length = diameterLength(this.buffer); length !== undefined; length = diameterLength(this.buffer)) {
      if (length > this.buffer.length && length <= MAX_MESSAGE_BYTES) return;
      const message = decodeDiameter(this.buffer.subarray(0, length));
      if (!message) {
        this.owner.platform.log("warning", "closed a Diameter connection that sent a broken message");
        return this.onClosed();
      }
      this.buffer = this.buffer.subarray(length);
      if (message.flags & Flag.request) this.serve(message);
      else this.settle(message.hopByHop, message.avps);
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

  private settle(id: number, answer: Avps | undefined): void {
    const pending = this.pending.get(id);
    this.pending.delete(id);
    pending?.timer.cancel();
    pending?.done(answer);
  }

  private serve(request: DiameterMessage): void {
    const name = COMMAND_NAMES.get(request.command);
    const isBase = name !== undefined && COMMANDS[name].application === Application.base;
    if (!this.isOpen && name !== "Capabilities-Exchange") return this.onClosed();
    let flags = request.flags & Flag.proxiable;
    let list: Avp[];
    if (isBase) {
      list = [avp("Result-Code", Result.success), ...this.origin()];
      if (name === "Capabilities-Exchange") list.push(...this.capabilities());
    } else {
      const own = name && this.owner.onRequest?.(name, request.avps);
      if (!own) flags |= Flag.error;
      list = this.preamble(request.avps.text("Session-Id") ?? "", request.application);
      list.push(...(own ?? [avp("Result-Code", Result.commandUnsupported)]));
    }
    this.stream?.write(encodeDiameter({ ...request, flags, avps: new Avps(list) }));
    if (name !== "Capabilities-Exchange") return;
    this.peer = request.avps.text("Origin-Host");
    this.becomeOpen();
  }

  private becomeOpen(): void {
    this.isOpen = true;
    this.owner.onOpen?.(this);
  }

  private origin(): Avp[] {
    const { host, realm } = this.owner.identity;
    return [avp("Origin-Host", host), avp("Origin-Realm", realm)];
  }

  private preamble(session: string, application: number): Avp[] {
    const state = avp("Auth-Session-State", NO_STATE_MAINTAINED);
    return [avp("Session-Id", session), applicationId(application), state, ...this.origin()];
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
