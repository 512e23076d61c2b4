import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { resample } from "../../../firmware/kernels/kernels.js";
import { RESAMPLER_WORDS } from "../../../firmware/kernels/sizes.js";
import { FRAME_SAMPLES } from "../../../firmware/media/rtp.js";
import type * as World from "../../../firmware/platform.js";
import { nodeCrypto } from "../crypto.js";
import type { Tap } from "../tap.js";
import type { VirtualBus } from "./bus.js";
import { SeededRandom } from "./random.js";
import { Task, type Scheduler } from "./scheduler.js";

const FIRST_EPHEMERAL_PORT = 49152;
const EPHEMERAL_PORTS = 16384;

export interface HostOptions {
  readonly name: string;
  readonly address: string;
  /** Those of its other interfaces. A socket is bound to one of them only if its opener asks. */
  readonly furtherAddresses?: readonly string[] | undefined;
  /** Its traffic crosses the access network. */
  readonly isPhone?: boolean;
  /** The network that it is in. Without one, it is near to them all and hears every radio. */
  readonly operator?: string | undefined;
  /** The part of that network whose radio it hears, where it has several. */
  readonly radioArea?: string | undefined;
  /** 20 ms that the microphone repeats. Without it, silence. */
  readonly microphone?: Int16Array | undefined;
  /** It has neither microphone nor speaker, and so sends no voice. */
  readonly isSilent?: boolean;
}

/** The port alone on a host's own address, and `address:port` on a further one. */
type PortKey = number | string;

/** What a host needs of its network. */
export interface Medium {
  readonly seed: number;
  readonly scheduler: Scheduler;
  readonly bus: VirtualBus;
  readonly names: ReadonlyMap<string, string>;
  readonly tap: Tap | undefined;
  sendDatagram(from: VirtualHost, source: World.Endpoint, destination: World.Endpoint, bytes: Uint8Array): void;
  connect(from: VirtualHost, source: World.Endpoint, to: World.Endpoint, receiver: World.StreamReceiver): World.Stream;
}

class HostTimer extends Task {
  constructor(
    private readonly host: { timers: number },
    private readonly owner: World.TimerOwner,
    private readonly name: string,
  ) {
    super();
    host.timers++;
  }

  run(): void {
    this.owner.onTimer(this.name);
  }

  override cancel(): void {
    if (this.next !== this) this.host.timers--;
    super.cancel();
  }
}

/** One node's `Platform` in virtual time. */
export class VirtualHost implements World.Platform {
  readonly name: string;
  readonly address: string;
  /** Its own address, and then the further ones. */
  readonly addresses: readonly string[];
  readonly isPhone: boolean;
  operator: string | undefined;
  readonly bus: World.Bus;
  readonly udp = new Map<PortKey, World.DatagramReceiver>();
  readonly tcp = new Map<PortKey, World.StreamAcceptor>();
  readonly storage = new Map<string, Uint8Array>();
  /** The timers that are running. */
  timers = 0;
  readonly ciphers = nodeCrypto.ciphers;
  readonly hash = nodeCrypto.hash.bind(nodeCrypto);
  readonly encryptBlock = nodeCrypto.encryptBlock.bind(nodeCrypto);
  private readonly generator: SeededRandom;
  private readonly microphone: Int16Array | undefined;
  private readonly isSilent: boolean;
  private radioArea: string | undefined;
  private connections = 0;

  constructor(
    private readonly network: Medium,
    options: HostOptions,
  ) {
    const { name, address, isPhone = false, operator, radioArea = operator, microphone, isSilent = false } = options;
    this.name = name;
    this.address = address;
    this.addresses = [address, ...(options.furtherAddresses ?? [])];
    this.isPhone = isPhone;
    this.operator = operator;
    this.radioArea = radioArea;
    this.microphone = microphone;
    this.isSilent = isSilent;
    this.generator = new SeededRandom(network.seed, `host ${name}`);
    this.bus = {
      publish: (topic, payload, retain) => network.bus.publish(name, topic, payload, retain, this.radioArea),
      subscribe: (filter, receiver) => network.bus.subscribe(filter, receiver, this.radioArea),
    };
  }

