// TLS 1.2 and 1.3, by Node's OpenSSL.
import { X509Certificate } from "node:crypto";
import { isIP, Socket } from "node:net";
import { checkServerIdentity, connect, type PeerCertificate } from "node:tls";
import type { Endpoint, Stream, StreamReceiver } from "../../../firmware/platform.js";
import { readBytes } from "./files.js";
import { SetupError } from "./network.js";
import { TcpStream } from "./tcp.js";
import type { SocketOwner } from "./udp.js";

/** What may wait for the end of the handshake. */
const EARLY_BYTES = 2 ** 16;
const UNTRUSTED = "its certificate is not from a trusted authority";
const NOT_TLS = "it does not speak TLS on that port";
const NO_COMMON_GROUND = "it has no version or cipher in common with this phone, or wants a client certificate";
const REASONS: Partial<Record<string, string>> = {
  CERT_HAS_EXPIRED: "its certificate has expired",
  CERT_NOT_YET_VALID: "its certificate is not valid yet",
  CERT_SIGNATURE_FAILURE: "its certificate has a false signature",
  DEPTH_ZERO_SELF_SIGNED_CERT: "its certificate is self-signed, and not among the trusted ones",
  INVALID_PURPOSE: "its certificate, or one above it, is not meant for that use",
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  ERR_SSL_WRONG_VERSION_NUMBER: NOT_TLS,
  ERR_SSL_PACKET_LENGTH_TOO_LONG: NOT_TLS,
  ERR_SSL_UNSUPPORTED_PROTOCOL: "it has nothing newer than TLS 1.1",
  ERR_SSL_TLSV1_ALERT_PROTOCOL_VERSION: "it has nothing newer than TLS 1.1",
  ERR_SSL_SSLV3_ALERT_HANDSHAKE_FAILURE: NO_COMMON_GROUND,
  "ERR_SSL_SSL/TLS_ALERT_HANDSHAKE_FAILURE": NO_COMMON_GROUND,
  ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED: "it wants a client certificate",
};

/** The certificates in a PEM or DER file. */
export function readCertificates(path: string): X509Certificate[] {
  const bytes = readBytes(path);
  const blocks = bytes.toString("latin1").match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g);
  try {
    return (blocks ?? [bytes]).map((block) => new X509Certificate(block));
  } catch {
    throw new SetupError(`${path} does not hold certificates in PEM or DER`);
  }
}

/** As for HTTPS, or by a `sip:` URI among the certificate's names (RFC 5922). */
function checkName(name: string, certificate: PeerCertificate): Error | undefined {
  const names = certificate.subjectaltname?.split(", ") ?? [];
  if (names.some((each) => each.toLowerCase() === `uri:sip:${name}`)) return undefined;
  if (!checkServerIdentity(name, certificate)) return undefined;
  const { CN: common = "nobody" } = certificate.subject as { CN?: string };
  const shown = names.slice(0, 2).map((each) => each.slice(each.indexOf(":") + 1));
  return new Error(`its certificate is for ${(shown.join(" and ") || common).slice(0, 60)}, not ${name}`);
}

class TlsClient implements Stream, StreamReceiver {
  private stream: TcpStream | undefined;
  private early: Uint8Array[] | undefined = [];
  private why: string | undefined;

  constructor(
    private readonly plain: Socket,
    private readonly receiver: StreamReceiver,
  ) {}

  start(owner: SocketOwner, destination: Endpoint, name: string, authorities: readonly string[] | undefined): void {
    const { address: host, port } = destination;
    const { plain } = this;
    const onRefused = () => this.early && owner.network.guard(owner.name, () => this.onClosed());
    plain.on("error", () => undefined).once("close", onRefused);
    if (isIP(host) !== isIP(owner.address) || !(port > 0 && port <= 0xffff)) return void plain.destroy();
    plain.connect({ host, port, localAddress: owner.address }, () => {
      plain.off("close", onRefused);
      const socket = connect({
        socket: plain,
        ...(isIP(name) ? {} : { servername: name }),
        ...(authorities ? { ca: [...authorities] } : {}),
        minVersion: "TLSv1.2",
        // Said aloud, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn the checks off.
        rejectUnauthorized: true,
        checkServerIdentity: (_host, certificate) => checkName(name, certificate),
      });
      const stream = (this.stream = new TcpStream(owner, socket, destination, false));
      stream.receiver = this;
      socket.once("secureConnect", () => stream.onEstablished(true));
      socket.once("error", ({ code = "", message, reason }: NodeJS.ErrnoException & { reason?: string }) => {
        if (code !== "ECONNRESET" && code !== "EPIPE") this.why = REASONS[code] ?? reason ?? message;
        else if (this.early) this.why = "it closed the connection in the handshake; is that its port for TLS?";
      });
    });
  }

  write(bytes: Uint8Array): void {
    if (!this.early) return this.stream?.write(bytes);
    this.early.push(new Uint8Array(bytes));
    if (this.early.reduce((sum, { length }) => sum + length, 0) > EARLY_BYTES) this.plain.destroy();
  }

  close(): void {
    this.early = undefined;
    (this.stream ?? { close: () => this.plain.destroy() }).close();
  }

  onConnected(): void {
    const { early = [] } = this;
    this.early = undefined;
    for (const bytes of early) this.write(bytes);
    this.receiver.onConnected();
  }

  onData(bytes: Uint8Array): void {
    this.receiver.onData(bytes);
  }

  onClosed(): void {
    this.early = undefined;
    this.receiver.onClosed(this.why);
  }
}

export function connectTls(
  owner: SocketOwner,
  destination: Endpoint,
  name: string,
  authorities: readonly string[] | undefined,
  receiver: StreamReceiver,
): Stream {
  const client = new TlsClient(new Socket(), receiver);
  client.start(owner, destination, name, authorities);
  return client;
}
