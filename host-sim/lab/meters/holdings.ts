// What each node holds: dialogs, transactions and the like, and its timers and ports.

import type { VirtualLab } from "../backends/virtual/virtual-lab.js";

/** No multiple of it is a multiple of a keep-alive's or a watchdog's period, so samples do not all meet one. */
const SAMPLE_MS = 7001;

export type Holdings = ReadonlyMap<string, number>;

function holdingsNow(lab: VirtualLab): Holdings {
  const counts = new Map<string, number>();
  for (const [name, host] of lab.hosts) {
    const census = lab.nodes.get(name)?.census() ?? lab.command(name, { command: "status" });
    for (const [kind, count] of Object.entries({ ...census, timers: host.timers, ports: host.udp.size })) {
      if (typeof count === "number") counts.set(`${name}'s ${kind}`, count);
    }
  }
  return counts;
}

/** The least of each count over that time, or until `isEnough`. Upkeep, such as a new REGISTER, comes and goes. */
export function leastHoldings(lab: VirtualLab, ms: number, isEnough?: (least: Holdings) => boolean): Holdings {
  const least = new Map(holdingsNow(lab));
  for (const end = lab.now() + ms; lab.now() < end && !isEnough?.(least);) {
    lab.run(SAMPLE_MS);
    for (const [kind, count] of holdingsNow(lab)) least.set(kind, Math.min(count, least.get(kind) ?? 0));
  }
  return least;
}

export function excessOf(holdings: Holdings, atRest: Holdings): string[] {
  return [...holdings].flatMap(([kind, count]) => (count > (atRest.get(kind) ?? 0) ? `${kind}: ${count}` : []));
}
