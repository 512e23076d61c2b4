import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { digestResponse, hashSecret } from "#firmware/sip/auth/digest.js";
import { nodeCrypto } from "#host-sim/platform/crypto.js";
import { DATA } from "../support/needs.js";
import { audio, latin1, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { PEER, PHONE, PHONE_URI, phoneAndPeer } from "./bench-phone.js";

const ACCOUNT = { password: "secret", register: true };
const fieldsOf = (line) =>
  Object.fromEntries([...line.matchAll(/(\w+)=(?:"([^"]*)"|([^, ]*))/g)].map(([, name, a, b]) => [name, a ?? b]));

/** RFC 7616 3.4, written out with Node's hashes. */
function expectedResponse(line, method, password, algorithm = "md5") {
  const { username, realm, nonce, uri, qop, nc, cnonce } = fieldsOf(line);
  const hash = (...parts) => parts.reduce((sum, part) => sum.update(part), createHash(algorithm)).digest("hex");
  const middle = qop ? [nonce, nc, cnonce, qop] : [nonce];
  return hash([hash(`${username}:${realm}:`, password), ...middle, hash(`${method}:${uri}`)].join(":"));
}

test("the examples of RFC 7616 3.9.1 come out, for MD5 and SHA-256", () => {
  const input = {
    method: "GET",
    uri: "/dir/index.html",
    qop: "auth",
    count: "00000001",
    nonce: "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v",
    clientNonce: "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ",
  };
  const responseBy = (name) =>
    digestResponse(
      nodeCrypto,
      name,
      hashSecret(nodeCrypto, name, "Mufasa", "http-auth@example.org", latin1("Circle of Life")),
      input,
    );
  assert.equal(responseBy("MD5"), "8ca523f5e9506fed4657c9700eebdbec");
  assert.equal(responseBy("SHA-256"), "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1");
});

test("the first challenge that we can answer is followed exactly, in a new transaction", () => {
  const { phone, peer } = phoneAndPeer({ account: ACCOUNT });
  const first = peer.expect("REGISTER");
  const headers = ["SHA-512-256", "SHA-256", "MD5"].map(
    (algorithm) =>
      `WWW-Authenticate: Digest realm="r", nonce="n,1", opaque="o", qop="auth-int, auth", algorithm=${algorithm}`,
  );
  peer.respond(first, 401, { headers });
  const second = peer.expect("REGISTER");
  const line = second.line("Authorization");
  assert.match(line, /algorithm=SHA-256, qop=auth,.* opaque="o"/);
  assert.equal(fieldsOf(line).response, expectedResponse(line, "REGISTER", "secret", "sha256"));
  assert.deepEqual([second.line("CSeq"), second.line("Via") === first.line("Via")], ["2 REGISTER", false]);
  peer.respond(second, 200, { headers: [`Contact: <${PHONE_URI}>;expires=60`] });
  peer.wait(5);
  assert.equal(phone.isRegistered, true);
});

test("an INVITE answers a 407 without qop, and its ACK carries the same credentials", () => {
  const { phone, peer } = phoneAndPeer({ account: { password: "secret" } });
  phone.dial(peer.uri);
  peer.respond(peer.expect("INVITE"), 407, { headers: ['Proxy-Authenticate: Digest realm="r", nonce="n"'] });
  peer.expect("ACK");
  const invite = peer.expect("INVITE");
  const line = invite.line("Proxy-Authorization");
  assert.equal(fieldsOf(line).response, expectedResponse(line, "INVITE", "secret"));
  peer.respond(invite, 200, { body: audio(PEER) });
  assert.equal(peer.expect("ACK").line("Proxy-Authorization"), line);
});

test("a refused password stops at once and says so; stale nonces are followed, but not for ever", () => {
  for (const [stale, sent] of [
    ["", 2],
    [", stale=true", 4],
  ]) {
    const { peer, failures } = phoneAndPeer({ account: ACCOUNT });
    for (let count = 0; count < sent; count++) {
      peer.respond(peer.expect("REGISTER"), 401, {
        headers: [`WWW-Authenticate: Digest realm="r", nonce="n${count}"${stale}`],
      });
    }
    peer.wait(400);
    assert.equal(peer.timesOf("REGISTER").length, sent);
    assert.match(failures()[0], stale ? /401/ : /the password for door was refused/);
    assert.doesNotMatch(failures()[0], /secret/);
  }
});

test("423 is obeyed, and the refresh follows the time granted to our own binding", () => {
  const { peer } = phoneAndPeer({ account: ACCOUNT });
  peer.respond(peer.expect("REGISTER"), 423, { headers: ["Min-Expires: 900"] });
  const register = peer.expect("REGISTER");
  assert.equal(register.line("Expires"), "900");
  peer.respond(register, 200, { headers: [`Contact: <sip:other@192.0.2.99>;expires=5, <${PHONE_URI}>;expires=40`] });
  assert.equal(Math.round((peer.expect("REGISTER").at - register.at) / 1000), 20);
});

test("a registered phone takes calls from its registrar and its allow-list, and from no one else", () => {
  const { peer, network } = phoneAndPeer({ account: ACCOUNT, allow: ["192.0.2.30"] });
  peer.respond(peer.expect("REGISTER"), 200, { headers: [`Contact: <${PHONE_URI}>;expires=600`] });
  const callers = [
    [new ScriptedPeer(network, "192.0.2.31"), 403],
    [new ScriptedPeer(network, "192.0.2.30"), 180],
    [peer, 180],
  ];
  for (const [caller, status] of callers) {
    caller.send(caller.write("INVITE", PHONE_URI, { body: audio(caller.address) }), PHONE);
    assert.equal(caller.expect(status).status, status);
  }
});

function akaPhone(changes) {
  const [set] = JSON.parse(readFileSync(join(DATA, "milenage.json"), "utf8")).sets;
  const bench = phoneAndPeer({
    account: { register: true, imsi: "001010000000001", k: set.k, opc: set.opc, ...changes?.(set) },
  });
  const challenge = (request) => {
    bench.peer.respond(request, 401, {
      headers: [`WWW-Authenticate: Digest realm="r", nonce="${set.nonce}", algorithm=AKAv1-MD5, qop="auth"`],
    });
    return bench.peer.expect("REGISTER");
  };
  return { ...bench, set, challenge };
}

test("AKA answers with RES as raw bytes, and a replayed challenge with AUTS and an empty password", ["data"], () => {
  const { peer, set, challenge } = akaPhone();
  const answer = challenge(peer.expect("REGISTER"));
  const line = answer.line("Authorization");
  assert.equal(fieldsOf(line).response, expectedResponse(line, "REGISTER", Buffer.from(set.f2, "hex")));
  const resync = challenge(answer).line("Authorization");
  assert.equal(Buffer.from(fieldsOf(resync).auts, "base64").toString("hex"), set.auts);
  assert.equal(fieldsOf(resync).response, expectedResponse(resync, "REGISTER", ""));
});

test("OP given as OPc gives an empty response, and advice that names the mistake", ["data"], () => {
  const { peer, challenge, failures } = akaPhone((set) => ({ opc: set.op }));
  const answer = challenge(peer.expect("REGISTER"));
  assert.equal(fieldsOf(answer.line("Authorization")).response, "");
  peer.respond(answer, 403);
  peer.wait(5);
  assert.match(failures()[0], /403.*whether OPc is really OP/);
});

test.run();
