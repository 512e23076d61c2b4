// TLS on the host, against OpenSSL's certificates and servers. kamailio.test.js has the calls.
import { readFileSync } from "node:fs";
import { connect, createServer as createTcpServer } from "node:net";
import { once } from "node:events";
import { createServer } from "node:tls";
import { nodePlatform, Phone } from "baton";
import { benchTest, DOMAIN, until } from "../support/bench.js";
import { authority, CA } from "../support/certificates.js";
import { enterNamespace } from "../support/namespace.js";
import { BARESIP_HERTZ, startBaresip } from "../support/peers.js";
import { answerOn, realPhone } from "../support/real-phone.js";
import { assert, test } from "../support/test.js";
import { hears } from "../support/tones.js";

await enterNamespace();

const NAME = "DNS:pbx.example.com";
let port = 7000;

async function meet(bench, served, trusted, account, options) {
  const server = createServer({ cert: readFileSync(served.chain), key: readFileSync(served.key), ...options });
  const seen = await answerOn(bench, server, "secureConnection", ++port);
  const proxy = `127.0.0.1:${port}`;
  return {
    seen,
    ...realPhone(bench, { proxy, transport: "tls", ...account }, { authorities: trusted && [trusted.pem] }),
  };
}

benchTest(
  "a certificate is taken by name, wildcard, address or SIP URI, and through a chain",
  ["openssl"],
  async (bench) => {
    const ca = authority(bench.folder);
    const own = authority(bench.folder, { extensions: [`subjectAltName=${NAME}`] });
    for (const [served, trusted, account] of [
      [ca.issue("", { extensions: CA }).issue(NAME), ca],
      [ca.issue("DNS:*.example.com"), ca],
      [ca.issue("URI:sip:pbx.example.com"), ca],
      [ca.issue("IP:127.0.0.1"), ca, { tlsName: "127.0.0.1" }],
      [own, own],
    ]) {
      await (await meet(bench, served, trusted, account)).next("registered");
    }
  },
);

benchTest("the package's phone has TLS too, and trusts what it is given", ["openssl"], async (bench) => {
  const ca = authority(bench.folder);
  const { chain, key } = ca.issue(NAME);
  await answerOn(
    bench,
    createServer({ cert: readFileSync(chain), key: readFileSync(key) }),
    "secureConnection",
    ++port,
  );
  const account = { uri: "sips:door@pbx.example.com", proxy: `127.0.0.1:${port}` };
  const reasons = [];
  const onFailure = ({ reason }) => reasons.push(reason);
  const [trusting, wary] = [{ ca: ca.pem }, {}].map(
    (options) => new Phone(nodePlatform(options), { account, onFailure }),
  );
  bench.cleanups.unshift(() => Promise.all([trusting, wary].map((phone) => new Promise((done) => phone.close(done)))));
  await until("both outcomes", () => trusting.isRegistered && reasons.length > 0);
  assert.match(reasons[0], /not from a trusted authority/);
});

benchTest("each fault of a server is named, and not a byte of SIP reaches it", ["openssl"], async (bench) => {
  const ca = authority(bench.folder);
  const good = ca.issue(NAME);
  for (const [served, trusted, reason, options] of [
    [ca.issue("DNS:other.example.com"), ca, /is for other.example.com, not pbx.example.com/],
    [good, authority(bench.folder), /not from a trusted authority/],
    [good, undefined, /not from a trusted authority/],
    [ca.issue(NAME, { days: -1 }), ca, /has expired/],
    [authority(bench.folder, { extensions: [`subjectAltName=${NAME}`] }), ca, /self-signed/],
    [ca.issue("DNS:other.example.com").issue(NAME), ca, /not meant for that use/],
    [good, ca, /nothing newer than TLS 1.1/, { minVersion: "TLSv1", maxVersion: "TLSv1.1" }],
    [good, ca, /client certificate/, { requestCert: true }],
  ]) {
    const { next, seen } = await meet(bench, served, trusted, {}, options);
    const failure = (await next("failed")).reason;
    assert.match(failure, /TLS with 127.0.0.1:\d+ failed/);
    assert.match(failure, reason);
    assert.deepEqual(seen.requests, []);
  }
});

