// What SDK 8 has and @moddable/typings 5 lacks.

declare module "crypt" {
  export class Digest {
    constructor(name: "MD5" | "SHA256" | "SHA384" | "SHA512");
    write(data: Uint8Array): void;
    close(): ArrayBuffer;
  }
  export class BlockCipher {
    constructor(name: "AES", key: ArrayBufferLike);
    encrypt(block: ArrayBufferLike): ArrayBuffer;
  }
}

declare module "embedded:network/interface/wifi" {
  export default class WiFi {
    constructor(options: { onChanged(): void });
    /** 200 when down, 300 while joining, 400 when associated and 500 with an address. */
    readonly connection: number;
    readonly address: string | undefined;
    readonly MAC: string | undefined;
    connect(options: { SSID: string; password?: string }): void;
    disconnect(): void;
    /** Throws while it is joining or scanning. */
    scan(options: {
      onFound(network: { SSID: string; RSSI: number; security: string }): void;
      onComplete(): void;
    }): void;
  }
}

declare module "ssl/session" {
  export default class Session {
    constructor(options: { protocolVersion: number; cache: boolean; judge: object; serverName?: string });
    readonly alert: object | undefined;
    initiateHandshake(): void;
    /** Returns true once it is over, for better or worse. */
    handshake(socket: object): boolean;
    /** Returns null once the peer has closed. */
    read(socket: object): Uint8Array | null | undefined;
    write(socket: object, bytes: Uint8Array): void;
    close(socket: object): void;
  }
}

declare module "ssl/cache" {
  const cache: object;
  export default cache;
}

declare module "x509" {
  const X509: {
    decodeSPKI(certificate: Uint8Array): { exponent?: bigint; curve?: { orderSize: number }; pub?: object };
  };
  export default X509;
}

declare module "pkcs1_5" {
  export default class PKCS1_5 {
    constructor(key: object, isPrivate: boolean, algorithm: number[]);
    verify(hash: ArrayBuffer, signature: Uint8Array): boolean;
  }
}

declare module "ecdsa" {
  export default class ECDSA {
    constructor(key: object | undefined, curve: object);
    verify(hash: ArrayBuffer, signature: Uint8Array, isDer: boolean): boolean;
  }
}
