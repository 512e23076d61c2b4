import { createSecureContext } from "node:tls";
import type { Closable, StreamAcceptor } from "../../../firmware/platform.js";
import { readBytes } from "./files.js";
import { RealHost, type RealHostOptions } from "./host.js";
import { SetupError, type RealNetwork } from "./network.js";
import { listenTcp, type ServerIdentity } from "./tcp.js";
import { readCertificates } from "./tls.js";

/** The key may be in the certificate's own file. */
export function readIdentity(certificatePath: string, keyPath = certificatePath): ServerIdentity {
  const cert = readCertificates(certificatePath).join("");
  const key = readBytes(keyPath);
  try {
    createSecureContext({ cert, key });
  } catch {
    throw new SetupError(`${keyPath} does not hold that certificate's key, in PEM and with no passphrase`);
  }
  return { cert, key };
}

/** The platform of a node that takes TLS on one port, beside TCP on its own. */
export class TlsHost extends RealHost {
  constructor(
    network: RealNetwork,
    options: RealHostOptions,
    private readonly tlsPort: number,
    private readonly identity: ServerIdentity,
  ) {
    super(network, options);
  }

  override listenTcp(port: number, acceptor: StreamAcceptor, address?: string): Closable | undefined {
    const plain = super.listenTcp(port, acceptor, address);
    const secure = plain && listenTcp(this.at(address), this.tlsPort, acceptor, { ...this.identity, shownPort: port });
    if (plain && !secure) {
      plain.close();
      throw new SetupError(`TCP port ${this.tlsPort}, for TLS, is in use`);
    }
    return plain && secure && { close: () => [plain, secure].forEach((each) => each.close()) };
  }
}
