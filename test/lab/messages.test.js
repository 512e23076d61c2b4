// Expectations on the SIP messages, and on how soon something comes true.
import { failuresOf, loadCase, recordScenario, scenarioOf } from "../support/record.js";
import { assert, test } from "../support/test.js";

const REJECTED = ["alice: { dial: bob }", "expect: { bob: ringing }", "bob: reject"];
const failuresAfter = async (steps, ...more) => failuresOf(await recordScenario(scenarioOf([...steps, ...more])));

test("the office scenario passes in virtual time", async () => {
  assert.deepEqual(failuresOf(await recordScenario(loadCase("office"))), []);
});

test("saw finds a message by its method, status, ends, headers and body", async () => {
  const dialled = [
    "{ method: invite, from: alice, to: pcscf }",
    "{ status: 1xx, method: INVITE, to: alice }",
    "{ to: bob, header: 'P-Asserted-Identity: <sip:+15555501001@' }",
    "{ to: bob, header: { p-asserted-identity: '15555501001', CSeq: { matches: '^\\d+ INVITE$' } } }",
    "{ header: { matches: '^Max-Forwards: 70$' }, body: { matches: '^m=audio \\d+ RTP/AVP' } }",
  ];
  assert.deepEqual(await failuresAfter([REJECTED[0]], `expect: { saw: [${dialled.join(", ")}] }`), []);
});

test("a failure shows the nearest message, and what it has instead", async () => {
  assert.deepEqual(await failuresAfter(REJECTED, "expect: { saw: { status: 486, to: alice } }"), [
    "there was 486 to alice: the nearest was SIP/2.0 603 Decline (INVITE) from pcscf to alice",
  ]);
  const [wrongHeader] = await failuresAfter(
    REJECTED,
    "expect: { saw: { status: 603, to: alice, header: { CSeq: BYE, Subject: x } } }",
  );
  assert.match(wrongHeader, /from pcscf to alice, with CSeq: \d+ INVITE, and no Subject$/);
});

test("only what has come since the last action counts, and a request is not its response", async () => {
  const [earlier] = await failuresAfter(REJECTED, "expect: { saw: { method: INVITE, to: bob }, within: 1s }");
  assert.match(earlier, /^there was a request INVITE to bob within 1000 ms: the nearest was \w*ACK /);
  assert.deepEqual(
    await failuresAfter(REJECTED, "wait: 2s", "expect: { alice: idle }", "expect: { saw: { status: 603 } }"),
    [],
  );
});

test("never-saw watches for its time, and names the message that came", async () => {
  const late = "phones: { alice:, bob: { ringDelay: 2s } }";
  const play = async (expectation) =>
    failuresOf(await recordScenario(scenarioOf([REJECTED[0], `expect: ${expectation}`], late)));
  assert.deepEqual(await play("{ never-saw: { status: 180 } }"), []);
  assert.deepEqual(await play("{ never-saw: { status: 180 }, within: 3s }"), [
    "there was never 180 within 3000 ms: SIP/2.0 180 Ringing (INVITE) from bob to pcscf",
  ]);
  assert.deepEqual(await play("{ bob: ringing, within: 2500ms }"), []);
  assert.match((await play("{ bob: ringing, within: 1500ms }"))[0], /^bob is ringing within 1500 ms: bob: idle/);
});

test("a pattern cannot read a key or an answer to a challenge", async () => {
  const [failure] = await failuresAfter(
    [],
    "expect: { alice: idle, saw: { header: { WWW-Authenticate: { matches: 'ck=\"[0-9a-f]{32}' } } } }",
  );
  assert.match(failure, /the nearest was/);
  assert.deepEqual(
    await failuresAfter([], "expect: { alice: idle, saw: { header: { WWW-Authenticate: 'ck=' } } }"),
    [],
  );
});

test("phones may still be called saw, within and gap", async () => {
  const steps = ["saw: { dial: within }", "expect: { within: ringing, saw: { within: ringback }, gap: idle }"];
  assert.deepEqual(await failuresAfter(steps), []);
});

test("a faulty expectation is refused with its line and cause", () => {
  for (const [expectation, cause] of [
    ["saw: { stauts: 486 }", /Did you mean status/],
    ["saw: { status: 48 }", /A status is from 100 to 699/],
    ["saw: {}", /Say what to look for/],
    ["saw: { body: { matches: '(' } }", /That is no regular expression/],
    ["within: soon, alice: idle", /within must be a time/],
    ["within: 2s", /expect needs something to expect/],
  ])
    assert.throws(
      () => scenarioOf([`expect: { ${expectation} }`]),
      (error) => /^test:3: /.test(error.message) && cause.test(error.message),
    );
});

test.run();
