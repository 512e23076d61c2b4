// Reads captures with `baton show`'s own code and with tshark.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { readMessages } from "#host-sim/show/reading/read.js";
import { SurveyedCapture } from "#host-sim/show/show.js";

/** Bytes as a capture that comes in pieces of that size. */
export const captureOf = (bytes, size = 4096) => ({
  async read(take) {
    for (let at = 0; at < bytes.length; at += size) take(new Uint8Array(bytes.subarray(at, at + size)));
  },
});

export const surveyOf = (bytes, options) => SurveyedCapture.read(captureOf(bytes), { title: "it", ...options });

/** Each SIP and Diameter message in a file: its frame, its time in nanoseconds, and what identifies it. */
export async function ourMessages(path, options = {}) {
  const lines = [];
  await readMessages(captureOf(readFileSync(path), 997), options, ({ kind, message, payload, at }) => {
    const place = `${payload.frame} ${Math.round(1e6 * at)}`;
    if (kind === "sip")
      lines.push(`${place} ${message.status || ""} ${message.cseq} ${message.method} ${message.callId}`);
    if (kind === "diameter") lines.push(`${place} ${message.command}`);
  });
  return lines;
}

/** As `ourMessages`. `settings` are tshark's preferences. */
export function tsharksMessages(path, settings = []) {
  const fields = "frame.number frame.time_relative sip.Status-Code sip.CSeq sip.Call-ID diameter.cmd.code".split(" ");
  const options = [
    ...fields.flatMap((name) => ["-e", name]),
    ...["tcp.reassemble_out_of_order:TRUE", "sctp.reassembly:TRUE", ...settings].flatMap((each) => ["-o", each]),
  ];
  const output = execFileSync(
    "tshark",
    ["-nr", path, "-Y", "(sip or diameter) and not icmp and not icmpv6", "-T", "json", ...options],
    {
      stdio: ["ignore", "pipe", "ignore"],
      maxBuffer: 2 ** 28,
    },
  );
  return JSON.parse(output).flatMap(({ _source: { layers } }) => {
    const [[frame], [time], statuses = [], sequences = [], callIds, commands = []] = fields.map((name) => layers[name]);
    const place = `${frame} ${Math.round(1e9 * time)}`;
    // Where one frame has both, the tests' requests come after the responses.
    const sip = sequences.map(
      (cseq, at) => `${place} ${statuses[at] ?? ""} ${cseq.replace(/\s+/, " ")} ${callIds[at]}`,
    );
    return [...sip, ...commands.map((command) => `${place} ${command}`)];
  });
}
