import { encodeCc } from "#firmware/cs/codec.js";
import { handoverCommandBytes, handoverCompleteBytes, handoverFailureBytes } from "#firmware/link/radio.js";
import { encodeNas } from "#firmware/nas/codec.js";
import { encodeSv } from "#firmware/sv/codec.js";
import { avp } from "#host-sim/diameter/message.js";
import { PcapWriter, toPcap } from "#host-sim/trace/capture/pcap.js";
import { assert, test } from "../support/test.js";
import { diameter, Script, sdp, sip } from "./script.js";
import { faultsOf, readCapture } from "./tshark.js";

const CHECKSUMS = ["ip", "udp", "tcp"].map((layer) => `${layer}.check_checksum:TRUE`);
const WATCHDOG = diameter(280, true, [avp("Origin-Host", "mme.test"), avp("Origin-Realm", "test")], 0);
const COMPLETE = encodeSv({ type: "PS to CS Complete Notification", tunnel: 1, sequence: 2, imsi: "001010000000001" });
const ACKNOWLEDGE = encodeSv({ type: "PS to CS Complete Acknowledge", tunnel: 2, sequence: 2, cause: 16 });
const LONG_INVITE = sip("INVITE", { headers: [`Subject: ${"long ".repeat(700)}`], body: sdp("192.0.2.1", 4000) });

function cleanPackets(script, fields) {
  const packets = readCapture(toPcap(script), fields, CHECKSUMS);
  assert.deepEqual(faultsOf(packets), []);
  return packets;
}

const valuesOf = (packets, field) => packets.flatMap((packet) => packet[field] || []);

test("a call with loss and repeats is clean, with right checksums", ["tshark"], () => {
  const script = new Script().call().talk("alice:4000", "bob:4002", 3, (sequence) => sequence === 1);
  script.send("alice pcscf", sip("BYE", { cseq: 2 }), true).send("alice pcscf", sip("BYE", { cseq: 2 }));
  script.send("msc:2123 mme:2123", COMPLETE, true).send("msc:2123 mme:2123", COMPLETE);
  const packets = cleanPackets(script, ["udp.checksum.status", "ip.checksum.status", "rtp.seq", "sip.Method"]);
  assert.equal(packets.length, 20);
  assert.ok(packets.every((packet) => packet["udp.checksum.status"] === "1" && packet["ip.checksum.status"] === "1"));
  assert.deepEqual(valuesOf(packets, "rtp.seq"), ["0", "1", "2"]);
  assert.deepEqual(valuesOf(packets, "sip.Method").slice(-2), ["BYE", "BYE"]);
});

test("the check of captures finds a broken packet and an unknown one", ["tshark"], () => {
  const script = new Script().send("msc:2123 mme:2123", COMPLETE.subarray(0, 17)).talk("alice:4000", "bob:4002", 1);
  assert.equal(faultsOf(readCapture(toPcap(script))).length, 2);
});

test("a TCP connection opens, carries a long message in segments, and closes from both sides", ["tshark"], () => {
  const script = new Script()
    .hop("connect", "alice:40000", "pcscf", { refused: false })
    .hop("segment", "alice:40000", "pcscf", { bytes: LONG_INVITE })
    .hop("disconnect", "alice:40000", "pcscf")
    .hop("segment", "pcscf", "alice:40000", { bytes: sip("100 Trying", { method: "INVITE" }) });
  script.now += 5000;
  script.hop("connect", "alice:40000", "pcscf", { refused: false });
  const packets = cleanPackets(script, ["tcp.len", "tcp.flags.fin", "tcp.flags.syn", "tcp.stream", "sip.CSeq"]);
  const count = (flag) => packets.filter((packet) => packet[flag] === "1").length;
  assert.deepEqual(valuesOf(packets, "sip.CSeq"), ["1 INVITE", "1 INVITE"]);
  assert.ok(packets.every((packet) => packet["tcp.len"] <= 1460));
  assert.deepEqual([count("tcp.flags.syn"), count("tcp.flags.fin"), count("tcp.stream")], [4, 2, 3]);
});

