// What a border and a visited anchor let through, and what they keep to themselves.
import { parseSdp } from "#firmware/sdp/sdp.js";
import { answerToMove } from "#host-sim/nodes/border/switching.js";
import { gapOf } from "../../bench/roaming/gap.js";
import { DOMAIN, openLab, PAT, pat, sipIn } from "../support/lab.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { linesOf, roam } from "./support.js";

const VISITED_BORDER = { address: "192.0.2.127", port: 5060 };

function heardAfterHandover(settings, ...others) {
  const { talk, handOver, events, lab } = roam(settings, {}, ...others);
  talk();
  const start = lab.now();
  handOver();
  const isRtp = ({ kind, to, bytes }) => kind === "delivery" && to === "bob" && bytes[0] >= 0x80;
  return {
    signalling: sipIn(events).filter(({ at, to }) => at >= start && to === "bob"),
    packets: events.filter(isRtp).map(({ bytes, source }) => ({ source, view: Buffer.from(bytes) })),
  };
}

test("with switching, the far end sees no signalling, and one unbroken stream from one address", () => {
  for (const [settings, ...others] of [[{}], [{ "roaming.anchor": "home" }, { name: "bob", network: "abroad" }]]) {
    const { signalling, packets } = heardAfterHandover(settings, ...others);
    assert.deepEqual(signalling, []);
    const senders = new Set(
      packets.map(({ source, view }) => `${source.address} ${source.port} ${view.readUInt32BE(8)}`),
    );
    assert.equal(senders.size, 1);
    const steps = packets
      .slice(1)
      .map(({ view }, at) => (view.readUInt16BE(2) - packets[at].view.readUInt16BE(2)) & 0xffff);
    assert.deepEqual([...new Set(steps)], [1]);
  }
});

test("without switching, the far end gets the new offer", () => {
  const { signalling } = heardAfterHandover({ "roaming.borderSwitching": "off" });
  assert.match(signalling[0].text, /^INVITE /);
});

test("the gap stays within 40 ms of the retune time with the visited anchor, and grows with the home one", async () => {
  const gaps = (anchor, retuneMs) =>
    Promise.all(
      [0, 150, 300].map((delay, at) =>
        gapOf({ "roaming.anchor": anchor, "roaming.delayMs": delay, "radio.retuneMs": retuneMs }, at + 1, "home"),
      ),
    );
  for (const retuneMs of [50, 100]) {
    for (const gap of await gaps("visited", retuneMs))
      assert.ok(gap > retuneMs - 25 && gap <= retuneMs + 40, `${gap} ms`);
  }
  const [near, middle, far] = await gaps("home", 100);
  assert.ok(middle > near + 150 && far > middle + 150, `${near}, ${middle}, ${far} ms`);
});

test("only an offer that moves the media, and changes nothing else, is answered at the border", () => {
  const sdp = (address, formats, ...lines) => parseSdp(audio(address, { formats, lines }));
  const [old, moved, far] = ["192.0.2.1", "192.0.2.2", "192.0.2.3"];
  const offered = { inner: sdp(old, "8 0 101"), outer: sdp(far, "8 101"), innerOffered: true };
  const held = { inner: sdp(old, "8", "a=sendonly"), outer: sdp(far, "8", "a=recvonly"), innerOffered: true };
  const heldByFar = { inner: sdp(old, "8", "a=recvonly"), outer: sdp(far, "0 8", "a=sendonly"), innerOffered: false };
  for (const [agreement, offer, wanted] of [
    [offered, sdp(moved, "0 8 101"), "8 101 sendrecv"],
    [offered, sdp(old, "8 0 101"), undefined],
    [offered, sdp(moved, "0 101"), undefined],
    [offered, sdp(moved, "8"), undefined],
    [offered, sdp(moved, "8 101", "a=sendonly"), undefined],
    [offered, sdp(moved, "8 101", "m=text 7002 RTP/AVP 98"), undefined],
    [held, sdp(moved, "8 0", "a=sendonly"), "8 recvonly"],
    [held, sdp(moved, "8 0"), undefined],
    [heldByFar, sdp(moved, "0 8"), "8 sendonly"],
    [heldByFar, sdp(moved, "0 8", "a=sendonly"), undefined],
  ]) {
    const [answer] = answerToMove(agreement, offer) ?? [];
    assert.equal(answer && `${answer.formats.join(" ")} ${answer.direction}`, wanted);
  }
});

test("the visited anchor anchors telephony, and is a plain proxy for any other INVITE", () => {
  const { lab, events } = openLab([{ name: "alice", network: "visited" }], {}, [PAT]);
  const peer = pat(lab);
  const hopsAtPhone = (headers) => {
    const start = lab.now();
    const text = peer.write("INVITE", `sip:+15555501001@${DOMAIN}`, { headers, body: audio(peer.address) });
    peer.send(text, { address: "192.0.2.1", port: 5060 });
    lab.run(2000);
    return linesOf(
      sipIn(events).find((each) => each.at > start && each.to === "alice" && /^INVITE/.test(each.text)),
      "Via",
    ).length;
  };
  assert.equal(hopsAtPhone([]), 2);
  assert.equal(hopsAtPhone(["P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.oma.cpm.session"]), 6);
});

test("two calls follow a roamer, by the visited anchor, by the home one, and by the home one behind the visited", () => {
  for (const settings of [{}, { "roaming.anchor": "home" }, { "roaming.nodeWays": "none" }]) {
    const { talk, play } = roam(settings, {}, "bob", "carol");
    talk();
    play(
      "carol: { dial: alice }",
      "expect: { alice: { carol: ringing }, carol: ringback }",
      "alice: { handover: cs }",
      "expect: { alice: { bob: U10, carol: U7 }, msc: [N10, N7] }",
      "wait: 10s",
      "alice: answer",
      "expect: { alice: { bob: held, carol: active }, bob: held-by-peer, voice: [alice, carol] }",
    );
  }
});

test("a stranger can send neither SIP through a border nor voice through its gateway", () => {
  const { lab, talk, sent, events } = roam();
  talk();
  const stranger = new ScriptedPeer(lab.network, "203.0.113.9");
  stranger.send(stranger.write("INVITE", "tel:+15555501002", { body: audio(stranger.address) }), VISITED_BORDER);
  assert.match(stranger.expect(403).line("Warning"), /neither a node of this network/);
  const port = Number(/m=audio (\d+)/.exec(sent("visited.ibcf", /^INVITE/)[0].text)[1]);
  const start = lab.now();
  stranger.send(`\x80\x08${"\x00".repeat(10)}stranger`, { address: "192.0.2.127", port });
  lab.run(500);
  const carriers = events.filter(
    ({ at, kind, bytes }) => at >= start && kind === "datagram" && Buffer.from(bytes).includes("stranger"),
  );
  assert.deepEqual(
    carriers.map(({ from }) => from),
    [stranger.address],
  );
});

test.run();
