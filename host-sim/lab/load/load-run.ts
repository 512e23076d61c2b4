// The course of a load run, the same in virtual time and on real sockets: all register, all pairs talk, all clear.
import { MSC_CALLS } from "../../../firmware/limits.js";
import type { Phone } from "../../../firmware/ue/phone.js";
import type { PhoneCallbacks } from "../../../firmware/ue/types.js";
import { SetupError } from "../../platform/real/network.js";
import { Member } from "./member.js";
import { after, paced, type Clock, type Pace } from "./pace.js";
import { Tally, type Step } from "./tally.js";

/** Longer than SIP's 32 s, so that a phone gives its own reason first. */
const PATIENCE_MS = 40_000;
/** A call stays on the circuit this long before it is cleared. The MSC gets as long to let go. */
const ON_CIRCUIT_MS = 50;
const ACTIVE_ON_CIRCUIT = 10;
/** How often a progress bar needs news. */
const PROGRESS_MS = 200;

export interface Crowd {
  readonly clock: Clock;
  /** Returns nothing only once it has stopped the run. */
  start(index: number, callbacks: PhoneCallbacks): Phone | undefined;
  /** What another phone dials to reach it. */
  addressOf(index: number): string;
}

export interface LoadPlan {
  readonly phones: number;
  /** Registrations a second, and later calls a second. */
  readonly rate: number;
  readonly calls: boolean;
  /** How long all the calls are up together. */
  readonly holdMs: number;
}

/** In steps, but `failed` counts phones. */
export interface Progress {
  readonly done: number;
  readonly total: number;
  readonly failed: number;
}

/** Runs to the end, and tells the progress at the start, now and then in real time, and at the end. */
export async function runWithProgress(
  runner: { readonly load: LoadRun; run(): Promise<void> },
  onProgress: (progress: Progress) => void,
): Promise<Tally> {
  const tell = () => onProgress(runner.load.progress);
  tell();
  const timer = setInterval(tell, PROGRESS_MS);
  await runner.run().finally(() => clearInterval(timer));
  tell();
  return runner.load.tally;
}

type Pair = readonly [Member, Member];

/** The pairs are dealt out among the radio areas in turn. */
export const areaOf = (phone: number, areas: number) => (phone >> 1) % areas;

export class LoadRun {
  readonly tally: Tally;
  private readonly total: number;
  private done = 0;
  private readonly members: Member[];
  private readonly pairs: Pair[];
  private readonly clock: Clock;
  private isStopped = false;
  private endHold: (() => void) | undefined;

  constructor(
    private readonly crowd: Crowd,
    private readonly plan: LoadPlan,
    /** Radio areas, each with an MSC. Without any there are no handovers. */
    private readonly areas = 0,
  ) {
    this.clock = crowd.clock;
    this.tally = new Tally(plan.phones);
    const members = (this.members = Array.from({ length: plan.phones }, (_, at) => new Member(at, this.tally)));
    this.pairs = members.flatMap((callee, at) => {
      const caller = plan.calls && at % 2 === 1 && members[at - 1];
      return caller ? [[caller, callee] as const] : [];
    });
    this.total = members.length + this.pairs.length * (areas > 0 ? 3 : 2);
  }

  get progress(): Progress {
    return { done: this.done, total: this.total, failed: this.tally.failed };
  }

  async run(): Promise<void> {
    const { members, pairs, plan } = this;
    const steady = { perSecond: plan.rate };
    await this.each(members, steady, (member, done) => this.register(member, done));
    await this.each(pairs, steady, (pair, done) => this.connect(pair, done));
    if (pairs.length > 0 && !this.isStopped) await this.hold();
    if (this.areas > 0) await Promise.all(Array.from({ length: this.areas }, (_, area) => this.handOverIn(area)));
    else await this.each(pairs, steady, (pair, done) => this.clear(pair, done));
    for (const member of members.slice(2 * pairs.length)) member.isThrough = member.phone !== undefined;
    for (const member of members) member.fail("the run was stopped");
  }

  /** Each phone that is still on hangs up and deregisters. */
  leave(): Promise<void> {
    const stillOn = this.members.filter(({ phone }) => phone);
    return paced(this.clock, stillOn, { perSecond: this.plan.rate }, (member, done) => member.switchOff(done));
  }

