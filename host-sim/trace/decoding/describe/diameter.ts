import { readUint } from "../../../../firmware/bytes/bytes.js";
import { unpackDigits } from "../../../../firmware/bytes/digits.js";
import { toHex } from "../../../../firmware/bytes/hex.js";
import { decodeText } from "../../../../firmware/bytes/text.js";
import { Application, AVPS, COMMANDS, ImsResult, Result } from "../../../diameter/dictionary.js";
import { decodeAvps, decodeDiameter, Flag, type Avp, type Avps } from "../../../diameter/message.js";
import type { Description } from "../../ladder/row.js";
import { undecoded } from "./fields.js";

const DEEPEST_GROUP = 8;
const DEFINITIONS = new Map(Object.entries(AVPS).map(([name, avp]) => [`${avp.vendor} ${avp.code}`, { name, ...avp }]));

function formatAvp({ code, vendor, data }: Avp, depth: number): string {
  const indent = "  ".repeat(depth);
  const definition = DEFINITIONS.get(`${vendor} ${code}`);
  // An attribute that the dictionary lacks may be a key.
  if (!definition) return `${indent}AVP ${code}${vendor ? ` of vendor ${vendor}` : ""}: ${data.length} bytes`;
  const { name, format, secret } = definition;
  const line = (value: string | number) => `${indent}${name}: ${value}`;
  if (secret) return line("(hidden)");
  if (name === "MSISDN" || name === "STN-SR") return line(`+${unpackDigits(data)}`);
  if (format === "text") return line(decodeText(data).replaceAll("\r\n", "\n"));
  if (format === "number" && data.length === 4) return line(readUint(data));
  if (format === "address" && data.length === 6) return line(data.subarray(2).join("."));
  if (format !== "group") return line(toHex(data));
  const members = depth < DEEPEST_GROUP ? decodeAvps(data)?.list : undefined;
  if (!members) return line(`${data.length} bytes`);
  return [indent + name, ...members.map((member) => formatAvp(member, depth + 1))].join("\n");
}

function resultOf(avps: Avps): { gist: string; failure: boolean } {
  const experimental = avps.group("Experimental-Result")?.number("Experimental-Result-Code");
  const code = experimental ?? avps.number("Result-Code") ?? 0;
  const name = Object.entries(experimental ? ImsResult : Result).find(([, each]) => each === code)?.[0];
  return { gist: name?.replace(/[A-Z]/g, " $&").toLowerCase() ?? `result ${code}`, failure: code >= 3000 };
}

export function describeDiameter(bytes: Uint8Array): Description {
  const message = decodeDiameter(bytes);
  if (!message) return undecoded("Diameter", bytes);
  const { flags, command, application, avps } = message;
  const isRequest = (flags & Flag.request) !== 0;
  const [name = `Command ${command}`, known] = Object.entries(COMMANDS).find(([, { code }]) => code === command) ?? [];
  const title = `${name}-${isRequest ? "Request" : "Answer"}`;
  const outcome = isRequest ? { gist: name, failure: false } : resultOf(avps);
  return {
    protocol: "Diameter",
    label: known ? known.short + (isRequest ? "R" : "A") : title,
    ...outcome,
    exchange: `${command} ${message.hopByHop} ${message.endToEnd}`,
    detail: [`${title}, application ${application}`, ...avps.list.map((avp) => formatAvp(avp, 0))].join("\n"),
    routine: application === Application.base && !outcome.failure,
  };
}
