// URIs that reach one device of a subscriber (RFC 5627). Neither kind shows the instance id, which may be an IMEI.
import { concat } from "../../../firmware/bytes/bytes.js";
import { toHex } from "../../../firmware/bytes/hex.js";
import { encodeText } from "../../../firmware/bytes/text.js";
import type { Platform } from "../../../firmware/platform.js";
import { uuidUrn } from "../../../firmware/sip/flows/instance.js";
import { quote } from "../../../firmware/sip/message/syntax.js";
import { schemeOf } from "../../../firmware/sip/message/uri.js";
import type { Binding } from "./binding.js";

export class Gruus {
  /** Without it, hashing every IMEI would find the one behind a GRUU. */
  private readonly secret: Uint8Array;

  constructor(
    private readonly platform: Platform,
    private readonly domain: string,
  ) {
    this.secret = platform.random(16);
  }

  /** The `gr` parameter of the public GRUU. */
  deviceOf({ instance = "", served }: Binding): string {
    return uuidUrn(
      this.platform.hash("SHA-256", concat(this.secret, encodeText(`${served.subscriber} ${instance}`))),
      4,
    );
  }

  /** The user part of a temporary GRUU. */
  newTemporary(): string {
    return `tgruu.${toHex(this.platform.random(12))}`;
  }

  /** For the binding's Contact in a 200. */
  parametersOf(binding: Binding): string {
    const identity = binding.served.profile.identities.find((each) => schemeOf(each) === "sip");
    if (!identity || !binding.temporaryGruu) return "";
    const temporary = `sip:${binding.temporaryGruu}@${this.domain};gr`;
    return `;pub-gruu=${quote(`${identity};gr=${this.deviceOf(binding)}`)};temp-gruu=${quote(temporary)}`;
  }
}
