import { prepare } from "#host-sim/lab/backends/engines.js";
import { DEFAULT_SETTINGS } from "#host-sim/lab/files/settings.js";
import { VirtualLab } from "#host-sim/lab/backends/virtual/virtual-lab.js";

const PATIENCE_MS = 40_000;

/** A virtual lab with a few words for making calls. Each throws if what it waits for does not come. */
export class CallLab extends VirtualLab {
  static async open(names, { settings, engine = "node", seed = 1, ...options } = {}) {
    await prepare(engine);
    const phones = names.map((name) => ({ name }));
    const lab = new CallLab({ settings: { ...DEFAULT_SETTINGS, ...settings }, seed, engine, phones, ...options });
    lab.until("every phone registers", () => names.every((name) => lab.remote.stateOf(name).registered));
    return lab;
  }

  until(what, holds) {
    if (!this.run(PATIENCE_MS, holds)) throw new Error(`It never happened that ${what}.`);
  }

  order(phone, command, members) {
    const reply = this.command(phone, { command, ...members });
    if (!reply.ok) throw new Error(`${phone} refused to ${command}: ${reply.error}`);
  }

  ring(caller, callee) {
    this.order(caller, "dial", { to: this.numberOf(callee) });
    this.until(`${callee} rings`, () => this.callWith(caller, callee)?.state === "ringing");
  }

  answer(callee, caller) {
    this.order(callee, "answer");
    this.until(`${caller} is connected`, () => this.callWith(caller, callee)?.state === "connected");
  }

  hangUp(phone, peer) {
    this.order(phone, "hangup", { call: this.callWith(phone, peer).id });
    this.until(`${peer}'s call ends`, () => !this.callWith(peer, phone));
  }
}
