// The times are those of RFC 3261 17 with T1 = 500 ms and T2 = 4 s.
import { assert, test } from "../support/test.js";
import { audio, latin1 } from "../support/scripted-peer.js";
import { PEER, PHONE, PHONE_URI, phoneAndPeer } from "./bench-phone.js";

const DOUBLING = [0, 500, 1500, 3500, 7500, 15500, 31500];
const CAPPED = [0, 500, 1500, 3500, 7500, 11500, 15500, 19500, 23500, 27500, 31500];

test("an unanswered INVITE is repeated by timer A until timer B, and the user is told why", () => {
  const { phone, peer, failures, host } = phoneAndPeer();
  phone.dial(peer.uri);
  peer.wait(40_000);
  assert.deepEqual(peer.timesOf("INVITE"), DOUBLING);
  assert.match(failures()[0], /^408 .*no answer from 192\.0\.2\.20:5060 in 32 s/);
  assert.deepEqual([phone.status, host.timers, host.udp.size], [{ dialogs: 0, transactions: 0 }, 0, 1]);
});

test("an unanswered BYE is repeated by timer E until timer F", () => {
  const { peer, connect } = phoneAndPeer();
  connect().call.hangUp();
  peer.wait(40_000);
  assert.deepEqual(peer.timesOf("BYE"), CAPPED);
});

test("a failure is repeated by timer G until its ACK, or until timer H", () => {
  for (const isAcknowledged of [false, true]) {
    const { phone, peer } = phoneAndPeer({ onIncoming: (call) => call.reject() });
    peer.send(peer.write("INVITE", PHONE_URI, { branch: "z9hG4bKone", body: audio(PEER) }), PHONE);
    const dialog = peer.dialogOf(peer.expect(603));
    peer.wait(600);
    if (isAcknowledged) peer.send(peer.write("ACK", PHONE_URI, { dialog, cseq: 1, branch: "z9hG4bKone" }), PHONE);
    peer.wait(40_000);
    assert.deepEqual(peer.timesOf(603), isAcknowledged ? [0, 500] : CAPPED);
    assert.equal(phone.status.transactions, 0);
  }
});

test("a 200 with no ACK is repeated, a repeated INVITE makes no second call, and the call ends with a BYE", () => {
  const { peer, events } = phoneAndPeer({ onIncoming: (call) => call.answer() });
  const invite = peer.send(peer.write("INVITE", PHONE_URI, { body: audio(PEER) }), PHONE);
  peer.wait(1000);
  peer.send(invite, PHONE);
  assert.match(peer.expect("BYE").line("Reason"), /cause=102/);
  assert.deepEqual(peer.timesOf(200), CAPPED);
  assert.equal(events.filter(({ event }) => event === "incoming").length, 1);
});

test("a repeated request gets the same response", () => {
  const { peer } = phoneAndPeer();
  const options = peer.send(peer.write("OPTIONS", PHONE_URI), PHONE);
  const first = peer.expect(200);
  peer.wait(20_000);
  peer.send(options, PHONE);
  assert.equal(peer.expect(200).text, first.text);
});

test("every copy of a failure with an unknown code gets an ACK in the INVITE's transaction", () => {
  const { phone, peer, failures } = phoneAndPeer();
  phone.dial(peer.uri);
  const invite = peer.expect("INVITE");
  for (const wait of [0, 20_000]) {
    peer.wait(wait);
    peer.respond(invite, 499);
    const ack = peer.expect("ACK");
    assert.deepEqual(
      [ack.line("Via"), ack.line("CSeq"), ack.headers.to.params.tag],
      [invite.line("Via"), "1 ACK", "peer"],
    );
  }
  assert.deepEqual(failures(), ["499 Whatever"]);
});

test("CANCEL waits for a provisional response, and a 200 that crosses it gets ACK and BYE", () => {
  const { phone, peer } = phoneAndPeer();
  phone.dial(peer.uri).hangUp();
  const invite = peer.expect("INVITE");
  peer.wait(400);
  assert.deepEqual(peer.timesOf("CANCEL"), []);
  peer.respond(invite, 100);
  assert.equal(peer.expect("CANCEL").line("Via"), invite.line("Via"));
  peer.respond(invite, 200, { body: audio(PEER) });
  assert.deepEqual([peer.expect("ACK").line("CSeq"), peer.expect("BYE").line("CSeq")], ["1 ACK", "2 BYE"]);
});

