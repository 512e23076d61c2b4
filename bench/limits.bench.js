import assert from "node:assert/strict";
import { encodeCc } from "#firmware/cs/codec.js";
import { encodeCbor } from "#firmware/link/cbor.js";
import { encodeNas } from "#firmware/nas/codec.js";
import { encodeSv } from "#firmware/sv/codec.js";
import { DiameterConnection } from "#host-sim/diameter/connection.js";
import { avp, Avps, encodeDiameter } from "#host-sim/diameter/message.js";
import { benchPlatform, onRv32 } from "./support/rv32.js";

export const about = "Each decoder's time and memory at ten times the usual size, and its refusal past the limit";

const GUEST = new URL("limits/guest.js", import.meta.url);
/** Linear is 10 or less. The rest allows for collections, and for sizes that are not exactly tenfold. */
const MOST_RATIO = 12;

const join = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
const times = (count, piece) => join(...Array.from({ length: count }, (_, at) => piece(at)));
const HEAD =
  "INFO sip:b@example.com SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1\r\nCall-ID: 1\r\nCSeq: 1 INFO\r\nFrom: <sip:a@example.com>;tag=1\r\nTo: <sip:b@example.com>\r\n";

function sv(scale) {
  const container = Uint8Array.of(1);
  const request = encodeSv({ type: "PS to CS Request", tunnel: 0, sequence: 1, imsi: "001010000000001", container });
  const bytes = join(
    request,
    times(6 * scale, () => [200, 0, 8, 0, ...Array(8).fill(1)]),
  );
  bytes.writeUInt16BE(bytes.length - 4, 2);
  return bytes;
}

/** At 1, as many headers, lines, elements or bytes as real peers send. The small ones have no limit but their carrier's. */
const INPUTS = {
  SIP: (scale) =>
    join(
      HEAD,
      times(12 * scale - 5, (at) => `X-Header-${at}: ${"v".repeat(30)}\r\n`),
      "\r\n",
    ),
  SDP: (scale) =>
    join(
      "v=0\r\nc=IN IP4 192.0.2.1\r\nm=audio 4000 RTP/AVP 8\r\n",
      times(15 * scale - 3, (at) => `a=fmtp:${at} mode-set=0,2\r\n`),
    ),
  XML: (scale) =>
    join(
      "<a>",
      times(6 * scale - 1, (at) => `<b c="${at}">some text</b>`),
      "</a>",
    ),
  multipart: (scale) =>
    join(
      HEAD,
      "Content-Type: multipart/mixed;boundary=b\r\n\r\n",
      times(2, () => `--b\r\nContent-Type: text/plain\r\n\r\n${"a line of text\r\n".repeat(16 * scale)}`),
      "--b--",
    ),
  CBOR: (scale) => encodeCbor({ calls: Array.from({ length: 12 * scale - 2 }, (_, at) => `call ${at}`) }),
  RTP: (scale) => join([0x80, 8], Array(10 + 160 * scale).fill(1)),
  NAS: (scale) =>
    join(
      encodeNas({ type: "Attach Request", imsi: "001010000000001", srvccCapable: true }),
      times(8 * scale, () => [0x4e, 2, 0, 0]),
    ),
  "call control": (scale) =>
    join(
      encodeCc(0, "SETUP", { called: "15" }),
      times(4 * scale, () => [0x7e, 2, 0, 0]),
    ),
  Sv: sv,
  STUN: (scale) =>
    join(
      [1, 1, 0, 0, 0x21, 0x12, 0xa4, 0x42],
      Array(12).fill(0),
      times(3 * scale, () => [0x80, 0x22, 0, 4, 0, 0, 0, 0]),
    ),
};
const LIMITED = ["SIP", "SDP", "XML", "multipart", "CBOR"];
const PAST_THE_LIMIT = 20;

function countAll() {
  return onRv32(GUEST, {}, ({ device, platform, count }) => {
    function cost(name, scale) {
      const input = new Uint8Array(INPUTS[name](scale));
      platform.stored.set("input", input);
      device.call("load");
      const before = device.memory().liveBytes;
      const instructions = count(() =>
        assert.equal(device.call("read", name), scale !== PAST_THE_LIMIT, `${name} at ${scale}`),
      );
      return { size: input.length, instructions, bytes: input.length + device.memory().liveBytes - before };
    }
    return Object.keys(INPUTS).map((name) => ({
      name,
      usual: cost(name, 1),
      tenfold: cost(name, 10),
      refused: LIMITED.includes(name) ? cost(name, PAST_THE_LIMIT) : undefined,
    }));
  });
}

/** Diameter runs on the host alone. The message arrives four bytes at a time, which is the worst for its framing. */
function diameterRatio() {
  const owner = {
    platform: benchPlatform(),
    identity: { host: "a", realm: "b", applications: [] },
    onLost: assert.fail,
  };
  const [usual, tenfold] = [1, 10].map((scale) => {
    const avps = new Avps(Array.from({ length: 40 * scale }, () => avp("User-Name", "a".repeat(40))));
    const bytes = encodeDiameter({ flags: 0x80, command: 257, application: 0, hopByHop: 1, endToEnd: 1, avps });
    return () => {
      const connection = new DiameterConnection(owner, () => ({ write() {} }));
      const start = performance.now();
      for (let at = 0; at < bytes.length; at += 4) connection.onData(bytes.subarray(at, at + 4));
      assert.ok(connection.isOpen);
      return performance.now() - start;
    };
  });
  const rounds = Array.from({ length: 60 }, () => [usual(), tenfold()]);
  return Math.min(...rounds.map(([, ms]) => ms)) / Math.min(...rounds.map(([ms]) => ms));
}

export async function measure() {
  const costs = await countAll();
  const round = (value) => Math.round(10 * value) / 10;
  const ratio = ({ usual, tenfold }, kind) => round(tenfold[kind] / usual[kind]);
  const worst = (name, values, atMost) => ({ name, value: Math.max(...values), unit: "times", atMost });
  const refusals = costs.flatMap(({ refused, tenfold }) =>
    refused ? round(refused.instructions / tenfold.instructions) : [],
  );
  return {
    figures: [
      worst(
        "RV32, instructions at ten times the size, the worst decoder",
        costs.map((each) => ratio(each, "instructions")),
        MOST_RATIO,
      ),
      worst(
        "RV32, memory at ten times the size, the worst decoder",
        costs.map((each) => ratio(each, "bytes")),
        MOST_RATIO,
      ),
      worst("RV32, a refusal at twenty times, over the reading of ten times", refusals, 2),
      { ...worst("Node, Diameter's time at ten times the size", [round(diameterRatio())], MOST_RATIO), slack: 0.5 },
    ],
    tables: [
      [
        ["Decoder", "Bytes", "Tenfold", "Instructions", "Times", "Memory", "Times", "To refuse"],
        ...costs.map((each) => [
          ...[each.name, each.usual.size, each.tenfold.size, each.usual.instructions, ratio(each, "instructions")],
          ...[each.usual.bytes, ratio(each, "bytes"), each.refused?.instructions],
        ]),
      ],
    ],
  };
}
