// One master key in one direction: it either protects packets or checks them (RFC 3711).
import { fromBase64 } from "../../bytes/base64.js";
import { SRTP_ROLLOVER_GUESSES, SRTP_SOURCES } from "../../limits.js";
import type { Ciphers } from "../../platform.js";
import { LONG_TAG_SUITE } from "../../sdp/crypto.js";
import { HEADER_BYTES } from "../rtp.js";
import { ReplayWindow } from "./replay-window.js";
import { applyCipher, deriveKeys, endsInTag, rolloversOf, SRTCP_LABEL, SRTP_LABEL, tagOf } from "./session-keys.js";

const MASTER_START = `${LONG_TAG_SUITE} inline:`.length;
const MASTER_END = MASTER_START + 40;
const REPORT_HEADER_BYTES = 8;
/** In both suites. */
const REPORT_TAG_BYTES = 10;
const ENCRYPTED = 0x80000000 | 0;

/** Past the end of a packet that is too short for its header. */
function payloadStart(view: DataView, length: number): number {
  const first = view.getUint8(0);
  const start = HEADER_BYTES + 4 * (first & 0xf);
  if (!(first & 0x10)) return start;
  return start + 4 + (start + 4 <= length ? 4 * view.getUint16(start + 2) : 0);
}

function windowOf(windows: readonly ReplayWindow[], source: number): ReplayWindow | undefined {
  for (let at = 0; at < windows.length; at++) if (windows[at]?.source === source) return windows[at];
  return undefined;
}

function addWindow(windows: ReplayWindow[], source: number, index: number): ReplayWindow {
  const window = new ReplayWindow(source, index);
  if (windows.unshift(window) > SRTP_SOURCES) windows.pop();
  return window;
}

export class SrtpContext {
  private readonly keys: Uint8Array;
  private readonly reportKeys: Uint8Array;
  private readonly tagBytes: number;
  /** Of the master key identifier, which stands before the tag. With one key it says nothing. */
  private readonly identifierBytes: number;
  private readonly windows: ReplayWindow[] = [];
  declare private reportWindows: ReplayWindow[] | undefined;
  declare private reportsSent: number | undefined;
  declare private guess: number | undefined;

  /** `key` is a `Crypto`'s. */
  constructor(
    private readonly ciphers: Ciphers,
    readonly key: string,
  ) {
    const master = fromBase64(key.slice(MASTER_START, MASTER_END));
    if (master?.length !== 30) throw new RangeError("an SRTP master key and its salt are 30 bytes");
    this.keys = deriveKeys(ciphers, master, SRTP_LABEL);
    this.reportKeys = deriveKeys(ciphers, master, SRTCP_LABEL);
    this.tagBytes = key.startsWith(LONG_TAG_SUITE) ? 10 : 4;
    this.identifierBytes = Number(key.split(":")[2] ?? 0);
  }

  /** Returns nothing for a sequence number that has been used, since it would repeat the keystream. */
  protect(packet: Uint8Array): Uint8Array | undefined {
    const { ciphers, keys, windows, tagBytes } = this;
    const { length } = packet;
    const sealed = new Uint8Array(length + 20);
    const view = new DataView(sealed.buffer);
    sealed.set(packet);
    const sequence = view.getUint16(2);
    const source = view.getInt32(8);
    const window = windowOf(windows, source) ?? addWindow(windows, source, sequence);
    const index = window.indexOf(sequence);
    if (!window.admit(index)) return undefined;
    applyCipher(ciphers, keys, source, index, sealed.subarray(payloadStart(view, length), length));
    view.setInt32(length, rolloversOf(index));
    sealed.set(tagOf(ciphers, keys, sealed.subarray(0, length + 4)), length);
    return sealed.subarray(0, length + tagBytes);
  }

  /** Returns nothing for a packet that is forged, damaged or replayed. Such a one changes nothing. */
  unprotect(sealed: Uint8Array): Uint8Array | undefined {
    const { ciphers, keys, windows } = this;
    const length = sealed.length - this.tagBytes - this.identifierBytes;
    if (length < HEADER_BYTES) return undefined;
    // XS copies a buffer many times faster than an array.
    const start = sealed.byteOffset;
    const packet = new Uint8Array(sealed.buffer.slice(start, start + length + 4));
    const view = new DataView(packet.buffer);
    const sequence = view.getUint16(2);
    const source = view.getInt32(8);
    const window = windowOf(windows, source);
    let index = window ? window.indexOf(sequence) : sequence;
    if (!this.isAuthentic(sealed, packet, view, index)) {
      if (window) return undefined;
      // A peer that keeps its key when a call moves here may have been sending for long. Each packet tries one count.
      index += 0x10000 * (this.guess = ((this.guess ?? 0) % SRTP_ROLLOVER_GUESSES) + 1);
      if (!this.isAuthentic(sealed, packet, view, index)) return undefined;
    }
    const payload = payloadStart(view, length);
    if (payload > length || !(window ?? addWindow(windows, source, index)).admit(index)) return undefined;
    applyCipher(ciphers, keys, source, index, packet.subarray(payload, length));
    return packet.subarray(0, length);
  }

  protectReport(report: Uint8Array): Uint8Array {
    const { ciphers, reportKeys: keys, reportsSent: index = 0 } = this;
    const { length } = report;
    const sealed = new Uint8Array(length + 4 + 20);
    const view = new DataView(sealed.buffer);
    this.reportsSent = index + 1;
    sealed.set(report);
    applyCipher(ciphers, keys, view.getInt32(4), index, sealed.subarray(REPORT_HEADER_BYTES, length));
    view.setInt32(length, ENCRYPTED | index);
    sealed.set(tagOf(ciphers, keys, sealed.subarray(0, length + 4)), length + 4);
    return sealed.subarray(0, length + 4 + REPORT_TAG_BYTES);
  }

  /** As `unprotect`. It also refuses a report that is authentic but not encrypted. */
  unprotectReport(sealed: Uint8Array): Uint8Array | undefined {
    const { ciphers, reportKeys: keys } = this;
    const length = sealed.length - REPORT_TAG_BYTES - this.identifierBytes - 4;
    if (length < REPORT_HEADER_BYTES) return undefined;
    const report = new Uint8Array(sealed.subarray(0, length + 4));
    if (!endsInTag(sealed, tagOf(ciphers, keys, report), REPORT_TAG_BYTES)) return undefined;
    const view = new DataView(report.buffer);
    const source = view.getInt32(4);
    const trailer = view.getInt32(length);
    const index = trailer & ~ENCRYPTED;
    const windows = (this.reportWindows ??= []);
    if (trailer === index || !(windowOf(windows, source) ?? addWindow(windows, source, index)).admit(index))
      return undefined;
    applyCipher(ciphers, keys, source, index, report.subarray(REPORT_HEADER_BYTES, length));
    return report.subarray(0, length);
  }

  /** `packet` has four bytes to spare at its end, for the count of rollovers that the tag covers. */
  private isAuthentic(sealed: Uint8Array, packet: Uint8Array, view: DataView, index: number): boolean {
    view.setInt32(packet.length - 4, rolloversOf(index));
    return endsInTag(sealed, tagOf(this.ciphers, this.keys, packet), this.tagBytes);
  }
}
