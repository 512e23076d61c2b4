// RTCP reports on every audio stream.

import { isNumericAddress } from "../../bytes/address.js";
import { parseDecimal } from "../../bytes/text.js";
import { Reporter } from "../../media/rtcp.js";
import type { RtpStream } from "../../media/rtp-stream.js";
import type { Endpoint } from "../../platform.js";
import { voiceOf, type Sdp, type Stream } from "../../sdp/sdp.js";
import type { CoreFeature } from "../core/feature.js";
import type { LegExtension, SipLeg } from "../core/leg.js";

/** From `a=rtcp` (RFC 3605), or port 0 where the peer allows no bandwidth for reports (RFC 3556). */
function reportPlaceOf({ address, lines }: Stream): Endpoint | undefined {
  if (lines.includes("b=RS:0") && lines.includes("b=RR:0")) return { address, port: 0 };
  const words = `\n${lines.join("\n")}`.split("\na=rtcp:", 2)[1]?.split("\n", 1)[0]?.split(" ", 4);
  const port = parseDecimal(words?.[0], 0xffff);
  const named = words?.[3];
  return port === undefined ? undefined : { address: named && isNumericAddress(named) ? named : address, port };
}

export class Rtcp implements CoreFeature, LegExtension {
  /** For the CNAME, which all of a phone's streams share. */
  declare private name: Uint8Array | undefined;

  onStream(stream: RtpStream): void {
    stream.observer = new Reporter(stream, (this.name ??= stream.platform.random(8)));
    stream.observer.open();
  }

  extendLeg(): LegExtension {
    return this;
  }

  onDescription({ stream: { observer } }: SipLeg, theirs: Sdp): void {
    const voice = voiceOf(theirs);
    const place = voice && reportPlaceOf(voice);
    if (observer instanceof Reporter && (place ?? observer.destination)) observer.destination = place;
  }
}
