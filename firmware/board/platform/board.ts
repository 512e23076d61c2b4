import type {
  Audio,
  Bus,
  Ciphers,
  Closable,
  DatagramReceiver,
  DatagramSocket,
  Dns,
  Endpoint,
  HashName,
  LogKind,
  Platform,
  Stream,
  StreamAcceptor,
  StreamReceiver,
  Timer,
  TimerOwner,
  TlsConnector,
} from "../../platform.js";
import { openEthernet } from "../native/ethernet.js";
import { collectGarbage, fillRandom, printLine, readMemory } from "../native/system.js";
import { openAudio, prepareAudio, type AudioOptions } from "./audio.js";
import { Cable, type EthernetOptions } from "./cable.js";
import { BoardTimer, Clock } from "./clock.js";
import { CIPHERS, encryptBlock, hash } from "./crypto.js";
import { MqttBus, type BrokerOptions } from "./mqtt-bus.js";
import { Resolver } from "./resolver.js";
import { hasRoomFor } from "./room.js";
import { Station, type WifiOptions } from "./station.js";
import { load, store } from "./storage.js";
import { BoardListener, BoardStream } from "./tcp.js";
import { BoardUdp } from "./udp.js";

export interface TlsPlugin {
  connect(platform: Platform, destination: Endpoint, name: string, receiver: StreamReceiver): Stream;
}

export interface BoardOptions {
  /** Without it the board uses a network that some other code joins. */
  readonly wifi?: WifiOptions | undefined;
  /** Is used in place of Wi-Fi, unless it will not start. */
  readonly ethernet?: EthernetOptions | undefined;
  /** Without it there is no remote control and no cellular radio. */
  readonly broker?: BrokerOptions | undefined;
  readonly audio?: AudioOptions | undefined;
  /** The DNS server, in place of those that DHCP names. */
  readonly dns?: Endpoint | undefined;
  /** `tls(...)`, which `manifests/tls.json` brings. Without it the board has no TLS. */
  readonly tls?: TlsPlugin | undefined;
  /** The network has come up, or the address has changed. Make the phone the first time, and `refresh` it after. */
  readonly onNetwork?: (() => void) | undefined;
  /** The broker has taken a new connection and its subscriptions, and may have lost what was retained. */
  readonly onBroker?: (() => void) | undefined;
}

export type BoardMemory = {
  /** Slots and chunks after a collection, without the stack. */
  readonly liveBytes: number;
  /** Property names made since boot, which XS never frees. */
  readonly keys: number;
  /** What the chip has left outside XS. */
  readonly freeBytes: number | undefined;
};

/** The platform of an ESP32. Make one, in the app's `main` function. */
export class Board implements Platform {
  /** The last one that the board had. */
  address = "0.0.0.0";
  readonly dns: Dns;
  private readonly mqtt: MqttBus | undefined;
  private readonly clock = new Clock();
  /** @internal */
  readonly station: Station;
  /** @internal */
  declare readonly cable: Cable | undefined;
  /** What is wrong with parts that the options name. */
  declare private hardwareFailures: readonly string[] | undefined;

  constructor(private readonly options: BoardOptions) {
    this.dns = new Resolver(this, options.dns);
    this.mqtt = options.broker && new MqttBus(this, options.broker, this);
    const { ethernet, audio } = options;
    if (audio?.parts) this.noteFailure("audio", prepareAudio(audio.parts));
    if (ethernet && !this.noteFailure("Ethernet", openEthernet(ethernet.resetPin ?? -1)))
      this.cable = new Cable(this, this);
    // Also beside Ethernet, since the chip's random numbers come from its radio.
    this.station = new Station(this, this.cable ? undefined : options.wifi, this);
  }

  get bus(): Bus | undefined {
    return this.mqtt;
  }

  get connectTls(): TlsConnector | undefined {
    const { tls } = this.options;
    return tls && ((destination, name, receiver) => tls.connect(this, destination, name, receiver));
  }

  get ciphers(): Ciphers {
    return CIPHERS;
  }

  /** Of its Wi-Fi. */
  get mac(): string | undefined {
    return this.station.mac;
  }

  get hasNetwork(): boolean {
    return (this.cable ?? this.station).address !== undefined;
  }

  /** What does not work now, of its hardware, its network and its broker. */
  get failures(): string[] {
    const { hardwareFailures = [], cable, station, mqtt } = this;
    return hardwareFailures.concat((cable ?? station).failure ?? mqtt?.failure ?? []);
  }

  /** Whether the broker has let this board in, and granted what it subscribes to. */
  get hasBroker(): boolean {
    return this.mqtt?.isSubscribed ?? false;
  }

  memory(): BoardMemory {
    collectGarbage();
    const liveBytes = readMemory(0) + readMemory(1);
    const freeBytes = readMemory(3);
    return { liveBytes, keys: readMemory(2), freeBytes: freeBytes < 0 ? undefined : freeBytes };
  }

  now(): number {
    return this.clock.now();
  }

  startTimer<Name extends string>(owner: TimerOwner<Name>, name: Name, delayMs: number): Timer {
    return new BoardTimer(owner, name, delayMs);
  }

  random(length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    fillRandom(bytes);
    return bytes;
  }

  openUdp(port: number, receiver: DatagramReceiver): DatagramSocket | undefined {
    const socket = new BoardUdp(port, receiver);
    return socket.isOpen ? socket : undefined;
  }

  listenTcp(port: number, acceptor: StreamAcceptor): Closable | undefined {
    const listener = new BoardListener(port, acceptor);
    return listener.isOpen ? listener : undefined;
  }

  connectTcp(destination: Endpoint, receiver: StreamReceiver): Stream {
    const stream = new BoardStream();
    stream.connect(destination, receiver);
    return stream;
  }

  resolve(host: string, done: (address: string | undefined) => void): void {
    this.dns.addresses(host, ([address]) => done(address));
  }

  hasRoomFor(bytes: number): boolean {
    return hasRoomFor(bytes);
  }

  hash(name: HashName, data: Uint8Array): Uint8Array {
    return hash(name, data);
  }

  encryptBlock(key: Uint8Array, block: Uint8Array): Uint8Array {
    return encryptBlock(key, block);
  }

  load(key: string): Uint8Array | undefined {
    return load(key);
  }

  store(key: string, value: Uint8Array): boolean {
    return store(key, value);
  }

  get sampleRate(): Platform["sampleRate"] {
    return this.options.audio?.sampleRate;
  }

  openAudio(): Audio {
    return openAudio(this.options.audio, this);
  }

  log(kind: LogKind, text: string): void {
    printLine(`${kind}: ${text}`);
  }

  /** @internal */
  onAddress(address: string | undefined): void {
    this.mqtt?.onNetwork(address !== undefined);
    if (address === undefined) return;
    this.address = address;
    this.log("state", `on the network as ${address}`);
    this.options.onNetwork?.();
  }

  /** @internal */
  onBroker(): void {
    this.options.onBroker?.();
  }

  /** @internal Returns whether there is one. */
  noteFailure(part: string, why: string | undefined): boolean {
    if (why === undefined) return false;
    this.hardwareFailures = [...(this.hardwareFailures ?? []), `${part}: ${why}`];
    this.log("warning", `${part}: ${why}`);
    return true;
  }
}
