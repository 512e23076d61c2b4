// Turns SRTP and G.722 on the tap into plain G.711, so that the meters can tell who speaks. The keys come from the tap too.
import { decodeText } from "../../../firmware/bytes/text.js";
import { decodeRtp } from "../../../firmware/media/rtp.js";
import { SrtpContext } from "../../../firmware/media/srtp/context.js";
import { G722_TYPE, PCMA } from "../../../firmware/sdp/voice.js";
import { Narrower } from "../../nodes/gateway/narrower.js";
import { nodeCrypto } from "../../platform/crypto.js";
import type { TapEvent } from "../../platform/tap.js";
import { Recent } from "../../trace/recent.js";

const KEY = /AES_CM_128_HMAC_SHA1_(?:80|32) inline:[A-Za-z0-9+/]{40}/g;
const MOST_KEYS = 64;
/** More than the packets that are ever on their way at once. */
const MOST_PACKETS = 1000;

const isRtp = (bytes: Uint8Array) => bytes.length > 12 && (bytes[0] ?? 0) >> 6 === 2 && ((bytes[1] ?? 0) & 0x78) !== 72;

interface Sender {
  context?: SrtpContext | undefined;
  /** No key fitted when the newest was this one, so it sends in the clear. */
  clearSince?: string | undefined;
  narrower?: Narrower;
}

export class PlainVoice {
  /** The newest first. */
  private keys: string[] = [];
  private readonly senders = new Recent<Sender, number>();
  /** A packet is read once, when it is sent, and so in its order and with no losses. */
  private readonly packets = new Recent<Uint8Array>(MOST_PACKETS);

  /** Returns the event itself unless it holds such a packet. */
  read(event: TapEvent): TapEvent {
    if (event.kind === "publish") this.learn(event.payload);
    if (event.kind !== "datagram" && event.kind !== "segment" && event.kind !== "delivery") return event;
    const { bytes } = event;
    if (event.kind === "segment" || !isRtp(bytes)) {
      if (event.kind !== "delivery") this.learn(bytes);
      return event;
    }
    if (this.keys.length === 0 && ((bytes[1] ?? 0) & 0x7f) !== G722_TYPE) return event;
    const name = Buffer.from(bytes).toString("latin1");
    const plain = this.packets.get(name) ?? this.convert(bytes);
    if (plain === bytes) return event;
    this.packets.set(name, plain);
    return { ...event, bytes: plain };
  }

  private learn(bytes: Uint8Array): void {
    if (!Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).includes(" inline:")) return;
    const news =
      decodeText(bytes)
        .match(KEY)
        ?.filter((key) => !this.keys.includes(key)) ?? [];
    this.keys = [...news, ...this.keys].slice(0, MOST_KEYS);
  }

  private convert(bytes: Uint8Array): Uint8Array {
    const source = Buffer.from(bytes).readUInt32BE(8);
    const sender = this.senders.get(source) ?? {};
    this.senders.set(source, sender);
    const plain = sender.context?.unprotect(bytes) ?? this.tryKeys(sender, bytes) ?? bytes;
    const packet = decodeRtp(plain);
    if (packet?.payloadType !== G722_TYPE) return plain;
    return (sender.narrower ??= new Narrower()).convert(plain, packet, PCMA) ?? plain;
  }

  private tryKeys(sender: Sender, bytes: Uint8Array): Uint8Array | undefined {
    const attempt = `${this.keys[0] ?? ""} ${bytes.length}`;
    if (sender.clearSince === attempt) return undefined;
    for (const key of this.keys) {
      const context = new SrtpContext(nodeCrypto.ciphers, key);
      const plain = context.unprotect(bytes);
      if (!plain) continue;
      Object.assign(sender, { context, clearSince: undefined });
      return plain;
    }
    sender.clearSince = attempt;
    return undefined;
  }
}
