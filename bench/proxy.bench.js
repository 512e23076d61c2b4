import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { need } from "./support/needs.js";

export const about = "the calls a second of the stateful proxy against one Kamailio worker, and its overload";
export const guarded = false;

export function measure() {
  need("namespace", "sipp", "kamailio");
  const command = ["-rn", process.execPath, join(import.meta.dirname, "proxy/rounds.js")];
  const json = JSON.parse(execFileSync("unshare", command, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }));
  const { kamailio, baton, overload, afterwards } = json;
  const perSecond = ({ completed, seconds }) => completed / seconds;
  const perCpuSecond = ({ completed, cpuSeconds }) => completed / cpuSeconds;
  const ratio = (name, of) => ({ name, value: of(baton) / of(kamailio), unit: "times", atLeast: 0.5 });
  const row = (name, run) => [name, run.calls, run.completed, run.refused, run.lost, perSecond(run), perCpuSecond(run)];
  const table = [
    ["Proxy", "Offered", "Completed", "503", "Lost", "Calls/s", "Calls/CPU-s"],
    row("Kamailio, one worker", kamailio),
    row("Baton", baton),
    row(`Baton, offered ${overload.rate} a second`, overload),
    row(`Baton, then ${afterwards.rate} a second`, afterwards),
  ];
  const figures = [
    ratio("Calls a second, against Kamailio", perSecond),
    ratio("Calls a CPU-second, against Kamailio", perCpuSecond),
    { name: "Calls refused with 503 past its capacity", value: overload.refused, unit: "calls", atLeast: 1 },
    { name: "Calls neither completed nor refused", value: overload.lost, unit: "calls", atMost: 0 },
    { name: "Calls that failed afterwards", value: afterwards.calls - afterwards.completed, unit: "calls", atMost: 0 },
  ];
  return { figures, tables: [table], json };
}
