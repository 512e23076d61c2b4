// A load run against the whole network, in virtual time and without sound.
import { setImmediate as turn } from "node:timers/promises";
import { Phone } from "../../../firmware/ue/phone.js";
import { profile } from "../../../firmware/ue/profile.js";
import { radioAreaOf, VirtualLab } from "../backends/virtual/virtual-lab.js";
import type { Settings } from "../files/settings.js";
import { HOME } from "../topology/names.js";
import { testSubscriber } from "../topology/people.js";
import { accountOf, radioOf } from "../topology/phones.js";
import { areasNeeded } from "./areas.js";
import { areaOf, LoadRun, type Crowd, type LoadPlan } from "./load-run.js";

/** After so many tasks the thread sees to its progress, and to an order to stop. */
const TASKS_IN_A_TURN = 2000;
const TURN_MS = 1000;

const nameOf = (index: number) => `phone${index + 1}`;
/** Set aside for benchmarks (RFC 2544). */
const addressOf = (index: number) => `198.18.${Math.floor(index / 250)}.${(index % 250) + 1}`;

export class VirtualLoad {
  readonly lab: VirtualLab;
  readonly load: LoadRun;

  constructor(plan: LoadPlan, settings: Settings, seed: number) {
    const subscribers = Array.from({ length: plan.phones }, (_, at) => testSubscriber(nameOf(at), at));
    const areas = areasNeeded(plan.calls ? plan.phones >> 1 : 0, plan.rate);
    this.lab = new VirtualLab({ settings, seed, engine: "node", phones: [], subscribers, areas });
    const { network, topology } = this.lab;
    // Nothing is recorded, no link is cut, and no voice is sent.
    network.tap = network.isCut = undefined;
    network.carry = (bytes) => bytes;
    const radio = radioOf(settings);
    const subscriberAt = (index: number) => subscribers[index] ?? testSubscriber(nameOf(index), index);
    const crowd: Crowd = {
      clock: network.addHost({ name: "load", address: "192.0.2.253" }),
      addressOf: (index) => `+${subscriberAt(index).msisdn}`,
      start(index, callbacks) {
        const name = nameOf(index);
        const place = { name, address: addressOf(index), operator: HOME, radioArea: radioAreaOf(areaOf(index, areas)) };
        const host = network.addHost({ isPhone: true, isSilent: true, ...place });
        const account = accountOf(subscriberAt(index), topology.directory);
        return new Phone(host, { ...profile({ device: name, account, radio }), ...callbacks });
      },
    };
    this.load = new LoadRun(crowd, plan, areas);
  }

  async run(): Promise<void> {
    const state = { isOver: false };
    const running = this.load.run().finally(() => (state.isOver = true));
    while (!state.isOver) {
      let tasks = 0;
      this.lab.run(TURN_MS, () => ++tasks > TASKS_IN_A_TURN);
      await turn();
    }
    return running;
  }
}
