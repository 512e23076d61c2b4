// Frames of the emulated radio, and those that control a media gateway.
import { formatEndpoint } from "../../../../firmware/bytes/address.js";
import { describeCause } from "../../../../firmware/cs/causes.js";
import { decodeCc } from "../../../../firmware/cs/codec.js";
import type { Frame } from "../../../../firmware/link/frame.js";
import { decodeNas } from "../../../../firmware/nas/codec.js";
import { GPRS, isGprs } from "../../../../firmware/nas/gprs.js";
import { decodeVoucher } from "../../../../firmware/nas/voucher.js";
import { serviceOfCategory } from "../../../../firmware/sip/emergency/services.js";
import type { Description } from "../../ladder/row.js";
import { formatFields, joinGist, undecoded } from "./fields.js";

function describeNas(data: Uint8Array): Description {
  const message = isGprs(data) ? GPRS.decode(data) : decodeNas(data);
  if (!message) return undecoded("NAS", data);
  const failure = message.type === "Attach Reject";
  const voucher = "voucher" in message && message.voucher ? decodeVoucher(message.voucher) : undefined;
  const label = message.type
    .replace("Area", isGprs(data) ? "Routing Area" : "Tracking Area")
    .replace("Attach", isGprs(data) ? "GPRS Attach" : "Attach");
  const numbers = message.type === "Attach Accept" && message.emergencyNumbers?.map(({ number }) => number).join(" ");
  const gist = joinGist(
    voucher && `${voucher.isWithdrawn ? "withdraws " : ""}+${voucher.number}`,
    message.type === "Attach Request" && (message.srvccCapable ? "SRVCC capable" : "not SRVCC capable"),
    failure && `cause ${message.cause}`,
    numbers && `emergency numbers ${numbers}`,
  );
  const detail = formatFields(Object.entries({ ...message, emergencyNumbers: numbers || undefined, bytes: data }));
  return { protocol: "NAS", label, gist, detail, failure };
}

function describeCallControl(data: Uint8Array): Description {
  const message = decodeCc(data);
  if (!message?.type) return undecoded("CC", data);
  const { type, transaction, called, calling, digit, cause, state } = message;
  const gist = joinGist(
    called ?? calling ?? digit ?? message.party,
    type === "EMERGENCY SETUP" && serviceOfCategory(message.category ?? 0),
    cause !== undefined && describeCause(cause),
    state !== undefined && `state ${state}`,
    (transaction & 7) !== 0 && `TI ${transaction & 7}`,
  );
  const fields = { ...message, transaction: `${transaction & 7}, flag ${transaction >> 3}`, bytes: data };
  const detail = formatFields(Object.entries(fields));
  return {
    protocol: "CC",
    label: type,
    gist,
    detail,
    failure: type.endsWith("REJECT"),
    transactionIdentifier: transaction & 7,
  };
}

export function describeRadioFrame(frame: Frame): Description {
  const kind = frame.text("kind") ?? "frame";
  const data = frame.bytes("data");
  if (data && kind === "nas") return describeNas(data);
  if (data && kind === "call-control") return describeCallControl(data);
  const words = kind.replaceAll("-", " ").replace("lte", "LTE");
  return {
    protocol: "Radio",
    // Only a frame with data is a message of the standards, which write their names in capitals.
    label: data ? words.toUpperCase() : words,
    gist:
      frame.text("reason") ??
      frame.text("number") ??
      frame.text("device") ??
      (frame.members.has("emergency") ? "emergency" : ""),
    detail: formatFields(frame.members),
    failure: /-(failure|refused)$/.test(kind),
    routine: kind === "presence",
  };
}

export function describeGatewayFrame(frame: Frame): Description {
  const kind = frame.text("kind") ?? "frame";
  const leg = frame.count("leg");
  const endpoint = frame.endpoint();
  const failure = kind === "reserved" && frame.list("ports").length === 0;
  const isLost = kind === "audited" && !frame.flag("known");
  return {
    protocol: "Gateway",
    label: leg === undefined ? kind : `${kind} leg ${leg}`,
    gist: joinGist(
      frame.text("mode"),
      frame.text("digit"),
      endpoint && formatEndpoint(endpoint),
      failure && "full",
      isLost && "not known",
    ),
    detail: formatFields(frame.members),
    failure: failure || isLost,
    routine: kind.startsWith("audit") && !isLost,
  };
}
