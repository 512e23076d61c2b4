// Lets a phone be driven and watched over the bus. docs/mqtt.md lists the commands and frames.

import {
  ControlPort,
  extendedCommand,
  type CommandHandler,
  type ControlExtension,
  type Members,
  type Outcome,
} from "../../link/control.js";
import type { Frame } from "../../link/frame.js";
import type { Bus } from "../../platform.js";
import type { HandoverKind } from "../core/bearer.js";
import type { Phone } from "../phone.js";
import type { Call, PhoneEvent, PhoneWatcher } from "../types.js";

const HANDOVER_KINDS: readonly string[] = Object.freeze(["cs", "cancel", "fail", "lte"]);
const CALL_COMMANDS = Object.freeze(["answer", "reject", "hangup", "hold", "resume", "dtmf"]);

/** How well a call fits a command that names none: the higher the better, and 0 not at all. */
function fit(command: string, call: Call): number {
  const isTalking = call.state === "connected" && !call.isHeld;
  if (command === "hangup") return call.state === "incoming" ? 1 : call.isHeld ? 2 : 3;
  if (command === "resume") return Number(call.isHeld);
  if (!CALL_COMMANDS.includes(command)) return Number(call.state === "connected") + Number(isTalking);
  return Number(command === "answer" || command === "reject" ? call.state === "incoming" : isTalking);
}

export class RemoteControl implements CommandHandler, PhoneWatcher {
  protected readonly port: ControlPort;
  private published = "";

  constructor(
    bus: Bus,
    device: string,
    protected readonly phone: Phone,
    private readonly extension?: ControlExtension,
  ) {
    this.port = new ControlPort(bus, device, this);
    phone.watch(this);
    this.onChange();
  }

  onCommand(command: string, frame: Frame): Outcome {
    const { phone } = this;
    if (command === "status") {
      const { identity, contact, status } = phone;
      return { ...this.state(), identity, contact, ...status, ...this.extension?.status?.() };
    }
    if (command === "dial") {
      // A number that was meant to be withheld must not be shown for a slip.
      const privacy = frame.members.get("privacy") ?? false;
      if (privacy !== "id" && typeof privacy !== "boolean") return 'privacy is true, false or "id"';
      const call = phone.dial(frame.text("to") ?? "", {
        streams: frame.text("streams"),
        service: frame.text("service"),
        application: frame.text("application"),
        privacy: privacy !== false,
      });
      return typeof call === "string" ? call : { call: call.id };
    }
    if (command === "handover") {
      const kind = frame.text("to") ?? "cs";
      return HANDOVER_KINDS.includes(kind)
        ? phone.handOver(kind as HandoverKind)
        : "a handover is cs, cancel, fail or lte";
    }
    if (command === "message") {
      const message = phone.sendMessage(frame.text("to") ?? "", frame.text("text") ?? "");
      return typeof message === "string" ? message : { message };
    }
    if (command === "refresh") return phone.refresh();
    if (command === "open" || command === "close")
      return phone.setFlowOpen(frame.count("flow") ?? 0, command === "open");
    if (command === "disconnect" || command === "reconnect")
      return phone.setLinkUp(frame.count("flow") ?? 0, command === "reconnect");
    if (CALL_COMMANDS.includes(command)) return this.commandCall(command, frame);
    const outcome = phone.command(command, frame, this.callFor(command, frame));
    return outcome !== false ? outcome : extendedCommand(this.extension, command, frame);
  }

  onEvent(event: PhoneEvent): void {
    this.port.publishEvent(event);
  }

  onChange(): void {
    const { isRegistered, access, calls } = this.phone;
    const summaries = calls.map((call) =>
      [
        call.id,
        call.state,
        call.isHeld,
        call.isHeldByPeer,
        call.isHoldPending,
        call.circuitState,
        call.emergency,
        call.streams && [call.peer, call.streams],
      ].join(),
    );
    const summary = [isRegistered, this.phone.registeredFlows, access, summaries].join();
    if (summary !== this.published) this.port.publishState(this.state());
    this.published = summary;
  }

  /** Publishes the state again, for a broker that has lost it. */
  announce(): void {
    this.port.publishState(this.state());
  }

  close(): void {
    this.port.close();
  }

  private callFor(command: string, frame: Frame): Call | undefined {
    const { calls } = this.phone;
    const id = frame.count("call");
    return frame.members.has("call")
      ? calls.find((each) => each.id === id)
      : calls.filter((each) => fit(command, each) > 0).sort((a, b) => fit(command, b) - fit(command, a))[0];
  }

  private commandCall(command: string, frame: Frame): Outcome {
    const call = this.callFor(command, frame);
    if (!call) return frame.members.has("call") ? "there is no such call" : `there is no call for "${command}"`;
    const refusal =
      command === "dtmf"
        ? call.sendDtmf(frame.text("digits") ?? "")
        : call[command === "hangup" ? "hangUp" : (command as "answer" | "reject" | "hold" | "resume")]();
    return refusal ?? { call: call.id };
  }

  private state(): Members {
    const { isRegistered: registered, access } = this.phone;
    const calls = this.phone.calls.map(
      ({ id, direction, peer, state, isHeld, isHeldByPeer, isHoldPending, circuitState, emergency, streams }) => ({
        id,
        direction,
        peer,
        state,
        held: isHeld,
        heldByPeer: isHeldByPeer,
        holdPending: isHoldPending || undefined,
        circuit: circuitState === undefined ? undefined : `U${circuitState}`,
        emergency,
        streams,
      }),
    );
    return { registered, flows: this.phone.registeredFlows, access, calls };
  }
}
