// SRTP on every stream of a phone. docs/voice.md describes it.
import type { Codecs } from "../../../media/codec.js";
import { CircuitTransform } from "../../../media/srtp/circuit-transform.js";
import { SecureTransform } from "../../../media/srtp/secure-transform.js";
import type { PacketTransform } from "../../../media/transform.js";
import type { Ciphers } from "../../../platform.js";
import { isCryptoLine, SRTP_POLICIES, type SrtpPolicy } from "../../../sdp/crypto.js";
import type { Sdp } from "../../../sdp/sdp.js";
import type { Ending } from "../../../sip/dialog/ending.js";
import { keyOfInfo } from "../../../sip/dtmf-info.js";
import type { SipMessage } from "../../../sip/message/message.js";
import type { Incoming } from "../../../sip/transaction/server.js";
import type { CoreFeature } from "../../core/feature.js";
import type { LegExtension, SipLeg } from "../../core/leg.js";
import type { Plugin, Switchboard } from "../../core/switchboard.js";

const NO_KEYS_BY_INFO = "SRTP is required, and a key press in INFO is not protected without TLS";

function isOverTls({ line }: SipLeg): boolean {
  const { scheme, uriParameters } = line.agent.options;
  return scheme === "sips" || uriParameters === ";transport=tls";
}

class Srtp implements CoreFeature, LegExtension {
  constructor(
    private readonly switchboard: Switchboard,
    private readonly ciphers: Ciphers,
    private readonly policy: SrtpPolicy,
  ) {}

  amendCodecs(codecs: Codecs): Codecs {
    return Object.assign(codecs.slice(), { isRanked: codecs.isRanked, srtp: this.policy });
  }

  newTransform(isCircuit: boolean): PacketTransform | undefined {
    const { platform, calls } = this.switchboard;
    const isRequired = this.policy === "required";
    if (!isCircuit) return new SecureTransform(platform, this.ciphers, isRequired);
    return isRequired || calls.length > 0 ? new CircuitTransform(platform, this.ciphers) : undefined;
  }

  extendLeg(): LegExtension {
    return this;
  }

  /** It warns once for each leg, with the first description. */
  amendOffer(leg: SipLeg, own: Sdp): Sdp {
    if (!isOverTls(leg) && !leg.session?.media.isAgreed && own.some(({ lines }) => lines.some(isCryptoLine)))
      this.switchboard.platform.log("warning", "SRTP's keys travel without TLS: whoever can read the SIP can listen");
    return own;
  }

  amendAnswer(leg: SipLeg, own: Sdp): Sdp {
    return this.amendOffer(leg, own);
  }

  /** A peer that demands SRTP may refuse keys under the plain profile. */
  onFailed(leg: SipLeg, ending: Ending, { status }: SipMessage): Ending | undefined {
    const { transform } = leg.stream;
    if (status !== 488 || !(transform instanceof SecureTransform) || transform.offersSecureProfile) return ending;
    transform.offersSecureProfile = true;
    leg.redial();
    return undefined;
  }

  checkInfoDigits(leg: SipLeg): string | undefined {
    return this.policy === "required" && !isOverTls(leg) ? NO_KEYS_BY_INFO : undefined;
  }

  onRequest(incoming: Incoming): boolean {
    const { message, source } = incoming;
    if (this.policy !== "required" || message.method !== "INFO" || source.transport === "TLS" || !keyOfInfo(message))
      return false;
    this.switchboard.platform.log("warning", NO_KEYS_BY_INFO);
    incoming.reply(403, NO_KEYS_BY_INFO);
    return true;
  }
}

/** Give the result to a phone as its `srtp` option. */
export function srtp(policy: SrtpPolicy): Plugin {
  if (!SRTP_POLICIES.includes(policy)) throw new RangeError("srtp is off, optional or required");
  return (switchboard) => {
    const { ciphers } = switchboard.platform;
    if (policy === "off") return [];
    if (!ciphers) throw new RangeError("this platform has no ciphers for SRTP");
    return new Srtp(switchboard, ciphers, policy);
  };
}
