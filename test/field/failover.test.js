// RFC 3263 and RFC 2782 in virtual time. test/interop/dns.test.js has a real DNS server.
import { Locator } from "#firmware/sip/transport/locator.js";
import { Phone } from "#firmware/ue/phone.js";
import { newNetwork, PHONE, PHONE_URI } from "../sip/bench-phone.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const record = (target, priority, weight = 0) => ({ target, priority, weight, port: 5060 });
const CHALLENGE = { headers: ['WWW-Authenticate: Digest realm="pbx", nonce="n"'] };
const GRANT = { headers: ["Expires: 600"] };

/** Each target's name is its address. */
function hostWithDns(network, records) {
  const host = network.addHost({ name: "phone", address: PHONE.address });
  const soon = (done, answer) => host.startTimer({ onTimer: () => done(answer) }, "", 1);
  host.dns = {
    isDown: false,
    services: (name, done) => soon(done, host.dns.isDown || name !== "_sip._udp.pbx.example" ? [] : records),
    addresses: (name, done) => soon(done, name === "pbx.example" ? [] : [name]),
  };
  return host;
}

function twoServers(account) {
  const network = newNetwork();
  const [first, second] = ["192.0.2.21", "192.0.2.22"].map((address) => new ScriptedPeer(network, address));
  const host = hostWithDns(network, [record(second.address, 20), record(first.address, 10)]);
  const failures = [];
  const onFailure = ({ reason }) => failures.push(reason);
  const phone = new Phone(host, {
    account: { uri: "sip:door@pbx.example", password: "secret", ...account },
    onFailure,
  });
  return { host, phone, first, second, failures };
}

test("a silent server is left after 8 s; the next gets a new branch, the answer to its challenge and the calls", () => {
  const { phone, first, second, failures } = twoServers();
  const [lost, taken] = [first.expect("REGISTER"), second.expect("REGISTER")];
  assert.equal(taken.at - lost.at, 8000);
  assert.notEqual(taken.line("Via"), lost.line("Via"));
  assert.equal(taken.line("CSeq"), lost.line("CSeq"));
  first.all.length = 0;
  second.respond(taken, 401, CHALLENGE);
  second.respond(second.expect("REGISTER"), 200, GRANT);
  second.wait(200_000);
  phone.dial("desk");
  second.expect("INVITE");
  assert.deepEqual([phone.isRegistered, first.all, failures], [true, [], []]);
});

test("a refresh goes back to the better server, but not during a call, and outlives DNS", () => {
  for (const trouble of ["none", "call", "dns"]) {
    const { host, phone, first, second } = twoServers();
    first.respond(first.expect("REGISTER"), 503);
    second.respond(second.expect("REGISTER"), 200, { headers: ["Expires: 20"] });
    second.wait(10);
    if (trouble === "call") {
      phone.dial("desk");
      second.respond(second.expect("INVITE"), 200, { body: audio(second.address, { lines: ["a=inactive"] }) });
    }
    host.dns.isDown = trouble === "dns";
    second.wait(11_000);
    const counts = [first, second].map((server) => server.unread.some(({ method }) => method === "REGISTER"));
    assert.deepEqual(counts, [trouble === "none", trouble !== "none"], trouble);
  }
});

test("a 503 to an INVITE is acknowledged where it came from, and a CANCEL follows the INVITE", () => {
  const { phone, first, second, failures } = twoServers({ register: false });
  const call = phone.dial("desk");
  const refused = first.expect("INVITE");
  first.respond(refused, 503);
  assert.equal(first.expect("ACK").line("Via"), refused.line("Via"));
  const invite = second.expect("INVITE");
  second.respond(invite, 180);
  second.wait(60_000);
  assert.deepEqual([call.state, failures], ["ringing", []]);
  call.hangUp();
  assert.equal(second.expect("CANCEL").line("Via"), invite.line("Via"));
});

test("only silence and 503 move a request on, never one that is cancelled, and each server gets one turn", () => {
  const busy = twoServers({ register: false });
  busy.phone.dial("desk");
  busy.first.respond(busy.first.expect("INVITE"), 486);
  const cancelled = twoServers({ register: false });
  cancelled.phone.dial("desk").hangUp();
  for (const { second, host, phone } of [busy, cancelled]) {
    second.wait(100_000);
    assert.deepEqual([second.all, host.timers, phone.status.transactions], [[], 0, 0]);
  }
  const { phone, first, second, failures, host } = twoServers({ register: false });
  phone.dial("desk");
  second.wait(100_000);
  assert.deepEqual([first.timesOf("INVITE").at(-1), second.timesOf("INVITE").at(-1), host.timers], [7500, 31_500, 0]);
  assert.match(failures.join(), /^408 .*no answer from 192.0.2.22:5060/);
});

test("any server of the registrar's name may bring a call, and nobody else", () => {
  const { first, second } = twoServers();
  first.respond(first.expect("REGISTER"), 200, GRANT);
  first.wait(10);
  for (const [peer, status] of [
    [second, 180],
    [new ScriptedPeer(first.network, "192.0.2.66"), 403],
  ]) {
    peer.send(peer.write("INVITE", PHONE_URI, { body: audio(peer.address) }), PHONE);
    peer.expect(status);
  }
});

test("servers of one priority come first as often as their weights say, and four are kept", () => {
  const network = newNetwork();
  const spares = Array.from({ length: 50 }, (_, at) => record(`spare${at}`, 9, 100));
  const host = hostWithDns(network, [...spares, record("light", 1, 10), record("heavy", 1, 30)]);
  const firsts = [];
  for (let count = 0; count < 1000; count++) {
    new Locator(host).locate(
      { transport: "UDP", address: "pbx.example", port: 5060, isDomain: true },
      ({ servers }) => {
        assert.deepEqual(
          servers.map(({ priority }) => priority),
          [1, 1, 9, 9],
        );
        firsts.push(servers[0].address);
      },
    );
  }
  network.scheduler.runUntil(10);
  const heavy = firsts.filter((name) => name === "heavy").length;
  assert.ok(firsts.length === 1000 && heavy > 700 && heavy < 800, `${heavy} of ${firsts.length}`);
});

test.run();
