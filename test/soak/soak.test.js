// A share of each long run.
import { nextRound, PLAYS, playRound } from "../fuzz/live.js";
import { mutator } from "../fuzz/mutate.js";
import { assert, test } from "../support/test.js";
import { flood } from "./flood.js";
import { uptime } from "./uptime.js";

test("live phones and nodes outlive damaged twins of their messages", () => {
  const random = mutator(1);
  const rounds = PLAYS.map((_, flow) => ({ ...nextRound(random, []), flow }));
  while (rounds.length < 25) rounds.push(nextRound(random, rounds));
  for (const round of rounds) assert.ok(playRound(round) > 50, JSON.stringify(round));
});

test("a call survives bad packets on rv32, within its cap", ["rv32"], async () => {
  assert.equal((await flood(400)).cap, 65_536);
});

test("on XS, across the tick wrap, the second four hours end with the live bytes of the first", ["xs"], async () => {
  assert.equal((await uptime({ days: 2, hoursPerDay: 4, firstTick: 2 ** 31 - 5 * 3_600_000 })).connected, 8);
});

test.run();
