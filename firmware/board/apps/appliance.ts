// What both images do around their app: read the settings, bring up the board, and take `configure` and `log`.
import { LOG_LINES } from "../../limits.js";
import { ControlPort, extendedCommand, type CommandHandler, type ControlExtension } from "../../link/control.js";
import type { Members, Outcome } from "../../link/control.js";
import type { Frame } from "../../link/frame.js";
import type { LogKind } from "../../platform.js";
import { lastRestart, printLine, readLog, restart } from "../native/system.js";
import type { AudioOptions } from "../platform/audio.js";
import { Board, type TlsPlugin } from "../platform/board.js";
import { hash } from "../platform/crypto.js";
import { guard } from "../platform/guard.js";
import { load, store } from "../platform/storage.js";
import { Led, Pattern } from "./pins.js";
import { SettingsStore, type Origin } from "./settings-store.js";
import type { Built, LINK_RULES, LinkValues, Schema, ValuesOf } from "./settings.js";

const TRIAL_MS = 120_000;
const POLL_MS = 1000;

export interface App extends ControlExtension {
  /** A restart waits while this is true. */
  readonly isBusy: boolean;
  readonly isReady: boolean;
  /** Why it last failed, unless it has worked since. */
  readonly failure?: string | undefined;
  /** Takes all the commands that the bus brings. */
  readonly control?: CommandHandler;
  onNetwork?(): void;
  onBroker?(): void;
  onPress?(pin: number): void;
  close?(done: () => void): void;
}

/** Runs beside the app, and also without one. */
export interface Service extends ControlExtension {
  /** For the LED, in place of the app's. */
  readonly pattern?: number | undefined;
  /** Why the settings cannot be changed now. */
  readonly obstacle?: string | undefined;
  onNetwork?(): void;
}

export interface Image<Table extends typeof LINK_RULES> {
  readonly schema: Schema<Table>;
  readonly defaultDevice: string;
  /** Comes before all else, with the settings unchecked, to put the outputs in a safe state. */
  secure?(settings: SettingsStore<Table>): void;
  /** Comes before the settings are read. */
  prepare?(): void;
  audioOf?(values: ValuesOf<Table>): AudioOptions | undefined;
  tlsOf?(values: ValuesOf<Table>): TlsPlugin | undefined;
  /** Called once there is a network. Returns what is missing if the app has not been configured yet. */
  start(board: Board, device: string, values: ValuesOf<Table>, extension: ControlExtension): App | string;
}

const FLASH = Object.freeze({ load, store, hash, log: (kind: LogKind, text: string) => printLine(`${kind}: ${text}`) });
const NO_SERVICES: readonly Service[] = Object.freeze([]);

export class Appliance<Table extends typeof LINK_RULES> implements ControlExtension {
  readonly board: Board;
  readonly device: string;
  app: App | undefined;
  services = NO_SERVICES;
  isRestarting = false;
  /** Why there is no app. */
  private fault: string | undefined;

  constructor(
    private readonly image: Image<Table>,
    readonly settings: SettingsStore<Table>,
    readonly values: ValuesOf<Table>,
    readonly version: string,
  ) {
    const { device, wifi, wifiPassword, ethernet, ethernetResetPin, dns, ledPin } = values as LinkValues;
    const { broker, brokerUser, brokerPassword } = values as LinkValues;
    this.device = device ?? image.defaultDevice;
    this.board = new Board({
      wifi: wifi === undefined ? undefined : { name: wifi, password: wifiPassword },
      ...(ethernet && { ethernet: { resetPin: ethernetResetPin } }),
      broker: broker && { ...broker, device: this.device, user: brokerUser, password: brokerPassword },
      dns,
      tls: image.tlsOf?.(values),
      audio: image.audioOf?.(values),
      onNetwork: () => this.onNetwork(),
      onBroker: () => this.app?.onBroker?.(),
    });
    if (settings.trialFrom) this.board.startTimer(this, "trial", POLL_MS);
    guard(() => new Led(this.board, ledPin, this));
  }

  get pattern(): number {
    const { app } = this;
    const own = !this.board.hasNetwork ? Pattern.noNetwork : app?.isReady ? Pattern.ready : Pattern.notReady;
    if (app?.isBusy && this.board.hasNetwork) return Pattern.inCall;
    for (let at = 0; at < this.services.length; at++) {
      const pattern = this.services[at]?.pattern;
      if (pattern !== undefined) return pattern;
    }
    return own;
  }

  /** Whether it has been given a network to join. */
  get knowsNetwork(): boolean {
    const { station, cable } = this.board;
    return (station.options ?? cable) !== undefined;
  }

