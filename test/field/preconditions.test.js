// RFC 3312
import { transfer } from "#firmware/ue/features/transfer/transfer.js";
import { audio } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { extendedPhone, PEER } from "./support.js";

const HEADERS = ["Supported: 100rel", "Require: precondition", "Allow: UPDATE"];
const offer = (...lines) => audio(PEER, { lines: lines.map((line) => `a=${line}`) });
const segmented = (local) =>
  offer(
    ...[`curr:qos local ${local}`, "curr:qos remote none"],
    ...["des:qos mandatory local sendrecv", "des:qos optional remote sendrecv"],
  );
const statusOf = ({ text }) => text.match(/(?<=^a=)(curr|des|conf):.*/gm).sort();

function progress(bench, body) {
  bench.invite(HEADERS, body);
  const response = bench.peer.expect(183);
  const send = bench.senderFor(response);
  send("PRACK", { headers: [`RAck: ${response.line("RSeq")} 1 INVITE`] });
  bench.peer.expect(200, "PRACK");
  return { response, send };
}

test("the phone rings only once the caller's UPDATE says that its side is ready", () => {
  for (const options of [{}, { transfer: transfer() }]) {
    const bench = extendedPhone({}, options);
    const { peer, phone, within, events } = bench;
    const { response, send } = progress(bench, segmented("none"));
    assert.match(response.text, /^Require: precondition/m);
    assert.deepEqual(statusOf(response), [
      ...["conf:qos remote sendrecv", "curr:qos local sendrecv", "curr:qos remote none"],
      ...["des:qos mandatory remote sendrecv", "des:qos optional local sendrecv"],
    ]);
    send("UPDATE", { body: segmented("send") });
    assert.ok(statusOf(peer.expect(200, "UPDATE")).includes("curr:qos remote recv"));
    assert.deepEqual([within(20, 180), events], [undefined, []]);
    send("UPDATE", { body: segmented("sendrecv") });
    assert.ok(statusOf(peer.expect(200, "UPDATE")).includes("curr:qos remote sendrecv"));
    send("PRACK", { headers: [`RAck: ${peer.expect(180).line("RSeq")} 1 INVITE`] });
    assert.equal(within(40, 580), undefined);
    assert.equal(phone.calls[0].answer(), undefined);
    peer.expect(200, "INVITE");
  }
});

test("preconditions that are never met get 580 after 30 s, and the phone never rings", () => {
  const bench = extendedPhone();
  const { response } = progress(bench, offer("curr:qos e2e none", "des:qos mandatory e2e sendrecv"));
  assert.deepEqual(statusOf(response), ["conf:qos e2e recv", "curr:qos e2e send", "des:qos mandatory e2e sendrecv"]);
  assert.equal(bench.peer.expect(580).at - response.at, 30_000);
  assert.deepEqual([bench.events, bench.peer.timesOf(180), bench.phone.status.dialogs], [[], [], 0]);
});

test("those that are met or optional hold nothing up, and those that cannot be met are refused at once", () => {
  for (const [headers, body, status] of [
    [HEADERS, segmented("sendrecv"), 180],
    [[], offer("curr:qos local none", "des:qos optional local sendrecv"), 180],
    [[], segmented("none"), 421],
    [HEADERS, offer("curr:sec e2e none", "des:sec mandatory e2e sendrecv"), 580],
  ]) {
    const { invite, within } = extendedPhone();
    invite(headers, body);
    assert.equal(within(1, 180, 183, 421, 580).status, status);
  }
});

test("a caller that offers preconditions says that its own side is ready", () => {
  const { phone, peer } = extendedPhone({ offerPreconditions: true });
  phone.dial(peer.uri);
  const invite = peer.expect("INVITE");
  assert.match(invite.line("Supported"), /precondition/);
  assert.deepEqual(statusOf(invite), statusOf({ text: segmented("sendrecv") }));
});

test.run();