test("a CANCEL gets 200 and its INVITE 487; one for nothing gets 481", () => {
  const { phone, peer } = phoneAndPeer();
  const same = { dialog: peer.newDialog(PHONE_URI), cseq: 1, branch: "z9hG4bKone" };
  peer.send(peer.write("INVITE", PHONE_URI, { ...same, body: audio(PEER) }), PHONE);
  peer.expect(180);
  peer.send(peer.write("CANCEL", PHONE_URI, same), PHONE);
  assert.equal(peer.expect(200, "CANCEL").line("To"), peer.expect(487, "INVITE").line("To"));
  assert.deepEqual(phone.calls, []);
  peer.send(peer.write("CANCEL", PHONE_URI), PHONE);
  peer.expect(481);
});

test("a request above 1,300 bytes goes by TCP, once, and by UDP where TCP is refused", () => {
  for (const tcp of [true, false]) {
    const { phone, peer } = phoneAndPeer({ peer: { tcp }, account: { uri: `sip:${"d".repeat(220)}@${PEER}` } });
    phone.dial(`sip:${"p".repeat(220)}@${PEER}`);
    const invite = peer.expect("INVITE");
    peer.wait(1000);
    assert.ok(invite.text.length > 1300);
    assert.deepEqual([invite.transport, invite.headers.via[0].protocol], tcp ? ["TCP", "TCP"] : ["UDP", "UDP"]);
    assert.equal(peer.timesOf("INVITE").length, tcp ? 1 : 2);
  }
});

test("TCP is framed by Content-Length however it is cut, and a keep-alive is answered", () => {
  const { peer } = phoneAndPeer();
  const stream = peer.connect(PHONE);
  const joined = [1, 2, 3].map(() => peer.write("OPTIONS", PHONE_URI, { body: audio(PEER) })).join("\r\n");
  for (let at = 0; at < joined.length; at += 97) stream.write(latin1(joined.slice(at, at + 97)));
  stream.write(latin1("\r\n\r\n"));
  peer.wait(100);
  assert.deepEqual(
    peer.all.map(({ status, text }) => status ?? text),
    [200, 200, 200, "\r\n"],
  );
});

test("a message that is too large gets 513, and its connection lives on", () => {
  const { peer } = phoneAndPeer();
  const stream = peer.connect(PHONE);
  const text = peer.write("OPTIONS", PHONE_URI, { body: "x".repeat(20_000) }) + peer.write("OPTIONS", PHONE_URI);
  for (let at = 0; at < text.length; at += 1400) stream.write(latin1(text.slice(at, at + 1400)));
  peer.wait(40_000);
  stream.write(latin1(peer.write("OPTIONS", PHONE_URI)));
  peer.wait(100);
  assert.deepEqual(
    peer.all.map(({ status }) => status),
    [513, 200, 200],
  );
});

test("a false Content-Length ends its connection after 32 s, however busy that is", () => {
  for (const length of [5000, 655_360]) {
    const { peer } = phoneAndPeer();
    let isClosed = false;
    const stream = peer.host.connectTcp(PHONE, { onConnected() {}, onData() {}, onClosed: () => (isClosed = true) });
    stream.write(latin1(peer.write("OPTIONS", PHONE_URI).replace(/Content-Length: 0/, `Content-Length: ${length}`)));
    for (let turn = 0; turn < 3; turn++) {
      peer.wait(10_000);
      stream.write(latin1(peer.write("OPTIONS", PHONE_URI)));
    }
    assert.equal(isClosed, false);
    peer.wait(3000);
    assert.equal(isClosed, true, `${length}`);
  }
});

test("a response goes to the source port only when rport asks for that", () => {
  const { peer, network } = phoneAndPeer();
  const ports = [];
  network.tap = ({ kind, from, destination }) =>
    kind === "datagram" && from === "phone" && ports.push(destination.port);
  for (const rport of ["", ";rport"])
    peer.send(peer.write("OPTIONS", PHONE_URI).replace(`${PEER}:5060;`, `10.0.0.1:7777${rport};`), PHONE);
  assert.deepEqual(peer.expect(200).headers.via[0].params, { branch: "z9hG4bKpeer4", received: PEER, rport: "5060" });
  assert.deepEqual(ports, [7777, 5060]);
});

test("a flood of requests neither grows the table nor keeps a call from ending", () => {
  const { phone, peer, connect } = phoneAndPeer();
  const { call, send } = connect();
  for (let count = 0; count < 500; count++) peer.send(peer.write("INFO", PHONE_URI), PHONE);
  peer.wait(10);
  assert.deepEqual([call.state, phone.status.transactions], ["connected", 12]);
  send("BYE");
  peer.expect(200, "BYE");
  assert.equal(call.state, "ended");
});

test.run();
