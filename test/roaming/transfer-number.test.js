// How the visited transfer number reaches the serving node, and leaves it again.
import { createHmac } from "node:crypto";
import { encodeVoucher } from "#firmware/nas/voucher.js";
import { start } from "#firmware/ue/device.js";
import { testSubscriber } from "#host-sim/lab/topology/people.js";
import { accountOf } from "#host-sim/lab/topology/phones.js";
import { VoucherCheck } from "#host-sim/nodes/visited/voucher-check.js";
import { toPcap } from "#host-sim/trace/capture/pcap.js";
import { DOMAIN } from "../support/lab.js";
import { assert, test } from "../support/test.js";
import { faultsOf, readCapture } from "../trace/tshark.js";
import { HOME_NUMBER, linesOf, roam } from "./support.js";

const VISITED_NUMBER = "15555521001";
const SGSN = { "roaming.servingNode": "sgsn" };

/** Starts Alice's phone here, so that the test can close it. */
function switchOn(lab, settings) {
  const directory = { domain: DOMAIN, pcscf: { address: "192.0.2.120", port: 5060 } };
  const account = accountOf(testSubscriber("alice", 0), directory);
  const phone = start(lab.hosts.get("alice"), {
    device: "alice",
    account,
    radio: {},
    visitedNumbers: "any",
    ...settings,
  });
  lab.run(3000);
  return phone;
}

for (const [name, settings, alice, wanted] of [
  ["the phone alone", { "roaming.networkWays": "phone" }, {}, VISITED_NUMBER],
  ["Diameter alone", { "roaming.networkWays": "diameter" }, {}, VISITED_NUMBER],
  ["an SGSN without S6d", { ...SGSN, "roaming.nodeWays": "phone" }, {}, VISITED_NUMBER],
  ["an SGSN with S6d alone", { ...SGSN, "roaming.nodeWays": "diameter" }, {}, VISITED_NUMBER],
  ["a phone that hands over only an active call", { "srvcc.basic": "phone" }, {}, VISITED_NUMBER],
  ["an unaware phone and no Diameter", { "roaming.networkWays": "phone" }, { visitedNumber: "unaware" }, HOME_NUMBER],
  ["home policy against it", { "roaming.networkWays": "phone" }, { visitedNumber: "refuse" }, HOME_NUMBER],
  ["a serving node with neither way", { "roaming.nodeWays": "none" }, {}, HOME_NUMBER],
  ["a visited network with neither way", { "roaming.networkWays": "none" }, {}, HOME_NUMBER],
  ["local policy against it", { "roaming.anchor": "home" }, {}, HOME_NUMBER],
  ["the anchor down", { "roaming.anchor": "down" }, {}, HOME_NUMBER],
]) {
  test(`with ${name}, the MSC dials +${wanted} and the call goes on`, () => {
    const { talk, handOver, play } = roam(settings, alice);
    talk();
    assert.equal(handOver(), wanted);
    play("bob: hangup", "expect: { alice: { ended: normal }, msc: idle }");
  });
}

test("the serving node reaches the HSS through the anchor only where both have that way", () => {
  const firstHop = (settings) =>
    roam(settings).events.findLast(
      ({ kind, from, bytes }) => kind === "segment" && from === "visited.mme" && bytes[6] * 256 + bytes[7] === 316,
    ).to;
  assert.equal(firstHop({}), "visited.sccas");
  assert.equal(firstHop({ "roaming.nodeWays": "none" }), "hss");
  assert.equal(firstHop({ "roaming.networkWays": "phone" }), "hss");
  assert.equal(firstHop({ "roaming.anchor": "down" }), "hss");
});

test("a new home number is kept beside the visited one, and used once that is gone", () => {
  const { play, numbers, talk, handOver } = roam({}, { visitedNumber: "unaware" });
  play("hss: { renumber: alice }", "wait: 1s");
  assert.deepEqual([numbers().home, numbers().visited], ["15555509997", VISITED_NUMBER]);
  talk();
  assert.equal(handOver(), VISITED_NUMBER);

  const home = roam({ "roaming.anchor": "home" });
  home.play("hss: { renumber: alice }", "wait: 1s");
  home.talk();
  assert.equal(home.handOver(), "15555509997");
});

