// CS to PS SRVCC, and two handovers at a time.
import { call, holdBack, range } from "../handover/support.js";
import { openLab } from "../support/lab.js";
import { assert, test } from "../support/test.js";

const ROAMER = { name: "alice", network: "visited" };
const ON_CIRCUIT = ["alice: { handover: cs }", "expect: { alice: circuit }", "wait: 1500ms"];
const BACK = "alice: { handover: lte }";
const failureOf = (lab) => lab.remote.eventsOf("alice").findLast(({ event }) => event === "failed")?.reason;

for (const alice of ["alice", ROAMER]) {
  const place = alice.network ?? "home";

  test(`${place}: a call goes to the circuit and back five times, with no gap beyond the retune`, () => {
    const { play } = openLab([alice, "bob"]);
    play(...call("alice", "bob"), "wait: 1s");
    for (let trip = 0; trip < 5; trip++)
      play(...ON_CIRCUIT, BACK, "expect: { alice: lte, msc: idle }", "wait: 2s", "expect: { gap: 120ms }");
    play("lab: wind-down");
  });

  test(`${place}: what either party does during the return takes effect`, () => {
    const races = [
      ["alice: answer", "voice: [alice, bob]"],
      ["alice: reject", "bob: { ended: rejected }"],
      ["bob: hangup", "alice: idle"],
      ["alice: hangup", "bob: { ended: normal }", "alice: answer"],
      ["bob: hangup", "alice: { ended: normal }", "alice: answer"],
      ["alice: hold", "bob: held-by-peer, alice: held", "alice: answer"],
      ["bob: hold", "alice: held-by-peer", "alice: answer"],
    ];
    for (const [action, outcome, ...before] of races) {
      for (const ms of [0, 20, 80, 180, 230]) {
        const { play } = openLab([alice, "bob"]);
        play("bob: { dial: alice }", "expect: { alice: ringing }", ...ON_CIRCUIT, ...before, "wait: 1s");
        play(BACK, `wait: ${ms}ms`, action, "wait: 3s", `expect: { ${outcome} }`, "expect: { alice: lte, msc: idle }");
      }
    }
  });
}

test("of two calls with one party, the one that has not ended is the one that comes back", () => {
  const { play } = openLab(["alice", "bob"]);
  play(...call("alice", "bob"), ...ON_CIRCUIT, "alice: { dial: bob }", "expect: { alice: ringback }", "wait: 1s");
  play(
    BACK,
    "wait: 60ms",
    "bob: hangup",
    "bob: answer",
    "wait: 1s",
    "expect: { voice: [alice, bob] }",
    "lab: wind-down",
  );
});

test("a return that the MME does not answer leaves the call on the circuit, and says why", () => {
  const { lab, play } = openLab(["alice", "bob"]);
  play(...call("alice", "bob"), ...ON_CIRCUIT);
  holdBack(lab, 10_000, ["mme", /^H/]);
  play(BACK, "wait: 20s", "expect: { alice: U10, voice: [alice, bob] }");
  assert.equal(failureOf(lab), "the return to LTE failed: the MME does not answer");
  play(BACK, "expect: { alice: lte, msc: idle, voice: [alice, bob] }", "lab: wind-down");
});

test("what either side said while a failed return was under way is heard afterwards", () => {
  const { play } = openLab(["alice", "bob"]);
  play("bob: { dial: alice }", "expect: { alice: ringing }", ...ON_CIRCUIT);
  play("alice: { handover: fail }", "wait: 70ms", "alice: answer", "expect: { alice: U10, voice: [alice, bob] }");
  play("alice: { handover: fail }", "wait: 50ms", "bob: hangup", "expect: { alice: { ended: normal }, msc: idle }");
});

test("an emergency call stays on the circuit", () => {
  const { lab, play } = openLab(["alice"]);
  play('alice: { dial: "112" }', "expect: { voice: [alice, psap] }", ...ON_CIRCUIT);
  assert.equal(
    lab.command("alice", { command: "handover", to: "lte" }).error,
    "an emergency call stays on the circuit",
  );
});

test("a call that meets an idle phone's return is delivered, at any instant", () => {
  for (const alice of ["alice", ROAMER]) {
    for (const ms of range(-200, 800, 100)) {
      const { play } = openLab([alice, "bob"]);
      const [first, second] = ms < 0 ? ["bob: { dial: alice }", BACK] : [BACK, "bob: { dial: alice }"];
      play(...ON_CIRCUIT, first, `wait: ${Math.abs(ms)}ms`, second, "wait: 3s", "expect: { alice: [lte, ringing] }");
    }
  }
});

test("two handovers at any offset cost no more than the time for which one of the phones is deaf", () => {
  for (const ms of [0, 1, 2, 3, 5, 10, 20, 50]) {
    const { play, sent } = openLab(["alice", "bob"], { "link.jitterMs": 0 });
    play(...call("alice", "bob"), "wait: 1s");
    for (const to of ["cs", "lte"]) {
      play(`alice: { handover: ${to} }`, `wait: ${ms}ms`, `bob: { handover: ${to} }`, "wait: 6s");
      play(`expect: { gap: ${140 + ms}ms, voice: [alice, bob] }`);
    }
    if (ms === 0) assert.ok(sent("sccas", /^SIP\/2.0 491 /).length > 0);
  }
});

test.run();
