// What SDK 8 has and @moddable/typings 5 lacks.

declare module "crypt" {
  export class Digest {
    constructor(name: "MD5" | "SHA256");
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
    connect(options: { SSID: string; password?: string }): void;
    disconnect(): void;
  }
}
