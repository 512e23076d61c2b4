// The simulated phones that a page adds to a running lab.
import { isDeviceName } from "../../firmware/link/frame.js";
import type { Deployment } from "../lab/backends/real/deployment.js";
import { planPhone } from "../lab/backends/real/plan.js";
import { InputError } from "../lab/files/input-error.js";
import { MOST_PHONES } from "../lab/files/lab-file.js";
import { testImei } from "../lab/topology/people.js";
import { accountOf } from "../lab/topology/phones.js";
import type { Subscriber } from "../nodes/hss/subscriber.js";
import type { Devices } from "./devices.js";

const MOST_LISTED = 200;
const FIRST_HERTZ = 600;

const labelOf = ({ user, msisdn, aka }: Subscriber) => user ?? msisdn ?? aka?.imsi ?? "";

export class AddedPhones {
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly lab: Deployment,
    private readonly devices: Devices,
  ) {}

  /** With no keys. */
  get subscribers() {
    return this.lab.plan.subscribers.slice(0, MOST_LISTED).map((each) => ({
      name: labelOf(each),
      number: each.msisdn && `+${each.msisdn}`,
      imsi: each.aka?.imsi,
    }));
  }

  /** Gives the phone's name. */
  add(subscriber: unknown): Promise<string> {
    const added = this.last.then(() => this.start(subscriber));
    this.last = added.catch(() => undefined);
    return added;
  }

  private async start(wanted: unknown): Promise<string> {
    const { lab } = this;
    const { plan, phones } = lab;
    const subscriber = plan.subscribers.find((each) => labelOf(each) === wanted);
    if (!subscriber) throw new InputError("there is no such subscriber");
    if (!lab.nodes.includes("mme"))
      throw new InputError("phones are added on the page of the process that has the MME");
    if (phones.length >= MOST_PHONES) throw new InputError(`a lab has up to ${MOST_PHONES} simulated phones`);

    const online = this.devices.all.filter(({ online }) => online !== false);
    const taken = new Set([...lab.lifelines, ...online].map(({ name }) => name));
    const stem = isDeviceName(`${labelOf(subscriber)}-999`) ? labelOf(subscriber) : "phone";
    let name = stem;
    for (let number = 2; taken.has(name); number++) name = `${stem}-${number}`;

    const toneHertz = FIRST_HERTZ + 100 * (phones.length % 25);
    const identities = [
      accountOf(subscriber, plan.directory).uri,
      `sip:${labelOf(subscriber)}@`,
      `sip:+${subscriber.msisdn ?? ""}@`,
    ];
    const isSecondDevice =
      phones.some((phone) => phone.subscriber === subscriber) ||
      online.some(({ status }) => identities.some((each) => status?.identity?.startsWith(each)));
    // Without an IMEI of its own, its registration would replace that of another device with the same card.
    const spec = { name, toneHertz, flows: { imei: testImei(phones.length) } };
    await lab.addPhone(planPhone(spec, phones.length, subscriber, isSecondDevice, plan));
    return name;
  }
}
