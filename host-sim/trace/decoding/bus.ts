// Finds who a frame on the bus is for. A tap sees only the publisher and the topic.
import { decodeFrame, deviceOf, topicOf, type Frame } from "../../../firmware/link/frame.js";
import { GATEWAY_REPLY, GATEWAY_REQUEST } from "../../../firmware/link/gateway.js";
import { isCircuitKind, RADIO_DOWN, RADIO_UP } from "../../../firmware/link/radio.js";
import type { TapEvent } from "../../platform/tap.js";
import type { Lifeline } from "../recording.js";

export interface BusHop {
  readonly link: "uplink" | "downlink" | "gateway";
  readonly from: string;
  readonly to: string;
  readonly frame: Frame;
}

/** Returns nothing for remote control, and for a payload that is no frame. */
export function busHopOf(
  { from, topic, payload }: Extract<TapEvent, { kind: "publish" }>,
  lifelines: readonly Lifeline[],
): BusHop | undefined {
  const device = deviceOf(topic);
  const channel = [RADIO_UP, RADIO_DOWN, GATEWAY_REQUEST, GATEWAY_REPLY].find(
    (each) => topic === topicOf(device, each),
  );
  const frame = channel && decodeFrame(payload);
  if (!frame) return undefined;
  if (channel === GATEWAY_REQUEST || channel === GATEWAY_REPLY) return { link: "gateway", from, to: device, frame };

  const role = isCircuitKind(frame.text("kind")) ? "msc" : "mme";
  const network = lifelines.find(({ name }) => name === device)?.network;
  const candidates = lifelines.filter((each) => each.role === role);
  const serving = (candidates.find((each) => each.network === network) ?? candidates[0])?.name ?? role;
  if (channel === RADIO_UP) return { link: "uplink", from: device, to: serving, frame };
  return { link: "downlink", from: lifelines.some(({ name }) => name === from) ? from : serving, to: device, frame };
}
