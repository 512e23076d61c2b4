// Certificates for one test, made by OpenSSL.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";

const KEYS = { ec: ["ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"], rsa: ["rsa:2048"] };
export const CA = ["basicConstraints=critical,CA:TRUE", "keyUsage=keyCertSign"];

function make(parent, issuer, { name, extensions = [], days = 30, type = "ec", hash = "sha256" }) {
  const folder = mkdtempSync(join(parent, "certificate-"));
  const openssl = (...args) => execFileSync("openssl", args, { cwd: folder, stdio: "pipe" });
  const [certificate, key, chain] = ["own.pem", "own.key", "chain.pem"].map((file) => join(folder, file));
  writeFileSync(join(folder, "extensions"), ["subjectKeyIdentifier=hash", ...extensions].join("\n"));
  const subject = `/CN=${name ?? basename(folder)}`;
  openssl("req", "-new", "-newkey", ...KEYS[type], "-nodes", "-keyout", key, "-subj", subject, "-out", "request");
  const signer = issuer ? ["-CA", issuer.certificate, "-CAkey", issuer.key] : ["-signkey", key];
  const terms = ["-days", String(days), `-${hash}`, "-extfile", "extensions"];
  openssl("x509", "-req", "-in", "request", ...signer, ...terms, "-out", certificate);
  const pem = readFileSync(certificate, "utf8");
  const pems = [pem, ...(issuer?.issuer ? issuer.pems : [])];
  writeFileSync(chain, pems.join(""));
  const made = {
    certificate,
    key,
    pem,
    issuer,
    /** Its own and those above it but the root, as a server sends them. */
    chain,
    pems,
    /** `names` is a subjectAltName, such as "DNS:pbx.example.com,IP:127.0.0.1". */
    issue: (names, { extensions = [], ...options } = {}) =>
      make(parent, made, { extensions: [...(names ? [`subjectAltName=${names}`] : []), ...extensions], ...options }),
  };
  return made;
}

/** A self-signed certificate, by default that of an authority. */
export const authority = (folder, options) => make(folder, undefined, { extensions: CA, ...options });
