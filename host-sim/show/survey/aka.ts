// Says why an AKA challenge failed, by working it through with the subscriber's keys.
import { deriveOpc, Milenage } from "../../../firmware/aka/milenage.js";
import { readUint } from "../../../firmware/bytes/bytes.js";
import { digestResponse, hashSecret, type DigestParameters } from "../../../firmware/sip/auth/digest.js";
import type { AkaKeys, Subscriber } from "../../nodes/hss/subscriber.js";
import { nodeCrypto } from "../../platform/crypto.js";

const NO_KEYS = "give --subscribers to check the keys";

/** The challenge worked with the file's OPc, and with that value taken for OP. */
function runsOf({ k, opc }: AkaKeys, nonce: string) {
  const bytes = new Uint8Array(Buffer.from(nonce, "base64"));
  if (bytes.length < 32) return undefined;
  const [rand, autn] = [bytes.subarray(0, 16), bytes.subarray(16, 32)];
  const asGiven = new Milenage(nodeCrypto, k, opc, rand);
  const asOp = new Milenage(nodeCrypto, k, deriveOpc(nodeCrypto, k, opc), rand);
  return { autn, asGiven, asOp, network: [asGiven, asOp].find((run) => run.openAutn(autn)) };
}

function gives(run: Milenage, credentials: DigestParameters): boolean {
  const text = (name: string) => credentials.get(name) ?? "";
  const secret = hashSecret(nodeCrypto, "MD5", text("username"), text("realm"), run.res());
  const input = { method: "REGISTER", uri: text("uri"), nonce: credentials.nonce, qop: credentials.get("qop") };
  const expected = digestResponse(nodeCrypto, "MD5", secret, {
    ...input,
    count: text("nc"),
    clientNonce: text("cnonce"),
  });
  return expected === text("response").toLowerCase();
}

export class AkaJudge {
  private readonly keys: ReadonlyMap<string, AkaKeys> | undefined;

  constructor(subscribers: readonly Subscriber[] | undefined) {
    const cards = subscribers?.flatMap(({ aka, user, msisdn }) =>
      aka ? [msisdn, user?.toLowerCase(), aka.imsi].flatMap((name) => (name ? [[name, aka] as const] : [])) : [],
    );
    this.keys = cards && new Map(cards);
  }

  /** `credentials` are the phone's answer to the challenge with that nonce, if it gave one. No key is in the words. */
  explain(user: string, nonce: string, credentials: DigestParameters | undefined): string {
    const name = credentials?.get("username")?.replace(/@.*/, "") ?? user;
    const keys = this.keys?.get(name) ?? this.keys?.get(user);
    const runs = keys && runsOf(keys, nonce);
    const auts = credentials?.get("auts");
    if (auts !== undefined) {
      const ours = runs?.network?.openAutn(runs.autn);
      const theirs = runs?.network?.openAuts(new Uint8Array(Buffer.from(auts, "base64")));
      const numbers =
        ours && theirs ? `: the network sent ${readUint(ours)}, and the card is at ${readUint(theirs)}` : "";
      return `the card refused the challenge's sequence number, and asked to resynchronise${numbers}`;
    }
    const hasAnswered = Boolean(credentials?.get("response"));
    if (!this.keys)
      return `${hasAnswered ? "the network refused the card's answer" : "the card did not accept the challenge"}: ${NO_KEYS}`;
    if (!keys) return `the subscriber file has no card for ${name}`;
    if (!runs) return "the challenge's nonce is too short to hold RAND and AUTN";
    const { network, asGiven, asOp } = runs;
    if (!network) return "wrong key: the network's challenge was not made with the K and OPc of the subscriber file";
    if (network === asOp)
      return "OP is given as OPc: the network's challenge is right only if the file's OPc is taken for OP";
    if (credentials && gives(asGiven, credentials))
      return "the keys and the card's answer are right, so the network refused it for another reason";
    if (credentials && gives(asOp, credentials))
      return "OPc is given as OP: the phone's answer is right only if the file's OPc is taken for OP";
    return "wrong key in the phone: the network has the file's K and OPc, and the phone has others, or OP where OPc belongs";
  }
}
