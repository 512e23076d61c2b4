// A link that drops, goes silent, or comes back with another address.
import { Phone } from "#firmware/ue/phone.js";
import { profile } from "#firmware/ue/profile.js";
import { call } from "../handover/support.js";
import { DOMAIN, openLab, PAT } from "../support/lab.js";
import { movingPlatform } from "../support/moving-platform.js";
import { scenarioOf } from "../support/record.js";
import { assert, test } from "../support/test.js";

const [FIRST, SECOND] = ["203.0.113.1", "203.0.113.2"];
const twoFlows = (more = "", settings = {}) => {
  const opened = openLab(
    scenarioOf(["wait: 0"], `phones: { alice: { flows: 2${more} }, bob:, carol: }`).phones,
    settings,
  );
  opened.play("alice: { open: 2 }", "expect: { alice: { flows: [1, 2] } }");
  return opened;
};

for (const [step, gap] of [
  ["disconnect", "300ms"],
  ["lose", "3s"],
]) {
  test(`after "${step}" an active and a held call go on over the other flow within ${gap}, with no transfer feature`, () => {
    const { play } = twoFlows();
    play(...call("alice", "carol"), ...call("alice", "bob"), `alice: { ${step}: 1 }`, "wait: 4s");
    play(`expect: { gap: ${gap}, voice: [alice, bob], carol: held-by-peer }`, "wait: 70s");
    play("alice: { resume: carol }", "expect: { voice: [alice, carol] }", "carol: hangup", "bob: hangup");
    play("expect: { alice: idle }");
  });
}

test("a held call stays on a flow that lives, also under loss", () => {
  const { play, sent } = twoFlows("", { "link.loss": 0.05 });
  play(...call("alice", "bob"), "bob: hold", "wait: 120s", "expect: { alice: held-by-peer }");
  assert.deepEqual(sent("alice", /\r\nReplaces:/), []);
});

for (const transport of ["udp", "tcp"]) {
  test(`in an IMS over ${transport}, a call survives 10 s with no link and then a new address`, () => {
    const { lab, events, play } = openLab(["bob"], {}, [PAT]);
    const device = movingPlatform(
      lab.network.addHost({ name: "door", address: FIRST, furtherAddresses: [SECOND], isPhone: true }),
    );
    const account = { uri: `sip:pat@${DOMAIN}`, password: PAT.password, proxy: "192.0.2.1:5060", transport };
    const phone = new Phone(device.platform, profile({ device: "door", account }));
    const voiceAt = (address, since) =>
      ["source", "destination"].map((end) =>
        events.some(
          (each) =>
            each.kind === "delivery" && each.at > since && each.bytes[0] === 0x80 && each[end].address === address,
        ),
      );
    lab.run(1000);
    const own = phone.dial(lab.numberOf("bob"));
    play("expect: { bob: ringing }", "bob: answer", "wait: 1s");
    for (const address of [FIRST, SECOND]) {
      device.drop();
      lab.run(10_000);
      device.rejoin(address);
      phone.refresh();
      const since = lab.now();
      lab.run(300);
      assert.deepEqual(voiceAt(address, since), [true, true]);
    }
    play("wait: 100s", "bob: hold", "wait: 1s");
    assert.ok(own.isHeldByPeer);
    play("bob: hangup", "wait: 1s");
    assert.equal(own.state, "ended");
  });
}

test.run();