test("messages that come in one piece each begin a segment", ["tshark"], () => {
  const messages = [sip("OPTIONS"), sip("OPTIONS", { cseq: 22 })];
  const script = new Script()
    .hop("connect", "alice:40000", "pcscf", { refused: false })
    .hop("segment", "alice:40000", "pcscf", { bytes: Buffer.concat(messages) });
  const lengths = cleanPackets(script, ["tcp.len"]).flatMap((packet) => Number(packet["tcp.len"]) || []);
  assert.deepEqual(lengths, [messages[0].length, messages[1].length]);
});

test("a refused connection is a SYN and a reset", ["tshark"], () => {
  const script = new Script().hop("connect", "alice:40000", "pcscf", { refused: true });
  const flags = readCapture(toPcap(script)).map(({ info }) => /\[(.*?)\]/.exec(info)[1]);
  assert.deepEqual(flags, ["SYN", "RST, ACK"]);
});

for (const address of ["127.0.0.1", "::1", "2001:db8::a:1"]) {
  test(`with every node at ${address} on odd ports, each protocol still decodes`, ["tshark"], () => {
    const script = new Script(() => address)
      .hop("connect", "mme:40001", "hss:15070", { refused: false })
      .hop("segment", "mme:40001", "hss:15070", { bytes: WATCHDOG.subarray(0, 9) })
      .hop("segment", "mme:40001", "hss:15070", { bytes: WATCHDOG.subarray(9) })
      .send("msc:15072 mme:15071", COMPLETE)
      .send("mme:15071 msc:15072", ACKNOWLEDGE)
      .send("alice:15080 pcscf:15060", sip("OPTIONS"))
      .hop("connect", "alice:40002", "pcscf:15060", { refused: false })
      .hop("segment", "alice:40002", "pcscf:15060", { bytes: LONG_INVITE });
    const fields = ["diameter.Origin-Host", "gtpv2.message_type", "sip.Method", "sdp.media.port", "_ws.col.Source"];
    const packets = cleanPackets(script, fields);
    assert.deepEqual(
      fields.map((field) => [...new Set(valuesOf(packets, field))]),
      [["mme.test"], ["27", "28"], ["OPTIONS", "INVITE"], ["4000"], [address]],
    );
  });
}

test("radio frames are GSMTAP to and from the MME or the MSC, and other frames stay out", ["tshark"], () => {
  const attach = encodeNas({ type: "Attach Request", imsi: "001010000000001", srvccCapable: true });
  const script = new Script()
    .publish("alice", "baton/alice/radio/up", { kind: "nas", data: attach })
    .publish("alice", "baton/alice/radio/up", { kind: "lte-lost" })
    .publish("msc", "baton/mgw/gateway/request", { kind: "release", data: attach })
    .publish("alice", "baton/alice/event", { kind: "nas", data: attach })
    .publish("mme", "baton/alice/radio/down", { kind: "handover-command", data: handoverCommandBytes(5) })
    .publish("alice", "baton/alice/radio/up", { kind: "handover-failure", data: handoverFailureBytes() })
    .publish("alice", "baton/alice/radio/up", { kind: "handover-complete", data: handoverCompleteBytes() })
    .publish("msc", "baton/alice/radio/down", { kind: "call-control", data: encodeCc(0, "DISCONNECT", { cause: 16 }) });
  const packets = cleanPackets(script, ["ip.addr", "gsmtap.uplink"]);
  assert.deepEqual(
    packets.map((packet) => `${packet["ip.addr"]} ${packet["gsmtap.uplink"]} ${packet.info.trim()}`),
    [
      "192.0.2.1,192.0.2.9 1 Attach request, PDN connectivity request",
      "192.0.2.9,192.0.2.1 0 (DTAP) (RR) Handover Command",
      "192.0.2.1,192.0.2.9 1 (DTAP) (RR) Handover Failure",
      "192.0.2.1,192.0.2.10 1 (DTAP) (RR) Handover Complete",
      "192.0.2.10,192.0.2.1 0 (DTAP) (CC) Disconnect",
    ],
  );
});

test("a growing capture can be read at once, and its times count from the start it was given", ["tshark"], () => {
  const script = new Script();
  script.now = 1250.5;
  script.send("alice pcscf", sip("OPTIONS"));
  const parts = [];
  new PcapWriter(script.lifelines, (bytes) => parts.push(bytes), 1_700_000_000_000).add(script.events[0]);
  const packets = readCapture(Buffer.concat(parts), ["frame.time_epoch"]);
  assert.deepEqual(valuesOf(packets, "frame.time_epoch"), ["1700000001.250500000"]);
});

test.run();
