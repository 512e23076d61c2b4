// The radio link in a capture: GSMTAP around a message of NAS, call control or radio resources.
import type { Decoded } from "../../../firmware/link/cbor.js";
import { Frame } from "../../../firmware/link/frame.js";
import { isGprs } from "../../../firmware/nas/gprs.js";
import { GSMTAP_PORT, GsmtapType, UPLINK } from "../../trace/capture/pcap.js";
import { octetAt } from "./octets.js";
import type { Payload } from "./payloads.js";

const VERSION = 2;
const Discriminator = { callControl: 3, radioResources: 6 } as const;
const HANDOVER_KINDS = new Map([
  [0x2b, "handover-command"],
  [0x2c, "handover-complete"],
  [0x28, "handover-failure"],
]);

function kindOf(type: number, data: Uint8Array): string | undefined {
  if (type !== GsmtapType.dtap) return type === GsmtapType.nas ? "nas" : undefined;
  const discriminator = octetAt(data, 0) & 0xf;
  if (discriminator === Discriminator.radioResources) return HANDOVER_KINDS.get(octetAt(data, 1));
  return discriminator === Discriminator.callControl ? "call-control" : isGprs(data) ? "nas" : undefined;
}

/** As the frame would be on the lab's bus, with only what the standards' own bytes say. */
export function radioFrameIn({ destination, bytes }: Payload): { frame: Frame; isUplink: boolean } | undefined {
  if (destination.port !== GSMTAP_PORT || bytes[0] !== VERSION) return undefined;
  const data = bytes.subarray(4 * octetAt(bytes, 1));
  const kind = kindOf(octetAt(bytes, 2), data);
  if (!kind) return undefined;
  const members = new Map<string, Decoded>(Object.entries({ kind, data }));
  return { frame: new Frame(members), isUplink: (octetAt(bytes, 4) & UPLINK) !== 0 };
}
