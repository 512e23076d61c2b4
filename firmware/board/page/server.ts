// The page's HTTP server. A call comes first: during one the server takes short bodies, gives one answer in half a second,
// and reads few pieces. When those are spent it closes its port, so that lwIP turns the rest away unseen by the script.
import { concat } from "../../bytes/bytes.js";
import { encodeText } from "../../bytes/text.js";
import { PAGE_BODY_BYTES_IN_CALL, PAGE_CONNECTIONS, PAGE_TURNS_IN_CALL } from "../../limits.js";
import type { Closable, Platform, Stream, StreamAcceptor, StreamReceiver, Timer } from "../../platform.js";
import { BoardStream } from "../platform/tcp.js";
import { RequestReader, type Request } from "./request.js";

/** From one response to the next. */
const PATIENCE_MS = 15_000;
const TICK_MS = 500;
/** Two frames of voice. */
const STEP_MS = 40;
/** A body, its decoding and its answer. */
const COPIES_OF_BODY = 3;

/** A whole response, which is sent without a copy; or the next step towards it. In a call, voice goes between steps. */
export type Answer = Uint8Array | (() => Answer);

export interface Site {
  readonly isInCall: boolean;
  respond(request: Request): Answer;
}

/** `headers` are whole lines. */
export function response(status: number, type: string, body: Uint8Array, headers = ""): Uint8Array {
  const head =
    `HTTP/1.1 ${status} \r\nContent-Type: ${type}\r\nContent-Length: ${body.length}\r\n` +
    `Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n${headers}\r\n`;
  return concat(encodeText(head), body);
}

export const plainResponse = (status: number, text: string, headers?: string) =>
  response(status, "text/plain", encodeText(`${text}\n`), headers);

function whyRefused(status: number): string {
  if (status === 411) return "A body needs a Content-Length.";
  return status === 400 ? "This is not one HTTP request." : "The request is too long for this board.";
}

class Connection implements StreamReceiver {
  /** One that is whole, and has yet to be answered. */
  request: Request | undefined;
  private reader: RequestReader | undefined;
  private nextStep: (() => Answer) | undefined;
  private timer: Timer;

  constructor(
    private readonly server: HttpServer,
    private readonly stream: BoardStream,
  ) {
    this.timer = server.platform.startTimer(this, "quiet", PATIENCE_MS);
  }

  onConnected(): void {}

  onData(bytes: Uint8Array): void {
    const { server, stream } = this;
    if (!server.takeTurn()) return;
    // A client that asks again before it has read the answer.
    if (stream.isBehind || this.request || this.nextStep) return this.close();
    const request = (this.reader ??= new RequestReader(server)).read(bytes);
    if (request === undefined) return;
    this.reader = undefined;
    if (typeof request === "number") {
      stream.lend(plainResponse(request, whyRefused(request), "Connection: close\r\n"));
      return this.close();
    }
    this.request = request;
    if (!server.site.isInCall) this.answer();
  }

  answer(): void {
    const { server, request } = this;
    if (!request) return;
    this.request = undefined;
    server.connections = server.connections.filter((each) => each !== this).concat(this);
    this.proceed(() => server.site.respond(request));
  }

  onTimer(): void {
    if (this.nextStep) this.proceed(this.nextStep);
    else this.close();
  }

  onClosed(): void {
    this.close();
  }

  close(): void {
    this.timer.cancel();
    this.stream.abandon();
    this.server.connections = this.server.connections.filter((each) => each !== this);
  }

  private proceed(step: () => Answer): void {
    const { platform, site } = this.server;
    // A step that throws leaves a timer that closes the connection.
    this.nextStep = undefined;
    this.timer.cancel();
    this.timer = platform.startTimer(this, "quiet", PATIENCE_MS);
    let answer = step();
    while (typeof answer === "function" && !site.isInCall) answer = answer();
    if (typeof answer !== "function") return this.stream.lend(answer);
    this.nextStep = answer;
    this.timer.cancel();
    this.timer = platform.startTimer(this, "step", STEP_MS);
  }
}

export class HttpServer implements StreamAcceptor {
  /** The one that has been quiet longest comes first. */
  connections: readonly Connection[] = [];
  private listener: Closable | undefined;
  declare private turns: number | undefined;

  constructor(
    readonly platform: Platform,
    private readonly port: number,
    readonly site: Site,
  ) {
    this.onTimer();
  }

  onStream(stream: Stream): StreamReceiver | undefined {
    if (!(stream instanceof BoardStream) || !this.takeTurn()) return undefined;
    if (this.connections.length >= PAGE_CONNECTIONS) this.connections[0]?.close();
    const connection = new Connection(this, stream);
    this.connections = this.connections.concat(connection);
    return connection;
  }

  hasRoomForBody(length: number): boolean {
    if (this.site.isInCall && length > PAGE_BODY_BYTES_IN_CALL) return false;
    return this.platform.hasRoomFor?.(COPIES_OF_BODY * length) ?? true;
  }

  /** Returns false, with every connection closed, if there is none left until the next tick. */
  takeTurn(): boolean {
    if (!this.site.isInCall) return true;
    this.turns = this.tickLater() + 1;
    if (this.turns <= PAGE_TURNS_IN_CALL) return true;
    this.listener?.close();
    this.listener = undefined;
    for (const connection of this.connections) connection.close();
    return false;
  }

  onTimer(): void {
    this.turns &&= undefined;
    const [first, second] = this.connections.filter(({ request }) => request);
    if (second) this.tickLater();
    this.listener ??= this.platform.listenTcp(this.port, this);
    if (!this.listener) this.platform.log("warning", `there is no page, since TCP port ${this.port} cannot be had`);
    first?.answer();
  }

  /** Gives the turns that have been taken since the last tick. */
  private tickLater(): number {
    if (this.turns === undefined) this.platform.startTimer(this, "tick", TICK_MS);
    return (this.turns ??= 0);
  }
}
