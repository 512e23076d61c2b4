// baresip as the far end of a call that goes to the circuit and back, and of one whose phone changes its address.
import { nodePlatform, Phone } from "#host-sim/phone.js";
import { toneShare } from "#host-sim/trace/voice/tones.js";
import { benchTest, until } from "../support/bench.js";
import { DOMAIN } from "../support/lab.js";
import { movingPlatform } from "../support/moving-platform.js";
import { enterNamespace } from "../support/namespace.js";
import { BARESIP_HERTZ, mqttClient, startBaresip, startKamailio } from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { hears } from "../support/tones.js";

await enterNamespace();

const HERTZ = 700;

benchTest("baresip stays in a call that goes to the circuit and back", ["baresip"], async (bench) => {
  const lab = `version: 1\nphones:\n  alice: { tone: ${HERTZ}, autoAnswer: true, record: alice.wav }\n`;
  await bench.net(`--lab ${bench.write("lab.yaml", lab)}`);
  const client = await mqttClient(bench, "mqtt://127.0.0.1:1883");
  const baresip = await startBaresip(bench, { uri: `sip:carol@${DOMAIN}`, password: "carol-test" });
  const talk = () => Promise.all([hears(baresip.recording, HERTZ), hears(bench.path("alice.wav"), BARESIP_HERTZ)]);
  const isAt = async (access) => {
    const status = await client.command("alice", "status");
    return status.access === access && status.calls[0].circuit === (access === "lte" ? undefined : "U10");
  };
  baresip.send("dial", `sip:alice@${DOMAIN}`);
  await talk();
  for (const [to, access] of Object.entries({ cs: "circuit", lte: "lte" })) {
    await client.command("alice", "handover", { to });
    await until(`alice's call on ${access}`, () => isAt(access));
    await talk();
  }
  await client.command("alice", "dtmf", { digits: "7" });
  await baresip.next("CALL_DTMF_START", { param: "7" });
  await client.command("alice", "hangup");
  await baresip.next("CALL_CLOSED");
});

for (const transport of ["udp", "tcp"]) {
  benchTest(
    `baresip follows a change of address through Kamailio, over ${transport}`,
    ["kamailio", "baresip"],
    async (bench) => {
      await startKamailio(bench);
      const baresip = await startBaresip(bench, { uri: "sip:desk@pbx.example.com", password: "secret" });
      let [sample, heard] = [0, 0];
      const capture = (frame) =>
        frame.forEach((_, at) => (frame[at] = 8000 * Math.sin((2 * Math.PI * HERTZ * sample++) / 8000)));
      const play = (frame) => (heard += Number(toneShare(frame, BARESIP_HERTZ) > 0.8));
      const device = movingPlatform(nodePlatform({ address: "127.0.0.2", capture, play }));
      const account = { uri: "sip:door@pbx.example.com", password: "secret", proxy: "127.0.0.1:5060", transport };
      const phone = new Phone(device.platform, { account, port: 5070 });
      bench.cleanups.push(() => phone.close());
      const talk = () => {
        heard = 0;
        return Promise.all([hears(baresip.recording, HERTZ), until("baresip's voice", () => heard > 25)]);
      };
      await until("the registration", () => phone.isRegistered);
      const call = phone.dial("desk");
      await baresip.next("CALL_INCOMING");
      baresip.send("accept");
      await talk();
      device.rejoin("127.0.0.3");
      phone.refresh();
      await talk();
      assert.equal(call.state, "connected");
      baresip.send("hangup");
      await until("the BYE at the new address", () => call.state === "ended");
    },
  );
}

test.run();
