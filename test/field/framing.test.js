// A peer splits or joins messages on TCP, and sends bare CRLFs (RFC 3261 18.3, RFC 5626 3.5.1).
import { PEER, PHONE, PHONE_URI, phoneAndPeer } from "../sip/bench-phone.js";
import { audio, latin1 } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const answers = (peer) => peer.all.splice(0).map(({ status, text }) => status ?? text);

test("two joined requests get their answers wherever the stream is cut", () => {
  const { peer } = phoneAndPeer();
  const stream = peer.connect(PHONE);
  // The body holds a blank line, and what looks like a length.
  const body = audio(PEER, { lines: ["", "Content-Length: 9", ""] });
  const pair = () =>
    peer.write("OPTIONS", PHONE_URI, { body }) + peer.write("OPTIONS", PHONE_URI).replace("Content-Length:", "L :");
  for (let cut = 1, text = pair(); cut < text.length; cut++, text = pair()) {
    stream.write(latin1(text.slice(0, cut)));
    stream.write(latin1(text.slice(cut)));
    peer.wait(10);
    assert.deepEqual(answers(peer), [200, 200], `cut at ${cut}`);
  }
});

test("a call is made from responses that come joined, and then byte by byte", () => {
  const { phone, peer, voicePort } = phoneAndPeer({ account: { transport: "tcp" } });
  const call = phone.dial(peer.uri);
  const invite = peer.expect("INVITE");
  const written = [];
  const held = { ...invite, stream: { write: (bytes) => written.push(Buffer.from(bytes)) } };
  for (const status of [100, 180]) peer.respond(held, status);
  peer.respond(held, 200, { body: audio(PEER) });
  invite.stream.write(Buffer.concat([written[0], written[1], latin1("\r\n")]));
  peer.wait(10);
  assert.equal(call.state, "ringing");
  for (const byte of written[2]) invite.stream.write(Uint8Array.of(byte));
  peer.expect("ACK");
  assert.deepEqual([call.state, voicePort()], ["connected", 7000]);
});

test("a double CRLF gets one back however it is cut, and a single one or a blank datagram nothing", () => {
  const { peer } = phoneAndPeer();
  const stream = peer.connect(PHONE);
  for (const pieces of [["\r\n\r\n"], ["\r\n", "\r\n"], [..."\r\n\r\n"]]) {
    for (const piece of pieces) stream.write(latin1(piece));
    peer.wait(10);
    assert.deepEqual(answers(peer), ["\r\n"]);
  }
  for (const blank of ["\r\n", "\r\n\r\n", "\0\0\0\0"]) peer.send(blank, PHONE);
  stream.write(latin1(`\r\n${peer.write("OPTIONS", PHONE_URI)}\r\n${peer.write("OPTIONS", PHONE_URI)}`));
  peer.wait(10);
  assert.deepEqual(answers(peer), [200, 200]);
});

test("a message that stops half way loses its connection, and the call lives on", () => {
  const { peer, connect } = phoneAndPeer();
  const { call } = connect();
  peer.connect(PHONE).write(latin1(peer.write("OPTIONS", PHONE_URI, { body: audio(PEER) }).slice(0, -5)));
  peer.wait(33_000);
  assert.deepEqual([peer.wasDisconnected, call.state], [true, "connected"]);
});

test.run();
