// How a run of the sweep or a walk ends: everyone hangs up and goes back to LTE, each phone takes one clean call, and
// then nothing may be left.

import { MMTEL_SERVICE } from "../../../firmware/sip/continuity.js";
import { VirtualLab } from "../backends/virtual/virtual-lab.js";
import type { PhoneSpec } from "../files/phone-spec.js";
import { ANY_NAMES } from "../files/shape.js";
import { actionOf, type Step } from "../files/steps.js";
import { YamlValue } from "../files/yaml-file.js";
import { excessOf, leastHoldings, type Holdings } from "../meters/holdings.js";
import { expectation } from "../play/checks/read.js";
import { Player } from "../play/player.js";

/** Longer than a transaction, so that every repeat of a message has come before the clean calls. */
const REPEATS_MS = 40_000;
/** Longer than any chain of timers that a call can leave behind, and than a registration's longest wait. */
const DRAIN_MS = 700_000;
/** For a registration with no loss, across two borders. */
const SETTLE_MS = 3000;

/** What the lab is like when no call has ever been made in it. */
interface Rest {
  readonly holdings: Holdings;
  readonly reachable: readonly PhoneSpec[];
}

export class WindDown {
  constructor(
    private readonly lab: VirtualLab,
    private readonly player: Player,
    private readonly steps: readonly Step[],
  ) {}

  run(): boolean {
    const { lab, player } = this;
    const rest = restOf(lab, this.steps);
    if (!this.clearCalls()) return false;
    regainCoverage(lab);
    this.returnToLte();
    lab.network.links.settings = { ...lab.network.links.settings, loss: 0, duplication: 0, reordering: 0 };
    // A handover that had waited for a return may have come since.
    this.returnToLte();
    if (!rest.reachable.every((phone) => this.callCleanly(phone, rest))) return false;
    const left = excessOf(
      leastHoldings(lab, DRAIN_MS, (least) => excessOf(least, rest.holdings).length === 0),
      rest.holdings,
    );
    return player.record(
      "no node keeps more than at rest",
      left.length > 0 ? `these are left: ${left.join(", ")}` : undefined,
    );
  }

  private returnToLte(): void {
    const { lab, player } = this;
    for (const phone of lab.phones) lab.drive(player.act(actionOf(phone, "handover", { to: "lte" })));
    lab.run(REPEATS_MS);
  }

  /** A call that is on its way may yet arrive, so it takes several rounds. */
  private clearCalls(): boolean {
    const { lab, player } = this;
    const isBusy = (phone: string) => {
      const { calls, access } = lab.remote.stateOf(phone);
      return calls.length > 0 || access === "preparing" || access === "retuning";
    };
    for (let round = 0; round < 10; round++) {
      for (const phone of lab.phones) while (!lab.drive(player.act(actionOf(phone, "hangup"))));
      lab.run(1000);
      if (!lab.phones.some(isBusy)) break;
    }
    return this.expect({ ...Object.fromEntries(lab.phones.map((phone) => [phone, "idle"])), msc: "idle" });
  }

  private callCleanly(spec: PhoneSpec, rest: Rest): boolean {
    const { lab, player } = this;
    const callee = spec.name;
    const [service = MMTEL_SERVICE] = servicesOf(spec);
    const canCall = (other: PhoneSpec) =>
      lab.numberOf(other.name) !== lab.numberOf(callee) && servicesOf(other).includes(service) && !hasRival(lab, other);
    const caller = rest.reachable.find(canCall)?.name;
    reclaimRegistration(lab, spec);
    if (!caller) return true;
    const everyone = Object.fromEntries(lab.phones.map((phone) => [phone, "idle"]));
    const members = { to: lab.addressOf(callee) ?? "", ...(service !== MMTEL_SERVICE && { service }) };
    const act = (...action: Parameters<typeof actionOf>) => lab.drive(player.take(actionOf(...action)));
    return (
      this.expect({ [caller]: "registered", [callee]: "registered" }, DRAIN_MS) &&
      act(caller, "dial", members) &&
      this.expect({ [callee]: "ringing" }) &&
      act(callee, "answer") &&
      this.expect({ voice: [caller, callee] }) &&
      act(caller, "hangup") &&
      this.expect(everyone)
    );
  }

  private expect(wanted: object, patienceMs?: number): boolean {
    const { checks } = expectation.read(YamlValue.parse(JSON.stringify(wanted), "wind-down"), "expect", ANY_NAMES);
    return this.lab.drive(this.player.expect(checks, patienceMs));
  }
}

const servicesOf = ({ transfer }: PhoneSpec) => (transfer && transfer.services) || [MMTEL_SERVICE];

/** Phones that claim to be one device replace each other's registration. */
function hasRival({ options }: VirtualLab, phone: PhoneSpec): boolean {
  const deviceOf = ({ name, subscriber = name, flows }: PhoneSpec) =>
    `${subscriber} ${(flows?.regId ? undefined : flows?.derive) ?? flows?.imei ?? (flows ? name : "")}`;
  return options.phones.some((other) => other !== phone && deviceOf(other) === deviceOf(phone));
}

function reclaimRegistration(lab: VirtualLab, phone: PhoneSpec): void {
  if (!hasRival(lab, phone) || !lab.remote.hasSeen(phone.name)) return;
  lab.command(phone.name, { command: "refresh" });
  lab.run(SETTLE_MS);
}

function regainCoverage(lab: VirtualLab): void {
  for (const phone of lab.phones)
    lab.hosts.get(phone)?.addresses.forEach((_, at) => lab.setCoverage(phone, at + 1, true));
}

/** Plays, in a lab of its own and with no loss, only the steps that change who is registered. */
function restOf({ options }: VirtualLab, steps: readonly Step[]): Rest {
  const settings = { ...options.settings, "link.loss": 0, "link.duplication": 0, "link.reordering": 0 };
  const lab = new VirtualLab({
    settings,
    seed: options.seed,
    phones: options.phones,
    networks: options.networks ?? [],
    engine: "node",
  });
  const player = new Player(lab);
  lab.drive(player.begin());
  for (const step of steps) {
    const { concerns = "move", name = "" } = step.kind === "action" ? step.command : {};
    if (step.kind !== "action" || concerns === "move" || name === "lose" || name === "disconnect") continue;
    lab.drive(player.take(step));
    lab.run(SETTLE_MS);
  }
  lab.run(REPEATS_MS);
  const reachable = options.phones.filter((phone) => {
    reclaimRegistration(lab, phone);
    return lab.remote.stateOf(phone.name).registered;
  });
  return { reachable, holdings: leastHoldings(lab, REPEATS_MS) };
}
