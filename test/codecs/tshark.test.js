// What has no published vector is judged by tshark.
import { encodeCc } from "#firmware/cs/codec.js";
import { handoverCommandBytes, handoverCompleteBytes, handoverFailureBytes } from "#firmware/link/radio.js";
import { newRtpPacket } from "#firmware/media/rtp.js";
import { decodeNas, EmmCause, encodeNas } from "#firmware/nas/codec.js";
import { formatSdp, formatStreams } from "#firmware/sdp/sdp.js";
import { offerVoice } from "#firmware/sdp/voice.js";
import { encodeSv } from "#firmware/sv/codec.js";
import { AVPS } from "#host-sim/diameter/dictionary.js";
import { avp, Avps, encodeDiameter } from "#host-sim/diameter/message.js";
import { assert, test } from "../support/test.js";
import { dissect } from "./support.js";

const FAULT = /Malformed|Expert Info \((Warning|Error|Note)/;

/** Each case is a dissector, the bytes, and what tshark must say of them. */
function expectDecoded(cases) {
  const descriptions = dissect(cases);
  cases.forEach(([, , ...patterns], at) => {
    assert.doesNotMatch(descriptions[at], FAULT);
    for (const pattern of patterns) assert.match(descriptions[at], pattern);
  });
}

test("the radio resource and call control messages", ["tshark"], () => {
  const dtap = (...rest) => ["gsm_a_dtap", ...rest];
  expectDecoded([
    dtap(handoverCommandBytes(77), /Handover Command/, /reference value: 77/, /TCH\/F/),
    dtap(handoverCompleteBytes(), /Handover Complete/, /Normal event/),
    dtap(handoverFailureBytes(), /Handover Failure/, /Abnormal release, timer expired/),
    dtap(encodeCc(0, "SETUP", { called: "*21#" }), /Number: \*21#/, /Type of number: unknown/),
    dtap(encodeCc(8, "DISCONNECT", { cause: 17, location: 2, progress: 8 }), /User busy/, /In-band information/),
    dtap(encodeCc(8, "FACILITY", { heldByPeer: false }), /callRetrieved/),
  ]);
});

test("the NAS messages, which also read back", ["tshark"], () => {
  const accept = { type: "Attach Accept", plmn: "310410", address: "192.0.2.7", temporaryId: 5, imsVoice: false };
  const cases = [
    [
      { type: "Notification" },
      /Notification \(0xdb\)/,
      /SRVCC handover cancelled, IMS session re-establishment required/,
    ],
    [
      { type: "Attach Reject", cause: EmmCause.notAllowed },
      /Attach reject/,
      /EPS services and non-EPS services not allowed/,
    ],
    [{ type: "Attach Reject", cause: EmmCause.networkFailure }, /Network failure/],
    [
      { type: "Attach Request", imsi: "00101123456789", srvccCapable: false },
      /IMSI: 00101123456789\n/,
      /SRVCC.*not supported/,
    ],
    [
      accept,
      /MCC\): .*\(310\)/,
      /MNC\): .*\(410\)/,
      /192\.0\.2\.7/,
      /M-TMSI: (0x00000005|5 )/,
      /IMS voice over PS.*Not supported/,
    ],
  ];
  expectDecoded(cases.map(([message, ...patterns]) => ["nas-eps_plain", encodeNas(message), ...patterns]));
  for (const [message] of cases) assert.deepEqual(decodeNas(encodeNas(message)), message);
});

test("every Diameter attribute has tshark's name for its code", ["tshark"], () => {
  const samples = { text: "1", number: 1, address: "192.0.2.1", group: [avp("User-Name", "a")] };
  const header = { flags: 0xc0, command: 303, application: 16777216, hopByHop: 1, endToEnd: 1 };
  const names = Object.keys(AVPS);
  const descriptions = dissect(
    names.map((name) => {
      const avps = new Avps([
        avp(name, samples[AVPS[name].format] ?? Uint8Array.of(0, 0xf1, 0x10)),
        avp("Origin-Host", "hss.test"),
      ]);
      return ["diameter", encodeDiameter({ ...header, avps })];
    }),
  );
  const theirs = descriptions.map((text) => /AVP: (?:3GPP-|Cx-)?([\w-]+)\(/.exec(text)?.[1].toLowerCase());
  assert.deepEqual(
    theirs,
    names.map((name) => name.toLowerCase()),
  );
});

test("RTP, SDP, and an Sv container too long for its length octet", ["tshark"], () => {
  const header = { marker: true, payloadType: 8, sequence: 0x10002, timestamp: -160, source: 0xdeadbeef };
  const offer = formatSdp(7, 1, "192.0.2.1", formatStreams(offerVoice({ address: "192.0.2.1", port: 4000 }, true)));
  const response = {
    type: "PS to CS Response",
    tunnel: 1,
    sequence: 0x7fffff,
    cause: 16,
    container: new Uint8Array(300),
  };
  expectDecoded([
    [
      "rtp",
      newRtpPacket(header, 160),
      /Marker: True/,
      /PCMA/,
      /Sequence number: 2\n/,
      /Timestamp: 4294967136/,
      /0xdeadbeef/,
    ],
    ["sdp", Buffer.from(offer), /Media Port: 4000/, /MIME Type: PCMA/, /MIME Type: telephone-event/, /sendonly/],
    ["gtpv2", encodeSv(response), /SRVCC PS to CS Response/, /8388607/, /IE Length: 301/],
  ]);
});

test.run();
