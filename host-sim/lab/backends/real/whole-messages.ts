// A real TCP stream arrives in pieces of any size. The meters read each segment as one message, as in virtual time.
import { formatEndpoint } from "../../../../firmware/bytes/address.js";
import { concat, NO_BYTES } from "../../../../firmware/bytes/bytes.js";
import type { TapEvent } from "../../../platform/tap.js";
import { firstLength } from "../../../trace/decoding/framing.js";
import { Recent } from "../../../trace/recent.js";

export class WholeMessages {
  private readonly unread = new Recent<Uint8Array>();

  /** Any other event comes back as it is. */
  of(event: TapEvent): TapEvent[] {
    if (event.kind !== "segment") return [event];
    const stream = `${formatEndpoint(event.source)} ${formatEndpoint(event.destination)}`;
    const messages: TapEvent[] = [];
    let rest = concat(this.unread.get(stream) ?? NO_BYTES, event.bytes);
    for (let length; (length = firstLength(rest)) && length <= rest.length; rest = rest.subarray(length))
      messages.push({ ...event, bytes: rest.subarray(0, length) });
    if (rest.length > 0) this.unread.set(stream, rest);
    else this.unread.delete(stream);
    return messages;
  }
}
