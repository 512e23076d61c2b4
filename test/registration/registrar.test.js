// The rules of the S-CSCF and the HSS, as a scripted client meets them.
import { DOMAIN, openLab, PAT, PCSCF } from "../support/lab.js";
import { audio } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { authorization, Client, contactsOf, IMEI_URN, nonceOf } from "./support.js";

const FLOW = { instance: IMEI_URN, regId: 1 };

function open(settings = {}, subscribers = [{ ...PAT, furtherSets: [["work", "desk"]] }]) {
  const opened = openLab(["alice"], settings, subscribers);
  const bindings = () => opened.lab.command("scscf", { command: "bindings", subscriber: `pat@${DOMAIN}` }).bindings;
  return { ...opened, bindings, one: new Client(opened.lab, 1), two: new Client(opened.lab, 2) };
}

test("the 200 requires outbound, and an instance id is compared without regard to case", () => {
  const { one, two, logOf } = open();
  const response = one.register(FLOW);
  assert.deepEqual([response.line("Require"), response.line("Flow-Timer")], ["outbound", "25"]);
  assert.equal(contactsOf(two.register({ ...FLOW, instance: IMEI_URN.toUpperCase() })).length, 1);
  assert.equal(logOf("scscf").at(-1), "replacing registration: same instance and reg-id 1, new contact");
});

test("a flow that has been replaced can no longer call", () => {
  const { one, two } = open();
  one.register(FLOW);
  two.register(FLOW);
  one.send(one.write("OPTIONS", `sip:alice@${DOMAIN}`), PCSCF);
  assert.match(one.expect(403).line("Warning"), /no longer registered/);
});

test("400, 423 and 439 say why, and leave the bindings alone", () => {
  const { one, bindings } = open({ "ims.minExpires": 120 });
  one.register(FLOW);
  assert.equal(one.register({ ...FLOW, expires: 60 }).line("Min-Expires"), "120");
  assert.match(one.register({ ...FLOW, regId: 0 }).line("Warning"), /reg-id is from 1/);
  assert.match(one.register({ ...FLOW, headers: ["Contact: <sip:b@203.0.113.1>"] }).line("Warning"), /one contact/);
  assert.deepEqual(
    bindings().map(({ outcome }) => outcome),
    ["new"],
  );
  assert.equal(open({ "ims.outbound": "off" }).one.register(FLOW).status, 439);
});

test("a reg-id without an instance is ignored, and * removes every contact of the identity", () => {
  const { one, two, bindings } = open();
  assert.equal(one.register({ regId: 1 }).line("Require"), undefined);
  two.register(FLOW);
  two.register({ ...FLOW, regId: 2, identity: "work" });
  assert.deepEqual(contactsOf(one.register({ contact: "*", expires: 0 })), []);
  assert.deepEqual(
    bindings().map(({ identity }) => identity),
    ["work"],
  );
});

test("an implicit set is called by each of its names, and a barred identity by none", () => {
  const { one, play, lab } = open();
  assert.equal(
    one.register({ identity: "desk" }).line("P-Associated-URI"),
    `<sip:work@${DOMAIN}>, <sip:desk@${DOMAIN}>`,
  );
  one.send(one.write("OPTIONS", `sip:001010000000001@${DOMAIN}`), PCSCF);
  assert.match(one.expect(404).line("Warning"), /barred/);
  play("alice: { dial: '+15555502000' }", "wait: 200ms");
  assert.match(lab.remote.eventsOf("alice").findLast(({ event }) => event === "failed").reason, /^480/);
  play(`alice: { dial: 'sip:work@${DOMAIN}' }`);
  assert.equal(one.expect("INVITE").line("P-Called-Party-ID"), `<sip:work@${DOMAIN}>`);
});

test("each GRUU reaches its device alone, and neither shows the IMEI", () => {
  const { one, two } = open();
  const [contact] = contactsOf(one.register(FLOW));
  two.register({ instance: "urn:uuid:2", regId: 1 });
  for (const kind of ["pub", "temp"]) {
    const [, gruu] = RegExp(`${kind}-gruu="(.*?)"`).exec(contact);
    assert.doesNotMatch(gruu, /imei|35209900|176148/i);
    two.send(two.write("OPTIONS", gruu), PCSCF);
    one.respond(one.expect("OPTIONS"), 200);
    two.expect(200, "OPTIONS");
  }
  assert.ok(!two.all.some(({ method }) => method === "OPTIONS"));
});

