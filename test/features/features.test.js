// What a program's own features can do, and the hooks for media that the phone's own may use.
import { fileURLToPath } from "node:url";
import { A_LAW } from "#firmware/media/codec.js";
import { extensions } from "#firmware/ue/features/extensions.js";
import { transfer } from "#firmware/ue/features/transfer/transfer.js";
import { newNetwork, PEER, PHONE, PHONE_URI, phoneAndPeer } from "../sip/bench-phone.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { testOn } from "../xs/support.js";
import { start as startOnNode } from "./guest.js";

function provesTheExample(start) {
  for (const [isKnown, headers, status] of [
    [true, ["Answer-Mode: Auto;require", "Require: answermode"], 200],
    [true, ["Answer-Mode: Manual"], 180],
    [false, ["Answer-Mode: Auto"], 180],
  ]) {
    const network = newNetwork();
    const peer = new ScriptedPeer(network, PEER);
    const account = { uri: `sip:door@${PEER}`, register: false };
    start(network.addHost({ name: "door", address: PHONE.address }), { account, callers: isKnown ? [peer.uri] : [] });
    const statuses = [];
    network.tap = ({ kind, bytes }) =>
      kind === "datagram" && statuses.push(/^SIP\/2.0 (\d+)/.exec(Buffer.from(bytes))?.[1]);
    peer.send(peer.write("INVITE", PHONE_URI, { headers, body: audio(PEER) }), PHONE);
    peer.wait(100);
    assert.equal(Number(statuses.findLast(Boolean)), status, headers[0]);
  }
}

test("node: the example answers by a header, and only for known callers", () => provesTheExample(startOnNode));

testOn(["xs", "rv32"], "the example answers by a header, and only for known callers", (start) =>
  provesTheExample((platform, settings) =>
    start(fileURLToPath(new URL("guest.js", import.meta.url)), { platform, settings }),
  ),
);

test("capabilities are merged, and a method that a feature lists is led to it", () => {
  const bodies = [];
  const feature = {
    capabilities: { methods: ["PUBLISH", "MESSAGE"], optionTags: ["Lift"], bodyTypes: ["text/x-floor"] },
    onRequest(request) {
      if (request.message.header("Event") !== "floor") return false;
      bodies.push(Buffer.from(request.message.body).toString());
      request.reply(200);
      return true;
    },
  };
  const { peer } = phoneAndPeer({ features: [feature], extensions: extensions(), transfer: transfer() });
  peer.send(peer.write("OPTIONS", PHONE_URI), PHONE);
  const answer = peer.expect(200);
  const listed = (name, pattern) => answer.line(name).match(pattern).sort();
  assert.deepEqual(listed("Allow", /PUBLISH|MESSAGE|REFER|BYE/g), ["BYE", "MESSAGE", "PUBLISH", "REFER"]);
  assert.deepEqual(listed("Supported", /lift|timer|100rel/g), ["100rel", "lift", "timer"]);
  assert.deepEqual(listed("Accept", /floor|plain|sipfrag/g), ["floor", "plain", "sipfrag"]);
  for (const [event, status] of [
    ["floor", 200],
    ["presence", 501],
  ]) {
    const headers = [`Event: ${event}`, "Content-Type: text/x-floor"];
    peer.send(peer.write("PUBLISH", PHONE_URI, { headers, body: "7" }), PHONE);
    peer.expect(status, "PUBLISH");
  }
  assert.deepEqual(bodies, ["7"]);
});

test("a feature's headers and tags go out as text, and it hears of events and of the close", () => {
  const heard = [];
  const feature = {
    featureTags: ";+lift",
    onRegister: (request) => request.add("X-Floor", "7\r\nVia: x"),
    onDial: () => ({ "X-Floor": "8\r\nVia: x" }),
    onEvent: ({ event }) => heard.push(event),
    close: () => heard.push("close"),
  };
  const { phone, peer } = phoneAndPeer({ features: [feature], account: { register: true } });
  const register = peer.expect("REGISTER");
  assert.match(register.line("X-Floor"), /^7 +Via: x$/);
  assert.match(register.line("Contact"), /;\+lift/);
  peer.respond(register, 200, { headers: ["Expires: 600"] });
  peer.wait(10);
  phone.dial("desk");
  assert.match(peer.expect("INVITE").line("X-Floor"), /^8 +Via: x$/);
  phone.close();
  assert.deepEqual(heard, ["registered", "dialing", "ended", "close"]);
});

