// Offers and answers that bend RFC 3264, for a plain phone, one with several streams, and one behind the anchor.
import { streams } from "#firmware/ue/features/streams/streams.js";
import { audio } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { callToPat, rtpBytes } from "./rtp-support.js";
import { extendedPhone, PEER, PHONE } from "./support.js";

const phones = () => [extendedPhone(), extendedPhone({}, { streams: streams({ text: true }) })];
const RELIABLE = ["Require: 100rel", "RSeq: 1", "Allow: UPDATE"];
const VIDEO = "m=video 7002 RTP/AVP 31";
const before = (line, sdp) => sdp.replace("m=audio", `${line}\r\nm=audio`);

/** Whether the phone plays what the peer sends to the port in its offer. */
function hears({ network, peer }, invite) {
  const { tap } = network;
  let isHeard = false;
  network.tap = (event) => (isHeard ||= event.kind === "audio" && event.samples.every((sample) => sample === 32256));
  const port = Number(/m=audio (\d+)/.exec(invite.content)[1]);
  for (let sequence = 0; sequence < 6; sequence++, peer.wait(20))
    peer.socket.send(rtpBytes({ sequence, timestamp: 160 * sequence }, new Array(160).fill(0xaa)), { ...PHONE, port });
  network.tap = tap;
  return isHeard;
}

test("an answer with a stream that was not offered, before the audio or after it, still talks both ways", () => {
  for (const body of [
    before(VIDEO, audio(PEER)),
    before("m=video 0 RTP/AVP 31", audio(PEER)),
    before("m=audio 0 RTP/SAVP 8", audio(PEER)),
    audio(PEER, { lines: [VIDEO] }),
  ])
    for (const bench of phones()) {
      const { phone, peer, voicePort } = bench;
      const call = phone.dial("desk");
      const invite = peer.expect("INVITE");
      peer.respond(invite, 200, { body });
      assert.deepEqual([voicePort(), hears(bench, invite)], [7000, true], body);
      for (const change of ["hold", "resume"]) {
        call[change]();
        peer.respond(peer.expect("INVITE"), 200, { body });
        peer.wait(10);
      }
      assert.equal(voicePort(), 7000);
    }
});

test("an answer that sorts the streams its own way, or leaves one out, is matched by kind", () => {
  const text = "m=text 7004 RTP/AVP 98\r\na=rtpmap:98 t140/1000";
  for (const [body, kinds] of [
    [audio(PEER, { lines: [text] }), ["text", "audio"]],
    [audio(PEER), ["audio"]],
  ]) {
    const [, { phone, peer, voicePort }] = phones();
    const call = phone.dial("desk", { streams: "text,audio" });
    peer.respond(peer.expect("INVITE"), 200, { body });
    assert.equal(voicePort(), 7000);
    assert.deepEqual(
      call.leg.media.tracks.map(({ kind }) => kind),
      kinds,
    );
  }
});

test("an answer with nothing that was offered ends the call with the reason", () => {
  for (const stream of [VIDEO, "m=text 7004 RTP/AVP 98\r\na=rtpmap:98 t140/1000"])
    for (const { phone, peer } of phones()) {
      phone.dial("desk");
      peer.respond(peer.expect("INVITE"), 200, { body: audio(PEER).replace(/m=audio.*/s, `${stream}\r\n`) });
      assert.match(peer.expect("BYE").line("Reason"), /the peer's answer has no G.711 audio/);
    }
});

test("an offer of RTP/AVPF makes a call that keeps that profile and agrees to no feedback; SRTP is still refused", () => {
  const offer = (profile) => audio(PEER, { lines: ["a=rtcp-fb:* trr-int 5000"] }).replace("RTP/AVP", profile);
  for (const { phone, peer, invite, senderFor, voicePort } of phones()) {
    invite([], offer("RTP/SAVPF"));
    peer.expect(488);
    invite([], offer("RTP/AVPF"));
    peer.expect(180);
    phone.calls[0].answer();
    const ok = peer.expect(200);
    senderFor(ok)("ACK", { cseq: 1 });
    assert.equal(voicePort(), 7000);
    phone.calls[0].hold();
    for (const { content } of [ok, peer.expect("INVITE")]) {
      assert.match(content, /^m=audio \d+ RTP\/AVPF 8/m);
      assert.doesNotMatch(content, /rtcp-fb/);
    }
  }
});

function earlyCall({ phone, peer }, body = audio(PEER)) {
  const call = phone.dial("desk");
  const invite = peer.expect("INVITE");
  peer.respond(invite, 183, { headers: RELIABLE, body });
  peer.respond(peer.expect("PRACK"), 200);
  return { call, invite };
}

test("voice follows a 200, or a 180, that names another port than the reliable 183", () => {
  for (const status of [200, 180])
    for (const bench of phones()) {
      const { invite } = earlyCall(bench);
      bench.peer.respond(invite, status, { body: audio(PEER, { port: 7200 }) });
      if (status === 180) bench.peer.respond(invite, 200);
      assert.equal(bench.voicePort(), 7200);
    }
});

test("so do the codec and the direction, after an announcement that only sent", () => {
  for (const bench of phones()) {
    const { call, invite } = earlyCall(bench, audio(PEER, { lines: ["a=sendonly"] }));
    bench.peer.respond(invite, 200, { body: audio(PEER, { formats: "0" }) });
    assert.deepEqual([bench.voicePort(), bench.rtp.at(-1).bytes[1] & 0x7f, call.leg.heldByPeer], [7000, 0, false]);
  }
});

test("a 200 that only repeats the 183 does not undo an UPDATE that came between", () => {
  for (const [last, port] of [
    [7000, 7100],
    [7200, 7200],
  ])
    for (const bench of phones()) {
      const { peer } = bench;
      const { invite } = earlyCall(bench);
      const dialog = peer.dialogOf(invite);
      peer.send(peer.write("UPDATE", dialog.target, { dialog, body: audio(PEER, { port: 7100 }) }), PHONE);
      peer.expect(200, "UPDATE");
      peer.respond(invite, 200, { body: audio(PEER, { port: last }) });
      assert.equal(bench.voicePort(), port);
    }
});

test("the anchor and the MSC follow such a 200, with video first, too", () => {
  for (const first of [[], ["alice: { handover: cs }", "expect: { alice: circuit }"]]) {
    const { peer, invite, play, events } = callToPat(...first);
    peer.respond(invite, 183, { headers: RELIABLE, body: audio(peer.address) });
    peer.respond(peer.expect("PRACK"), 200);
    peer.wait(200);
    peer.respond(invite, 200, { body: before(VIDEO, audio(peer.address, { port: 7200 })) });
    play("expect: { alice: active }", "wait: 500ms");
    const last = events.findLast(({ kind, bytes }) => kind === "datagram" && bytes[0] === 0x80);
    const toPat = events.findLast(
      ({ kind, destination }) => kind === "datagram" && destination.address === peer.address,
    );
    assert.deepEqual([toPat.destination.port, last.at - toPat.at < 40], [7200, true]);
  }
});

test.run();