test("a call takes the flow with the highest q, and a refusal there is final", () => {
  const { one, two, play } = open();
  one.register({ contact: `<${one.uri}>;+sip.instance="<${IMEI_URN}>";reg-id=1;q=0.5` });
  two.register({ ...FLOW, regId: 2 });
  play("alice: { dial: '+15555502000' }");
  two.respond(two.expect("INVITE"), 486);
  play("expect: { alice: { ended: busy } }");
  assert.ok(!one.all.some(({ method }) => method === "INVITE"));
});

test("430 moves a call to the next flow, and with none left the caller gets 480", () => {
  const { one, two, lab, sent, bindings } = open({}, [PAT, { user: "sam", password: "secret" }]);
  const sam = new Client(lab, 3);
  sam.register({ identity: "sam", user: "sam" });
  one.register(FLOW);
  two.register({ ...FLOW, regId: 2 });
  sam.send(sam.write("INVITE", `sip:pat@${DOMAIN}`, { body: audio(sam.address) }), PCSCF);
  assert.ok(one.expect("INVITE").at < two.expect("INVITE").at);
  sam.expect(480);
  assert.equal(sent("pcscf", /^SIP\/2.0 430/).length, 2);
  assert.deepEqual(bindings(), []);
});

test("application servers hear of each flow, and of the end only after the last", () => {
  const { one, two, events, sent } = open();
  events.length = 0;
  for (const expires of [600, 0]) {
    one.register({ ...FLOW, expires });
    two.register({ ...FLOW, regId: 2, expires });
  }
  const told = sent("scscf", /^REGISTER/);
  assert.deepEqual(
    told.map(({ to, text }) => [to, /reg-id=(\d)/.exec(text)[1], /^Expires: (\d+)/m.exec(text)[1] !== "0"]),
    [
      ["sccas", "1", true],
      ["sccas", "2", true],
      ["sccas", "1", true],
      ["sccas", "2", false],
    ],
  );
  assert.ok(told.every(({ text }) => !text.includes("Authorization")));
});

test("only its owner may watch a registration, and a subscription ends at its time", () => {
  const { one } = open();
  one.register(FLOW);
  const subscribe = (user) =>
    one.send(one.write("SUBSCRIBE", `sip:${user}@${DOMAIN}`, { headers: ["Event: reg;id=7", "Expires: 20"] }), PCSCF);
  subscribe("alice");
  one.expect(403, "SUBSCRIBE");
  subscribe("pat");
  const first = one.expect("NOTIFY");
  one.respond(first, 200);
  assert.match(first.content, /version="0" state="full"/);
  assert.equal(first.line("Event"), "reg;id=7");
  assert.equal(one.expect("NOTIFY").line("Subscription-State"), "terminated;reason=timeout");
});

test("a watcher that comes late still learns that its binding was shortened, and then that it has expired", () => {
  const { one, lab } = open();
  one.register(FLOW);
  assert.ok(lab.command("scscf", { command: "reauthenticate", subscriber: "pat", seconds: 5 }).ok);
  one.send(one.write("SUBSCRIBE", `sip:pat@${DOMAIN}`, { headers: ["Event: reg"] }), PCSCF);
  const first = one.expect("NOTIFY");
  one.respond(first, 200);
  assert.match(first.content, /event="shortened" expires="5"/);
  assert.match(one.expect("NOTIFY").content, /version="1" state="partial".*event="expired"/);
});

