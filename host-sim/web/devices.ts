// Watches and drives whatever is on the broker, by the remote control frames alone. So a simulated phone, a
// `baton phone` and a board are all alike here.
import { formatEndpoint } from "../../firmware/bytes/address.js";
import type { Members } from "../../firmware/link/control.js";
import type { Frame } from "../../firmware/link/frame.js";
import type { Bus } from "../../firmware/platform.js";
import { parseSipUri } from "../../firmware/sip/message/uri.js";
import { DEFAULT_PORT } from "../../firmware/sip/transport/hop.js";
import { RemoteClient, type Listener } from "../lab/control/client.js";
import { InputError } from "../lab/files/input-error.js";
import { circuitsIn, noteIn, stateIn, statusIn, textIn } from "./views.js";

const MOST_DEVICES = 128;
const MOST_WAITING = 2 * MOST_DEVICES;
const STATUS_MS = 2000;
const REPLY_MS = 4000;

export interface Device {
  readonly name: string;
  readonly isNode: boolean;
  online?: boolean;
  state?: ReturnType<typeof stateIn>;
  status?: ReturnType<typeof statusIn> | undefined;
  /** The MSC's states of its calls. */
  circuits?: string[];
  note?: ReturnType<typeof noteIn>;
}

export class Devices implements Listener {
  /** Phones' names, by their SIP endpoints. */
  readonly byEndpoint = new Map<string, string>();
  private readonly devices = new Map<string, Device>();
  private readonly client: RemoteClient;
  /** When each was last asked for its status: never, while a reply is awaited. */
  private readonly askedAt = new WeakMap<Device, number>();

  constructor(
    bus: Bus,
    /** The roles of the lab's nodes, by their names. */
    private readonly nodes: ReadonlyMap<string, string>,
    private readonly onAlarm: (device: string, text: string) => void,
  ) {
    this.client = new RemoteClient(bus, this);
  }

  get all(): Device[] {
    return [...this.devices.values()];
  }

  /** Asks for each status that is stale. It is called as pages look, so a lab that nobody watches is left alone. */
  renew(): void {
    for (const device of this.devices.values()) {
      const hasStatus = device.online !== false && (!device.isNode || this.nodes.get(device.name) === "msc");
      if (!hasStatus || performance.now() - (this.askedAt.get(device) ?? -Infinity) < STATUS_MS) continue;
      this.askedAt.set(device, Infinity);
      void this.command(device.name, { command: "status" })
        .then(statusIn, () => undefined)
        .then((status) => this.keepStatus(device, status));
    }
  }

  /** Gives the reply, or throws an `InputError` with the device's refusal. */
  async command(name: string, members: Members): Promise<Frame> {
    if (this.client.pending >= MOST_WAITING) throw new InputError("too many commands are waiting for their replies");
    const { reply } = await this.client.ask(name, members, REPLY_MS);
    if (reply?.flag("ok")) return reply;
    throw new InputError(reply ? (textIn(reply, "error") ?? `${name} refused`) : `${name} does not answer`);
  }

  onPresence(name: string, online: boolean): void {
    this.update(name, { online });
  }

  onState(name: string, frame: Frame): void {
    this.update(name, { state: stateIn(frame) });
  }

  onForgotten(name: string): void {
    this.devices.delete(name);
  }

  onEvent(name: string, frame: Frame): void {
    const [event, phone] = [frame.text("event"), textIn(frame, "phone")];
    if (event === "alarm") return this.onAlarm(name, [phone, textIn(frame, "reason")].filter(Boolean).join(": "));
    const device = this.devices.get(event === "calls" ? (phone ?? "") : name);
    if (!device) return;
    if (event === "calls") device.circuits = circuitsIn(frame);
    // The end of a call that failed says less than the failure did.
    else if (event !== "ended" || !device.note?.isFailure) device.note = noteIn(frame) ?? device.note;
  }

  private keepStatus(device: Device, status: Device["status"]): void {
    this.askedAt.set(device, performance.now());
    device.status = status;
    const contact = parseSipUri(status?.contact ?? "");
    if (!contact) return;
    const endpoint = formatEndpoint({ address: contact.host, port: contact.port ?? DEFAULT_PORT });
    // A phone that has restarted on other ports keeps its name on the rows of its earlier ones.
    const [oldest = ""] = this.byEndpoint.keys();
    this.byEndpoint.delete(this.byEndpoint.size >= 4 * MOST_DEVICES ? oldest : endpoint);
    this.byEndpoint.set(endpoint, device.name);
  }

  private update(name: string, change: Partial<Device>): void {
    const device = this.deviceNamed(name);
    if (device && this.askedAt.get(Object.assign(device, change)) !== Infinity) this.askedAt.delete(device);
  }

  /** When the table is full, a new device takes the place of one that is offline. */
  private deviceNamed(name: string): Device | undefined {
    const { devices } = this;
    if (devices.has(name)) return devices.get(name);
    if (devices.size >= MOST_DEVICES && !devices.delete(this.all.find(({ online }) => online === false)?.name ?? ""))
      return undefined;
    return devices.set(name, { name, isNode: this.nodes.has(name) }).get(name);
  }
}
