// baresip and linphone call `baton phone` and are called by it, in G.722 and under SRTP. Each side's recording is measured.
// A peer that has SRTP demands it.
import { benchTest } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { startBaresip } from "../support/peers.js";
import { test } from "../support/test.js";
import { hears, toneWav } from "../support/tones.js";
import { startLinphone } from "./linphone.js";

await enterNamespace();

const DOOR = "sip:door@127.0.0.1:5070";
const DESK = "sip:desk@127.0.0.1:5080";

const PEERS = {
  async baresip(bench, { codec, srtp, sound }) {
    const modules = [codec === "G722" ? "g722" : "g711", "srtp"];
    const parameters = `;answermode=auto${srtp ? ";mediaenc=srtp-mand" : ""}`;
    const { recording, send } = await startBaresip(bench, { uri: DESK, modules, parameters, sound });
    return { recording, dial: (uri) => send("dial", uri) };
  },
  linphone: startLinphone,
};

for (const [name, start] of Object.entries(PEERS)) {
  for (const [codec, policy] of [
    ["G722", "off"],
    ["PCMA", "required"],
    ["G722", "optional"],
  ]) {
    for (const isCaller of [true, false]) {
      benchTest(
        `${name} ${isCaller ? "calls" : "is called"} in ${codec}, with SRTP ${policy} here`,
        [name],
        async (bench) => {
          // The wideband tones are above all that G.711 can carry.
          const [rate, ours, theirs] = codec === "G722" ? [16000, 5000, 6000] : [8000, 700, 1300];
          const peer = await start(bench, { codec, srtp: policy !== "off", sound: toneWav(theirs, 30, rate) });
          const heard = bench.path("door.wav");
          const door = bench.phone(
            DOOR,
            `--listen 127.0.0.1:5070 --codecs ${codec.toLowerCase()} --srtp ${policy} --sample-rate ${rate}`,
            `--play ${bench.write("play.wav", toneWav(ours, 1, rate))} --record ${heard}`,
            isCaller ? "--auto-answer" : `--call ${DESK}`,
          );
          await door.says(/listening/);
          if (isCaller) peer.dial(DOOR);
          await door.next("connected");
          await Promise.all([hears(heard, theirs, rate), hears(peer.recording, ours, rate)]);
        },
      );
    }
  }
}

test.run();