for (const way of ["phone", "diameter"]) {
  test(`deregistration withdraws the number, by ${way}`, () => {
    const { lab, play, numbers, logOf } = roam({ "roaming.networkWays": way }, { isOff: true });
    const phone = switchOn(lab);
    assert.equal(numbers().visited, VISITED_NUMBER);
    phone.close();
    play("wait: 1s", "expect: { alice: { transfer-number: home, alarms: 0 } }");
    assert.match(logOf("visited.sccas").at(-1), /withdrawn/);
    switchOn(lab);
    assert.equal(numbers().visited, "15555521002");
  });
}

test("a deregistration by the network withdraws the number from a phone that hears nothing of it", () => {
  const { play } = roam({}, { visitedNumber: "unaware" });
  play(
    "expect: { alice: { transfer-number: visited } }",
    "hss: { withdraw: alice }",
    "expect: { alice: { transfer-number: home } }",
  );
});

test("an attach in another network takes the phone from the serving node, and its number from the anchor", () => {
  const { play, numbers, logOf } = roam({}, {}, { name: "moved", subscriber: "alice", hasRadio: true, isOff: true });
  play("moved: switch-on", "wait: 400ms");
  assert.match(numbers().error, /not attached/);
  assert.match(
    logOf("visited.sccas").findLast((text) => !text.startsWith("481 ")),
    /withdrawn/,
  );
});

for (const visitedNumber of ["accept", "unaware"]) {
  const hideAnchor = (lab, isHidden) =>
    (lab.network.isBlocked = (node, bytes) =>
      isHidden && node === "visited.pcscf" && Buffer.from(bytes).includes("OPTIONS sip"));
  const refresh = ["wait: 6s", "alice: refresh", "wait: 6s"];

  test(`${visitedNumber}: a call is kept if the anchor stopped, or went unheard, before the last refresh`, () => {
    for (const upset of [(lab) => lab.nodes.get("visited.sccas").close(), (lab) => hideAnchor(lab, true)]) {
      const { lab, play, talk, handOver } = roam({}, { visitedNumber });
      upset(lab);
      play(...refresh);
      talk();
      handOver();
    }
  });

  test(`${visitedNumber}: a call that is older than the registration through the anchor is moved at home`, () => {
    const { lab, play, talk, handOver, logOf } = roam({}, { visitedNumber });
    hideAnchor(lab, true);
    play(...refresh);
    talk();
    hideAnchor(lab, false);
    play(...refresh);
    assert.match(handOver(), /^15555521/);
    assert.ok(logOf("visited.sccas").some((line) => line.includes("asking the home anchor")));
  });
}

test("a refresh sends no update, and the attach after a handover carries the number", ["tshark"], () => {
  const { play, talk, handOver, lab, events, numbers } = roam({ "roaming.networkWays": "phone" });
  play("alice: refresh", "wait: 2s");
  talk();
  handOver();
  play("alice: hangup", "expect: { alice: idle, msc: idle }", "alice: { handover: lte }", "expect: { alice: lte }");
  assert.equal(numbers().visited, VISITED_NUMBER);
  assert.equal(lab.remote.stateOf("alice").registered, false);
  const packets = readCapture(toPcap({ events, lifelines: lab.lifelines }), ["ip.src", "nas_eps.esm_request_type"]);
  const requests = packets.filter(
    (each) => each["ip.src"] === "198.51.100.11" && /(Attach|update) request/.test(each.info),
  );
  // Request type 1 is an initial one, and 2 a handover.
  assert.deepEqual(
    requests.map((each) => `${each.info.split(" request")[0]} ${each["nas_eps.esm_request_type"]}`),
    ["Attach 1", "Tracking area update ", "Attach 2"],
  );
});