test("a feature that throws in every hook costs no registration, call or port", () => {
  const hooks = ["onRegister", "onRequest", "onDial", "onIncoming", "onEvent", "close"];
  const feature = Object.fromEntries(hooks.map((hook) => [hook, () => assert.unreachable(hook)]));
  const { network, phone, peer, connect } = phoneAndPeer({ features: [feature], account: { register: true } });
  const failed = new Set();
  network.tap = ({ text }) => failed.add(/^a feature's (\w+) failed/.exec(text)?.[1]);
  peer.respond(peer.expect("REGISTER"), 200, { headers: ["Expires: 600"] });
  assert.equal(connect().call.state, "connected");
  phone.refresh();
  phone.dial("desk");
  peer.wait(10);
  assert.equal(phone.calls.length, 2);
  let isClosed = false;
  phone.close(() => (isClosed = true));
  peer.wait(5000);
  assert.ok(isClosed && hooks.every((hook) => failed.has(hook)), [...failed].join());
});

test("faulty tags are refused at the start, and the stack's own headers are left alone", () => {
  for (const feature of [
    { featureTags: "+lift" },
    { featureTags: ";a\r\n" },
    { capabilities: { optionTags: ["a b"] } },
  ])
    assert.throws(() => phoneAndPeer({ features: [feature] }), /bad feature/);
  for (const name of ["Supported", "content-length", "k", "X Floor"]) {
    const { phone, peer } = phoneAndPeer({ features: [{ onDial: () => ({ [name]: "x" }) }] });
    phone.dial(peer.uri);
    assert.equal(peer.expect("INVITE").line("Supported"), "100rel");
  }
});

test("a feature decides before the phone rings or dials, and before the program is asked", () => {
  const feature = { onIncoming: (call) => call.reject(), onDial: (call) => void call.hangUp() };
  const { phone, peer, events } = phoneAndPeer({ features: [feature], onIncoming: (call) => call.answer() });
  peer.send(peer.write("INVITE", PHONE_URI, { body: audio(PEER) }), PHONE);
  peer.expect(603);
  assert.equal(phone.dial(peer.uri).state, "ended");
  peer.wait(100);
  assert.deepEqual([events, peer.timesOf(180), peer.timesOf("INVITE")], [[], [], []]);

  const refusing = phoneAndPeer({ features: [{ onRequest: (request) => request.reply(433) }] });
  refusing.peer.send(refusing.peer.write("INVITE", PHONE_URI, { body: audio(PEER) }), PHONE);
  refusing.peer.expect(433);
  assert.deepEqual(refusing.phone.calls, []);
});

test("one feature adds a codec, and a transform of each packet", () => {
  const codec = {
    ...A_LAW,
    name: "G722",
    payloadType: 9,
    wideband: { stateWords: 0, encode: (_, frame, packet, at) => packet.fill(0x42, at) },
  };
  const transform = { outgoing: (packet) => Uint8Array.of(...packet, 0xee), incoming: (packet) => packet };
  const feature = { amendCodecs: (others) => [codec, ...others], onStream: (stream) => (stream.transform = transform) };
  const { phone, peer, rtp } = phoneAndPeer({ extensions: () => feature });
  phone.dial(peer.uri);
  const invite = peer.expect("INVITE");
  assert.match(invite.content, /RTP\/AVP 9 8 0 101\r\n[^]*a=rtpmap:9 G722\/8000/);
  peer.respond(invite, 200, { body: audio(PEER).replace(/RTP\/AVP .*/, "RTP/AVP 9") });
  peer.wait(100);
  const { bytes } = rtp.at(-1);
  assert.deepEqual([bytes[1] & 0x7f, bytes.length, bytes[12], bytes.at(-1)], [9, 173, 0x42, 0xee]);
});

test.run();
