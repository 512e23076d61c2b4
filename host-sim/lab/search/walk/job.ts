// One walk, as a thread is given it and gives it back.

import { prepare } from "../../backends/engines.js";
import type { SearchOptions, Verdict } from "../search.js";
import { nameOf, walkOnce, writeRoute } from "./route.js";
import { shrink } from "./shrink.js";

export interface Job extends SearchOptions {
  readonly steps: number;
  /** Whether to shrink it if it fails. */
  readonly shrinks: boolean;
}

export interface Done extends Verdict {
  /** For a failure: the text of a scenario file that shows it. */
  readonly shrunk?: string;
}

export async function doJob(job: Job): Promise<Done> {
  await prepare(job.engine);
  const walked = walkOnce(job, job.steps);
  const { violations, handovers, hasTimeout, unansweredLost } = walked;
  const verdict = { violations, handovers, hasTimeout, unansweredLost };
  if (violations.length === 0) return verdict;
  const shortest = job.shrinks ? shrink(walked, job.engine) : walked;
  const about = `A walk found this: ${shortest.violations[0]?.split("\n", 1)[0] ?? ""}`;
  return { ...verdict, shrunk: writeRoute(shortest.route, nameOf(job), about) };
}
