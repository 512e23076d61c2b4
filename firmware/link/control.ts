// Remote control of a device over the bus: commands with ids and replies, events, and a retained state.
import { COMMAND_ID_LENGTH, REMEMBERED_COMMANDS } from "../limits.js";
import type { Bus, BusReceiver, Closable } from "../platform.js";
import { encodeCbor, type Encodable } from "./cbor.js";
import { decodeFrame, topicOf, type Frame } from "./frame.js";

export const COMMAND = "command";
export const REPLY = "reply";
export const EVENT = "event";
export const STATE = "state";
/** Retained: CBOR `true` while the device is connected, and `false`, its last will, once it is not. */
export const ONLINE = "online";

export type Members = Readonly<Record<string, Encodable | undefined>>;
/** What to add to the reply, or why the command was refused. */
export type Outcome = Members | string | undefined;

export interface CommandHandler {
  /** `command` is any text from the wire. */
  onCommand(command: string, frame: Frame): Outcome;
}

/** What an app adds to a device's own commands and status. */
export interface ControlExtension {
  /** Returns false for a command that is not its own. */
  onCommand?(command: string, frame: Frame): Outcome | false;
  status?(): Members;
}

export function extendedCommand(extension: ControlExtension | undefined, command: string, frame: Frame): Outcome {
  const outcome = extension?.onCommand ? extension.onCommand(command, frame) : false;
  return outcome === false ? "no such command" : outcome;
}

/** Asking twice does no harm. Its long answer must not stay in memory, nor push out the id of a command that did something. */
function onlyAsks(command: string, frame: Frame): boolean {
  const changes = frame.members.get("settings");
  if (command === "configure") return !(changes instanceof Map && changes.size > 0);
  return command === "status" || command === "log";
}

export class ControlPort implements BusReceiver {
  private readonly subscription: Closable;
  /** By command id, the oldest first. */
  private readonly outcomes = new Map<string, Outcome>();

  constructor(
    private readonly bus: Bus,
    private readonly device: string,
    private readonly handler: CommandHandler,
  ) {
    this.subscription = bus.subscribe(topicOf(device, COMMAND), this);
  }

  publishEvent(event: Members): void {
    this.bus.publish(topicOf(this.device, EVENT), encodeCbor(event));
  }

  publishState(state: Members): void {
    this.bus.publish(topicOf(this.device, STATE), encodeCbor(state), true);
  }

  onMessage(_topic: string, payload: Uint8Array, retained: boolean): void {
    // A retained command would be obeyed again after every restart.
    if (retained) return;
    const frame = decodeFrame(payload);
    const id = frame?.text("id");
    const command = frame?.text("command");
    if (!frame || !id || id.length > COMMAND_ID_LENGTH || command === undefined) {
      const why = `a command is a CBOR map with "command" and an "id" of 1 to ${COMMAND_ID_LENGTH} characters`;
      return this.reply(id && id.length <= COMMAND_ID_LENGTH ? id : undefined, why);
    }
    if (this.outcomes.has(id)) return this.reply(id, this.outcomes.get(id));
    const outcome = this.handler.onCommand(command, frame);
    this.reply(id, outcome);
    if (onlyAsks(command, frame)) return;
    this.outcomes.set(id, outcome);
    for (const oldest of this.outcomes.keys()) {
      if (this.outcomes.size > REMEMBERED_COMMANDS) this.outcomes.delete(oldest);
    }
  }

  close(): void {
    this.subscription.close();
  }

  private reply(id: string | undefined, outcome: Outcome): void {
    const reply = typeof outcome === "string" ? { id, ok: false, error: outcome } : { id, ok: true, ...outcome };
    this.bus.publish(topicOf(this.device, REPLY), encodeCbor(reply));
  }
}
