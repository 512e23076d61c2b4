// Takes the place of the SDK's `ssl/cert`. XS knows it by that name, so it can import nothing of ours.
import X509 from "x509";

export interface Judge {
  accepts(certificates: readonly Uint8Array[]): boolean;
}

/** The session makes one from its own options. */
export default class CertificateManager {
  constructor(private readonly options: { readonly judge: Judge }) {}

  verify(certificates: Uint8Array[]): boolean {
    return this.options.judge.accepts(certificates);
  }

  register(): void {
    // The session keeps the server's certificate itself.
  }

  getKey(certificate: ArrayBuffer): unknown {
    return X509.decodeSPKI(new Uint8Array(certificate));
  }

  /** A board has no certificate of its own. */
  findPreferredCert(): never[] {
    return [];
  }
}
