// Stands for a phone that someone has tampered with: it overhears vouchers, and sends ones that it has no right to.
import { decodeFrame, deviceOf, topicOf } from "../../../firmware/link/frame.js";
import { encodeRadioFrame, RADIO_UP } from "../../../firmware/link/radio.js";
import { EPS, type NasCodec, type NasMessage } from "../../../firmware/nas/codec.js";
import { GPRS, isGprs } from "../../../firmware/nas/gprs.js";
import { decodeVoucher, encodeVoucher } from "../../../firmware/nas/voucher.js";
import type { Bus, BusReceiver } from "../../../firmware/platform.js";

const FORGED_NUMBER = "15555550666";

export type Tampering = "forge" | "replay" | "borrow";

export class Tamperer implements BusReceiver {
  /** The first update with a voucher that each phone has sent. */
  private readonly heard = new Map<string, { codec: NasCodec; update: NasMessage & { type: "Area Update Request" } }>();

  constructor(bus: Bus) {
    bus.subscribe(topicOf("+", RADIO_UP), this);
  }

  onMessage(topic: string, payload: Uint8Array): void {
    const frame = decodeFrame(payload);
    const data = frame?.text("kind") === "nas" ? frame.bytes("data") : undefined;
    if (!data || this.heard.has(deviceOf(topic))) return;
    const codec = isGprs(data) ? GPRS : EPS;
    const update = codec.decode(data);
    if (update?.type === "Area Update Request" && update.voucher) this.heard.set(deviceOf(topic), { codec, update });
  }

  /** Sends over the phone's radio the voucher that `owner` first sent. Returns the reason if it cannot. */
  send(phone: string, radio: Bus, kind: Tampering, owner: string): string | undefined {
    const { codec, update } = this.heard.get(owner) ?? {};
    const genuine = update?.voucher && decodeVoucher(update.voucher);
    if (!codec || !genuine) return `${owner} has sent no visited transfer number`;
    const voucher = encodeVoucher(
      kind === "forge" ? { ...genuine, number: FORGED_NUMBER, serial: genuine.serial + 100 } : genuine,
    );
    radio.publish(
      topicOf(phone, RADIO_UP),
      encodeRadioFrame({ kind: "nas", data: codec.encode({ ...update, voucher }) }),
    );
    return undefined;
  }
}
