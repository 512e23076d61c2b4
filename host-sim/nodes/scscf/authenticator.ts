// Challenges a REGISTER with a vector from the HSS, and checks the answer. A nonce serves once.
import { fromBase64, toBase64 } from "../../../firmware/bytes/base64.js";
import { concat, equalBytes, NO_BYTES } from "../../../firmware/bytes/bytes.js";
import { toHex } from "../../../firmware/bytes/hex.js";
import { encodeText } from "../../../firmware/bytes/text.js";
import type { Platform, Timer } from "../../../firmware/platform.js";
import { AKA_ALGORITHM, digestResponse, hashSecret, type DigestParameters } from "../../../firmware/sip/auth/digest.js";
import { quote } from "../../../firmware/sip/message/syntax.js";
import { isSuccess, type DiameterClient } from "../../diameter/client.js";
import { Scheme } from "../../diameter/dictionary.js";
import { avp, type Avps } from "../../diameter/message.js";
import { sipUriOf, type Directory } from "../directory.js";
import { credentialsOf, refuseRegistration, type Registrant } from "../sip/cx.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";

/** A registration that is left half done is forgotten after this long. */
const AWAIT_AUTH_MS = 60_000;
const MAX_CHALLENGES = 100_000;

type Secret = { readonly res: Uint8Array; readonly rand: Uint8Array } | { readonly hashed: string };
type Challenge = Secret & { readonly publicIdentity: string; readonly timer: Timer };

/** How the sender proved who it is. `circuit`: an MSC server vouches for it. */
export type Proof = "aka" | "digest" | "circuit";

export class Authenticator {
  /** By nonce. */
  private readonly challenges = new Map<string, Challenge>();

  constructor(
    private readonly platform: Platform,
    private readonly directory: Directory,
    private readonly hss: DiameterClient,
  ) {}

  get size(): number {
    return this.challenges.size;
  }

  /** Returns the proof, or answers the request and returns nothing. */
  check(request: ProxiedRequest, registrant: Registrant): Proof | undefined {
    const credentials = credentialsOf(request.message);
    // The P-CSCF takes this parameter out of whatever a phone sends.
    if (credentials?.get("integrity-protected") === "auth-done") return "circuit";
    const nonce = credentials?.get("nonce") ?? "";
    const challenge = this.challenges.get(nonce);
    if (!credentials || challenge?.publicIdentity !== registrant.publicIdentity) {
      this.challenge(request, registrant, nonce !== "", undefined);
      return undefined;
    }
    this.forget(nonce);
    const auts = fromBase64(credentials.get("auts") ?? "");
    if ("rand" in challenge && auts?.length) {
      this.platform.log("decision", "the card's sequence number is ahead: asking the HSS to resynchronise");
      this.challenge(request, registrant, false, concat(challenge.rand, auts));
    } else if (this.isAnswered(request, credentials, challenge)) {
      return "res" in challenge ? "aka" : "digest";
    } else if ("hashed" in challenge) {
      request.refuse(403, "the password was refused");
    } else {
      request.refuse(403, "the AKA response was refused");
    }
    return undefined;
  }

  close(): void {
    for (const nonce of this.challenges.keys()) this.forget(nonce);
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
    if (this.challenges.size >= MAX_CHALLENGES) return request.refuse(503, "too many registrations are under way");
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
      this.challenges.set(nonce, { ...secret, publicIdentity: registrant.publicIdentity, timer });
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
