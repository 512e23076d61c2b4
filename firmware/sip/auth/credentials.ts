import type { Usim } from "../../aka/usim.js";
import { fromBase64, toBase64 } from "../../bytes/base64.js";
import { NO_BYTES } from "../../bytes/bytes.js";
import { toHex } from "../../bytes/hex.js";
import { encodeText } from "../../bytes/text.js";
import type { HashName, Platform } from "../../platform.js";
import type { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import { findValue, quote, splitList } from "../message/syntax.js";
import { digestResponse, hashSecret, parseDigest, type DigestParameters } from "./digest.js";

/** Whether the request is now worth sending again, and what to tell the user if it fails in the end. */
export interface ChallengeOutcome {
  readonly retry: boolean;
  readonly advice: string | undefined;
}

const stop = (advice: string): ChallengeOutcome => ({ retry: false, advice });

interface Proof {
  /** Without one the response is left empty, which tells the network that its challenge failed. */
  readonly password?: Uint8Array | undefined;
  readonly auts?: Uint8Array | undefined;
  readonly advice?: string;
}

/** A challenge, and how often its nonce has been used. */
interface Answered extends Proof {
  readonly realm: string;
  readonly nonce: string;
  readonly algorithm: string;
  readonly hashName: HashName;
  readonly qop: string | undefined;
  readonly opaque: string | undefined;
  count: number;
}

/** The registrar's last challenge. A device's flows share one, so that no nonce count is used twice. */
export interface NonceCache {
  answered: Answered | undefined;
}

function qopOf(challenge: DigestParameters): string | undefined {
  const offered = (challenge.get("qop") ?? "").split(",", 4).map((each) => each.trim().toLowerCase());
  return ["auth", "auth-int"].find((each) => offered.includes(each));
}

/** Answers challenges with a password or a USIM. */
export class Credentials {
  /** With one, a REGISTER can bring its credentials unasked. */
  cache: NonceCache | undefined;
  /** The last digest that was sent unasked. A challenge to it says nothing of the password. */
  private volunteered: string | undefined;

  constructor(
    private readonly platform: Platform,
    readonly user: string,
    private readonly secret: string | Usim,
  ) {}

  get card(): Usim | undefined {
    return typeof this.secret === "string" ? undefined : this.secret;
  }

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
      previous.get("response") !== this.volunteered &&
      challenge.get("stale")?.toLowerCase() !== "true"
    ) {
      return stop(`the password for ${this.user} was refused`);
    }
    const { nonce, algorithm } = challenge;
    const { password, auts, advice } = this.prove(nonce);
    const opaque = challenge.get("opaque");
    const answered = { password, auts, realm, nonce, algorithm, hashName, qop: qopOf(challenge), opaque, count: 0 };
    this.write(request, `${prefix}Authorization`, answered);
    if (this.cache && !prefix && request.method === "REGISTER") this.cache.answered = advice ? undefined : answered;
    return { retry: true, advice };
  }

  /** Adds credentials before any challenge, with the next nonce count. Returns false if it has none to add. */
  volunteer(register: Draft): boolean {
    const answered = this.cache?.answered;
    // Without qop there is no count, and a nonce serves once.
    if (!answered || (answered.count > 0 && !answered.qop)) return false;
    this.volunteered = this.write(register, "Authorization", answered);
    return true;
  }

  /** Takes the next nonce from a registrar's 200, if it gives one. */
  learn(response: SipMessage): void {
    const { cache } = this;
    const nonce = findValue(splitList(response.header("Authentication-Info") ?? ""), "nextnonce");
    if (!cache?.answered || !nonce || nonce === cache.answered.nonce) return;
    const { password, advice } = this.prove(nonce);
    cache.answered = advice ? undefined : { ...cache.answered, password, nonce, count: 0 };
  }

  /** Returns the digest. */
  private write(request: Draft, header: string, answered: Answered): string {
    const { password, auts, realm, nonce, hashName, qop, opaque } = answered;
    const count = (++answered.count).toString(16).padStart(8, "0");
    const clientNonce = qop && toHex(this.platform.random(8));
    const { method, uri, body } = request;
    const input = { method, uri, nonce, qop, count, clientNonce, body };
    const secret = password && hashSecret(this.platform, hashName, this.user, realm, password);
    const digest = secret ? digestResponse(this.platform, hashName, secret, input) : "";

    const pieces = [`username=${quote(this.user)}`, `realm=${quote(realm)}`, `nonce=${quote(nonce)}`];
    pieces.push(`uri=${quote(uri)}`, `response="${digest}"`, `algorithm=${answered.algorithm}`);
    if (qop) pieces.push(`qop=${qop}`, `nc=${count}`, `cnonce="${clientNonce ?? ""}"`);
    if (opaque !== undefined) pieces.push(`opaque=${quote(opaque)}`);
    if (auts) pieces.push(`auts="${toBase64(auts)}"`);
    request.set(header, `Digest ${pieces.join(", ")}`);
    return digest;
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
