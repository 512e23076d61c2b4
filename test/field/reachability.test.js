// A peer probes with OPTIONS, sends NOTIFY unasked, or sits across a NAT.
import { flows } from "#firmware/ue/features/flows/flows.js";
import { PEER, PHONE, PHONE_URI, phoneAndPeer } from "../sip/bench-phone.js";
import { audio, latin1 } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const PUBLIC = "198.51.100.1";
const MAPPING_MS = 30_000;
const REGISTERS = { account: { register: true } };

/** Lets in a datagram only from where the phone has sent one, from the same port, within the last 30 s. */
function addNat(network, host) {
  const lastUsed = new Map();
  const send = network.sendDatagram.bind(network);
  network.sendDatagram = (from, source, destination, bytes) => {
    const { now } = network.scheduler;
    if (from === host) {
      lastUsed.set(`${source.port} ${destination.port}`, now);
      return send(from, { address: PUBLIC, port: source.port + 1000 }, destination, bytes);
    }
    const port = destination.port - 1000;
    if (destination.address === PUBLIC && now - lastUsed.get(`${port} ${source.port}`) < MAPPING_MS)
      send(from, source, { address: host.address, port }, bytes);
  };
}

/** Answers as RFC 3581 has it, and returns where the REGISTER came from. */
function bind(peer, address) {
  const register = peer.expect("REGISTER");
  const { source } = register;
  assert.match(register.line("Via"), /;rport$/);
  const text = register.text.replace(";rport", `;rport=${source.port};received=${address ?? source.address}`);
  peer.respond({ ...register, text }, 200, { headers: ["Expires: 3600", `Contact: ${register.line("Contact")}`] });
  peer.wait(10);
  return register;
}

function behindNat(options) {
  const bench = phoneAndPeer({ ...REGISTERS, ...options });
  addNat(bench.network, bench.host);
  bench.peer.expect("REGISTER");
  return { ...bench, outside: bind(bench.peer).source };
}

const pings = (peer) => peer.all.filter(({ text }) => text === "\r\n\r\n").length;

test("OPTIONS is answered before registration, while ringing, in a call and inside its dialog", () => {
  const { peer, phone, connect } = phoneAndPeer({ ...REGISTERS, allow: [PEER] });
  const probe = () => {
    peer.send(peer.write("OPTIONS", "sip:192.0.2.10"), PHONE);
    assert.match(peer.expect(200, "OPTIONS").line("Allow"), /INVITE/);
  };
  probe();
  const { call, send } = connect();
  probe();
  send("OPTIONS");
  peer.expect(200, "OPTIONS");
  peer.send(peer.write("INVITE", PHONE_URI, { body: audio(PEER) }), PHONE);
  peer.expect(180);
  probe();
  assert.deepEqual([call.state, phone.calls.length], ["connected", 2]);
});

test("an unsolicited NOTIFY gets a final answer at once, and leaves a call alone", () => {
  const { peer, connect } = phoneAndPeer();
  const { call, send } = connect();
  const waiting = ["Event: message-summary", "Content-Type: application/simple-message-summary"];
  const notices = [{ headers: ["Event: keep-alive"] }, { headers: waiting, body: "Messages-Waiting: no\r\n" }];
  for (const notice of notices) {
    peer.all.length = 0;
    peer.send(peer.write("NOTIFY", PHONE_URI, notice), PHONE);
    send("NOTIFY", notice);
    peer.wait(10);
    assert.deepEqual(
      peer.all.map(({ status }) => [405, 415, 481, 489].includes(status)),
      [true, true],
    );
  }
  assert.equal(call.state, "connected");
});

