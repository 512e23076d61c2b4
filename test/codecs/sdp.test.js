import { readFileSync } from "node:fs";
import { SDP_FORMATS, SDP_LINES, SDP_STREAMS } from "#firmware/limits.js";
import { formatSdp, formatStreams, parseSdp } from "#firmware/sdp/sdp.js";
import { answerVoice, offerVoice, voicePathOf } from "#firmware/sdp/voice.js";
import { assert, test } from "../support/test.js";

const LOCAL = { address: "192.0.2.9", port: 4000 };
const bodyOf = (name) =>
  readFileSync(new URL(`../../bench/corpus/${name}.sip`, import.meta.url), "utf8").split("\r\n\r\n")[1];
const sdp = (...lines) =>
  ["v=0", "o=- 1 1 IN IP4 192.0.2.1", "s=-", "c=IN IP4 192.0.2.1", "t=0 0", ...lines, ""].join("\r\n");
const linesOf = (streams) => formatStreams(streams).split("\r\n").slice(3, -1);
const AUDIO = "m=audio 5000 RTP/AVP 0";

test("a VoLTE offer is answered with A-law and its own 8 kHz event type", () => {
  const offer = parseSdp(bodyOf("4-invite-volte"));
  assert.deepEqual(voicePathOf(offer), {
    address: "198.51.100.162",
    port: 40012,
    payloadType: 8,
    eventType: 101,
    listening: true,
  });
  assert.equal(
    formatSdp(7, 2, LOCAL.address, formatStreams(answerVoice(LOCAL, false, offer))),
    "v=0\r\no=- 7 2 IN IP4 192.0.2.9\r\ns=-\r\nc=IN IP4 192.0.2.9\r\nt=0 0\r\nm=audio 4000 RTP/AVP 8 101\r\n" +
      "a=rtpmap:8 PCMA/8000\r\na=rtpmap:101 telephone-event/8000\r\na=fmtp:101 0-15\r\na=ptime:20\r\na=maxptime:200\r\na=sendrecv\r\n",
  );
});

test("an offer with no G.711, or only encrypted, has no answer", () => {
  for (const text of [bodyOf("5-183-volte"), sdp("m=audio 5000 RTP/SAVP 0"), sdp("m=audio 0 RTP/AVP 0"), sdp()])
    assert.equal(answerVoice(LOCAL, false, parseSdp(text)), undefined);
});

test("every stream is answered in order, and a later offer keeps their places", () => {
  const offer = parseSdp(sdp("m=video 5002 RTP/AVP 96 97", "a=rtpmap:96 H264/90000", AUDIO, "m=audio 5004 RTP/AVP 8"));
  const answer = answerVoice(LOCAL, false, offer);
  const media = (streams) => linesOf(streams).filter((line) => line.startsWith("m="));
  assert.deepEqual(media(answer), ["m=video 0 RTP/AVP 96", "m=audio 4000 RTP/AVP 0", "m=audio 0 RTP/AVP 8"]);
  assert.deepEqual(media(offerVoice(LOCAL, true, answer)), [
    "m=video 0 RTP/AVP 96",
    "m=audio 4000 RTP/AVP 0 8 101",
    "m=audio 0 RTP/AVP 8",
  ]);
});

test("the voice is the first audio stream that we can speak", () => {
  const offer = parseSdp(sdp("m=audio 5002 RTP/AVP 96", "a=rtpmap:96 opus/48000/2", AUDIO));
  assert.equal(voicePathOf(offer).port, 5000);
  assert.deepEqual(
    answerVoice(LOCAL, false, offer).map(({ port }) => port),
    [0, 4000],
  );
});

test("the answer's direction mirrors the offer's, less what holding takes away", () => {
  for (const [offered, free, holding] of [
    ["sendrecv", "sendrecv", "sendonly"],
    ["sendonly", "recvonly", "inactive"],
    ["recvonly", "sendonly", "sendonly"],
    ["inactive", "inactive", "inactive"],
  ]) {
    for (const offer of [sdp(AUDIO, `a=${offered}`), sdp(`a=${offered}`, AUDIO)].map(parseSdp))
      assert.deepEqual(
        [false, true].map((held) => answerVoice(LOCAL, held, offer)[0].direction),
        [free, holding],
      );
  }
  assert.equal(voicePathOf(parseSdp(sdp(AUDIO, "c=IN IP4 0.0.0.0"))).listening, false);
});

test("a stream's own address wins, IPv6 too, and survives being written again", () => {
  const streams = parseSdp(sdp(AUDIO, "m=audio 5002/2 RTP/AVP 8", "c=IN IP6 2001:db8::1", "b=AS:64"));
  assert.deepEqual(
    streams.map(({ address, port }) => [address, port]),
    [
      ["192.0.2.1", 5000],
      ["2001:db8::1", 5002],
    ],
  );
  assert.deepEqual(linesOf(streams).slice(2), [
    "m=audio 5002 RTP/AVP 8",
    "c=IN IP6 2001:db8::1",
    "b=AS:64",
    "a=sendrecv",
  ]);
});

test("LF line ends, trailing blanks and a missing last line end change nothing", () => {
  const text = bodyOf("6-invite-pbx");
  for (const other of [text.replaceAll("\r", ""), text.replaceAll("\r", " \r"), text.trimEnd(), `${text}\r\n`])
    assert.deepEqual(parseSdp(other), parseSdp(text));
});

test("what is broken or past a limit is refused", () => {
  assert.equal(parseSdp(sdp(...Array(SDP_STREAMS).fill(AUDIO))).length, SDP_STREAMS);
  for (const text of [
    "",
    `v=1\r\n${AUDIO}`,
    `v=0\r\n${AUDIO}`,
    sdp("m=audio 65536 RTP/AVP 0"),
    sdp("m=audio 5000 RTP/AVP"),
    sdp(AUDIO + " 8".repeat(SDP_FORMATS)),
    sdp(AUDIO, "c=IN IP4"),
    sdp(AUDIO, "a=x\rm=video 1 RTP/AVP 96"),
    sdp(...Array(SDP_STREAMS + 1).fill(AUDIO)),
    sdp(AUDIO, ...Array(SDP_LINES).fill("a=x")),
  ])
    assert.equal(parseSdp(text), undefined, text);
});

test.run();
