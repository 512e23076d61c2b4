// The board's own part of TLS, on Node: certificates by OpenSSL, and the records of OpenSSL's server.
import { X509Certificate } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Duplex } from "node:stream";
import { once } from "node:events";
import { connect, createServer } from "node:tls";
import { readCertificate } from "#firmware/board/tls/certificate.js";
import { checkChain } from "#firmware/board/tls/chain.js";
import { askDate } from "#firmware/board/tls/date.js";
import { Records } from "#firmware/board/tls/records.js";
import { gatherSettings } from "#host-sim/cli/firmware/settings.js";
import { newNetwork } from "../sip/bench-phone.js";
import { authority, CA } from "../support/certificates.js";
import { assert, test } from "../support/test.js";

const HOST = "pbx.example.com";
const NAME = `DNS:${HOST}`;
const DAY_MS = 86_400_000;
const folder = mkdtempSync(join(tmpdir(), "baton-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

const der = (pem) => new Uint8Array(new X509Certificate(pem).raw);
const isSignedBy = (child, issuer) =>
  new X509Certificate(child.bytes).verify(new X509Certificate(issuer.bytes).publicKey);
const check = (pems, trusted, name = HOST, now = Date.now()) =>
  checkChain(pems.map(der), name, { authorities: [der(trusted.pem)], now: now ?? undefined, isSignedBy });

test("a chain is taken only if each link holds, and each fault is named", ["openssl"], () => {
  const ca = authority(folder, { name: "Office" });
  const middle = ca.issue("", { extensions: CA });
  const last = ca.issue("", { extensions: ["basicConstraints=CA:TRUE,pathlen:0"] });
  const good = ca.issue(`${NAME},IP:192.0.2.1,URI:sip:example.org,DNS:*.example.net`);
  const own = authority(folder, { extensions: [`subjectAltName=${NAME}`] });
  const deep = middle.issue(NAME);
  for (const name of [HOST, "192.0.2.1", "example.org", "a.example.net"])
    assert.equal(check(good.pems, ca, name), undefined);
  for (const name of ["example.com", "192.0.2.2", "example.net", "a.b.example.net"])
    assert.match(check(good.pems, ca, name), /is for pbx.example.com, not/);
  for (const pems of [
    deep.pems,
    [deep.pem, ca.pem, middle.pem],
    last.issue(NAME).pems,
    ca.issue("", { name: HOST }).pems,
  ])
    assert.equal(check(pems, ca), undefined);
  assert.equal(check(own.pems, own), undefined);

  for (const [pems, reason] of [
    [[deep.pem], /not from a trusted authority/],
    [authority(folder, { name: "Office" }).issue(NAME).pems, /not from a trusted authority/],
    [[own.pem, ...deep.pems], /self-signed/],
    [good.issue(NAME).pems, /issued by one that may not/],
    [last.issue("", { extensions: CA }).issue(NAME).pems, /issued by one that may not/],
    [ca.issue("DNS:other.example.com", { name: HOST }).pems, /is for other.example.com/],
    [ca.issue(NAME, { extensions: ["extendedKeyUsage=clientAuth"] }).pems, /not meant for a server/],
    [
      ca.issue("", { extensions: [...CA, "nameConstraints=critical,permitted;DNS:example.org"] }).issue(NAME).pems,
      /critical extension/,
    ],
    [ca.issue("", { extensions: CA, days: -1 }).issue(NAME).pems, /authority's certificate has expired/],
    [Array(5).fill(good.pem), /more than 4/],
    [[], /cannot be read/],
  ])
    assert.match(check(pems, ca), reason);
  assert.match(check(good.pems, ca, HOST, Date.now() + 31 * DAY_MS), /its certificate has expired/);
  assert.match(check(good.pems, ca, HOST, Date.now() - DAY_MS), /not valid yet/);
  assert.equal(check(ca.issue(NAME, { days: -1 }).pems, ca, HOST, null), undefined);
});

test("dates are OpenSSL's, also after 2049, and no damaged certificate throws or passes", ["openssl"], () => {
  const ca = authority(folder, { days: 20_000 });
  const { validFrom, validTo } = new X509Certificate(ca.pem);
  const { from, until } = readCertificate(der(ca.pem));
  assert.deepEqual([from, until], [validFrom, validTo].map(Date.parse));
  const whole = der(ca.issue(NAME).pem);
  const { signed } = readCertificate(whole);
  const trust = {
    authorities: [der(ca.pem)],
    now: Date.now(),
    isSignedBy: (child) => Buffer.from(child.signed).equals(signed),
  };
  assert.equal(checkChain([whole], HOST, trust), undefined);
  for (let at = 0; at < signed.byteOffset + signed.length; at++) {
    assert.ok(checkChain([whole.subarray(0, at)], HOST, trust));
    for (const flip of [1, 0x80]) {
      const fault = checkChain([whole.with(at, whole[at] ^ flip)], HOST, trust);
      assert.ok(fault || at < signed.byteOffset, `octet ${at}`);
    }
  }
});

/** What OpenSSL's server sends in a handshake of TLS 1.2, and then one record of data. */
async function serverRecords() {
  const { pem: cert, key } = authority(folder, { extensions: [] });
  const sent = [];
  const end = (deliver) => new Duplex({ read() {}, write: (bytes, _, done) => (setImmediate(deliver, bytes), done()) });
  const near = end((bytes) => far.push(bytes));
  const far = end((bytes) => (sent.push(bytes), near.push(bytes)));
  // A board asks for no session ticket.
  const options = { cert, key: readFileSync(key), maxVersion: "TLSv1.2", secureOptions: 0x4000 };
  createServer(options, (socket) => socket.write("hello")).emit("connection", far);
  await once(connect({ socket: near, ca: cert, checkServerIdentity() {} }), "data");
  const records = [];
  for (let rest = Buffer.concat(sent); rest.length > 0; rest = rest.subarray(records.at(-1).length))
    records.push(rest.subarray(0, 5 + rest.readUInt16BE(3)));
  return records;
}

test("records are read however they are cut, and only in the order of a handshake", ["openssl"], async () => {
  const all = await serverRecords();
  const [hello, certificate, exchange, done, change, finished, data] = all;
  const read = (records, size = 10_000) => {
    const [reader, bytes, taken] = [new Records(), Buffer.concat(records), []];
    for (let at = 0; at < bytes.length; at += size)
      reader.read(bytes.subarray(at, at + size), (record) => taken.push(Buffer.from(record)));
    return reader.fault ?? taken;
  };
  for (const size of [1, 7, 10_000]) assert.deepEqual(read(all, size), all);
  const unsigned = Buffer.from(exchange);
  unsigned[5 + 4 + 4 + exchange[12] + 1] = 0;
  for (const [records, reason] of [
    [[hello, exchange], /does not follow/],
    [[hello, certificate, certificate], /does not follow/],
    [[hello, certificate, exchange, change], /does not follow/],
    [[hello, certificate, exchange, done, data], /does not follow/],
    [[hello, certificate, exchange, done, finished], /does not follow/],
    [[hello, certificate, unsigned], /not properly signed/],
    [[...all, hello], /second handshake/],
    [[hello, Buffer.of(21, 3, 3, 0, 2, 1, 0)], /ended the handshake/],
    [[...all, Buffer.of(23, 3, 3, 0x40, 0)], /16384 bytes at once/],
    [[Buffer.from("SIP/2.0 400 No\r\n")], /does not speak TLS/],
  ])
    assert.match(read(records), reason);
});

test("the date is taken from a server that is set and echoes the request, also after 2036", () => {
  for (const [flags, echoes, expected] of [
    [0x24, true, Date.UTC(2040, 0)],
    [0xe4, true, undefined],
    [0x24, false, undefined],
  ]) {
    const network = newNetwork();
    const [board, server] = ["192.0.2.1", "192.0.2.2"].map((address) => network.addHost({ name: address, address }));
    network.names.set("time.example", server.address);
    const socket = server.openUdp(123, {
      onDatagram(request, source) {
        const response = Buffer.alloc(48).fill(flags, 0, 1).fill(2, 1, 2);
        if (echoes) response.set(request.subarray(40), 24);
        response.writeUInt32BE(((Date.UTC(2040, 0) - Date.UTC(1900, 0)) / 1000) % 2 ** 32, 40);
        socket.send(response, source);
      },
    });
    const dates = [];
    askDate(board, { host: "time.example" }, (date) => dates.push(date));
    network.scheduler.runUntil(5000);
    assert.deepEqual([dates, board.udp.size, board.timers], [[expected], 0, 0]);
  }
});

test("the build takes ca from a file, and refuses settings that would leave TLS out or unchecked", ["openssl"], () => {
  const { certificate, key, pem } = authority(folder);
  const gather = (...more) => gatherSettings("phone", "linux", undefined, [`uri=sip:door@${HOST}`, ...more], false);
  const [ca, tls, time] = [`ca=${certificate}`, "transport=tls", "timeServer=none"];
  assert.equal(gather(ca, tls, time).ca, pem.replace(/-.*-|\n/g, ""));
  assert.throws(() => gather(tls, time), /TLS needs ca/);
  assert.throws(() => gather(ca, tls), /TLS needs timeServer/);
  assert.throws(() => gather(ca, time), /transport must be tls/);
  assert.throws(() => gather(`ca=${key}`, tls, time), /does not hold certificates/);
});

test.run();
