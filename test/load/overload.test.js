// A proxy past its capacity. The tests set the backlog or the clock themselves, so none depends on timing.
import { NODE_SIP_LIMITS } from "#host-sim/nodes/directory.js";
import { LONGEST_WAIT_MS, MOST_OPEN_BRANCHES } from "#host-sim/nodes/sip/admission.js";
import { Proxy } from "#host-sim/nodes/sip/proxy.js";
import { plainScreen } from "#host-sim/nodes/versions/node-screen.js";
import { Backlog, BUSY_AFTER, OVERFLOW_MS } from "#host-sim/platform/real/backlog.js";
import { newNetwork } from "../sip/bench-phone.js";
import { DOMAIN, openLab, PAT, pat, PCSCF } from "../support/lab.js";
import { audio, latin1, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

for (const node of ["pcscf", "icscf", "scscf"]) {
  test(`the ${node}, while behind, refuses a new call with 503, lets one end, and then recovers`, () => {
    const { lab, play, sent, logOf } = openLab(["alice", "bob", "carol", "dave"]);
    play("alice: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "expect: { alice: active }");
    lab.hosts.get(node).backlogMs = () => LONGEST_WAIT_MS + 1;
    play("carol: { dial: dave }", "wait: 1s", "expect: { carol: idle, dave: idle }");
    assert.match(sent(node, /^SIP\/2.0 503/)[0].text, /^Warning: .*overloaded[^]*^Retry-After: 1\r/m);
    assert.equal(logOf(node).filter((text) => text.includes("overloaded")).length, 1);
    play("alice: hangup", "expect: { bob: { ended: normal } }");
    lab.hosts.get(node).backlogMs = () => LONGEST_WAIT_MS;
    play("carol: { dial: dave }", "expect: { dave: ringing }");
  });
}

test("an emergency call passes a P-CSCF that is behind", () => {
  const { lab } = openLab([], {}, [PAT]);
  const peer = pat(lab);
  lab.hosts.get("pcscf").backlogMs = () => Infinity;
  const invite = (uri) => peer.send(peer.write("INVITE", uri, { body: audio(peer.address) }), PCSCF);
  invite(`sip:alice@${DOMAIN}`);
  peer.expect(503);
  for (const uri of ["urn:service:sos", "tel:112"]) {
    const [, callId] = /Call-ID: (.*)\r/.exec(invite(uri));
    assert.ok(peer.wait(10_000, () => peer.all.some((each) => each.status === 200 && each.line("Call-ID") === callId)));
  }
});

test("with too many requests waiting for an answer it refuses the next, until they have timed out", () => {
  class Relay extends Proxy {
    route(request) {
      request.forward();
    }
  }
  const network = newNetwork();
  const host = network.addHost({ name: "proxy", address: PCSCF.address });
  const proxy = new Relay(host, PCSCF.port, plainScreen(host, "proxy"));
  const [caller, callee] = ["203.0.113.1", "203.0.113.2"].map((address) => new ScriptedPeer(network, address));
  // It takes TCP, so that nothing is repeated, and never answers.
  const deaf = network.addHost({ name: "deaf", address: "203.0.113.3" });
  deaf.listenTcp(5060, { onStream: () => ({ onData() {}, onClosed() {} }) });
  assert.ok(2 * MOST_OPEN_BRANCHES < NODE_SIP_LIMITS.transactions);
  for (let count = 0; count < MOST_OPEN_BRANCHES; count++)
    caller.socket.send(latin1(caller.write("OPTIONS", "sip:203.0.113.3;transport=tcp")), PCSCF);
  caller.send(caller.write("OPTIONS", callee.uri), PCSCF);
  assert.match(caller.expect(503).line("Warning"), /too many requests wait/);
  assert.equal(caller.all.length, 1);

  caller.wait(33_000);
  assert.equal(proxy.census().branches, 0);
  caller.send(caller.write("OPTIONS", callee.uri), PCSCF);
  callee.respond(callee.expect("OPTIONS"), 200);
  caller.expect(200);
});

function busySocket() {
  const clock = { time: 2 ** 32 - 15, idle: 0, now: () => clock.time, idleMs: () => clock.idle };
  const probes = [];
  const backlog = new Backlog(clock, (probe) => probes.push(probe));
  const waitAfter = (ms) => ((clock.time += ms), backlog.waitMs());
  for (let count = 0; count < BUSY_AFTER; count++) assert.equal(waitAfter(0), 0);
  assert.equal(probes.length, 0);
  return { clock, probes, backlog, waitAfter };
}

test("the backlog is the age of the oldest probe that has not come back, and a rest ends it", () => {
  const { clock, probes, backlog, waitAfter } = busySocket();
  assert.deepEqual([0, 30, 300].map(waitAfter), [0, 30, 330]);
  backlog.onProbe(probes[0]);
  assert.equal(waitAfter(0), 300);
  backlog.onProbe(probes[1]);
  assert.equal(waitAfter(5), 5);
  clock.idle++;
  assert.equal(waitAfter(1000), 0);
  assert.equal(probes.length, 3);
});

test("a lost probe shows that the socket overflows, however short its queue", () => {
  const { probes, backlog, waitAfter } = busySocket();
  [0, 10].forEach(waitAfter);
  backlog.onProbe(probes[1]);
  assert.equal(waitAfter(1), Infinity);
  assert.equal(waitAfter(OVERFLOW_MS), 0);
});

test.run();
