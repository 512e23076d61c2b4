// Two app slots and ESP-IDF's bootloader, as its manual has them. An image here holds what its build was given.
import { createHash } from "node:crypto";
import { TRIAL_FAILED } from "#firmware/board/update/update-file.js";

const ESP32_S3 = 9;
const sha256 = (bytes) => createHash("sha256").update(bytes).digest();

/** With the head and the last 32 bytes of a real one. */
export function appImage({ chipId = ESP32_S3, length = 5000, ...build }) {
  const body = Buffer.alloc(length - 32, "code");
  body.fill(0, 0, 64).writeUInt8(0xe9, 0);
  body.writeUInt16LE(chipId, 12);
  body.writeUInt8(1, 23);
  body.writeUInt32LE(0xabcd5432, 32);
  body.write(`${TRIAL_FAILED}\n${JSON.stringify(build)}\n`, 64);
  return Buffer.concat([body, sha256(body)]);
}

const isWhole = (bytes) => bytes.length > 32 && sha256(bytes.subarray(0, -32)).equals(bytes.subarray(-32));

export class Slots {
  /** The first was flashed by cable, and runs what the test gives `powerOn`. */
  slots = [{ state: "valid" }, { state: "empty" }];
  running = 0;

  get spare() {
    return this.slots[1 - this.running];
  }

  /** Gives what the image that it starts was built with. It starts one that is torn too, which then fails the test. */
  boot() {
    const own = this.slots[this.running];
    if (own.state === "pending") [own.state, this.running] = ["aborted", 1 - this.running];
    else if (this.spare.state === "new") [this.spare.state, this.running] = ["pending", 1 - this.running];
    const { bytes } = this.slots[this.running];
    if (bytes && !isWhole(bytes)) throw new Error("the board was left with a torn image");
    return bytes ? JSON.parse(bytes.toString("latin1", 64).split("\n")[1]) : {};
  }

  state() {
    return this.slots[this.running].state === "pending" ? 1 : this.spare.state === "aborted" ? 2 : 0;
  }

  keep() {
    this.slots[this.running].state = "valid";
  }

  open() {
    Object.assign(this.spare, { state: "empty", bytes: Buffer.alloc(0) });
  }

  write(bytes) {
    this.spare.bytes = Buffer.concat([this.spare.bytes, bytes]);
  }

  try() {
    this.spare.state = "new";
  }
}
