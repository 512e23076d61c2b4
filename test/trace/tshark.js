import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const WARNING = 0x600000;
/** The last layer of a packet that tshark took for none of its protocols. */
const UNDECODED = /:(udp|data)$/;
const FIELDS = ["frame.protocols", "_ws.col.Info", "_ws.expert.severity", "_ws.expert.message", "_ws.malformed"];

/** Each packet as tshark reads it: its `protocols`, its `info`, its `fault` if it is not clean, and the given fields. */
export function readCapture(bytes, fields = [], settings = []) {
  const folder = mkdtempSync(join(tmpdir(), "baton-"));
  try {
    const file = join(folder, "trace.pcap");
    writeFileSync(file, bytes);
    const options = [
      ...[...FIELDS, ...fields].flatMap((name) => ["-e", name]),
      ...settings.flatMap((each) => ["-o", each]),
    ];
    const output = execFileSync("tshark", ["-nr", file, "-T", "fields", ...options], {
      encoding: "utf8",
      stdio: ["ignore", "pipe", "ignore"],
      maxBuffer: 2 ** 28,
      // No preferences but the defaults.
      env: { ...process.env, WIRESHARK_CONFIG_DIR: folder },
    });
    return output
      .split("\n")
      .slice(0, -1)
      .map((line, at) => {
        const [protocols, info, severities, messages, malformed, ...values] = line.split("\t");
        const warned = severities.split(",").some((severity) => Number(severity) >= WARNING);
        const fault =
          (malformed || warned || UNDECODED.test(protocols)) && `${at + 1} ${protocols} ${info}: ${messages}`;
        return { protocols, info, fault, ...Object.fromEntries(fields.map((name, place) => [name, values[place]])) };
      });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const faultsOf = (packets) => packets.flatMap(({ fault }) => fault || []);
