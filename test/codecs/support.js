import { execFileSync } from "node:child_process";
import { createCipheriv, createHash } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { DATA } from "../support/needs.js";

export const bytesOf = (hex) => new Uint8Array(Buffer.from(hex.replaceAll(" ", ""), "hex"));
export const hexOf = (bytes) => Buffer.from(bytes).toString("hex");

/** Checks a property, on the same inputs every time. The last argument is the check. */
export const forAll = (numRuns, ...rest) => fc.assert(fc.property(...rest), { seed: 1, numRuns });

/** The rows of a tab-separated file in the public test sets. */
export function readRows(path) {
  const [names, ...rows] = readFileSync(join(DATA, path), "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split("\t"));
  return rows.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]])));
}

export const vectorsOf = (protocol) => readRows("vectors.tsv").filter((row) => row.protocol === protocol);

/** The part of a platform that a card uses. */
export function cardPlatform(stored = new Map()) {
  return {
    hash: (name, data) => new Uint8Array(createHash(name.replace("-", "")).update(data).digest()),
    encryptBlock: (key, block) => new Uint8Array(createCipheriv("aes-128-ecb", key, null).update(block)),
    load: (key) => stored.get(key),
    store: (key, value) => !!stored.set(key, value.slice()),
  };
}

const EXPORTED_PDU = 252;

/** Hands each `[dissector, bytes]` to tshark. Returns its full description of each. */
export function dissect(packets) {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const records = packets.flatMap(([dissector, bytes]) => {
    const name = Buffer.from(dissector.padEnd(16, "\0"));
    const record = Buffer.concat([Buffer.from([0, 12, 0, name.length]), name, Buffer.alloc(4), bytes]);
    return [words(0, 0, record.length, record.length), record];
  });
  const folder = mkdtempSync(join(tmpdir(), "baton-"));
  try {
    const file = join(folder, "packets.pcap");
    writeFileSync(file, Buffer.concat([words(0xa1b2c3d4, 0x40002, 0, 0, 0xffff, EXPORTED_PDU), ...records]));
    const output = execFileSync("tshark", ["-nVr", file], { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
    return output.split(/^(?=Frame \d+:)/m);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Makes a few edits to one of the samples, often with bytes that mean something to a decoder. */
export function mutationsOf(samples, telling = [0, 1, 0x7f, 0x80, 0xff]) {
  const octet = fc.oneof(fc.constantFrom(...telling), fc.nat(255));
  const edit = fc.tuple(fc.nat({ max: 2 ** 20 }), fc.nat(2), fc.array(octet, { maxLength: 2 }));
  const edits = fc.array(fc.noBias(edit), { minLength: 1, maxLength: 4 });
  return fc
    .tuple(fc.noBias(fc.constantFrom(...samples)), edits, fc.noBias(fc.nat(2 ** 20)))
    .map(([sample, list, cut]) => {
      const bytes = [...sample];
      for (const [at, removed, added] of list) bytes.splice(at % (bytes.length + 1), removed, ...added);
      return Uint8Array.from(cut % 8 === 0 ? bytes.slice(0, (cut >> 3) % (bytes.length + 1)) : bytes);
    });
}
