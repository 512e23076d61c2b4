// What both images do around their app: read the settings, bring up the board, and take `configure` and `log`.
import { LOG_LINES } from "../../limits.js";
import { ControlPort, extendedCommand, type ControlExtension, type Members, type Outcome } from "../../link/control.js";
import type { Frame } from "../../link/frame.js";
import type { LogKind } from "../../platform.js";
import { lastRestart, printLine, readLog, restart } from "../native/system.js";
import type { AudioOptions } from "../platform/audio.js";
import { Board, type TlsPlugin } from "../platform/board.js";
import { hash } from "../platform/crypto.js";
import { guard } from "../platform/guard.js";
import { load, store } from "../platform/storage.js";
import { Led, Pattern } from "./pins.js";
import { SettingsStore } from "./settings-store.js";
import { withWiring, type Built, type LINK_RULES, type LinkValues, type Schema, type ValuesOf } from "./settings.js";

const TRIAL_MS = 120_000;
const POLL_MS = 1000;

export interface App extends ControlExtension {
  /** A restart waits while this is true. */
  readonly isBusy: boolean;
  readonly isReady: boolean;
  onNetwork?(): void;
  onBroker?(): void;
  close?(done: () => void): void;
}

export interface Image<Table extends typeof LINK_RULES> {
  readonly schema: Schema<Table>;
  readonly defaultDevice: string;
  /** Comes before all else, with the build's settings unchecked, to put the outputs in a safe state. */
  secure?(built: Built): void;
  audioOf?(values: ValuesOf<Table>): AudioOptions | undefined;
  tlsOf?(values: ValuesOf<Table>): TlsPlugin | undefined;
  /** Called once there is a network. Returns what is missing if the app has not been configured yet. */
  start(board: Board, device: string, values: ValuesOf<Table>, extension: ControlExtension): App | string;
}

const FLASH = Object.freeze({ load, store, hash, log: (kind: LogKind, text: string) => printLine(`${kind}: ${text}`) });

class Appliance<Table extends typeof LINK_RULES> implements ControlExtension {
  private readonly board: Board;
  private readonly device: string;
  private app: App | undefined;
  /** Why there is no app. */
  private fault: string | undefined;
  private isRestarting = false;

  constructor(
    private readonly image: Image<Table>,
    private readonly settings: SettingsStore<Table>,
    private readonly values: ValuesOf<Table>,
  ) {
    const { device, wifi, wifiPassword, broker, brokerUser, brokerPassword, dns, ledPin } = values as LinkValues;
    this.device = device ?? image.defaultDevice;
    this.board = new Board({
      wifi: wifi === undefined ? undefined : { name: wifi, password: wifiPassword },
      broker: broker && { ...broker, device: this.device, user: brokerUser, password: brokerPassword },
      dns,
      tls: image.tlsOf?.(values),
      audio: image.audioOf?.(values),
      onNetwork: () => this.onNetwork(),
      onBroker: () => this.app?.onBroker?.(),
    });
    if (settings.isOnTrial) this.board.startTimer(this, "trial", POLL_MS);
    guard(() => new Led(this.board, ledPin, this));
  }

  get pattern(): number {
    if (!this.board.hasNetwork) return Pattern.noNetwork;
    return this.app?.isBusy ? Pattern.inCall : this.app?.isReady ? Pattern.ready : Pattern.notReady;
  }

  onCommand(command: string, frame: Frame): Outcome | false {
    if (command === "configure") return this.configure(frame);
    if (command === "log") return { lines: readLog().split("\n").slice(0, -1).slice(-LOG_LINES) };
    return extendedCommand(this.app, command, frame);
  }

  status(): Members {
    const { board, settings, fault } = this;
    return {
      memory: board.memory(),
      address: board.address,
      uptimeSeconds: Math.floor(board.now() / 1000),
      lastRestart: lastRestart(),
      fault,
      rolledBack: settings.wasRolledBack || undefined,
      ...this.app?.status?.(),
    };
  }

  onTimer(name: "trial" | "restart"): void {
    const { board, settings, app } = this;
    if (name === "restart") {
      if (app?.isBusy) board.startTimer(this, name, POLL_MS);
      else if (app?.close) app.close(restart);
      else restart();
    } else if (settings.isOnTrial && board.hasBroker) {
      settings.confirmTrial();
    } else if (settings.isOnTrial && board.now() >= TRIAL_MS) {
      this.rollBack();
    } else if (settings.isOnTrial) {
      board.startTimer(this, name, POLL_MS);
    }
  }

  private onNetwork(): void {
    if (this.app || this.fault) return this.app?.onNetwork?.();
    const { board, device } = this;
    try {
      const app = this.image.start(board, device, this.values, this);
      if (typeof app === "string") this.fault = app;
      else this.app = app;
    } catch (error) {
      this.fault = error instanceof Error ? error.message : "the app would not start";
      if (this.settings.isOnTrial) this.rollBack();
    }
    if (this.fault === undefined) return;
    board.log("warning", this.fault);
    // With no app, the board still has to take the settings that will cure it.
    const onCommand = (command: string, frame: Frame) =>
      command === "status" ? this.status() : extendedCommand(this, command, frame);
    if (board.bus) new ControlPort(board.bus, device, { onCommand });
  }

  private configure(frame: Frame): Outcome {
    const changes = frame.members.get("settings") ?? new Map<string, never>();
    if (!(changes instanceof Map)) return "settings must be a map of names to values";
    if (changes.size === 0) return { settings: this.settings.show() };
    // A command has come through, so the running settings work.
    if (this.settings.isOnTrial) this.settings.confirmTrial();
    const refusal = this.settings.propose(changes);
    if (refusal !== undefined) return refusal;
    this.restartWhenIdle();
    return { restart: this.app?.isBusy ? "after the call" : "now" };
  }

  private rollBack(): void {
    this.settings.abandonTrial();
    this.restartWhenIdle();
  }

  private restartWhenIdle(): void {
    if (!this.isRestarting) this.board.startTimer(this, "restart", POLL_MS);
    this.isRestarting = true;
  }
}

/** `config` is the manifests': `baton` holds the user's settings, and `wiring` the target's pins. */
export function boot<Table extends typeof LINK_RULES>(image: Image<Table>, config: Built): void {
  guard(() => {
    const built = withWiring(image.schema.rules, (config.wiring ?? {}) as Built, (config.baton ?? {}) as Built);
    guard(() => image.secure?.(built));
    FLASH.log("state", `started after ${lastRestart()}`);
    const settings = new SettingsStore(FLASH, image.schema, built);
    const values = settings.boot();
    if (typeof values === "string") FLASH.log("warning", `the build's settings are wrong: ${values}`);
    else new Appliance(image, settings, values);
  });
}
