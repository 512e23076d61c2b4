import { MSC_CALLS, MSC_SECURE_CALLS, STACK_SLOTS } from "#firmware/limits.js";
import { HEAP_CAP_BYTES } from "#host-sim/lab/backends/engines.js";
import { fullMsc, manyCalls, phoneWithTwoCalls } from "./memory/loads.js";
import { need } from "./support/needs.js";

export const about = "the live memory of a phone and of the MSC on RV32, under the 64 KB cap, and its growth";

const PHONE_BYTES = 24 * 1024;
const FULL_PHONE_BYTES = 36 * 1024;
const HEAP_BYTES = HEAP_CAP_BYTES - 16 * STACK_SLOTS;
const CALLS = 1000;
/** The lab gives every phone the rest: the radio, emergency calls and the extensions. */
const EVERY_FEATURE = {
  flows: { imei: "352099001761481", further: [{ transport: "tcp" }] },
  regEvent: true,
  transfer: { text: true },
};

const WIDE_AND_SECURE = { "voice.codecs": "G722,PCMA", "voice.srtp": "required" };

const bytes = (name, value, atMost) => ({ name, value, unit: "bytes", atMost, exact: true });

async function mscFigure(name, whileRinging, settings, calls = MSC_CALLS) {
  const { peakLiveBytes, refusal, access } = await fullMsc(whileRinging, settings, calls);
  if (access !== "lte" || !refusal?.includes("no room"))
    throw new Error("The MSC did not refuse the call past its limit.");
  return bytes(`MSC, peak with ${calls} calls handed over at once, ${name}`, peakLiveBytes, HEAP_BYTES);
}

async function growthFigures(name, device) {
  const [early, late] = await manyCalls(device, CALLS);
  return [
    bytes(`${name}, at rest after 10 calls`, early.liveBytes),
    bytes(`${name}, growth from 10 calls to ${CALLS}`, late.liveBytes - early.liveBytes, 0),
    { name: `${name}, new XS keys from 10 calls to ${CALLS}`, value: late.keys - early.keys, unit: "keys", atMost: 0 },
  ];
}

export async function measure() {
  need("rv32");
  const figures = [
    bytes("Phone, peak with two calls", (await phoneWithTwoCalls()).peakLiveBytes, PHONE_BYTES),
    bytes(
      "Phone, the same with every feature and two flows",
      (await phoneWithTwoCalls(EVERY_FEATURE)).peakLiveBytes,
      FULL_PHONE_BYTES,
    ),
    bytes(
      "Phone, the same as the first with G.722 and SRTP",
      (await phoneWithTwoCalls({}, WIDE_AND_SECURE)).peakLiveBytes,
      FULL_PHONE_BYTES,
    ),
    await mscFigure("active", false),
    await mscFigure("ringing", true),
    await mscFigure("ringing, state-in-200", true, { "srvcc.profile": "state-in-200" }),
    await mscFigure("ringing, under SRTP", true, WIDE_AND_SECURE, MSC_SECURE_CALLS),
    ...(await growthFigures("Phone", "alice")),
    ...(await growthFigures("MSC", "msc")),
  ];
  const notes = [`Each device has ${HEAP_CAP_BYTES} bytes, of which its stack takes ${16 * STACK_SLOTS}.`];
  return { figures, notes };
}
