// What `baton sweep` and `baton walk` show, while they run and afterwards.

import type { Engine } from "../../lab/backends/engines.js";
import type { OnProgress, SearchResult } from "../../lab/search/search.js";
import type { Settings } from "../../lab/files/settings.js";
import { setArguments } from "../shared/options.js";
import { progressBar } from "../shared/progress.js";

const FAILURES_SHOWN = 20;

/** The arguments that play one run again. */
export function searchArguments(seed: number, loss: number, engine: Engine, settings: Partial<Settings>): string[] {
  return [
    `--seed ${seed} --loss ${loss}`,
    ...setArguments(settings),
    ...(engine === "node" ? [] : [`--engine ${engine}`]),
  ];
}

export async function withProgress<Result>(
  unit: string,
  search: (onProgress: OnProgress) => Promise<Result>,
): Promise<Result> {
  const bar = progressBar(unit);
  try {
    return await search((done, total, failed) => {
      if (done > 1) bar.update(done, { failed });
      else if (total > 1) bar.start(total, done, { failed });
    });
  } finally {
    bar.stop();
  }
}

export function printSearch(result: SearchResult, json: boolean): void {
  const { runs, handovers, timeouts, unansweredLost, failures } = result;
  process.exitCode = failures.length > 0 ? 1 : 0;
  if (json) return console.log(JSON.stringify(result));
  for (const { violations, replay } of failures.slice(0, FAILURES_SHOWN))
    console.log(`Failed: ${violations[0] ?? ""}\n  ${replay}`);
  console.log(
    `${runs} runs with ${handovers} handovers, ${failures.length} failed; in ${timeouts} a call ended by a protocol timeout`,
  );
  if (unansweredLost > 0) console.log(`With plain peers, a call ended before its answer at ${unansweredLost} phones`);
}
