// Wireshark takes UDP for RTP only where it has seen a session description. That of a circuit's voice passes between
// the MSC and the anchor, so a capture without the MSC gets an announcement (SAP, RFC 2974) in its place.
import { packAddress } from "../../../firmware/bytes/address.js";
import { concat } from "../../../firmware/bytes/bytes.js";
import { encodeText } from "../../../firmware/bytes/text.js";
import type { Endpoint } from "../../../firmware/platform.js";
import { formatSdp, formatStreams, SDP_TYPE } from "../../../firmware/sdp/sdp.js";
import { offerVoice } from "../../../firmware/sdp/voice.js";

export const SAP_PORT = 9875;
const VERSION_1 = 0x20;
const IPV6_SOURCE = 0x10;

export function announcementOf(gateway: Endpoint): Uint8Array {
  const source = packAddress(gateway.address) ?? new Uint8Array(4);
  const sdp = formatSdp(gateway.port, 1, gateway.address, formatStreams(offerVoice(gateway, false)));
  return concat(
    [VERSION_1 | (source.length > 4 ? IPV6_SOURCE : 0), 0, 0, 1],
    source,
    encodeText(`${SDP_TYPE}\0${sdp}`),
  );
}
