// The long runs of docs/robustness.md. The tests play a share of each.
import { Command } from "commander";
import { wholeNumber } from "#host-sim/cli/shared/options.js";

const count = wholeNumber(1, 1e9);
const program = new Command("npm run soak --").exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2));

program
  .command("faults")
  .description("restart or cut off each node, the broker and the phone at each stage")
  .option("--every <N>", "only every Nth case", count, 1)
  .option("--case <FLOW,MS,NODE,FAULT>", "only this one")
  .action(async (options) => {
    const { allCases, tryCase } = await import("../faults/table.js");
    const [flow, at, target, fault] = options.case?.split(",") ?? [];
    const cases = flow
      ? [{ flow, at: Number(at), target, fault }]
      : allCases().filter((_, n) => n % options.every === 0);
    const rows = {};
    for (const each of cases) {
      const row = (rows[each.flow] ??= { cases: 0, failed: 0, "answered, s": 0, "unanswered, s": 0 });
      row.cases++;
      try {
        const { connected, unanswered } = tryCase(each);
        row["answered, s"] = Math.max(row["answered, s"], Math.ceil(connected));
        row["unanswered, s"] = Math.max(row["unanswered, s"], Math.ceil(unanswered));
      } catch (error) {
        console.error(error.message.includes("Replay") ? error.message : { ...each, error });
        row.failed++;
        process.exitCode = 1;
      }
    }
    console.table(rows);
  });

program
  .command("flood")
  .description("send bad packets to a phone in mid-call, on rv32 under its cap")
  .option("--packets <N>", "how many", count, 100_000)
  .action(async ({ packets }) => console.table(await (await import("./flood.js")).flood(packets)));

program
  .command("uptime")
  .description("run the board's image on XS, with a call every hour and a lossy link")
  .option("--days <N>", "how long", count, 60)
  .action(async ({ days }) => {
    const { uptime } = await import("./uptime.js");
    console.table(await uptime({ days, onDay: (day, bytes) => console.error(`day ${day}: ${bytes} live bytes`) }));
  });

await program.parseAsync();