  /** Any command that the bus could bring. */
  obey(command: string, frame: Frame): Outcome {
    const control = this.app?.control;
    if (control) return control.onCommand(command, frame);
    return command === "status" ? this.status() : extendedCommand(this, command, frame);
  }

  onCommand(command: string, frame: Frame): Outcome | false {
    if (command === "configure") return this.configure(frame, "bus");
    if (command === "log") return { lines: readLog().split("\n").slice(0, -1).slice(-LOG_LINES) };
    for (const service of this.services) {
      const outcome = service.onCommand ? service.onCommand(command, frame) : false;
      if (outcome !== false) return outcome;
    }
    return extendedCommand(this.app, command, frame);
  }

  status(): Members {
    const { board, settings, fault, app } = this;
    const failures = board.failures.concat(app?.failure ?? []);
    const status = {
      memory: board.memory(),
      address: board.address,
      version: this.version,
      uptimeSeconds: Math.floor(board.now() / 1000),
      lastRestart: lastRestart(),
      fault,
      failures: failures.length > 0 ? failures : undefined,
      restarting: this.isRestarting || undefined,
      rolledBack: settings.wasRolledBack || undefined,
      ...app?.status?.(),
    };
    for (const service of this.services) Object.assign(status, service.status?.());
    return status;
  }

  configure(frame: Frame, origin: Origin, objection?: (values: ValuesOf<Table>) => string | undefined): Outcome {
    const { settings } = this;
    const changes = frame.members.get("settings") ?? new Map<string, never>();
    if (!(changes instanceof Map)) return "settings must be a map of names to values";
    if (changes.size === 0) return { settings: settings.show() };
    const obstacle = this.services.find((service) => service.obstacle)?.obstacle;
    if (obstacle !== undefined) return obstacle;
    // A command has come through, so the running settings work.
    if (settings.trialFrom && (origin === "bus" || settings.trialFrom === origin)) settings.confirmTrial();
    return settings.propose(changes, origin, objection) ?? this.restartWhenIdle();
  }

  restartWhenIdle(): Members {
    if (!this.isRestarting) this.board.startTimer(this, "restart", POLL_MS);
    this.isRestarting = true;
    return { restart: this.app?.isBusy ? "after the call" : "now" };
  }

  onTimer(name: "trial" | "restart"): void {
    const { board, settings, app } = this;
    if (name === "restart") {
      if (app?.isBusy) board.startTimer(this, name, POLL_MS);
      else if (app?.close) app.close(restart);
      else restart();
    } else if (settings.trialFrom === undefined) {
      return;
    } else if (settings.trialFrom === "bus" ? board.hasBroker : board.hasNetwork || !this.knowsNetwork) {
      settings.confirmTrial();
    } else if (board.now() >= TRIAL_MS) {
      this.rollBack();
    } else {
      board.startTimer(this, name, POLL_MS);
    }
  }

  private onNetwork(): void {
    for (const service of this.services) guard(() => service.onNetwork?.());
    if (this.app || this.fault) return this.app?.onNetwork?.();
    const { board, device } = this;
    try {
      const app = this.image.start(board, device, this.values, this);
      if (typeof app === "string") this.fault = app;
      else this.app = app;
    } catch (error) {
      this.fault = error instanceof Error ? error.message : "the app would not start";
      if (this.settings.trialFrom) this.rollBack();
    }
    if (this.fault === undefined) return;
    board.log("warning", this.fault);
    // With no app, the board still has to take the settings that will cure it.
    if (board.bus) new ControlPort(board.bus, device, { onCommand: (command, frame) => this.obey(command, frame) });
  }

  private rollBack(): void {
    this.settings.abandonTrial();
    this.restartWhenIdle();
  }
}

/** `config` is the manifests': `baton` holds the user's settings, `wiring` the target's pins, and `version` the image's. */
export function boot<Table extends typeof LINK_RULES>(
  image: Image<Table>,
  config: Built,
  onStarted?: (appliance: Appliance<Table>) => void,
): void {
  guard(() => {
    const { baton = {}, wiring = {}, version } = config;
    const settings = new SettingsStore(FLASH, image.schema, baton as Built, wiring as Built);
    guard(() => image.secure?.(settings));
    FLASH.log("state", `started after ${lastRestart()}`);
    image.prepare?.();
    const values = settings.boot();
    if (typeof values === "string") return FLASH.log("warning", `the build's settings are wrong: ${values}`);
    // Settings that have just been taken back may have named other pins.
    guard(() => image.secure?.(settings));
    const appliance = new Appliance(image, settings, values, typeof version === "string" ? version : "unnamed");
    onStarted?.(appliance);
  });
}
