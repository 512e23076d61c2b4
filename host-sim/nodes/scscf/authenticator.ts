// Challenges a REGISTER with a vector from the HSS, and checks the answer. Each nonce count serves once.
import { fromBase64, toBase64 } from "../../../firmware/bytes/base64.js";
import { concat, equalBytes, NO_BYTES } from "../../../firmware/bytes/bytes.js";
import { toHex } from "../../../firmware/bytes/hex.js";
import { encodeText } from "../../../firmware/bytes/text.js";
import type { Platform, Timer } from "../../../firmware/platform.js";
import { AKA_ALGORITHM, digestResponse, hashSecret, type DigestParameters } from "../../../firmware/sip/auth/digest.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { quote } from "../../../firmware/sip/message/syntax.js";
import { isSuccess, type DiameterClient } from "../../diameter/client.js";
import { Scheme } from "../../diameter/dictionary.js";
import { avp, type Avps } from "../../diameter/message.js";
import { sipUriOf, type Directory } from "../directory.js";
import { looksDerived } from "../identity.js";
import { NODE_LIMITS } from "../limits.js";
import { credentialsOf, refuseRegistration, type Registrant } from "../sip/cx.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import { ProvenNonces, type Issue, type ProvenNonce, type Secret } from "./nonces.js";

/** A registration that is left half done is forgotten after this long. */
const AWAIT_AUTH_MS = 60_000;

type Challenge = Issue & { readonly timer: Timer };

/** How the sender proved who it is. `circuit`: an MSC server vouches for it. */
export type Proof = "aka" | "digest" | "circuit";

export class Authenticator {
  readonly proven: ProvenNonces;
  /** By nonce. */
  private readonly challenges = new Map<string, Challenge>();

  constructor(
    private readonly platform: Platform,
    private readonly directory: Directory,
    private readonly hss: DiameterClient,
    nonceSeconds: number,
  ) {
    this.proven = new ProvenNonces(platform, 1000 * nonceSeconds);
  }

  get size(): number {
    return this.challenges.size;
  }

  /** Returns the proof, or answers the request and returns nothing. */
  check(request: ProxiedRequest, registrant: Registrant): Proof | undefined {
    const credentials = credentialsOf(request.message);
    // The P-CSCF takes this parameter out of whatever a phone sends.
    if (credentials?.get("integrity-protected") === "auth-done") return "circuit";
    const nonce = credentials?.nonce ?? "";
    const challenge = this.challenges.get(nonce);
    const issue = challenge ?? this.proven.get(nonce);
    if (!credentials || issue?.publicIdentity !== registrant.publicIdentity) {
      if (nonce !== "") this.platform.log("decision", "the nonce is stale: challenging anew");
      this.challenge(request, registrant, nonce !== "", undefined);
      return undefined;
    }
    this.forget(nonce);
    const { secret } = issue;
    const auts = fromBase64(credentials.get("auts") ?? "");
    if (challenge && "rand" in secret && auts?.length) {
      this.platform.log("decision", "the card's sequence number is ahead: asking the HSS to resynchronise");
      this.challenge(request, registrant, false, concat(secret.rand, auts));
    } else if (this.isAnswered(request, credentials, secret)) {
      if (this.spend(nonce, credentials, issue)) return "res" in secret ? "aka" : "digest";
      this.platform.log("warning", "refused a replay: that nonce count has been used");
      this.challenge(request, registrant, true, undefined);
    } else if (!("hashed" in secret)) {
      request.refuse(403, "the AKA response was refused");
    } else if (
      issue.privateIdentity !== registrant.privateIdentity &&
      (!challenge || looksDerived(registrant.privateIdentity))
    ) {
      // The hash of a password holds the user name, so another name needs its own from the HSS.
      this.challenge(request, registrant, true, undefined);
    } else {
      request.refuse(403, "the password was refused");
    }
    return undefined;
  }

  /** When the challenge was made that an accepted REGISTER has answered. */
  challengedAt(register: SipMessage): number | undefined {
    return this.proven.get(credentialsOf(register)?.nonce ?? "")?.issuedAt;
  }

  /** The Authentication-Info for an accepted REGISTER. A next nonce for AKA would use up a vector, so it gets none. */
  nextNonceFor(register: SipMessage): string | undefined {
    const used = this.proven.get(credentialsOf(register)?.nonce ?? "");
    if (!used || !("hashed" in used.secret)) return undefined;
    const nonce = toHex(this.platform.random(16));
    // It is as old as the hash that it stands for, so that the HSS is asked again in time.
    this.proven.add(nonce, used, [], used.staleAt);
    return `nextnonce="${nonce}"`;
  }