test("tshark reads an SGSN's signalling, S6d, and the withdrawal of the number", ["tshark"], () => {
  const { play, lab, events } = roam(SGSN, { isOff: true });
  const phone = switchOn(lab, { gprs: true });
  play("alice: { handover: cs }", "alice: { handover: cancel }", "wait: 1s");
  phone.close();
  lab.run(1000);
  const [overS6a, withdrawsNumber] = ["diameter.3gpp.ulr_flags_bit1", "diameter.3gpp.dsr_flags_bit4"];
  const packets = readCapture(toPcap({ events, lifelines: lab.lifelines }), ["e212.imsi", overS6a, withdrawsNumber]);
  const gprs = packets.filter(({ info }) => /\((GMM|SM)\)/.test(info));
  const update = ["Routing Area Update Request", "Routing Area Update Accept"];
  assert.deepEqual(
    gprs.map(({ info }) => info.split(") ").at(-1).trim()),
    ["Attach Request", "Attach Accept", "Attach Complete", ...update, "Notification", ...update],
  );
  assert.equal(gprs[0]["e212.imsi"], "001010000000001");
  const alices = packets.filter((each) => each["e212.imsi"] === "001010000000001");
  assert.deepEqual(
    alices.flatMap((each) => each[overS6a] || []),
    ["0", "0"],
  );
  assert.deepEqual(
    alices.flatMap((each) => each[withdrawsNumber] || []),
    ["1"],
  );
  assert.deepEqual(faultsOf(packets), []);
});

test("tampering leaves the stored number as it was, and tells the operator why", () => {
  const { play, numbers, lab } = roam({ "roaming.networkWays": "phone" }, {}, { name: "bob", network: "visited" });
  const before = numbers().visited;
  play("alice: forge", "alice: replay", "alice: { borrow: bob }", "wait: 1s");
  assert.equal(numbers().visited, before);
  const reasons = lab.remote.eventsOf("visited.mme").map(({ reason }) => /does not hold|replayed/.exec(reason)[0]);
  assert.deepEqual(reasons, ["does not hold", "replayed", "does not hold"]);
});

test("a voucher is an HMAC over number, IMSI and serial, and is good once", () => {
  const key = Buffer.alloc(32, 7);
  const IMSI = "001010000000001";
  const voucher = (serial, isWithdrawn) => {
    const hmac = createHmac("sha256", key)
      .update(`${VISITED_NUMBER} ${IMSI} `)
      .update(Uint8Array.of(0, 0, 0, serial));
    return encodeVoucher({ number: VISITED_NUMBER, serial, signature: hmac.digest().subarray(0, 16), isWithdrawn });
  };
  const check = new VoucherCheck(key);
  const judge = (element, isInAttach = false) => {
    const { alarm, number = "withdrawn" } = check.judge(IMSI, element, isInAttach);
    return alarm ? "alarm" : number;
  };
  assert.equal(judge(voucher(5)), VISITED_NUMBER);
  assert.equal(judge(voucher(5)), "alarm");
  assert.equal(judge(voucher(4), true), "alarm");
  assert.equal(judge(voucher(5), true), VISITED_NUMBER);
  assert.equal(judge(voucher(5, true)), "withdrawn");
  assert.equal(judge(voucher(5), true), "alarm");
  for (let at = 1; at < voucher(6).length; at++) assert.equal(judge(voucher(6).with(at, voucher(6)[at] ^ 1)), "alarm");
  for (let length = 0; length < voucher(6).length; length++) assert.equal(judge(voucher(6).slice(0, length)), "alarm");
  assert.equal(judge(voucher(6)), VISITED_NUMBER);
});

test("the anchor joins Path behind the P-CSCF, whose ob still counts, and leaves Service-Route alone", () => {
  const { sent } = roam({}, { flows: { imei: "35209900176148" } });
  const [atHome, atPhone] = ["scscf", "visited.pcscf"].map((node) => sent(node, /^SIP\/2.0 200[^]*reg-id/)[0]);
  const hosts = linesOf(atPhone, "Path").map((entry) => /192\.0\.2\.(\d+)/.exec(entry)[1]);
  assert.deepEqual(hosts, ["107", "127", "122", "120"]);
  assert.match(linesOf(atPhone, "Path").at(-1), /;ob>/);
  assert.deepEqual(linesOf(atPhone, "Require"), ["outbound"]);
  assert.deepEqual(linesOf(atPhone, "Service-Route"), linesOf(atHome, "Service-Route"));
});

test.run();
