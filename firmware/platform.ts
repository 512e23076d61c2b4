// Everything that the firmware and the network nodes know of the world.
//
// Callbacks are methods of an object that the caller already has, because on XS a closure costs about 200 bytes.
// No callback is ever made from inside the call that set it up, and none is made after `close` or `cancel`.
// Bytes handed to a callback belong to the receiver; bytes handed to the platform may be reused once the call returns.

export interface Endpoint {
  /** Numeric, such as `192.0.2.1`. */
  readonly address: string;
  readonly port: number;
}

export interface Closable {
  /** Closing twice does nothing. */
  close(): void;
}

export interface Timer {
  /** Does nothing once the timer has fired or been cancelled. */
  cancel(): void;
}

export interface TimerOwner<Name extends string = string> {
  onTimer(name: Name): void;
}

export interface DatagramReceiver {
  onDatagram(bytes: Uint8Array, source: Endpoint): void;
}

export interface DatagramSocket extends Closable {
  /** Never throws: a datagram that cannot be sent is lost. */
  send(bytes: Uint8Array, destination: Endpoint): void;
}

export interface StreamReceiver {
  /** Only for a stream that this side opened. */
  onConnected(): void;
  onData(bytes: Uint8Array): void;
  /** The peer refused or closed the stream, or it broke. TLS says why, if it was the cause. */
  onClosed(why?: string): void;
}

export interface Stream extends Closable {
  /** Queues the bytes, also before the stream is connected. Overflowing the platform's queue breaks the stream. */
  write(bytes: Uint8Array): void;
}

export interface StreamAcceptor {
  /** Returns the receiver for a new stream, or nothing to close it. */
  onStream(stream: Stream, source: Endpoint, isTls?: boolean): StreamReceiver | undefined;
}

/** Nothing is written until the server's certificate has proved `name`, which is a host name or an address. */
export type TlsConnector = (destination: Endpoint, name: string, receiver: StreamReceiver, address?: string) => Stream;

/** An SRV record. The target is empty where the domain says that it has no such service. */
export interface ServiceRecord {
  readonly priority: number;
  readonly weight: number;
  readonly port: number;
  readonly target: string;
}

/** Each lookup ends within seconds, with an empty list if it fails. */
export interface Dns {
  services(name: string, done: (records: readonly ServiceRecord[]) => void): void;
  /** Those of the platform's own family. */
  addresses(host: string, done: (addresses: readonly string[]) => void): void;
}

/** Microphone and speaker: mono, at the platform's `sampleRate`. */
export interface Audio extends Closable {
  /** Fills the frame with the next 20 ms from the microphone, or with silence. */
  capture(frame: Int16Array): void;
  play(frame: Int16Array): void;
}

export interface BusReceiver {
  /** `retained` marks a message that the broker kept from before the subscription. */
  onMessage(topic: string, payload: Uint8Array, retained: boolean): void;
}

/** Publish and subscribe with MQTT's topics. Subscriptions outlive a lost connection; messages may not. */
export interface Bus {
  publish(topic: string, payload: Uint8Array, retain?: boolean): void;
  /** In the filter, `+` stands for one level. */
  subscribe(filter: string, receiver: BusReceiver): Closable;
}

/** What SRTP needs. */
export interface Ciphers {
  /** AES-128 in counter mode, in place. `counter` is the first block's. */
  applyKeystream(key: Uint8Array, counter: Uint8Array, data: Uint8Array): void;
  /** The key has at most 64 bytes. */
  hmacSha1(key: Uint8Array, data: Uint8Array): Uint8Array;
}

export type HashName = "MD5" | "SHA-256";

/** `state`: a state machine moved. `decision`: a node chose, and says why. `warning`: something was refused or lost. */
export type LogKind = "state" | "decision" | "warning";

export interface Platform {
  /** This node's own address. It can change on a board. */
  readonly address: string;
  readonly bus: Bus | undefined;

  /** Whole milliseconds since some start. It never wraps or goes back. */
  now(): number;
  startTimer<Name extends string>(owner: TimerOwner<Name>, name: Name, delayMs: number): Timer;
  random(length: number): Uint8Array;

  // A socket is bound to the node's own address, unless its last argument names another of the device's addresses.
  // One that the device does not have throws. A platform with a single interface, as a board is, ignores the argument.

  /** Returns nothing if the port is taken. */
  openUdp(port: number, receiver: DatagramReceiver, address?: string): DatagramSocket | undefined;
  /** Returns nothing if the port is known to be taken. */
  listenTcp(port: number, acceptor: StreamAcceptor, address?: string): Closable | undefined;
  connectTcp(destination: Endpoint, receiver: StreamReceiver, address?: string): Stream;
  readonly connectTls?: TlsConnector | undefined;
  resolve(host: string, done: (address: string | undefined) => void): void;
  /** Without it, a name stands for the one address that `resolve` gives. */
  readonly dns?: Dns | undefined;

  /** Where the heap is small: whether it has so many bytes to spare for a message, which must otherwise be dropped. */
  hasRoomFor?(bytes: number): boolean;

  hash(name: HashName, data: Uint8Array): Uint8Array;
  /** One block of AES-128. */
  encryptBlock(key: Uint8Array, block: Uint8Array): Uint8Array;
  readonly ciphers?: Ciphers | undefined;

  /** Keys have at most 15 characters. */
  load(key: string): Uint8Array | undefined;
  /** All or nothing, and safe from a power cut once it returns true. */
  store(key: string, value: Uint8Array): boolean;

  /** By default 8000, at which a frame has 160 samples. */
  readonly sampleRate?: 8000 | 16000 | undefined;
  /** Returns nothing where there is no sound. Calls are then signalling only. */
  openAudio(): Audio | undefined;
  /** The text never holds a key or a password. */
  log(kind: LogKind, text: string): void;
}
