// The ways to set a phone up with no build of its own: Improv, the page and its access point, and the set-up button.
import type { Members } from "../../link/control.js";
import type { Appliance, Service } from "../apps/appliance.js";
import { HTTP_PORT, type PHONE_SCHEMA } from "../apps/phone-settings.js";
import { Pattern } from "../apps/pins.js";
import { chipOf } from "../hardware/chips.js";
import type { Panel } from "../hardware/panel.js";
import { chipId, openAccessPoint } from "../native/setup.js";
import { Page, type PageOwner } from "../page/page.js";
import { ACCESS_POINT_ADDRESS, AccessPoint } from "./access-point.js";
import type { Host } from "./dns-messages.js";
import { Improv } from "./improv.js";
import { MdnsResponder } from "./mdns.js";
import { beginReset } from "./reset.js";

/** A UART holds a whole packet of Improv's, whose client waits a second. */
const POLL_MS = 250;
const LONG_PRESS_MS = 5000;
const RESET_PRESS_MS = 15_000;
const UNLOCKED_MS = 600_000;
const HOST_LABEL = /^[a-z0-9][a-z0-9-]*$/;

export class Setup implements Service, PageOwner {
  private readonly improv: Improv;
  private readonly mdns: MdnsResponder | undefined;
  declare private accessPoint: AccessPoint | undefined;
  declare private isResetting: true | undefined;
  declare private unlockedUntil: number | undefined;

  constructor(
    private readonly appliance: Appliance<typeof PHONE_SCHEMA.rules>,
    private readonly panel: Panel,
  ) {
    const { board, values } = appliance;
    this.improv = new Improv(appliance, this);
    if (values.page !== false) {
      new Page(appliance, this);
      this.mdns = new MdnsResponder(board, this);
    }
    board.startTimer(this, "poll", POLL_MS);
  }

  get pattern(): number | undefined {
    return this.accessPoint || this.isUnlocked ? Pattern.setUp : undefined;
  }

  get isUnlocked(): boolean {
    return this.unlockedUntil !== undefined && this.appliance.board.now() < this.unlockedUntil;
  }

  get portal(): string | undefined {
    return this.accessPoint && this.urlAt(ACCESS_POINT_ADDRESS);
  }

  get url(): string | undefined {
    const { board } = this.appliance;
    return this.mdns && board.hasNetwork ? this.urlAt(board.address) : undefined;
  }

  /** The first comes from the MAC address, so that boards of one image differ. */
  get names(): string[] {
    const { board, values } = this.appliance;
    const own = `baton-${board.mac?.replaceAll(":", "").slice(-6).toLowerCase() ?? "linux"}`;
    const given = values.device?.toLowerCase() ?? "";
    return HOST_LABEL.test(given) ? [own, given] : [own];
  }

  get host(): Host {
    const { board, values, device, version } = this.appliance;
    const facts = [`device=${device}`, `version=${version}`, `chip=${chipOf(chipId()).name}`];
    return { names: this.names, address: board.address, port: values.pagePort ?? HTTP_PORT, facts };
  }

  lock(): void {
    this.unlockedUntil = undefined;
  }

  status(): Members {
    return { page: this.url };
  }

  onNetwork(): void {
    if (!this.mdns) return;
    this.mdns.onNetwork();
    this.appliance.board.log("state", `the page is at ${this.urlAt(`${this.names[0] ?? ""}.local`)}`);
  }

  onTimer(): void {
    this.appliance.board.startTimer(this, "poll", POLL_MS);
    if (!this.isResetting) this.watchButton(this.panel.setupHeldMs);
    this.watchAccessPoint();
    this.improv.poll();
  }

  private urlAt(host: string): string {
    const { pagePort = HTTP_PORT } = this.appliance.values;
    return `http://${host}${pagePort === HTTP_PORT ? "" : `:${pagePort}`}/`;
  }

  private watchButton(heldMs: number): void {
    const { board } = this.appliance;
    if (heldMs >= RESET_PRESS_MS) {
      if (!beginReset()) return board.log("warning", "the flash would not take the reset");
      this.isResetting = true;
      board.log("state", "the set-up button resets the board");
      this.appliance.restartWhenIdle();
    } else if (heldMs >= LONG_PRESS_MS) {
      if (!this.isUnlocked) board.log("state", "the set-up button unlocks the page for ten minutes");
      this.unlockedUntil = board.now() + UNLOCKED_MS;
    }
  }

  /** A board that has only lost its network opens none, or jamming its Wi-Fi would be a way in. */
  private watchAccessPoint(): void {
    const { appliance, accessPoint } = this;
    const { board } = appliance;
    const isWanted = !board.hasNetwork && this.mdns !== undefined && (!appliance.knowsNetwork || this.isUnlocked);
    if (accessPoint && !isWanted) {
      accessPoint.close();
      this.accessPoint = undefined;
    } else if (isWanted && !accessPoint && openAccessPoint(this.names[0] ?? "")) {
      this.accessPoint = new AccessPoint();
      board.log("state", `the open network ${this.names[0] ?? ""} has the page, at ${this.portal ?? ""}`);
    }
  }
}
