// Improv Wi-Fi over the serial port, as ESP Web Tools speaks it. A network is stored only once the board has joined it.
import { NO_BYTES } from "../../bytes/bytes.js";
import { decodeText } from "../../bytes/text.js";
import type { Appliance } from "../apps/appliance.js";
import type { PHONE_SCHEMA } from "../apps/phone-settings.js";
import { LINK_RULES } from "../apps/settings.js";
import { chipOf } from "../hardware/chips.js";
import { chipId, readSerial, writeSerial } from "../native/setup.js";
import type { ScanListener, WifiOptions } from "../platform/station.js";
import {
  encodePacket,
  encodeResult,
  FIRMWARE_NAME,
  ImprovReader,
  Packet,
  type ImprovCommand,
} from "./improv-packets.js";

const Command = Object.freeze({ join: 1, state: 2, identity: 3, scan: 4, networkState: 7 });
const State = Object.freeze({ stopped: 0, ready: 2, joining: 3, joined: 4 });
const Failure = Object.freeze({ none: 0, badPacket: 1, unknownCommand: 2, cannotJoin: 3, other: 0xff });
const NetworkFlag = Object.freeze({ online: 1, wifi: 2, ethernet: 4 });
/** A client waits 30 s. A first try often fails for no lasting reason, so there is time for more, even after a refusal. */
const JOIN_MS = 25_000;
const REFUSED_MS = 12_000;

interface Attempt {
  readonly earlier: WifiOptions | undefined;
  readonly startedAt: number;
}

export class Improv implements ScanListener {
  declare private reader: ImprovReader | undefined;
  declare private attempt: Attempt | undefined;

  constructor(
    private readonly appliance: Appliance<typeof PHONE_SCHEMA.rules>,
    /** The page's, once there is a network. */
    private readonly owner: { readonly url: string | undefined },
  ) {}

  poll(): void {
    const bytes = readSerial();
    // A pause ends a packet that was cut off, which would otherwise swallow the next.
    if (!bytes) this.reader &&= undefined;
    else for (const found of (this.reader ??= new ImprovReader()).read(new Uint8Array(bytes))) this.obey(found);
    if (this.attempt) this.watch(this.attempt);
  }

  onFound(name: string, signalDbm: number, isSecured: boolean): void {
    if (name !== "") writeSerial(encodeResult(Command.scan, [name, `${signalDbm}`, isSecured ? "YES" : "NO"]));
  }

  onScanned(): void {
    writeSerial(encodeResult(Command.scan, []));
  }

  private get urls(): string[] {
    const { url } = this.owner;
    return url === undefined ? [] : [url];
  }

  private obey(found: ImprovCommand | "broken"): void {
    if (found === "broken") return this.fail(Failure.badPacket);
    const { command, fields } = found;
    const { board, version, device, app } = this.appliance;
    this.fail(Failure.none);
    if (command === Command.join) {
      this.join(fields[0] ?? NO_BYTES, fields[1] ?? NO_BYTES);
    } else if (command === Command.state) {
      this.tellState(command);
    } else if (command === Command.identity) {
      writeSerial(encodeResult(command, [FIRMWARE_NAME, version, chipOf(chipId()).name, device]));
    } else if (command === Command.scan) {
      // A scan leaves the channel, and the voice with it.
      if (app?.isBusy) this.onScanned();
      else board.station.scan(this);
    } else if (command === Command.networkState) {
      const flags = NetworkFlag.wifi | (board.hasNetwork ? NetworkFlag.online : 0);
      writeSerial(encodeResult(command, [`${flags | (board.cable ? NetworkFlag.ethernet : 0)}`, ...this.urls]));
    } else {
      this.fail(Failure.unknownCommand);
    }
  }

  private join(nameBytes: Uint8Array, passwordBytes: Uint8Array): void {
    const { board, app, isRestarting } = this.appliance;
    const name = LINK_RULES.wifi.read(decodeText(nameBytes));
    const password = LINK_RULES.wifiPassword.read(decodeText(passwordBytes));
    if (name === undefined) return this.refuse(Failure.badPacket, `wifi must be ${LINK_RULES.wifi.expected}`);
    if (password === undefined && passwordBytes.length > 0)
      return this.refuse(Failure.cannotJoin, `wifiPassword must be ${LINK_RULES.wifiPassword.expected}`);
    if (board.cable) return this.refuse(Failure.other, "this board is on Ethernet");
    if (isRestarting) return this.refuse(Failure.other, "the board is about to restart");
    if (app?.isBusy) return this.refuse(Failure.other, "a call is up");
    this.attempt = { earlier: this.attempt ? this.attempt.earlier : board.station.options, startedAt: board.now() };
    board.station.moveTo({ name, password });
    this.tellState(Command.join);
  }

  private watch({ earlier, startedAt }: Attempt): void {
    const { board, settings } = this.appliance;
    const { station } = board;
    if (!board.hasNetwork && board.now() - startedAt < (station.failure ? REFUSED_MS : JOIN_MS)) return;
    this.attempt = undefined;
    const { name = "", password = "" } = station.options ?? {};
    const changes = new Map<string, string>().set("wifi", name).set("wifiPassword", password);
    const refusal = board.hasNetwork ? settings.propose(changes, "page") : "the network could not be joined";
    if (refusal === undefined) {
      settings.confirmTrial();
    } else {
      this.refuse(board.hasNetwork ? Failure.other : Failure.cannotJoin, refusal);
      station.moveTo(earlier);
    }
    this.tellState(Command.join);
  }

  private tellState(command: number): void {
    const { board } = this.appliance;
    const idle = board.hasNetwork ? State.joined : board.cable ? State.stopped : State.ready;
    const state = this.attempt ? State.joining : idle;
    writeSerial(encodePacket(Packet.state, [state]));
    if (state === State.joined) writeSerial(encodeResult(command, this.urls));
  }

  private refuse(failure: number, why: string): void {
    this.appliance.board.log("warning", `Improv: ${why}`);
    this.fail(failure);
  }

  private fail(failure: number): void {
    writeSerial(encodePacket(Packet.error, [failure]));
  }
}
