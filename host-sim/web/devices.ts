// Watches and drives whatever is on the broker, by the remote control frames alone. So a simulated phone, a
// `baton phone` and a board are all alike here.
import { randomBytes } from "node:crypto";
import { formatEndpoint } from "../../firmware/bytes/address.js";
import { decodeCbor, encodeCbor } from "../../firmware/link/cbor.js";
import { COMMAND, EVENT, ONLINE, REPLY, STATE, type Members } from "../../firmware/link/control.js";
import { decodeFrame, deviceOf, isDeviceName, topicOf, type Frame } from "../../firmware/link/frame.js";
import type { Bus } from "../../firmware/platform.js";
import { parseSipUri } from "../../firmware/sip/message/uri.js";
import { DEFAULT_PORT } from "../../firmware/sip/transport/hop.js";
import { InputError } from "../lab/files/input-error.js";
import { NODE_NAMES } from "../lab/topology/catalogue.js";
import { circuitsIn, noteIn, stateIn, statusIn, textIn } from "./views.js";

const MOST_DEVICES = 128;
const MOST_WAITING = 2 * MOST_DEVICES;
const STATUS_MS = 2000;
/** A device obeys an id once, so a command that may have been lost can be sent again. */
const REPEAT_MS = 1000;
const TRIES = 4;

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

export class Devices {
  /** Phones' names, by their SIP endpoints. */
  readonly byEndpoint = new Map<string, string>();
  private readonly devices = new Map<string, Device>();
  private readonly waiting = new Map<string, (reply: Frame) => void>();
  /** When each was last asked for its status: never, while a reply is awaited. */
  private readonly askedAt = new WeakMap<Device, number>();

  constructor(
    private readonly bus: Bus,
    private readonly onAlarm: (device: string, text: string) => void,
  ) {
    for (const channel of [ONLINE, STATE, EVENT, REPLY]) {
      bus.subscribe(topicOf("+", channel), {
        onMessage: (topic, payload) => this.onMessage(deviceOf(topic), channel, payload),
      });
    }
  }

  get all(): Device[] {
    return [...this.devices.values()];
  }

  /** Asks for each status that is stale. It is called as pages look, so a lab that nobody watches is left alone. */
  renew(): void {
    for (const device of this.devices.values()) {
      const hasStatus = device.online !== false && (!device.isNode || device.name === "msc");
      if (!hasStatus || performance.now() - (this.askedAt.get(device) ?? -Infinity) < STATUS_MS) continue;
      this.askedAt.set(device, Infinity);
      void this.command(device.name, { command: "status" })
        .then(statusIn, () => undefined)
        .then((status) => this.keepStatus(device, status));
    }
  }

  /** Gives the reply, or throws an `InputError` with the device's refusal. */
  async command(name: string, members: Members): Promise<Frame> {
    if (this.waiting.size >= MOST_WAITING) throw new InputError("too many commands are waiting for their replies");
    const id = randomBytes(8).toString("hex");
    const key = `${name} ${id}`;
    let reply: Frame | undefined;
    for (let tries = 0; !reply && tries < TRIES; tries++) {
      reply = await new Promise<Frame | undefined>((resolve) => {
        this.waiting.set(key, resolve);
        setTimeout(resolve, REPEAT_MS, undefined).unref();
        this.bus.publish(topicOf(name, COMMAND), encodeCbor({ ...members, id }));
      });
    }
    this.waiting.delete(key);
    if (reply?.flag("ok")) return reply;
    throw new InputError(reply ? (textIn(reply, "error") ?? `${name} refused`) : `${name} does not answer`);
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

  private onMessage(name: string, channel: string, payload: Uint8Array): void {
    if (!isDeviceName(name)) return;
    const frame = decodeFrame(payload);
    if (channel === REPLY) return frame && this.waiting.get(`${name} ${frame.text("id") ?? ""}`)?.(frame);
    if (channel === EVENT) return frame && this.onEvent(name, frame);
    // An empty message is how a retained one is taken back.
    if (payload.length === 0) return void this.devices.delete(name);
    const device = this.deviceNamed(name);
    if (!device) return;
    if (channel === ONLINE) device.online = payload.length === 1 && decodeCbor(payload) === true;
    else if (frame) device.state = stateIn(frame);
    if (this.askedAt.get(device) !== Infinity) this.askedAt.delete(device);
  }

  private onEvent(name: string, frame: Frame): void {
    const [event, phone] = [frame.text("event"), textIn(frame, "phone")];
    if (event === "alarm") return this.onAlarm(name, [phone, textIn(frame, "reason")].filter(Boolean).join(": "));
    const device = this.devices.get(event === "calls" ? (phone ?? "") : name);
    if (!device) return;
    if (event === "calls") device.circuits = circuitsIn(frame);
    // The end of a call that failed says less than the failure did.
    else if (event !== "ended" || !device.note?.isFailure) device.note = noteIn(frame) ?? device.note;
  }

  /** When the table is full, a new device takes the place of one that is offline. */
  private deviceNamed(name: string): Device | undefined {
    const { devices } = this;
    if (devices.has(name)) return devices.get(name);
    if (devices.size >= MOST_DEVICES && !devices.delete(this.all.find(({ online }) => online === false)?.name ?? ""))
      return undefined;
    return devices.set(name, { name, isNode: NODE_NAMES.some((node) => node === name) }).get(name);
  }
}