for (const [name, plugins] of [
  ["a plain phone", {}],
  ["a phone whose registrar keeps no flows", { flows: flows() }],
]) {
  test(`behind a NAT ${name} can be called after 20 idle minutes, and hears the answer to its voice`, () => {
    const { peer, phone, rtp, outside, network } = behindNat(plugins);
    peer.wait(1_200_000);
    assert.ok(pings(peer) >= 48 && pings(peer) <= 60, `${pings(peer)} keep-alives`);
    peer.send(peer.write("INVITE", PHONE_URI, { body: audio(PEER) }), outside);
    assert.deepEqual(peer.expect(180).source, outside);
    phone.calls[0].answer();
    const answer = peer.expect(200);
    peer.send(peer.write("ACK", PHONE_URI, { dialog: peer.dialogOf(answer), cseq: 1 }), outside);
    peer.wait(100);
    assert.equal(rtp.at(-1).source.port - 1000, Number(/m=audio (\d+)/.exec(answer.text)[1]));

    // The PBX sends to where the voice comes from. 0xaa is the loudest sample of A-law.
    let loudest = 0;
    let sequence = 0;
    network.tap = ({ samples }) => (loudest = Math.max(loudest, ...(samples ?? [])));
    const socket = peer.host.openUdp(7000, {
      onDatagram(_bytes, source) {
        const packet = Buffer.alloc(172, 0xaa);
        packet.writeUInt32BE(0x80080000 + ++sequence);
        packet.writeUInt32BE(160 * sequence, 4);
        socket.send(packet, source);
      },
    });
    peer.wait(300);
    assert.equal(loudest, 32_256);
  });
}

test("behind a NAT the phone sends silence before the answer, so that early media finds its way back", () => {
  const { peer, phone, rtp } = behindNat();
  phone.dial("desk");
  peer.respond(peer.expect("INVITE"), 183, { body: audio(PEER) });
  peer.wait(110);
  assert.equal(rtp.at(-1).destination.port, 7000);
  assert.deepEqual(new Set(rtp.at(-1).bytes.subarray(12)), new Set([0xd5]));
});

test("with no NAT there are no keep-alives, and behind one they end with the registration", () => {
  const open = phoneAndPeer(REGISTERS);
  bind(open.peer);
  open.peer.wait(200_000);
  const { phone, peer, host } = behindNat();
  phone.close();
  peer.wait(200_000);
  assert.deepEqual([pings(open.peer), pings(peer), host.timers], [0, 0, 0]);
});

test("over TCP one connection serves both ways, is kept alive, and is made again when it closes", () => {
  const { peer, phone, host } = phoneAndPeer({ account: { register: true, transport: "tcp" } });
  const { stream, source } = bind(peer, PUBLIC);
  peer.wait(100_000);
  assert.equal(pings(peer), 1);
  const contact = `Contact: <${peer.uri};transport=tcp>`;
  stream.write(latin1(`\r\n${peer.write("INVITE", PHONE_URI, { headers: [contact], body: audio(PEER) })}`));
  assert.deepEqual(peer.expect(180).source, source);
  phone.calls[0].answer();
  stream.write(latin1(peer.write("ACK", PHONE_URI, { dialog: peer.dialogOf(peer.expect(200)), cseq: 1 })));
  peer.wait(10);
  phone.calls[0].hangUp();
  const bye = peer.expect("BYE");
  assert.deepEqual(bye.source, source);
  peer.respond(bye, 200);

  stream.close();
  const closedAt = host.now();
  const again = bind(peer, PUBLIC);
  assert.ok(again.at - closedAt < 100 && again.source.port !== source.port && phone.isRegistered);
});

test("a connection on which a REGISTER goes unanswered is not used for the next", () => {
  const { peer } = phoneAndPeer({ account: { register: true, transport: "tcp" } });
  assert.notEqual(peer.expect("REGISTER").source.port, peer.expect("REGISTER").source.port);
});

test("a phone without TLS sends nothing for an address that asks for it, with a proxy or without", () => {
  for (const [proxy, target] of [
    [undefined, `sips:a@${PEER}`],
    [PEER, "SIPS:a@pbx.example"],
    [undefined, `sip:a@${PEER};transport=tls`],
  ]) {
    const { phone, peer, failures } = phoneAndPeer({ account: { proxy } });
    phone.dial(target);
    peer.wait(1000);
    assert.deepEqual(peer.all, []);
    assert.match(failures().join(), /asks for TLS/);
  }
});

test("strangers who connect cannot push out the connection to the registrar", () => {
  const { network, host, peer } = phoneAndPeer({ account: { register: true, transport: "tcp" } });
  peer.respond(peer.expect("REGISTER"), 200, { headers: ["Expires: 600"] });
  const stranger = network.addHost({ name: "stranger", address: "192.0.2.99" });
  let closed = 0;
  const receiver = { onConnected() {}, onData() {}, onClosed: () => closed++ };
  for (let count = 0; count < 8; count++) {
    stranger.connectTcp({ address: host.address, port: 5060 }, receiver).write(Buffer.from("O"));
    peer.wait(10);
  }
  assert.equal(closed, 5);
});

test.run();
