import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PHONE_SIP_LIMITS } from "#firmware/limits.js";
import { parseMessage } from "#firmware/sip/message/parse.js";
import { readRows } from "../codecs/support.js";
import { DATA } from "../support/needs.js";

export const parse = (message) =>
  parseMessage(typeof message === "string" ? Buffer.from(message, "latin1") : message, PHONE_SIP_LIMITS);

/** The rows of a set's expected.tsv, each with its file's name, path and bytes. */
export function readSet(set) {
  return readRows(`${set}/expected.tsv`).map((row) => {
    const path = join(DATA, set, row.file);
    return { ...row, name: row.file.replace(".dat", ""), path, bytes: readFileSync(path) };
  });
}

const HEADERS = {
  Via: "SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1",
  From: "<sip:a@example.com>;tag=1",
  To: "<sip:b@example.com>",
  "Call-ID": "c1",
  CSeq: "1 OPTIONS",
  "Content-Length": "0",
};

/** A good request with some headers changed, added or, if undefined, left out. */
export function request(changes = {}, body = "") {
  const lines = Object.entries({ ...HEADERS, ...changes }).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}: ${value}`,
  );
  return ["OPTIONS sip:b@example.com SIP/2.0", ...lines, "", body].join("\r\n");
}
