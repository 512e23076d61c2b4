// The network under each of a phone's flows: cuts it without telling anyone, and counts the challenges that cross it.
import { sameEndpoint } from "../../../firmware/bytes/address.js";
import { decodeText } from "../../../firmware/bytes/text.js";
import { decodeFrame, deviceOf } from "../../../firmware/link/frame.js";
import type { Endpoint } from "../../../firmware/platform.js";
import type { TapEvent } from "../../platform/tap.js";

/** The two ends of a circuit's voice, as the radio frames of a handover name them. */
interface Circuit {
  readonly phone: Endpoint;
  gateway?: Endpoint;
}

export class AccessLinks {
  /** The Call-ID and CSeq of each 401, by the node that it was sent to. */
  readonly challenges = new Map<string, Set<string>>();
  /** The addresses of the flows that have no network. */
  private readonly lost = new Set<string>();
  /** Each phone's latest. Its voice is emulated as RTP on flow 1's address, but belongs to another network. */
  private readonly circuits = new Map<string, Circuit>();

  add(event: TapEvent): void {
    if (event.kind === "publish" && event.topic.includes("/radio/")) this.noteCircuit(event.topic, event.payload);
    else if (event.kind === "segment" || event.kind === "datagram") this.noteChallenge(event.to, event.bytes);
  }

  setCoverage(address: string, isCovered: boolean): void {
    if (isCovered) this.lost.delete(address);
    else this.lost.add(address);
  }

  isCut(source: Endpoint, destination: Endpoint): boolean {
    if (!this.lost.has(source.address) && !this.lost.has(destination.address)) return false;
    return !this.isCircuit(source, destination) && !this.isCircuit(destination, source);
  }

  private isCircuit(near: Endpoint, far: Endpoint): boolean {
    return [...this.circuits.values()].some(
      ({ phone, gateway }) => gateway !== undefined && sameEndpoint(phone, near) && sameEndpoint(gateway, far),
    );
  }

  private noteCircuit(topic: string, payload: Uint8Array): void {
    const frame = decodeFrame(payload);
    const [kind, end] = [frame?.text("kind"), frame?.endpoint()];
    const circuit = this.circuits.get(deviceOf(topic));
    if (end && kind === "lte-lost") this.circuits.set(deviceOf(topic), { phone: end });
    else if (end && kind === "handover-command" && circuit) circuit.gateway = end;
  }

  private noteChallenge(to: string, bytes: Uint8Array): void {
    // The cheap test spares every voice packet the decoding.
    if (bytes[0] !== 0x53 || bytes[8] !== 0x34 || !decodeText(bytes.subarray(0, 12)).endsWith(" 401 ")) return;
    const id =
      decodeText(bytes)
        .match(/^(Call-ID|CSeq):.*/gm)
        ?.join() ?? "";
    this.challenges.set(to, (this.challenges.get(to) ?? new Set<string>()).add(id));
  }
}