  /** Nothing more is begun. The phones that have steps left have failed. */
  stop(): void {
    this.isStopped = true;
    this.endHold?.();
    for (const member of this.members) if (member.onNews) member.fail("the run was stopped");
  }

  private each<Item>(items: readonly Item[], pace: Pace, start: (item: Item, done: () => void) => void) {
    return paced(this.clock, items, pace, start, () => this.isStopped);
  }

  private hold(): Promise<void> {
    return new Promise((resolve) => {
      const timer = after(this.clock, this.plan.holdMs, resolve);
      this.endHold = () => {
        timer.cancel();
        resolve();
      };
    });
  }

  private register(member: Member, done: () => void): void {
    const switchOn = () => {
      member.phone = this.crowd.start(member.index, { onIncoming: (call) => member.onIncoming(call) });
      member.phone?.watch(member);
      return undefined;
    };
    this.take("register", [member], switchOn, () => member.phone?.isRegistered === true, done);
  }

  private connect(pair: Pair, done: () => void): void {
    const [caller, callee] = pair;
    const dial = () => {
      callee.expectsCall = true;
      const call = caller.phone?.dial(this.crowd.addressOf(callee.index));
      return typeof call === "string" ? call : undefined;
    };
    this.take("call", pair, dial, () => pair.every(({ call }) => call?.state === "connected"), done);
  }

  private handOverIn(area: number): Promise<void> {
    const { areas, plan } = this;
    const pairs = this.pairs.filter(([{ index }]) => areaOf(index, areas) === area);
    const pace = { perSecond: plan.rate / areas, atOnce: MSC_CALLS };
    return this.each(pairs, pace, (pair, done) => this.handOverAndClear(pair, done));
  }

  /** Callers and callees move in turn. The other phone hangs up, so the clearing proves that the call has followed. */
  private handOverAndClear([caller, callee]: Pair, done: () => void): void {
    const [mover, other] = caller.index % 4 === 0 ? [caller, callee] : [callee, caller];
    const hasArrived = () => mover.phone?.access === "circuit" && mover.call?.circuitState === ACTIVE_ON_CIRCUIT;
    // Switching off gives the phone's place in the MSC to the next.
    const clear = () => this.clear([other, mover], () => mover.switchOff(() => after(this.clock, ON_CIRCUIT_MS, done)));
    const talk = () => after(this.clock, ON_CIRCUIT_MS, clear);
    this.take("handover", [mover, other], () => mover.phone?.handOver("cs"), hasArrived, talk);
  }

  private clear(pair: Pair, done: () => void): void {
    const [first, second] = pair;
    const hangUp = () => {
      second.expectsEnd = true;
      return first.call?.hangUp();
    };
    const finish = () => {
      for (const member of pair) member.isThrough = true;
      done();
    };
    this.take("clear", pair, hangUp, () => second.wasCleared, finish);
  }

  /** Times one step, from `act`, which may give a refusal, until the phones show that it is done or has failed. */
  private take(
    step: Step,
    members: readonly Member[],
    act: () => string | undefined,
    isDone: () => boolean,
    done: () => void,
  ): void {
    const { clock } = this;
    const hasFailed = () => members.some((member) => member.hasFailed);
    const finish = () => {
      this.done++;
      if (hasFailed()) for (const member of members) member.fail("the other phone of its pair failed");
      // Not from inside the phone's own callback.
      after(clock, 0, () => {
        // A phone that has failed would keep trying, and add to the rate.
        for (const member of members) if (member.hasFailed) member.switchOff(() => undefined);
        done();
      });
    };
    if (hasFailed()) return finish();

    const start = clock.now();
    const timer = after(clock, PATIENCE_MS, () => members[0]?.fail(`no ${step} after ${PATIENCE_MS / 1000} s`));
    const onNews = () => {
      if (!hasFailed() && !isDone()) return;
      timer.cancel();
      for (const member of members) member.onNews = undefined;
      this.tally.of(step).add(!hasFailed(), start, clock.now());
      finish();
    };
    for (const member of members) member.onNews = onNews;
    try {
      const refusal = act();
      if (refusal !== undefined) members[0]?.fail(refusal);
    } catch (error) {
      // This machine has run out of sockets.
      if (!(error instanceof SetupError)) throw error;
      members[0]?.fail(error.message);
    }
  }
}
