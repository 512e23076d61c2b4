// The intercom's settings for the library's plug-ins, and for DNS.
import { PHONE_SCHEMA } from "#firmware/board/apps/phone-settings.js";
import { readSettings } from "#firmware/board/apps/settings.js";
import { instanceId } from "#firmware/sip/flows/instance.js";
import { ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { BOB_NUMBER, IMS, LINK, testBoard } from "./support.js";

testBoard("with outbound and regEvent it registers by its MAC address, and watches the registration", (bench) => {
  const pbx = new ScriptedPeer(bench.lab.network, "203.0.113.60");
  bench.powerOn("phone", { ...LINK, uri: `sip:door@${pbx.address}`, outbound: true, regEvent: true });
  const register = pbx.expect("REGISTER");
  const instance = instanceId(pbx.host, { mac: "02:00:00:ba:70:01" });
  assert.ok(register.line("Contact").endsWith(`;+sip.instance="<${instance}>";reg-id=1`));
  pbx.respond(register, 200, { headers: ["Expires: 600"] });
  assert.equal(pbx.expect("SUBSCRIBE").line("Event"), "reg");
});

testBoard("with flows, imei and transfer it registers twice as one device, and says that it moves calls", (bench) => {
  const [first, second] = ["203.0.113.60", "203.0.113.61"].map((at) => new ScriptedPeer(bench.lab.network, at));
  const flows = { flows: 2, flowProxies: second.address, imei: "352099001761481" };
  bench.powerOn("phone", { ...LINK, uri: `sip:door@${first.address}`, ...flows, transfer: true });
  for (const [at, pbx] of [first, second].entries()) {
    const register = pbx.expect("REGISTER");
    const ending = `;+sip.instance="<urn:gsma:imei:35209900-176148-0>";reg-id=${at + 1}`;
    assert.ok(register.line("Contact").endsWith(ending), register.line("Contact"));
    pbx.respond(register, 200, { headers: ["Expires: 600", "Require: outbound"] });
  }
  first.send(first.write("OPTIONS", "sip:door@door"), { address: bench.host.address, port: 5060 });
  assert.match(first.expect(200, "OPTIONS").line("Supported"), /replaces/);
});

const DEVICES = ["door", "bob", { name: "tablet", subscriber: "door", transfer: {}, flows: {} }];

testBoard("its call can be pulled by another of its user's devices, and back", { phones: DEVICES }, (bench) => {
  bench.powerOn("phone", { ...LINK, ...IMS, transfer: true, outbound: true });
  bench.untilLine(/registered/);
  bench.run(500);
  const stateOf = (device) => bench.command(device, { command: "status" }).calls[0]?.state;
  bench.command("door", { command: "dial", to: BOB_NUMBER });
  bench.until("bob rings", () => stateOf("bob") === "incoming");
  bench.command("bob", { command: "answer" });
  bench.until("the call", () => stateOf("door") === "connected");
  bench.run(500);
  for (const [taker, giver] of [
    ["tablet", "door"],
    ["door", "tablet"],
  ]) {
    assert.equal(bench.command(taker, { command: "pull" }).ok, true);
    bench.until(`${taker} has the call`, () => stateOf(taker) === "connected" && !stateOf(giver));
  }
  assert.equal(stateOf("bob"), "connected");
});

test("settings about flows and transfer that do not fit together are refused, with the cause", () => {
  for (const [given, cause] of [
    [{ flows: "4" }, /flows must be a whole number from 1 to 3/],
    [{ flowProxies: "a.example" }, /more proxies than there are flows/],
    [{ flows: "2", flowProxies: "a b" }, /proxy/],
    [{ flows: "2", port: "65535" }, /port leaves no room/],
    [{ imei: "35209900176148x" }, /IMEI is 14 or 15 digits/],
    [{ regId: "true" }, /regId needs derive/],
    [{ trusted: "sip:a@b" }, /trusted needs transfer/],
    [{ transfer: "true", trusted: "desk" }, /sip or tel URIs/],
    [{ flows: "2", register: "false", allow: "anyone" }, /must register/],
  ])
    assert.match(readSettings(PHONE_SCHEMA, new Map(Object.entries({ uri: "sip:a@pbx.example", ...given }))), cause);
});

testBoard("it finds its registrar by SRV, through the server that DHCP names", (bench) => {
  const { network } = bench.lab;
  const pbx = new ScriptedPeer(network, "203.0.113.60", { port: 5080 });
  // As dnsmasq answers: the owner is a pointer to the question. Here the target ends in one too.
  const records = {
    33: "c00c 0021 0001 00000000 000a 0000 0000 13d8 0161c016",
    1: "c00c 0001 0001 00000000 0004 cb00713c",
  };
  const asked = [];
  const socket = pbx.host.openUdp(53, {
    onDatagram(query, source) {
      asked.push(Buffer.from(query.subarray(13, -5)).toString().replace(/[^\w]/g, "."));
      const response = Buffer.concat([query, Buffer.from(records[query.at(-3)].replaceAll(" ", ""), "hex")]);
      socket.send(response.fill(0x81, 2, 3).fill(1, 7, 8), source);
    },
  });
  bench.powerOn("phone", { ...LINK, broker: "", uri: "sip:door@pbx.example" }, { dnsServers: [pbx.address] });
  pbx.expect("REGISTER");
  assert.deepEqual(asked, ["_sip._udp.pbx.example", "a.pbx.example"]);
});

testBoard("with every plug-in it fits its heap, and no limit ends an emergency call", { engine: "rv32" }, (bench) => {
  const plugins = { outbound: true, regEvent: true, radio: true, visitedNumbers: "any", emergency: true };
  Object.assign(plugins, { transfer: true, flows: 2, imei: "352099001761481" });
  const limits = { emergencyNumbers: "110=police", call: "110", callSeconds: 10 };
  bench.powerOn("phone", { ...LINK, ...IMS, ...plugins, ...limits, homeAssistant: true });
  bench.untilLine(/registered/);
  const calls = () => bench.command("door", { command: "status" }).calls;
  bench.run(500);
  bench.command("door", { command: "dial", to: BOB_NUMBER });
  bench.run(500);
  bench.command("bob", { command: "answer" });
  bench.run(200);
  bench.command("door", { command: "dial", to: "110" });
  bench.run(2000);
  assert.equal(calls().length, 2);
  bench.run(11_000);
  assert.deepEqual(
    calls().map(({ emergency }) => emergency),
    ["urn:service:sos.police"],
  );
});

test.run();
