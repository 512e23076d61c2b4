import assert from "node:assert/strict";
import { FRAME_MS, FRAME_SAMPLES } from "#firmware/media/rtp.js";
import { onRv32 } from "./support/rv32.js";

export const about =
  "One 20 ms voice frame in both directions on RV32: G.711, RTP, RTCP's counts and the concealing jitter buffer";

const GUEST = new URL("media/guest.js", import.meta.url);
const FRAMES = 200;
const PORT = 40000;
const PEER = { address: "192.0.2.2", port: 5000 };

/** The phone gets back each packet that it sends, so what it plays shows that both directions worked. */
function countFrame(payloadType) {
  const settings = { port: PORT, path: { ...PEER, payloadType, eventType: 101, listening: true } };
  return onRv32(GUEST, { settings }, ({ platform, count }) => {
    const instructions = count(() => {
      for (let frame = 0; frame < FRAMES; frame++) {
        platform.wait(FRAME_MS);
        platform.receivers.get(PORT).onDatagram(
          platform.sent.findLast((packet) => (packet[1] & 0x7f) === payloadType),
          PEER,
        );
      }
    });
    const spoken = new Int16Array(FRAME_SAMPLES);
    platform.openAudio().capture(spoken);
    const isHeard = (frame) => frame.every((sample, at) => Math.abs(sample - spoken[at]) < 300);
    assert.ok(platform.played.slice(-FRAMES + 3).every(isHeard), "the voice did not come through");
    return Math.round(instructions / FRAMES);
  });
}

export async function measure() {
  const rv32 = { "A-law": await countFrame(8), "µ-law": await countFrame(0) };
  const figureOf = ([law, value]) => ({
    name: `RV32, a frame of ${law}`,
    value,
    unit: "instructions",
    atMost: 200_000,
    exact: true,
  });
  return { figures: Object.entries(rv32).map(figureOf), json: { rv32 } };
}
