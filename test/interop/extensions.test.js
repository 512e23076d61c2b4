// Session timers, redirects, MESSAGE and RTCP of `baton phone`, against Kamailio, SIPp and baresip.
import { benchTest } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { startBaresip, startKamailio, startMosquitto, startSipp } from "../support/peers.js";
import { assert, test } from "../support/test.js";

await enterNamespace();

const DOOR = "sip:door@pbx.example.com";
const LOGIN = "--password secret --proxy 127.0.0.1:5060";
const CALLEE = new URL("sipp-timer-callee.xml", import.meta.url);

benchTest("Kamailio's 302 and 422 are followed, and SIPp gets its refresh", ["kamailio", "sipp"], async (bench) => {
  await startKamailio(bench, "EXTENSIONS");
  const callee = startSipp(bench, CALLEE, "-p 5090 -m 1");
  const door = bench.phone(DOOR, LOGIN, "--session-expires 90 --call moved --hangup-after 7");
  await door.next("connected");
  await door.next("ended", { by: "local", cause: 16 });
  assert.equal((await callee.ended()).status, 0);
});

benchTest("messages pass Kamailio, and baresip reads our RTCP", ["kamailio", "baresip", "mosquitto"], async (bench) => {
  await Promise.all([startKamailio(bench, "EXTENSIONS"), startMosquitto(bench, 1883)]);
  const door = bench.phone(DOOR, LOGIN, "--auto-answer --broker mqtt://127.0.0.1 --device door");
  const baresip = await startBaresip(bench, { uri: "sip:desk@pbx.example.com", password: "secret" });
  await door.next("registered");
  baresip.send("dial", DOOR);
  await door.next("connected");

  assert.equal((await bench.ctl("door message echo Tür=auf <now>")).status, 202);
  await door.next("message", { from: "sip:echo@pbx.example.com", text: "you said Tür=auf <now>" });
  assert.equal((await bench.ctl("door message desk hello")).status, 200);
  await assert.rejects(bench.ctl("door message nobody hello"), /not delivered: 404/);

  await baresip.next("CALL_RTCP");
});

test.run();
