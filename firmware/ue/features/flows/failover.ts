// Moves the calls of a flow that has died to one that lives. While there are calls and a second flow, a flow that
// brings no voice is asked whether it is still there.
import type { Timer } from "../../../platform.js";
import { sipLegsOf, type SipLeg } from "../../core/leg.js";
import type { Switchboard } from "../../core/switchboard.js";
import { relocate } from "../relocation.js";
import type { Flow } from "./flow.js";

const WATCH_MS = 300;
const QUIET_MS = 500;
/** After a move that has failed. */
const RETRY_MS = 1500;

const isUsable = ({ line }: Flow) => line.isRegistered && line.link === "up" && line.bearer.state !== "preparing";

export class Failover {
  private timer: Timer | undefined;

  constructor(
    private readonly switchboard: Switchboard,
    private readonly flows: readonly Flow[],
  ) {}

  watch(delayMs = WATCH_MS): void {
    const isWorthIt = this.switchboard.calls.length > 0 && this.flows.some((flow) => flow.id > 1 && flow.isWanted);
    if (isWorthIt) this.timer ??= this.switchboard.platform.startTimer(this, "failover", delayMs);
  }

  onTimer(): void {
    const { switchboard, flows } = this;
    const quietSince = switchboard.platform.now() - QUIET_MS;
    let hasMoved = false;
    this.close();
    for (const flow of flows) {
      const other = flows.find((each) => each !== flow && isUsable(each));
      const legs: SipLeg[] = switchboard.calls.flatMap((call) => sipLegsOf(call, flow.line));
      if (!other || legs.length === 0) continue;
      if (flow.isDead) for (const leg of legs) relocate(switchboard, leg, other.line);
      else if (isUsable(flow) && legs.every(({ stream }) => stream.heardAt < quietSince)) flow.probe();
      hasMoved ||= flow.isDead === true;
    }
    this.watch(hasMoved ? RETRY_MS : WATCH_MS);
  }

  close(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }
}
