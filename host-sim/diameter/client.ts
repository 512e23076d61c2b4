import type { Endpoint, Platform, Timer } from "../../firmware/platform.js";
import { DiameterConnection, type AnswerCallback, type ConnectionOwner, type Identity } from "./connection.js";
import { Result, type CommandName } from "./dictionary.js";
import type { Avp, Avps } from "./message.js";

const RECONNECT_MS = 1000;
const MAX_WAITING = 100_000;

/** Whether an answer reports success, in Result-Code or in Experimental-Result. */
export function isSuccess(answer: Avps | undefined): answer is Avps {
  const code = answer?.number("Result-Code") ?? experimentalResult(answer) ?? 0;
  return code >= Result.success && code < 3000;
}

export function experimentalResult(answer: Avps | undefined): number | undefined {
  return answer?.group("Experimental-Result")?.number("Experimental-Result-Code");
}

/** Keeps a connection to one server, and makes it again when it is lost. */
export class DiameterClient implements ConnectionOwner {
  /** Answers what the server asks. */
  onRequest: NonNullable<ConnectionOwner["onRequest"]> = () => undefined;
  /** Also after each attempt to connect that fails. */
  onDown: (() => void) | undefined;
  onTransit: ConnectionOwner["onTransit"];
  /** The connection is back after a loss, and the server may have forgotten what it was told. */
  onReopened: (() => void) | undefined;
  private wasOpen = false;
  private connection: DiameterConnection | undefined;
  private timer: Timer | undefined;
  /** Requests that wait for the next attempt to connect. */
  private waiting: ((connection: DiameterConnection | undefined) => void)[] = [];

  constructor(
    readonly platform: Platform,
    readonly identity: Identity,
    private readonly server: Endpoint,
  ) {
    this.onTimer();
  }

  request(name: CommandName, avps: readonly Avp[], done: AnswerCallback): void {
    this.whenOpen((connection) => (connection ? connection.request(name, avps, done) : done(undefined)));
  }

  /** `use` gets nothing if the next attempt to connect fails. */
  whenOpen(use: (connection: DiameterConnection | undefined) => void): void {
    if (this.connection?.isOpen) use(this.connection);
    else if (this.waiting.length < MAX_WAITING) this.waiting.push(use);
    else use(undefined);
  }

  onOpen(connection: DiameterConnection): void {
    if (this.wasOpen) this.onReopened?.();
    this.wasOpen = true;
    for (const use of this.waiting.splice(0)) use(connection);
  }

  onLost(): void {
    this.connection = undefined;
    this.timer = this.platform.startTimer(this, "Tc", RECONNECT_MS);
    this.onDown?.();
    for (const use of this.waiting.splice(0)) use(undefined);
  }

  onTimer(): void {
    this.connection = new DiameterConnection(this, (receiver) => this.platform.connectTcp(this.server, receiver));
  }

  close(): void {
    this.timer?.cancel();
    this.connection?.close();
  }
}
