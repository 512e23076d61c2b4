// Our anchor with SIPp as the MSC. Alice's phone stays on LTE, so the far end is what shows the transfer.
import { benchTest, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { mqttClient, startSipp } from "../support/peers.js";
import { assert, test } from "../support/test.js";

await enterNamespace();

const MSC_PORT = 5090;
/** SIPp has one next hop, and the I-CSCF does not stay in a dialog. */
const SCCAS = "127.0.0.1:5163";

benchTest("SIPp as the MSC takes an active, a held and a ringing call from our anchor", ["sipp"], async (bench) => {
  bench.write("lab.yaml", "version: 1\nphones:\n  alice: {}\n  bob: {}\n");
  await bench.net(`--lab lab.yaml --node msc=127.0.0.1:${MSC_PORT} --set srvcc.plain=anchor --no-web`);
  const remote = await mqttClient(bench, "mqtt://127.0.0.1");
  await remote.client.subscribeAsync(["baton/+/state", "baton/+/event"]);
  const state = (phone) => remote.seen.findLast(({ topic }) => topic === `baton/${phone}/state`);
  const both = (what, isSo) => until(what, () => ["alice", "bob"].every((phone) => isSo(state(phone))));
  await both("the registrations", (each) => each?.registered);

  for (const [script, actions, outcome] of [
    ["active", ["answer"], ["ended"]],
    ["held", ["answer", "hold"], ["resumed", "ended"]],
    ["ringing", [], ["connected", "ended"]],
  ]) {
    const bobsEvents = () => remote.seen.filter(({ topic }) => topic === "baton/bob/event");
    const bobHas = (name) => until(`${name} at bob`, () => bobsEvents().at(-1)?.event === name);
    await remote.command("bob", "dial", { to: "+15555501001" });
    await bobHas("ringing");
    for (const action of actions) {
      await remote.command("alice", action);
      await (action === "answer" ? bobHas("connected") : until("the hold", () => state("alice").calls[0].held));
    }
    const before = bobsEvents().length;
    const msc = startSipp(bench, new URL(`srvcc/msc-${script}.xml`, import.meta.url), `-p ${MSC_PORT} -m 1 ${SCCAS}`);
    assert.equal((await msc.ended()).status, 0);
    await bobHas("ended");
    assert.deepEqual(
      bobsEvents()
        .slice(before)
        .map(({ event }) => event),
      outcome,
    );
    await both("the end of the call", (each) => each.calls.length === 0);
  }
});

test.run();
