// `baton phone` as an ordinary SIP phone: Kamailio is its registrar and proxy, and baresip the other party.
import { benchTest } from "../support/bench.js";
import { authority } from "../support/certificates.js";
import { enterNamespace } from "../support/namespace.js";
import {
  BARESIP_HERTZ,
  mqttClient,
  startBaresip,
  startKamailio,
  startKamailioWithTls,
  startMosquitto,
  startSipp,
} from "../support/peers.js";
import { assert, test } from "../support/test.js";
import { hears, toneWav } from "../support/tones.js";

await enterNamespace();

const DOOR = "sip:door@pbx.example.com";
const DOOR_HERTZ = 900;
const PROXY = "--proxy 127.0.0.1:5060";
const EARLY_MEDIA = new URL("sipp-early-media.xml", import.meta.url);
const ALAW_1000_HERTZ = Buffer.from("d5838a83d5030a03", "hex");

for (const transport of ["udp", "tcp", "tls"]) {
  benchTest(
    `over ${transport}: calls each way, early media, hold, DTMF, cancel and busy`,
    ["kamailio", "baresip", "mosquitto", "sipp", ...(transport === "tls" ? ["kamailio-tls"] : [])],
    async (bench) => {
      const ca = transport === "tls" && authority(bench.folder);
      const started = ca ? startKamailioWithTls(bench, ca.issue("DNS:pbx.example.com")) : startKamailio(bench);
      const [kamailio] = await Promise.all([started, startMosquitto(bench, 1883)]);
      bench.write("tone.wav", toneWav(DOOR_HERTZ, 1));
      const options = `--transport ${transport} --play tone.wav --record door.wav --broker mqtt://127.0.0.1 --device door`;
      const door = bench.phone(
        DOOR,
        "--password secret",
        ca ? `--proxy 127.0.0.1 --ca ${ca.certificate}` : PROXY,
        options,
      );
      const baresip = await startBaresip(bench, {
        uri: "sip:desk@pbx.example.com",
        earlyUri: "sip:queue@pbx.example.com",
        password: "secret",
        transport,
      });
      const remote = await mqttClient(bench, "mqtt://127.0.0.1");
      const command = (name, members) => remote.command("door", name, members);
      const doorHears = () => hears(bench.path("door.wav"), BARESIP_HERTZ);
      const talk = () => Promise.all([hears(baresip.recording, DOOR_HERTZ), doorHears()]);
      await door.next("registered");

      // The door calls, and hangs up.
      await command("dial", { to: "desk" });
      await door.next("ringing");
      await kamailio.says(new RegExp(`accepted INVITE from door over ${transport}: <null> Digest .*algorithm=MD5`));
      baresip.send("accept");
      await door.next("connected");
      await talk();
      await command("dtmf", { digits: "4#" });
      for (const param of "4#") await baresip.next("CALL_DTMF_START", { param });
      baresip.send("sndcode", "7");
      await door.next("dtmf", { digit: "7" });
      await command("hold");
      await door.next("held", { by: "local" });
      await command("resume");
      await door.next("resumed", { by: "local" });
      await doorHears();
      await command("hangup");
      await baresip.next("CALL_CLOSED");

      // The desk calls, and hangs up.
      baresip.send("dial", "sip:door@pbx.example.com");
      await door.next("incoming");
      await command("answer");
      await baresip.next("CALL_ESTABLISHED");
      await talk();
      baresip.send("hold");
      await door.next("held", { by: "remote" });
      baresip.send("resume");
      await door.next("resumed", { by: "remote" });
      await doorHears();
      baresip.send("hangup");
      await door.next("ended", { by: "remote", cause: 16 });
      await baresip.next("CALL_CLOSED");

      // Each gives up while the other rings.
      await command("dial", { to: "desk" });
      await door.next("ringing");
      await command("hangup");
      await baresip.next("CALL_CLOSED");
      baresip.send("dial", "sip:door@pbx.example.com");
      await baresip.next("CALL_RINGING");
      baresip.send("hangup");
      await door.next("ended", { by: "remote" });
      await baresip.next("CALL_CLOSED");

      // Each turns the other away.
      await command("dial", { to: "desk" });
      await door.next("ringing");
      baresip.send("hangup");
      assert.match((await door.next("failed")).reason, /486/);
      await door.next("ended", { cause: 17 });
      await baresip.next("CALL_CLOSED");
      baresip.send("dial", "sip:door@pbx.example.com");
      await door.next("incoming");
      await command("reject");
      assert.match((await baresip.next("CALL_CLOSED")).param, /^(486|603) /);
      assert.equal(door.events.filter(({ event }) => event === "failed").length, 1);

      // baresip offers early media, but is silent until it answers. SIPp sends some.
      await command("dial", { to: "queue" });
      await door.next("ringing");
      baresip.send("uafind", "sip:queue@pbx.example.com");
      baresip.send("accept");
      await door.next("connected");
      await doorHears();
      await command("hangup");
      await baresip.next("CALL_CLOSED");
      bench.write("tone.alaw", Buffer.alloc(8000, ALAW_1000_HERTZ));
      const notice = startSipp(bench, EARLY_MEDIA, "-p 5090 -mp 7000 -m 1");
      await command("dial", { to: "notice" });
      await hears(bench.path("door.wav"), 1000);
      await command("hangup");
      assert.equal((await notice.ended()).status, 0);
      assert.doesNotMatch(kamailio.output, new RegExp(`from door over (?!${transport})`));

      // Ctrl-C deregisters.
      assert.equal((await door.stop()).status, 0);
      baresip.send("dial", "sip:door@pbx.example.com");
      assert.match((await baresip.next("CALL_CLOSED")).param, /^404 /);
    },
  );
}

