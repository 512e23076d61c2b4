// An idle phone and a core that forgets it.
import { FaultLab } from "../faults/fault-lab.js";
import { canCall } from "../faults/flows.js";
import { range } from "../handover/support.js";
import { openLab, sipIn } from "../support/lab.js";
import { assert, test } from "../support/test.js";

const PAIR = [{ name: "alice" }, { name: "bob" }];
const CORE = ["pcscf", "icscf", "scscf", "sccas", "hss", "mme"];
const isRegistered = (lab) => lab.remote.stateOf("alice").registered;

for (const nodes of [["pcscf"], ["scscf"], ["sccas"], CORE]) {
  test(`a phone can be called a minute after a restart of ${nodes.join(", ")}, whenever that comes`, () => {
    for (const seconds of range(1, 41, 8)) {
      const lab = new FaultLab(PAIR);
      lab.run(1000 * seconds);
      for (const node of nodes) lab.restart(node, 1000);
      lab.run(60_000);
      assert.ok(canCall(lab, "bob", "alice"), `after ${seconds} s`);
    }
  });
}

test("while the core is down a phone shows so within a minute, and it is back within a minute of the core", () => {
  for (const seconds of range(1, 41, 8)) {
    const lab = new FaultLab(PAIR);
    lab.run(1000 * seconds);
    for (const node of CORE) lab.restart(node, 900_000 + 3000 * seconds);
    lab.run(60_000);
    assert.ok(!isRegistered(lab));
    lab.run(900_000 + 3000 * seconds);
    assert.ok(canCall(lab, "bob", "alice"), `after ${seconds} s`);
  }
});

test("an idle phone sends one small request in 30 to 40 s", () => {
  const { lab, sent } = openLab(["alice"]);
  const before = sent("alice", /./).length;
  lab.run(1_200_000);
  const idle = sent("alice", /./).slice(before);
  assert.ok(idle.length >= 30 && idle.length <= 40, String(idle.length));
  assert.ok(idle.every(({ text }) => text.startsWith("OPTIONS ") && text.length < 500));
});

test("phones that registered together come back spread over seconds", () => {
  const { lab, events } = openLab(range(1, 20, 1).map((at) => `phone${at}`));
  lab.run(200_000);
  const since = events.length;
  lab.restartNode("pcscf");
  lab.run(60_000);
  const firsts = new Map(
    sipIn(events.slice(since))
      .filter(({ from, text }) => from.startsWith("phone") && text.startsWith("REGISTER "))
      .map(({ from, at }) => [from, Math.floor(at / 1000)]),
  );
  assert.equal(firsts.size, 20);
  assert.ok(new Set(firsts.values()).size >= 10);
});

test.run();
