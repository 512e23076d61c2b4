// What each RFC 4475 message earns from a running phone and a running network. All of it is in virtual time.
import { prepare, startFirmware } from "#host-sim/lab/backends/engines.js";
import { readSet } from "../sip-message/support.js";
import { openLab, PAT, pat, PCSCF, registerPat, sipIn } from "../support/lab.js";
import { latin1, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { newNetwork, PEER, PHONE } from "./bench-phone.js";

const DROPPED = [];
/** The first response other than 100, within what expected.tsv allows. REGISTER and MESSAGE are not a phone's to take. */
const AT_A_PHONE = {
  ...{ wsinv: [481], intmeth: [501], esc01: [180], escnull: [405], esc02: [501], lwsdisp: [200], longreq: [180] },
  ...{ dblreq: [405], semiuri: [200], transports: [200], mpart01: [200], unreason: DROPPED, noreason: DROPPED },
  ...{ badinv01: [400], clerr: [400], ncl: [400], scalar02: [400], scalarlg: DROPPED, quotbal: [400], ltgtruri: [400] },
  ...{ lwsruri: [400], lwsstart: [400], trws: [400], escruri: [400], baddate: [180], regbadct: [405], badaspec: [200] },
  ...{ baddn: [400], badvers: [505], mismatch01: [400], mismatch02: [400], bigcode: DROPPED, badbranch: [200] },
  ...{ insuf: [400], unkscm: [416], novelsc: [416], unksm2: [405], bext01: [420], invut: [415], regaut01: [405] },
  ...{ multi01: [400], mcl01: [400], bcast: DROPPED, zeromf: [200], cparam01: [405], cparam02: [405], regescrt: [405] },
  ...{ sdp01: [406], inv2543: [180] },
};

const message = (name) =>
  readSet("rfc4475")
    .find((row) => row.name === name)
    .bytes.toString("latin1");

for (const engine of ["node", "xs"]) {
  test(
    `a phone on ${engine} treats each of the 49 messages as it should`,
    engine === "xs" ? ["data", "xs"] : ["data"],
    async () => {
      await prepare(engine);
      const network = newNetwork();
      const settings = { device: "door", account: { uri: `sip:door@${PEER}`, register: false } };
      const device = startFirmware(
        engine,
        network.addHost({ name: "door", address: PHONE.address }),
        { folder: "ue", settings },
        false,
      );
      const peer = new ScriptedPeer(network, PEER);
      const replies = new Map();
      try {
        for (const { name, bytes } of readSet("rfc4475")) {
          const events = [];
          network.tap = (event) => events.push(event);
          peer.socket.send(bytes, PHONE);
          peer.wait(100);
          replies.set(
            name,
            sipIn(events).filter(({ from }) => from === "door"),
          );
          peer.host.bus.publish(
            "baton/door/command",
            latin1(`\xa2bid${String.fromCharCode(0x60 + name.length)}${name}gcommandfhangup`),
          );
          peer.wait(40_000);
        }
      } finally {
        device?.close();
      }
      const statuses = [...replies].map(([name, sent]) => [name, sent.map(({ text }) => Number(text.slice(8, 11)))]);
      assert.deepEqual(Object.fromEntries(statuses), AT_A_PHONE);
      assert.equal(statuses.length, 49);
      assert.ok([...replies.values()].flat().every(({ destination }) => destination.address === PEER));
      assert.match(replies.get("bext01")[0].text, /^Unsupported: nothingSupportsThis, nothingSupportsThisEither\r/m);
      assert.match(replies.get("invut")[0].text, /^Accept: application\/sdp/m);
    },
  );
}

test("on TCP, a short body is waited for and a broken length closes the connection", ["data"], () => {
  for (const [name, statuses, closesAtOnce] of [
    ["clerr", [], false],
    ["ncl", [400], true],
    ["mcl01", [400], true],
  ]) {
    const peer = new ScriptedPeer(openLab([]).lab.network, "203.0.113.1");
    peer.connect(PCSCF).write(latin1(message(name)));
    peer.wait(1000);
    assert.equal(peer.wasDisconnected ?? false, closesAtOnce, name);
    peer.wait(40_000);
    assert.ok(peer.wasDisconnected, name);
    assert.deepEqual(
      peer.all.map(({ status }) => status),
      name === "clerr" ? statuses : statuses.slice(0, 1),
      name,
    );
  }
});

test("a proxy forwards what it can, and none of what it must not", ["data"], () => {
  const answered = {
    zeromf: 483,
    bext01: 420,
    unkscm: 416,
    novelsc: 416,
    ltgtruri: 400,
    lwsstart: 400,
    trws: 400,
    escruri: 400,
  };
  for (const name of [...Object.keys(answered), "bcast", "invut", "unksm2", "intmeth", "longreq", "mpart01"]) {
    const { lab, events } = openLab([], {}, [PAT]);
    const peer = pat(lab);
    events.length = 0;
    // A phone may not claim to be someone at example.com.
    peer.send(message(name).replace(/^((?:From|F):.*@)[\w.]+/im, `$1${peer.address}`), PCSCF);
    peer.wait(100);
    const sent = sipIn(events).filter(({ from, text }) => from === "pcscf" && !text.startsWith("SIP/2.0 100"));
    const forwarded = events.filter(({ from, to, bytes }) => from === "pcscf" && bytes && to !== peer.address);
    assert.equal(forwarded.length > 0, !(name in answered) && name !== "bcast", name);
    if (name in answered) assert.equal(Number(sent[0].text.slice(8, 11)), answered[name], name);
    if (name === "bcast") assert.deepEqual(sent, []);
    if (name === "bext01")
      assert.match(sent[0].text, /^Unsupported: noProxiesSupportThis, norDoAnyProxiesSupportThis\r/m);
    if (name === "unksm2") assert.match(sent.at(-1).text, /^SIP\/2.0 400/);
    if (name === "mpart01")
      assert.ok(
        Buffer.from(forwarded[0].bytes)
          .toString("latin1")
          .endsWith(message(name).split("\r\n\r\n").slice(1).join("\r\n\r\n")),
      );
  }
});

test("the registrar challenges an unknown scheme, and keeps each Contact as it was meant", ["data"], () => {
  const contactsAfter = (name) => {
    const peer = new ScriptedPeer(openLab([], {}, [PAT]).lab.network, "203.0.113.1");
    const headers = message(name)
      .split("\r\n\r\n")[0]
      .match(/^(Contact|Authorization|M): .*(?=\r|$)/gim);
    return registerPat(peer, { headers }).text.match(/(?<=^Contact: ).*(?=;expires)/gm);
  };
  assert.deepEqual(contactsAfter("escnull"), ["<sip:%00@host5.example.com>", "<sip:%00%00@host5.example.com>"]);
  assert.deepEqual(contactsAfter("cparam01"), ["<sip:+19725552222@gw1.example.net>;unknownparam"]);
  assert.deepEqual(contactsAfter("cparam02"), ["<sip:+19725552222@gw1.example.net;unknownparam>"]);
  assert.deepEqual(contactsAfter("regescrt"), ["<sip:user@example.com?Route=%3Csip:sip.example.com%3E>"]);
  assert.deepEqual(contactsAfter("regbadct"), contactsAfter("regescrt"));
  assert.deepEqual(contactsAfter("regaut01"), ["<sip:peer@203.0.113.1:5060>"]);
});

test.run();
