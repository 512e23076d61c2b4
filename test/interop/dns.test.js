// Finding a server through dnsmasq. test/field/failover.test.js has the timeouts, in virtual time.
import { createServer } from "node:net";
import { askAddresses, askServices, readServices } from "#firmware/board/platform/dns.js";
import { benchTest } from "../support/bench.js";
import { authority } from "../support/certificates.js";
import { enterNamespace } from "../support/namespace.js";
import { startDnsmasq, startKamailioWithTls } from "../support/peers.js";
import { answerOn, realHost, realPhone } from "../support/real-phone.js";
import { assert, test } from "../support/test.js";

await enterNamespace();

const dnsServer = { address: "127.0.0.1", port: 5353 };

benchTest(
  "SRV leads past a refusal and a 503 to Kamailio, and TLS checks the domain",
  ["dnsmasq", "kamailio", "kamailio-tls"],
  async (bench) => {
    const ca = authority(bench.folder);
    const busy = await answerOn(bench, createServer(), "connection", 7001, 503);
    const kamailio = await startKamailioWithTls(bench, ca.issue("DNS:pbx.example.com"));
    await startDnsmasq(
      bench,
      "host-record=node.example.com,127.0.0.1",
      "srv-host=_sip._tcp.pbx.example.com,node.example.com,5060,30",
      "srv-host=_sip._tcp.pbx.example.com,node.example.com,7000,10",
      "srv-host=_sip._tcp.pbx.example.com,gone.example.com,5060,15",
      "srv-host=_sip._tcp.pbx.example.com,node.example.com,7001,20",
      "srv-host=_sips._tcp.pbx.example.com,node.example.com,5061",
    );
    const door = bench.phone("sip:door@pbx.example.com", "--password secret --transport tcp --dns 127.0.0.1:5353");
    await door.next("registered");
    assert.match(
      door.output,
      /7000 took no TCP connection: trying 127.0.0.1:7001\n.*7001 answered 503: trying 127.0.0.1:5060/,
    );
    assert.equal(busy.requests.length, 1, "the answer to the challenge goes straight to its server");

    const secure = realPhone(
      bench,
      { uri: "sips:gate@pbx.example.com", password: "secret" },
      { dnsServer, authorities: [ca.pem] },
    );
    await secure.next("registered");
    await kamailio.says(/accepted REGISTER from gate over tls/);
  },
);

benchTest(
  "with no SRV record or with a port, each address is tried; what fails is named",
  ["dnsmasq"],
  async (bench) => {
    await answerOn(bench, createServer(), "connection", 5060);
    const dnsmasq = await startDnsmasq(
      bench,
      ...["127.0.0.2", "127.0.0.1", "127.0.0.3"].map((address) => `host-record=plain.example.com,${address}`),
      "host-record=ported.example.com,127.0.0.1",
      "host-record=closed.example.com,127.0.0.1",
      "srv-host=_sip._tcp.closed.example.com",
    );
    const phoneAt = (host) => realPhone(bench, { uri: `sip:door@${host}`, transport: "tcp" }, { dnsServer });
    await phoneAt("ported.example.com:5060").next("registered");
    await phoneAt("plain.example.com").next("registered");
    await dnsmasq.says(/_sip._tcp.plain/);
    assert.doesNotMatch(dnsmasq.output, /_sip._tcp.ported/);
    assert.match((await phoneAt("closed.example.com").next("failed")).reason, /has no SIP service over TCP/);
    assert.match((await phoneAt("gone.example.com").next("failed")).reason, /gone.example.com does not resolve/);
  },
);

benchTest(
  "the board's client reads dnsmasq as Node's does, and no damaged answer throws",
  ["dnsmasq"],
  async (bench) => {
    const many = Array.from({ length: 30 }, (_, at) => `srv-host=_sip._udp.many.example,node${at}.example.com,5060`);
    await startDnsmasq(
      bench,
      ...["127.0.0.2", "127.0.0.3"].map((address) => `host-record=node.example.com,${address}`),
      "cname=alias.example.com,node.example.com",
      "srv-host=_sip._udp.example.com,node.example.com,5070,10,300",
      "srv-host=_sip._udp.example.com,spare.example.com,5080,20,1",
      "srv-host=_sip._tcp.example.com",
      ...many,
    );
    const host = realHost({ dnsServer });
    const sorted = (ask) => new Promise((done) => ask((list) => done(list.map((each) => JSON.stringify(each)).sort())));
    for (const [ours, kind, name, count] of [
      [askServices, "services", "_sip._udp.example.com", 2],
      [askServices, "services", "_sip._tcp.example.com", 1],
      [askServices, "services", "_sips._tcp.example.com", 0],
      [askAddresses, "addresses", "alias.example.com", 2],
      [askAddresses, "addresses", "bad..example.com", 0],
    ]) {
      const found = await sorted((done) => ours(host, [dnsServer], name, done));
      assert.deepEqual([found.length, found], [count, await sorted((done) => host.dns[kind](name, done))], name);
    }

    // An answer that is cut short for UDP still gives servers.
    const seen = [];
    host.network.tap = ({ kind, bytes }) => kind === "datagram" && seen.push(bytes);
    assert.ok((await sorted((done) => askServices(host, [dnsServer], "_sip._udp.many.example", done))).length >= 4);
    const [query, answer] = [seen[0], seen.at(-1)];
    for (let at = 0; at < answer.length; at++) {
      for (const damaged of [answer.subarray(0, at), ...[0, 0x3f, 0xc0, 0xff].map((octet) => answer.with(at, octet))])
        for (const { target } of readServices(damaged, query) ?? []) assert.match(target, /^[\w.-]{0,254}$/);
    }
    assert.equal(readServices(answer.with(0, answer[0] ^ 1), query), undefined);
  },
);

test.run();
