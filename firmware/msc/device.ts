// The MSC with its remote control: what the lab runs on each engine, and a board runs too.
import { TO_ORIGINATOR } from "../cs/call-control.js";
import {
  ControlPort,
  extendedCommand,
  type CommandHandler,
  type ControlExtension,
  type Outcome,
} from "../link/control.js";
import type { Frame } from "../link/frame.js";
import type { Bus, Platform } from "../platform.js";
import type { MscSettings } from "./context.js";
import { Msc } from "./msc.js";

class MscControl implements CommandHandler {
  private readonly port: ControlPort;
  private published = "";

  constructor(
    bus: Bus,
    private readonly msc: Msc,
    private readonly extension: ControlExtension | undefined,
  ) {
    this.port = new ControlPort(bus, msc.settings.device, this);
  }

  onCommand(command: string, frame: Frame): Outcome {
    const { agent, visitors } = this.msc;
    if (command !== "status") return extendedCommand(this.extension, command, frame);
    const calls = visitors.reduce((sum, visitor) => sum + visitor.calls.length, 0);
    const phones = visitors.flatMap(({ device }) => device ?? []);
    return { phones, calls, dialogs: agent.dialogCount, transactions: agent.layer.size, ...this.extension?.status?.() };
  }

  onVisitorChanged(device: string): void {
    const transactions = this.msc.visitors.find((visitor) => visitor.device === device)?.transactions ?? [];
    const summary =
      device + transactions.map(({ transaction, state, hold }) => ` ${transaction} ${state} ${hold}`).join();
    if (summary === this.published) return;
    this.published = summary;
    const calls = transactions.map(({ transaction, state, hold }) => ({
      id: transaction & ~TO_ORIGINATOR,
      circuit: `N${state}`,
      hold,
    }));
    this.port.publishEvent({ event: "calls", phone: device, calls });
  }
}

export function start(platform: Platform, settings: MscSettings, extension?: ControlExtension): Msc {
  const msc = new Msc(platform, settings);
  if (platform.bus) msc.watcher = new MscControl(platform.bus, msc, extension);
  return msc;
}