for (const [decider, name] of Object.entries({ hss: "HSS", scscf: "S-CSCF" })) {
  test(`the ${name} judges a derived identity, which must prove the base's password`, () => {
    const { one, two, logOf, bindings } = open({ "ims.derivedDecider": decider });
    assert.equal(one.register({ user: "pat-001", password: "guess" }).status, 403);
    assert.deepEqual(bindings(), []);
    one.register({ user: "pat-001" });
    two.register({ user: `pat-001@${DOMAIN}` });
    assert.equal(
      logOf("scscf").at(-1),
      `replacing registration: the ${name} finds that pat-001@${DOMAIN} is registered already`,
    );
  });

  test(`with the ${name} judging, one instance under two derived identities is one device, and rings once`, () => {
    const { one, two, play, bindings } = open({ "ims.derivedDecider": decider });
    one.register({ ...FLOW, user: "pat-001" });
    two.register({ ...FLOW, regId: 2, user: "pat-002" });
    assert.deepEqual(
      bindings().map(({ derived, regId, outcome }) => [derived.split("@")[0], regId, outcome]),
      [
        ["pat-001", 1, "new"],
        ["pat-002", 2, "additional"],
      ],
    );
    play(`alice: { dial: "sip:pat@${DOMAIN}" }`, "wait: 300ms");
    one.expect("INVITE");
    assert.ok(!two.unread.some(({ text }) => text.startsWith("INVITE")));
  });

  test(`with the ${name} judging, a flow that changes only its private identity leaves none behind at the HSS`, () => {
    const { one, two, bindings } = open({ "ims.derivedDecider": decider });
    one.register({ ...FLOW, user: "pat-001" });
    one.register({ ...FLOW, user: "pat-002" });
    assert.equal(bindings()[0].outcome, "replacing");
    one.register({ ...FLOW, user: "pat-002", expires: 0 });
    two.register({ user: "pat-003" });
    assert.deepEqual(
      bindings().map(({ outcome }) => outcome),
      ["new"],
    );
  });

  test(`with the ${name} judging, a derived flow that takes up or gives up its reg-id replaces itself, and no other device`, () => {
    const { one, two, bindings } = open({ "ims.derivedDecider": decider });
    const held = () => bindings().map(({ regId, outcome }) => `${regId ?? "none"} ${outcome}`);
    one.register({ ...FLOW, user: "pat-001" });
    one.register({ instance: IMEI_URN, user: "pat-001" });
    assert.deepEqual(held(), ["none replacing"]);
    one.register({ ...FLOW, user: "pat-001" });
    assert.deepEqual(held(), ["1 replacing"]);
    two.register({ instance: "urn:uuid:2", user: "pat-001" });
    assert.deepEqual(held(), ["1 replacing", "none additional"]);
  });
}

test("a subscriber whose name looks derived is never taken for another", () => {
  const { one, two, bindings } = open({}, [PAT, { user: "pat-001", password: "own" }]);
  one.register({ user: "pat-002" });
  assert.equal(two.register({ identity: "pat-001", user: "pat-001", password: "own" }).status, 200);
  for (const claim of [
    { identity: "pat", user: "pat-001", password: "own" },
    { identity: "pat", user: "pat-001", password: "secret" },
    { identity: "pat-001", user: "pat-001", password: "secret" },
    { identity: "pat-001", user: "pat", password: "secret" },
    { identity: "pat", user: "pat-000" },
  ])
    assert.equal(two.register(claim).status, 403, JSON.stringify(claim));
  assert.deepEqual(
    bindings().map(({ address }) => address),
    ["203.0.113.1:5060"],
  );
});

test("the short flow takes a higher count or the next nonce, each once, and only with the password", () => {
  const { one, two, bindings } = open();
  const [, next] = /nextnonce="(.*?)"/.exec(one.register(FLOW).line("Authentication-Info"));
  const statusOf = (regId, ...credentials) => two.ask({ ...FLOW, regId }, ...credentials).status;
  assert.equal(statusOf(9), 401);
  assert.equal(statusOf(9, authorization({}, one.nonce, 1)), 401);
  assert.equal(statusOf(9, authorization({ password: "guess" }, one.nonce, 2)), 403);
  assert.equal(statusOf(2, authorization({}, one.nonce, 2)), 200);
  assert.equal(statusOf(9, authorization({}, one.nonce, 2)), 401);
  assert.equal(statusOf(3, authorization({}, next)), 200);
  assert.equal(statusOf(9, authorization({}, next)), 401);
  assert.deepEqual(
    bindings().map(({ regId }) => regId),
    [1, 2, 3],
  );
});

test("a nonce serves no other subscriber, and a stale one leads to the full flow", () => {
  const { one } = open({ "ims.nonceLifetime": 10 }, [PAT, { user: "sam", password: "other" }]);
  one.register(FLOW);
  assert.notEqual(one.ask({ identity: "sam" }, authorization({}, one.nonce, 2)).status, 200);
  assert.equal(one.ask({ identity: "sam" }, authorization({ user: "sam" }, one.nonce, 3)).status, 401);
  one.wait(10_000);
  const challenge = one.ask(FLOW, authorization({}, one.nonce, 4));
  assert.match(challenge.line("WWW-Authenticate"), /stale=true/);
  assert.equal(one.ask(FLOW, authorization({}, nonceOf(challenge))).status, 200);
});

test("a subscriber at the limit can still refresh, and the operator sees every binding", () => {
  const { one, bindings } = open();
  const name = "n".repeat(150);
  for (let number = 1; number <= 8; number++) one.register({ user: `pat-00${number}`, name: name + number });
  assert.match(one.register(FLOW).line("Warning"), /may have 8 contacts/);
  assert.equal(one.register({ user: "pat-001", name: `${name}1` }).status, 200);
  assert.equal(bindings().length, 8);
});

test.run();
