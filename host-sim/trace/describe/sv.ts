import { decodeSv, SvCause } from "../../../firmware/sv/codec.js";
import type { Description } from "../row.js";
import { formatFields, joinGist, undecoded } from "./fields.js";

export function describeSv(bytes: Uint8Array): Description {
  const message = decodeSv(bytes);
  if (!message) return undecoded("Sv", bytes);
  const { type, cause, srvccCause, sessionTransferNumber } = message;
  const failure = cause !== undefined && cause !== SvCause.accepted;
  const gist = joinGist(
    sessionTransferNumber && `STN-SR +${sessionTransferNumber}`,
    cause !== undefined && (failure ? `refused with cause ${cause}` : "accepted"),
    srvccCause !== undefined && `SRVCC cause ${srvccCause}`,
  );
  return { protocol: "Sv", label: type, gist, detail: formatFields(Object.entries(message)), failure };
}
