// Whether a server's certificates prove a name. This takes the place of the SDK's check, which in 8.2.3 reads no name
// from a chain of one, steps over a link that fails, and does not ask whether an issuer is an authority.
import { isNumericAddress } from "../../bytes/address.js";
import { equalBytes } from "../../bytes/bytes.js";
import { TLS_CERTIFICATES } from "../../limits.js";
import { eachName, readCertificate, type Certificate } from "./certificate.js";

const UNTRUSTED = "its certificate is not from a trusted authority";
const NOT_SHOWN = /[^!-~]/;

export interface Trust {
  /** In DER. */
  readonly authorities: readonly Uint8Array[];
  /** Milliseconds since 1970. Without them, dates are not checked. */
  readonly now: number | undefined;
  /** Returns nothing if it cannot tell, for the kind of key or of signature. */
  isSignedBy(certificate: Certificate, issuer: Certificate): boolean | undefined;
}

function checkName(certificate: Certificate, wanted: string): string | undefined {
  const wildcard = wanted.split(".").length > 2 ? `*${wanted.slice(wanted.indexOf("."))}` : wanted;
  const seen = { isNamed: false, first: "" };
  eachName(certificate, (name, isHost) => {
    if (!NOT_SHOWN.test(name)) seen.first ||= name.slice(0, 60);
    if (isHost ? !isNumericAddress(wanted) && (name === wanted || name === wildcard) : name === wanted)
      seen.isNamed = true;
  });
  return seen.isNamed ? undefined : `its certificate is for ${seen.first || "nobody"}, not ${wanted}`;
}

function checkTerms({ from, until, isForServers, isPuzzling }: Certificate, whose: string, now?: number) {
  if (now !== undefined && now > until) return `${whose} certificate has expired`;
  if (now !== undefined && now < from) return `${whose} certificate is not valid yet`;
  if (isPuzzling) return `${whose} certificate has a critical extension that a board cannot read`;
  return isForServers ? undefined : `${whose} certificate is not meant for a server`;
}

/** Says what is wrong, if anything is. The server's own certificate comes first, and the rest in any order. */
export function checkChain(sent: readonly Uint8Array[], name: string, trust: Trust): string | undefined {
  if (sent.length > TLS_CERTIFICATES) return `it sent more than ${TLS_CERTIFICATES} certificates`;
  let current = sent[0] && readCertificate(sent[0]);
  if (!current) return "its certificate cannot be read";
  const fault = checkName(current, name) ?? checkTerms(current, "its", trust.now);
  if (fault) return fault;
  const isTrusted = ({ bytes }: Certificate) => trust.authorities.some((each) => equalBytes(each, bytes));
  const unused = trust.authorities.concat(sent.slice(1));
  for (let below = 0; !isTrusted(current); below++) {
    const issuer = takeIssuer(current, unused, below, trust);
    if (typeof issuer === "string") return issuer;
    current = issuer;
  }
  return undefined;
}

/** A renewed authority may have the name of the old one, so each of that name gets its turn. */
function takeIssuer(child: Certificate, unused: Uint8Array[], below: number, trust: Trust): Certificate | string {
  const isOwnIssuer = below === 0 && equalBytes(child.issuer, child.subject);
  let fault = isOwnIssuer ? "its certificate is self-signed, and not among the trusted ones" : UNTRUSTED;
  for (const [at, bytes] of unused.entries()) {
    const issuer = readCertificate(bytes);
    if (!issuer || !equalBytes(issuer.subject, child.issuer)) continue;
    const unfit =
      issuer.depth < below
        ? "its certificate was issued by one that may not do so"
        : checkTerms(issuer, "its authority's", trust.now);
    const isSigned = !unfit && trust.isSignedBy(child, issuer);
    if (isSigned) {
      unused.splice(at, 1);
      return issuer;
    }
    fault = unfit ?? (isSigned === false ? UNTRUSTED : "a board cannot check that kind of key or signature");
  }
  return fault;
}