for (const transport of ["udp", "tcp"]) {
  benchTest(
    `over ${transport}: a direct call each way, with no registrar, radio or broker`,
    ["baresip"],
    async (bench) => {
      bench.write("tone.wav", toneWav(DOOR_HERTZ, 1));
      const baresip = await startBaresip(bench, { uri: "sip:desk@127.0.0.1", transport });
      const options = `--listen 127.0.0.1:5070 --transport ${transport} --play tone.wav --record door.wav --auto-answer`;
      const door = bench.phone("sip:door@127.0.0.1", options, "--call desk@127.0.0.1:5080");
      const talk = () =>
        Promise.all([hears(baresip.recording, DOOR_HERTZ), hears(bench.path("door.wav"), BARESIP_HERTZ)]);
      await door.next("ringing");
      baresip.send("accept");
      assert.equal(/transport=tcp/.test((await door.next("connected")).peer), transport === "tcp");
      await talk();
      assert.equal((await door.stop()).status, 0);
      await baresip.next("CALL_CLOSED");

      const called = await bench.phone("sip:door@127.0.0.1", options).says(/listening/);
      baresip.send("dial", `sip:door@127.0.0.1:5070;transport=${transport}`);
      await baresip.next("CALL_ESTABLISHED");
      await talk();
      baresip.send("hangup");
      await called.next("ended", { by: "remote", cause: 16 });
    },
  );
}

benchTest("SHA-256 answers a 401 and a 407, and a wrong password is named", ["kamailio"], async (bench) => {
  const kamailio = await startKamailio(bench, "SHA256");
  const stranger = bench.phone("sip:stranger@pbx.example.com", "--password guess --call door", PROXY);
  await bench.phone(DOOR, "--password secret --auto-answer", PROXY).next("registered");
  const gate = bench.phone("sip:gate@pbx.example.com", "--password secret --call door --hangup-after 0", PROXY);
  await gate.next("connected");
  assert.equal((await gate.ended()).status, 0);
  await kamailio.says(/accepted REGISTER from gate over udp: Digest .*algorithm=SHA-256/);
  await kamailio.says(/accepted INVITE from gate over udp: <null> Digest .*algorithm=SHA-256/);

  assert.equal((await stranger.ended()).status, 1);
  assert.match((await stranger.next("failed")).reason, /401.*password for stranger was refused/);
});

test.run();
