// Makes the guest's calls on the host's Platform, and hands the callbacks back. guest/proxy.c is the other half.
import type {
  Audio,
  Closable,
  DatagramSocket,
  Endpoint,
  HashName,
  LogKind,
  Platform,
  Stream,
  StreamReceiver,
  Timer,
} from "../../../firmware/platform.js";
import { EngineError } from "./engine-error.js";
import { type Command, type Field, type FrameReader, type Request, REQUESTS } from "./protocol.js";

export type PlatformRequest = Exclude<Request, "done" | "threw" | "aborted" | `${string}Module` | "keepBytecode">;

/** Runs the guest until it returns. The result is missing if the device is closed. */
type Deliver = (command: Command, ...fields: Field[]) => FrameReader | undefined;

const readEndpoint = (from: FrameReader): Endpoint => ({ address: from.text(), port: from.integer() });

export class PlatformServer {
  private readonly timers = new Map<number, Timer>();
  /** Closed ones stay, so that a late call reaches the platform as it would on Node. */
  private readonly opened = new Map<number, Closable>();
  /** The guest numbers what it opens upward from 1. */
  private lastAcceptedId = 0;

  constructor(
    private readonly platform: Platform,
    private readonly deliver: Deliver,
  ) {}

  /** Returns the answer, if the guest is waiting for one. */
  serve(request: PlatformRequest, from: FrameReader): Field[] | undefined {
    const { platform } = this;
    switch (request) {
      case "address":
        return [platform.address];
      case "now":
        return [{ real: platform.now() }];
      case "random":
        return [platform.random(from.integer())];
      case "hash":
        return [platform.hash(from.text() as HashName, from.bytes())];
      case "encryptBlock":
        return [platform.encryptBlock(from.bytes(), from.bytes())];
      case "load":
        return [platform.load(from.text())];
      case "store":
        return [platform.store(from.text(), from.bytes())];
      case "atAddress": {
        const address = from.text();
        return this.openSocket(REQUESTS[from.integer()], from, address);
      }
      case "openUdp":
      case "listenTcp":
      case "connectTcp":
        return this.openSocket(request, from);
      case "capture": {
        const audio = this.find(from.integer()) as Audio;
        const frame = from.bytes();
        audio.capture(new Int16Array(frame.buffer));
        return [frame];
      }
      case "log":
        platform.log(from.text() as LogKind, from.text());
        break;
      case "publish":
        platform.bus?.publish(from.text(), from.bytes(), from.integer() !== 0);
        break;
      default:
        this.serveHandle(request, from.integer(), from);
    }
    return undefined;
  }

  private serveHandle(request: PlatformRequest, id: number, from: FrameReader): void {
    const { platform, deliver } = this;
    switch (request) {
      case "startTimer":
        return this.startTimer(id, from.text(), from.real());
      case "cancel":
        this.timers.get(id)?.cancel();
        this.timers.delete(id);
        return;
      case "resolve":
        return platform.resolve(from.text(), (address) => deliver("resolved", id, address));
      case "openAudio":
        this.keep(id, platform.openAudio());
        return;
      case "subscribe":
        return this.subscribe(id, from.text());
      case "send":
        return (this.find(id) as DatagramSocket).send(from.bytes(), readEndpoint(from));
      case "write":
        return (this.find(id) as Stream).write(from.bytes());
      case "play":
        return (this.find(id) as Audio).play(new Int16Array(from.bytes().buffer));
      case "close":
        return this.find(id).close();
      default:
        throw new EngineError(`The guest sent ${request} out of place.`);
    }
  }

  private startTimer(id: number, name: string, delayMs: number): void {
    const onTimer = () => {
      this.timers.delete(id);
      this.deliver("timer", id);
    };
    this.timers.set(id, this.platform.startTimer({ onTimer }, name, delayMs));
  }

  private openSocket(request: Request | undefined, from: FrameReader, address?: string): Field[] | undefined {
    const id = from.integer();
    if (request === "openUdp") return [this.openUdp(id, from.integer(), address)];
    if (request === "listenTcp") return [this.listenTcp(id, from.integer(), address)];
    this.keep(id, this.platform.connectTcp(readEndpoint(from), this.streamReceiver(id), address));
    return undefined;
  }

  private openUdp(id: number, port: number, address: string | undefined): boolean {
    const onDatagram = (bytes: Uint8Array, source: Endpoint) => {
      this.deliver("datagram", id, bytes, source.address, source.port);
    };
    return this.keep(id, this.platform.openUdp(port, { onDatagram }, address));
  }

  private listenTcp(id: number, port: number, address: string | undefined): boolean {
    const onStream = (stream: Stream, source: Endpoint) => {
      const streamId = --this.lastAcceptedId;
      this.keep(streamId, stream);
      const accepted = this.deliver("stream", id, streamId, source.address, source.port)?.integer();
      return accepted ? this.streamReceiver(streamId) : undefined;
    };
    return this.keep(id, this.platform.listenTcp(port, { onStream }, address));
  }

  private subscribe(id: number, filter: string): void {
    const onMessage = (topic: string, payload: Uint8Array, retained: boolean) => {
      this.deliver("message", id, topic, payload, retained);
    };
    this.keep(id, this.platform.bus?.subscribe(filter, { onMessage }));
  }

  private streamReceiver(id: number): StreamReceiver {
    return {
      onConnected: () => this.deliver("connected", id),
      onData: (bytes) => this.deliver("data", id, bytes),
      onClosed: () => this.deliver("closed", id),
    };
  }

  private keep(id: number, closable: Closable | undefined): boolean {
    if (closable) this.opened.set(id, closable);
    return closable !== undefined;
  }

  private find(id: number): Closable {
    const closable = this.opened.get(id);
    if (!closable) throw new EngineError(`The guest used handle ${id}, which was never opened.`);
    return closable;
  }
}