  close(): void {
    for (const nonce of this.challenges.keys()) this.forget(nonce);
  }

  /** Returns false if the count has been used. Without qop the digest does not cover the count, so there is only one. */
  private spend(nonce: string, credentials: DigestParameters, issue: Challenge | ProvenNonce): boolean {
    const count = credentials.get("qop") ? (credentials.get("nc") ?? "") : "";
    if (!("counts" in issue)) {
      this.proven.add(nonce, issue, [count]);
      return true;
    }
    if (issue.counts.has(count)) return false;
    issue.counts.add(count);
    this.platform.log(
      "decision",
      `short flow: the credentials came unasked, with nonce count ${parseInt(count, 16) || 1}`,
    );
    return true;
  }

  private isAnswered({ message }: ProxiedRequest, credentials: DigestParameters, secret: Secret): boolean {
    const get = (name: string) => credentials.get(name) ?? "";
    const hashed =
      "hashed" in secret
        ? secret.hashed
        : hashSecret(this.platform, "MD5", get("username"), this.directory.domain, secret.res);
    const input = {
      method: message.method,
      uri: get("uri"),
      nonce: get("nonce"),
      qop: get("qop"),
      count: get("nc"),
      clientNonce: get("cnonce"),
    };
    return equalBytes(
      encodeText(digestResponse(this.platform, "MD5", hashed, input)),
      encodeText(get("response").toLowerCase()),
    );
  }

  private challenge(
    request: ProxiedRequest,
    registrant: Registrant,
    isStale: boolean,
    resync: Uint8Array | undefined,
  ): void {
    if (this.challenges.size >= NODE_LIMITS.challenges)
      return request.refuse(503, "too many registrations are under way");
    const wanted = resync
      ? [avp("SIP-Authentication-Scheme", Scheme.aka), avp("SIP-Authorization", resync)]
      : [avp("SIP-Authentication-Scheme", Scheme.unknown)];
    const query = [
      avp("User-Name", registrant.privateIdentity),
      avp("Public-Identity", registrant.publicIdentity),
      avp("SIP-Auth-Data-Item", wanted),
      avp("SIP-Number-Auth-Items", 1),
      avp("Server-Name", sipUriOf(this.directory.scscf)),
    ];
    this.hss.request("Multimedia-Auth", query, (answer) => {
      const item = isSuccess(answer) ? answer.group("SIP-Auth-Data-Item") : undefined;
      if (!item) return refuseRegistration(request, answer);
      const { nonce, secret, parameters } = this.readVector(item);
      const timer = this.platform.startTimer({ onTimer: () => this.forget(nonce) }, "reg-await-auth", AWAIT_AUTH_MS);
      this.forget(nonce);
      this.challenges.set(nonce, { secret, timer, issuedAt: this.platform.now(), ...registrant });
      const header = [`realm=${quote(this.directory.domain)}`, `nonce="${nonce}"`, 'qop="auth"', ...parameters];
      if (isStale) header.push("stale=true");
      request.incoming?.send(request.incoming.draft(401).add("WWW-Authenticate", `Digest ${header.join(", ")}`));
    });
  }

  private readVector(item: Avps): { nonce: string; secret: Secret; parameters: string[] } {
    const hashed = item.group("SIP-Digest-Authenticate")?.text("Digest-HA1");
    if (hashed) return { nonce: toHex(this.platform.random(16)), secret: { hashed }, parameters: ["algorithm=MD5"] };
    const bytes = (name: Parameters<Avps["bytes"]>[0]) => item.bytes(name) ?? NO_BYTES;
    return {
      nonce: toBase64(bytes("SIP-Authenticate")),
      secret: { rand: bytes("SIP-Authenticate").slice(0, 16), res: bytes("SIP-Authorization").slice() },
      parameters: [
        `algorithm=${AKA_ALGORITHM}`,
        `ck="${toHex(bytes("Confidentiality-Key"))}"`,
        `ik="${toHex(bytes("Integrity-Key"))}"`,
      ],
    };
  }

  private forget(nonce: string): void {
    this.challenges.get(nonce)?.timer.cancel();
    this.challenges.delete(nonce);
  }
}
