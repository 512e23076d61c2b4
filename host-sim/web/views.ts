// Reads devices' frames into what the page shows. Any program on the broker may have written them.
import type { Decoded } from "../../firmware/link/cbor.js";
import { Frame } from "../../firmware/link/frame.js";
import { oneLine } from "../trace/text.js";

const MOST_CHARACTERS = 200;
const MOST_ITEMS = 16;

const shortened = (text: string) => oneLine(text.slice(0, MOST_CHARACTERS));
const frameOf = (value: Decoded | undefined) => new Frame(value instanceof Map ? value : new Map());
const framesIn = (frame: Frame, key: string) => frame.list(key).slice(0, MOST_ITEMS).map(frameOf);

export function textIn(frame: Frame, key: string): string | undefined {
  const text = frame.text(key);
  return text && shortened(text);
}

export function stateIn(frame: Frame) {
  const flows = frame.list("flows").filter((flow) => typeof flow === "number");
  return {
    registered: frame.flag("registered"),
    flows: flows.slice(0, MOST_ITEMS),
    access: textIn(frame, "access") ?? "ip",
    calls: framesIn(frame, "calls").map((call) => ({
      id: call.count("id"),
      direction: textIn(call, "direction"),
      peer: textIn(call, "peer") ?? "",
      state: textIn(call, "state") ?? "",
      held: call.flag("held"),
      heldByPeer: call.flag("heldByPeer"),
      circuit: textIn(call, "circuit"),
      emergency: textIn(call, "emergency"),
      streams: call
        .list("streams")
        .slice(0, MOST_ITEMS)
        .flatMap((stream) => (typeof stream === "string" ? shortened(stream) : [])),
    })),
  };
}

/** The reply to `status`. */
export function statusIn(frame: Frame) {
  const memory = frameOf(frame.members.get("memory"));
  return {
    identity: textIn(frame, "identity"),
    contact: textIn(frame, "contact"),
    dialogs: frame.count("dialogs"),
    transactions: frame.count("transactions"),
    liveBytes: memory.count("liveBytes"),
    freeBytes: memory.count("freeBytes"),
    address: textIn(frame, "address"),
    uptimeSeconds: frame.count("uptimeSeconds"),
    fault: textIn(frame, "fault"),
  };
}

/** The call control states in an MSC's `calls` event. */
export function circuitsIn(frame: Frame): string[] {
  return framesIn(frame, "calls").flatMap((call) => textIn(call, "circuit") ?? []);
}

/** What a phone's user is told after an event. Nothing leaves the last note, and an empty one takes it away. */
export function noteIn(frame: Frame): { text: string; isFailure: boolean } | undefined {
  const event = frame.text("event") ?? "";
  const reason = textIn(frame, "reason") ?? "";
  if (event === "failed") return { text: reason, isFailure: true };
  if (event === "moved") return { text: "The call has moved", isFailure: false };
  if (event === "text") return { text: `Got the text “${textIn(frame, "text") ?? ""}”`, isFailure: false };
  if (event === "dtmf") return { text: `Got the key ${textIn(frame, "digit") ?? ""}`, isFailure: false };
  if (event === "ended") {
    const by = frame.text("by") === "remote" ? " by the far end" : "";
    return { text: `Ended${by}: ${reason}`, isFailure: false };
  }
  return ["dialing", "incoming", "connected", "registered"].includes(event)
    ? { text: "", isFailure: false }
    : undefined;
}
