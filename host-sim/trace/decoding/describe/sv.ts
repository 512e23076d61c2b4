import { decodeSv, EMERGENCY_FLAG, SvCause } from "../../../../firmware/sv/codec.js";
import type { Description } from "../../ladder/row.js";
import { formatFields, joinGist, undecoded } from "./fields.js";

export function describeSv(bytes: Uint8Array): Description {
  const message = decodeSv(bytes);
  if (!message) return undecoded("Sv", bytes);
  const { type, cause, srvccCause, sessionTransferNumber } = message;
  const failure = cause !== undefined && cause !== SvCause.accepted;
  const gist = joinGist(
    type === "PS to CS Request" && ((message.flags ?? 0) & EMERGENCY_FLAG) !== 0 && "emergency",
    message.imei && `IMEI ${message.imei}`,
    sessionTransferNumber && `STN-SR +${sessionTransferNumber}`,
    cause !== undefined && (failure ? `refused with cause ${cause}` : "accepted"),
    srvccCause !== undefined && `SRVCC cause ${srvccCause}`,
  );
  // A real container holds the radio's keys.
  const fields = { ...message, container: message.container && `${message.container.length} bytes` };
  return { protocol: "Sv", label: type, gist, detail: formatFields(Object.entries(fields)), failure };
}
