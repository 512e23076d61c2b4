import type { Usim } from "../../aka/usim.js";
import { fromBase64, toBase64 } from "../../bytes/base64.js";
import { NO_BYTES } from "../../bytes/bytes.js";
import { toHex } from "../../bytes/hex.js";
import { encodeText } from "../../bytes/text.js";
import type { Platform } from "../../platform.js";
import type { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import { quote } from "../message/syntax.js";
import { digestResponse, hashSecret, parseDigest } from "./digest.js";

/** Whether the request is now worth sending again, and what to tell the user if it fails in the end. */
export interface ChallengeOutcome {
  readonly retry: boolean;
  readonly advice: string | undefined;
}

const stop = (advice: string): ChallengeOutcome => ({ retry: false, advice });

interface Proof {
  /** Without one the response is left empty, which tells the network that its challenge failed. */
  readonly password?: Uint8Array;
  readonly auts?: Uint8Array;
  readonly advice?: string;
}

/** Answers challenges with a password or a USIM. */
export class Credentials {
  constructor(
    private readonly platform: Platform,
    readonly user: string,
    private readonly secret: string | Usim,
  ) {}

  /** Adds to the request what the 401 or 407 asks for. */
  answer(request: Draft, response: SipMessage): ChallengeOutcome {
    const prefix = response.status === 407 ? "Proxy-" : "";
    const offered = response.headers(prefix ? "Proxy-Authenticate" : "WWW-Authenticate").map(parseDigest);
    const hasUsim = typeof this.secret !== "string";
    // The server lists what it prefers first (RFC 8760 2.4).
    const challenge = offered.find((each) => each?.hashName && each.isAka === hasUsim && each.nonce);
    const hashName = challenge?.hashName;
    if (!challenge || !hashName) {
      if (offered.some((each) => each?.isAka)) return stop("the server asks for AKA, and this account has no keys");
      return stop(`the server offers no challenge for ${hasUsim ? "AKA keys" : "a password with MD5 or SHA-256"}`);
    }
    const realm = challenge.get("realm") ?? "";
    const previous = hasUsim ? undefined : parseDigest(request.get(`${prefix}Authorization`));
    if (
      previous?.get("realm") === realm &&
      previous.get("response") &&
      challenge.get("stale")?.toLowerCase() !== "true"
    ) {
      return stop(`the password for ${this.user} was refused`);
    }
    const { nonce } = challenge;
    const { password, auts, advice } = this.prove(nonce);
    const qops = (challenge.get("qop") ?? "").split(",", 4).map((each) => each.trim().toLowerCase());
    const qop = ["auth", "auth-int"].find((each) => qops.includes(each));
    const clientNonce = qop && toHex(this.platform.random(8));
    const { method, uri, body } = request;
    const input = { method, uri, nonce, qop, count: "00000001", clientNonce, body };
    const secret = password && hashSecret(this.platform, hashName, this.user, realm, password);
    const digest = secret ? digestResponse(this.platform, hashName, secret, input) : "";

    const pieces = [`username=${quote(this.user)}`, `realm=${quote(realm)}`, `nonce=${quote(nonce)}`];
    pieces.push(`uri=${quote(uri)}`, `response="${digest}"`, `algorithm=${challenge.algorithm}`);
    if (qop) pieces.push(`qop=${qop}`, `nc=${input.count}`, `cnonce="${clientNonce ?? ""}"`);
    const opaque = challenge.get("opaque");
    if (opaque !== undefined) pieces.push(`opaque=${quote(opaque)}`);
    if (auts) pieces.push(`auts="${toBase64(auts)}"`);
    request.set(`${prefix}Authorization`, `Digest ${pieces.join(", ")}`);
    return { retry: true, advice };
  }

  private prove(nonceText: string): Proof {
    if (typeof this.secret === "string") return { password: encodeText(this.secret) };
    const nonce = fromBase64(nonceText);
    if (!nonce || nonce.length < 32) return { advice: "the AKA challenge does not hold RAND and AUTN" };
    const result = this.secret.authenticate(nonce.subarray(0, 16), nonce.subarray(16, 32));
    switch (result.outcome) {
      case "accepted":
        return { password: result.res };
      case "resynchronise":
        this.platform.log("decision", "AKA resynchronisation: the network's sequence number is behind the card's");
        return {
          password: NO_BYTES,
          auts: result.auts,
          advice: "the network did not resynchronise its sequence number",
        };
      case "forged":
        return { advice: "the network's AKA challenge does not fit this card; check K, and whether OPc is really OP" };
      case "storage-failed":
        return { advice: "the AKA sequence number could not be stored" };
    }
  }
}