benchTest("a port that has no TLS is named, and nothing falls back to plain text", [], async (bench) => {
  const heard = [];
  const server = createTcpServer((socket) =>
    socket.on("data", (data) => (heard.push(data), socket.end("SIP/2.0 400 No\r\n\r\n"))),
  );
  await once(server.listen(5060, "127.0.0.1"), "listening");
  bench.cleanups.push(() => server.close());
  const wrongPort = realPhone(bench, { uri: "sips:door@127.0.0.1:5060" });
  assert.match((await wrongPort.next("failed")).reason, /does not speak TLS/);
  const closedPort = realPhone(bench, { uri: "sip:door@127.0.0.1;transport=tls" });
  assert.match((await closedPort.next("failed")).reason, /127.0.0.1:5061 took no TLS connection/);
  assert.deepEqual(
    heard.map((data) => data[0]),
    [22],
    "one handshake record",
  );
  const [error] = await once(connect(closedPort.port, "127.0.0.1"), "error");
  assert.equal(error.code, "ECONNREFUSED");
});

benchTest(
  "a sips: account says so throughout, and registers again when its connection closes",
  ["openssl"],
  async (bench) => {
    const ca = authority(bench.folder);
    const account = { uri: "sips:door@pbx.example.com", transport: undefined };
    const { next, seen, phone } = await meet(bench, ca.issue(NAME), ca, account);
    await next("registered");
    const [{ uri, headers }] = seen.requests;
    assert.deepEqual([uri, headers.via[0].protocol], ["sips:pbx.example.com", "TLS"]);
    assert.match(headers.contact[0].uri, /^sips:door@/);
    seen.sockets[0].end();
    await next("registered");
    assert.equal(seen.sockets.length, 2);
    // Whatever an address asks for, the request takes the same connection.
    phone.dial("sip:desk@127.0.0.1:5099;transport=udp");
    const invite = await until("the INVITE", () => seen.requests.find(({ method }) => method === "INVITE"));
    assert.deepEqual([invite.headers.via[0].protocol, seen.sockets.length], ["TLS", 2]);
  },
);

benchTest(
  "baton net takes TLS from baresip and from the phone, for calls each way",
  ["openssl", "baresip"],
  async (bench) => {
    const ca = authority(bench.folder);
    const { certificate, key } = ca.issue(`DNS:${DOMAIN}`);
    const net = await bench.net(`--tls-cert ${certificate} --tls-key ${key} --pcap net.pcap`);
    const baresip = await startBaresip(bench, { uri: `sip:carol@${DOMAIN}`, password: "carol-test", transport: "tls" });
    const options = `--password dave-test --transport tls --ca ${ca.certificate} --record dave.wav --auto-answer`;
    const dave = bench.phone(`sip:dave@${DOMAIN}`, options);
    await dave.next("registered");
    baresip.send("dial", `sip:dave@${DOMAIN}`);
    await hears(bench.path("dave.wav"), BARESIP_HERTZ);
    baresip.send("hangup");
    await dave.next("ended", { by: "remote", cause: 16 });
    await dave.stop();

    const caller = bench.phone(`sip:dave@${DOMAIN}`, options, "--call carol");
    await caller.next("ringing");
    baresip.send("accept");
    await caller.next("connected");
    await baresip.next("CALL_ESTABLISHED");
    baresip.send("hold");
    await caller.next("held", { by: "remote" });
    assert.equal((await caller.stop()).status, 0);
    await baresip.next("CALL_CLOSED");
    await net.stop();
    const vias = readFileSync(bench.path("net.pcap"), "latin1").matchAll(/SIP\/2.0\/(\w+) 127.0.0.1:508\d/g);
    assert.deepEqual(new Set([...vias].map(([, transport]) => transport)), new Set(["TLS"]));
  },
);

test.run();
