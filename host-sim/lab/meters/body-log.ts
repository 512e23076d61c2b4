// The version of each 3gpp-ims body that has been sent to each node, as seen on the wire.
import { IMS_TYPE } from "../../../firmware/sip/emergency/ims-body.js";
import { partsOf } from "../../../firmware/sip/message/body.js";
import { parseMessage } from "../../../firmware/sip/message/parse.js";
import { leadingToken } from "../../../firmware/sip/message/syntax.js";
import { parseXml } from "../../../firmware/xml/reader.js";
import { NODE_SIP_LIMITS } from "../../nodes/directory.js";
import type { TapEvent } from "../../platform/tap.js";

/** Of each node, the latest. */
const KEPT = 64;

export class BodyLog {
  /** By node, and then by message, so that a repeat counts once. */
  private readonly sent = new Map<string, Map<string, string>>();

  add(event: TapEvent): void {
    if (event.kind !== "datagram" && event.kind !== "segment") return;
    const { bytes, to } = event;
    if ((bytes[0] ?? 0) >= 0x80 || !Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).includes("<ims-3gpp"))
      return;
    const message = parseMessage(bytes, NODE_SIP_LIMITS);
    const part = message.problem ? undefined : partsOf(message).find(({ type }) => leadingToken(type) === IMS_TYPE);
    const version = part && parseXml(part.text)?.attribute("version");
    if (!version) return;
    const known = this.sent.get(to) ?? new Map<string, string>();
    this.sent.set(to, known.set(`${message.branch} ${message.status}`, version));
    if (known.size > KEPT) known.delete(known.keys().next().value ?? "");
  }

  versionsTo(node: string): string[] {
    return [...(this.sent.get(node)?.values() ?? [])];
  }
}
