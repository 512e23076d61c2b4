// The network under each of a phone's flows: cuts it without telling anyone, and counts the challenges that cross it.
import { formatEndpoint } from "../../firmware/bytes/address.js";
import { decodeText } from "../../firmware/bytes/text.js";
import type { Endpoint } from "../../firmware/platform.js";
import { DEFAULT_PORT } from "../../firmware/sip/transport/hop.js";
import type { TapEvent } from "../platform/tap.js";

const OWN_VIA = /^[A-Z]+ \S+ SIP\/2\.0\r\nVia: SIP\/2\.0\/TCP ([^;]+)/;
const HEAD_BYTES = 400;

export class AccessLinks {
  /** The Call-ID and CSeq of each 401, by the node that it was sent to. */
  readonly challenges = new Map<string, Set<string>>();
  /** The SIP ports of the flows that have no network. */
  private readonly lost = new Set<string>();
  /** A connection that a phone dialled belongs to the flow whose port is in the Via of its requests. */
  private readonly owners = new Map<string, string>();

  add(event: TapEvent): void {
    if (event.kind !== "segment" && event.kind !== "datagram") return;
    const { bytes, kind, source, to } = event;
    if (kind === "segment" && !this.owners.has(formatEndpoint(source)))
      this.owners.set(formatEndpoint(source), OWN_VIA.exec(decodeText(bytes.subarray(0, HEAD_BYTES)))?.[1] ?? "");
    // The cheap test spares every voice packet the decoding.
    if (bytes[0] !== 0x53 || bytes[8] !== 0x34 || !decodeText(bytes.subarray(0, 12)).endsWith(" 401 ")) return;
    const id =
      decodeText(bytes)
        .match(/^(Call-ID|CSeq):.*/gm)
        ?.join() ?? "";
    this.challenges.set(to, (this.challenges.get(to) ?? new Set<string>()).add(id));
  }

  setCoverage(address: string, flow: number, isCovered: boolean): void {
    const key = formatEndpoint({ address, port: DEFAULT_PORT + 2 * (flow - 1) });
    if (isCovered) this.lost.delete(key);
    else this.lost.add(key);
  }

  isCut(ends: readonly Endpoint[]): boolean {
    return (
      this.lost.size > 0 &&
      ends.map(formatEndpoint).some((end) => this.lost.has(end) || this.lost.has(this.owners.get(end) ?? ""))
    );
  }
}