  /** Into another network. What it has subscribed to still hears the old one's radio. */
  moveTo(operator: string): void {
    this.operator = this.radioArea = operator;
  }

  now(): number {
    return this.network.scheduler.now;
  }

  startTimer<Name extends string>(owner: World.TimerOwner<Name>, name: Name, delayMs: number): World.Timer {
    return this.network.scheduler.add(this.now() + Math.ceil(delayMs), new HostTimer(this, owner, name));
  }

  random(length: number): Uint8Array {
    return this.generator.bytes(length);
  }

  openUdp(port: number, receiver: World.DatagramReceiver, address?: string): World.DatagramSocket | undefined {
    const source = this.localEndpoint(port, address);
    const binding = bind(this.udp, this.keyOf(source), receiver);
    return (
      binding && {
        send: (bytes, destination) => binding.isOpen && this.network.sendDatagram(this, source, destination, bytes),
        close: () => binding.close(),
      }
    );
  }

  listenTcp(port: number, acceptor: World.StreamAcceptor, address?: string): World.Closable | undefined {
    return bind(this.tcp, this.keyOf(this.localEndpoint(port, address)), acceptor);
  }

  connectTcp(destination: World.Endpoint, receiver: World.StreamReceiver, address?: string): World.Stream {
    const port = FIRST_EPHEMERAL_PORT + (this.connections++ % EPHEMERAL_PORTS);
    return this.network.connect(this, this.localEndpoint(port, address), destination, receiver);
  }

  resolve(host: string, done: (address: string | undefined) => void): void {
    this.network.scheduler.at(this.now() + 1, () => done(this.network.names.get(host)));
  }

  load(key: string): Uint8Array | undefined {
    return this.storage.get(key)?.slice();
  }

  store(key: string, value: Uint8Array): boolean {
    this.storage.set(key, value.slice());
    return true;
  }

  openAudio(): World.Audio | undefined {
    if (this.isSilent) return undefined;
    const { microphone, network, name: node } = this;
    const now = () => this.now();
    // A board's image may run at 16 kHz, and the lab's sound is at 8.
    const [captured, played] = [new Int16Array(RESAMPLER_WORDS), new Int16Array(RESAMPLER_WORDS)];
    const convert = (from: Int16Array, to: Int16Array, history: Int16Array) =>
      from.length === to.length ? to.set(from) : resample(history, from, to);
    return {
      capture: (frame) => (microphone ? convert(microphone, frame, captured) : frame.fill(0)),
      play(frame) {
        const samples = new Int16Array(FRAME_SAMPLES);
        convert(frame, samples, played);
        network.tap?.({ kind: "audio", at: now(), node, samples });
      },
      close: () => undefined,
    };
  }

  log(level: World.LogKind, text: string): void {
    this.network.tap?.({ kind: "log", at: this.now(), node: this.name, level, text });
  }

  /** Where `udp` and `tcp` keep the socket that is bound to that endpoint. */
  keyOf(local: World.Endpoint): PortKey {
    return local.address === this.address ? local.port : formatEndpoint(local);
  }

  private localEndpoint(port: number, address = this.address): World.Endpoint {
    if (!this.addresses.includes(address))
      throw new RangeError(`${address} is not an address of ${this.name}, which has ${this.addresses.join(" and ")}.`);
    return { address, port };
  }
}

function bind<Owner>(ports: Map<PortKey, Owner>, port: PortKey, owner: Owner) {
  if (ports.has(port)) return undefined;
  ports.set(port, owner);
  return {
    isOpen: true,
    close() {
      if (this.isOpen) ports.delete(port);
      this.isOpen = false;
    },
  };
}
