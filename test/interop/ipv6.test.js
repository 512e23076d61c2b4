import { execFileSync } from "node:child_process";
import { benchTest, DOMAIN } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { BARESIP_HERTZ, startBaresip, startDnsmasq, startKamailio } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { hears, toneWav } from "../support/tones.js";

await enterNamespace();

const HERTZ = 900;

benchTest(
  "the phone finds Kamailio by AAAA, and talks with baresip",
  ["kamailio", "baresip", "dnsmasq"],
  async (bench) => {
    await Promise.all([startKamailio(bench, "IPV6"), startDnsmasq(bench, "host-record=pbx.example.com,::1")]);
    const baresip = await startBaresip(bench, { uri: "sip:desk@pbx.example.com", password: "secret", address: "::1" });
    bench.write("tone.wav", toneWav(HERTZ, 1));
    const options = "--listen ::1 --dns 127.0.0.1:5353 --play tone.wav --record door.wav --call desk";
    const door = bench.phone("sip:door@pbx.example.com", "--password secret", options);
    await door.next("ringing");
    baresip.send("accept");
    await Promise.all([hears(baresip.recording, HERTZ), hears(bench.path("door.wav"), BARESIP_HERTZ)]);
    baresip.send("sndcode", "7");
    await door.next("dtmf", { digit: "7" });
    baresip.send("hangup");
    await door.next("ended", { by: "remote", cause: 16 });
  },
);

benchTest(
  "baton net on ::1 hands over a call with baresip, keeps a flow and takes 112",
  ["baresip", "tshark"],
  async (bench) => {
    const lab = `version: 1\nsettings: { ims.flowTimer: 1 }\nphones:\n  alice: { tone: ${HERTZ}, autoAnswer: true, record: alice.wav }\n`;
    const net = await bench.net(`--listen 0:0:0:0:0:0:0:1 --lab ${bench.write("lab.yaml", lab)} --pcap net.pcap`);
    const dave = bench.phone(`sip:dave@${DOMAIN}`, "--password dave-test --proxy [::1]:5060 --outbound --call 112");
    const baresip = await startBaresip(bench, { uri: `sip:carol@${DOMAIN}`, password: "carol-test", address: "::1" });
    const talk = () => Promise.all([hears(baresip.recording, HERTZ), hears(bench.path("alice.wav"), BARESIP_HERTZ)]);
    await dave.next("connected");
    baresip.send("dial", `sip:alice@${DOMAIN}`);
    await talk();
    await bench.ctl("--broker mqtt://[::1] alice handover");
    await net.says(/moving the call to the circuit/);
    await talk();
    assert.equal((await bench.ctl("--broker mqtt://[::1] alice status")).access, "circuit");
    assert.equal((await dave.stop()).status, 0);
    await net.stop();

    const read = (filter, field) =>
      execFileSync("tshark", ["-r", bench.path("net.pcap"), "-Y", filter, "-Tfields", "-e", field], { stdio: "pipe" });
    const filter =
      'stun.att.ipv6 || diameter.Host-IP-Address.IPv6 || gtpv2.ip_address_ipv6 || (sip.Status-Code == 200 && sip.CSeq.method == "BYE" && sip.from.addr contains "5501004")';
    const layers = String(read(filter, "frame.protocols"));
    for (const protocol of ["stun", "diameter", "gtpv2", "sip"]) assert.match(layers, new RegExp(`ipv6.*${protocol}`));
  },
);

test.run();
