import { lookup } from "node:dns";
import { isIP } from "node:net";
import type * as World from "../../../firmware/platform.js";
import { nodeCrypto } from "../crypto.js";
import type { NodePlatform } from "../node-platform.js";
import type { Backlog } from "./backlog.js";
import type { RealNetwork } from "./network.js";
import { randomBytes } from "./random.js";
import { MemoryStorage, type Storage } from "./storage.js";
import { connectTcp, listenTcp } from "./tcp.js";
import { checkLocalAddress, openUdp, type SocketOwner } from "./udp.js";

export interface RealHostOptions {
  readonly name: string;
  /** A socket is bound to it, unless its opener names another address of this machine. */
  readonly address: string;
  readonly bus?: World.Bus | undefined;
  /** Without it, what is stored lasts as long as the process. */
  readonly storage?: Storage | undefined;
  readonly microphone?: Pick<World.Audio, "capture"> | undefined;
  readonly speaker?: Pick<World.Audio, "play"> | undefined;
  /** Of both. By default 8000. */
  readonly sampleRate?: World.Platform["sampleRate"];
  /** It has neither microphone nor speaker, and so sends no voice. */
  readonly isSilent?: boolean;
}

/** One node's `Platform` on real sockets and in real time. */
export class RealHost implements NodePlatform {
  readonly name: string;
  readonly address: string;
  readonly bus: World.Bus | undefined;
  readonly ciphers = nodeCrypto.ciphers;
  readonly hash = nodeCrypto.hash.bind(nodeCrypto);
  readonly encryptBlock = nodeCrypto.encryptBlock.bind(nodeCrypto);
  /** By UDP port. */
  readonly backlogs = new Map<number, Backlog>();
  private readonly storage: Storage;
  private readonly furtherAddresses = new Map<string, SocketOwner>();

  constructor(
    readonly network: RealNetwork,
    private readonly options: RealHostOptions,
  ) {
    const { name, address, bus, storage = new MemoryStorage() } = options;
    this.name = name;
    this.address = address;
    this.storage = storage;
    this.bus = bus && {
      publish: (topic, payload, retain) => bus.publish(topic, payload, retain),
      subscribe: (filter, receiver) =>
        bus.subscribe(filter, { onMessage: (...message) => network.guard(name, () => receiver.onMessage(...message)) }),
    };
  }

  now(): number {
    return this.network.now();
  }

  backlogMs(port: number): number {
    return this.backlogs.get(port)?.waitMs() ?? 0;
  }

  startTimer<Name extends string>(owner: World.TimerOwner<Name>, name: Name, delayMs: number): World.Timer {
    return this.network.timers.start(this.name, owner, name, delayMs);
  }

  random(length: number): Uint8Array {
    return randomBytes(length);
  }

  openUdp(port: number, receiver: World.DatagramReceiver, address?: string): World.DatagramSocket | undefined {
    return openUdp(this.at(address), port, receiver);
  }

  listenTcp(port: number, acceptor: World.StreamAcceptor, address?: string): World.Closable | undefined {
    return listenTcp(this.at(address), port, acceptor);
  }

  connectTcp(destination: World.Endpoint, receiver: World.StreamReceiver, address?: string): World.Stream {
    return connectTcp(this.at(address), destination, receiver);
  }

  resolve(host: string, done: (address: string | undefined) => void): void {
    lookup(host, isIP(this.address), (error, address) => {
      this.network.guard(this.name, () => done(error || !address ? undefined : address));
    });
  }

  load(key: string): Uint8Array | undefined {
    return this.storage.load(key);
  }

  store(key: string, value: Uint8Array): boolean {
    try {
      this.storage.store(key, value);
      return true;
    } catch (error) {
      this.log("warning", `cannot store ${key}: ${(error as Error).message}`);
      return false;
    }
  }

  get sampleRate(): World.Platform["sampleRate"] {
    return this.options.sampleRate;
  }

  openAudio(): World.Audio | undefined {
    const { microphone, speaker, isSilent } = this.options;
    if (isSilent) return undefined;
    return {
      capture: (frame) => (microphone ? microphone.capture(frame) : frame.fill(0)),
      play: (frame) => {
        this.network.tap?.({ kind: "audio", at: this.now(), node: this.name, samples: frame.slice() });
        speaker?.play(frame);
      },
      close: () => undefined,
    };
  }

  log(level: World.LogKind, text: string): void {
    this.network.tap?.({ kind: "log", at: this.now(), node: this.name, level, text });
  }

  /** This node, as the owner of sockets on that address. Throws if the machine does not have it. */
  protected at(address = this.address): SocketOwner {
    if (address === this.address) return this;
    const owner = this.furtherAddresses.get(address) ?? {
      network: this.network,
      name: this.name,
      address: checkLocalAddress(address),
      backlogs: new Map<number, Backlog>(),
      log: this.log.bind(this),
    };
    this.furtherAddresses.set(address, owner);
    return owner;
  }
}
