import { SvEndpoint } from "#firmware/sv/endpoint.js";
import { assert, test } from "../support/test.js";

const MME = { address: "192.0.2.1", port: 2123 };
const MSC = { address: "192.0.2.2", port: 2123 };

/** An endpoint whose datagrams and clock the test moves by hand. */
function open(onSvRequest) {
  const sent = [];
  let now = 0;
  let due;
  const platform = {
    now: () => now,
    random: (length) => new Uint8Array(length),
    openUdp: () => ({ send: (bytes) => sent.push(bytes) }),
    startTimer: (_owner, _name, delayMs) => ((due = now + delayMs), {}),
    log() {},
  };
  const endpoint = new SvEndpoint(platform, 2123, 2, { onSvRequest });
  const wait = (ms) => {
    for (const end = now + ms; due <= end; endpoint.onTimer()) [now, due] = [due, undefined];
  };
  return { endpoint, sent, wait, isIdle: () => due === undefined };
}

test("a request is repeated until answered, and is served once", () => {
  const [served, causes] = [[], []];
  const mme = open();
  const msc = open(({ imsi }, ticket) => (served.push(imsi), msc.endpoint.respond(ticket, 1, { cause: 16 })));
  mme.endpoint.request(MSC, "PS to CS Request", 0, { imsi: "001" }, ({ cause }) => causes.push(cause));
  mme.wait(500);
  for (const bytes of mme.sent) msc.endpoint.onDatagram(bytes, MME);
  assert.deepEqual(msc.sent, [msc.sent[0], msc.sent[0]]);
  mme.endpoint.onDatagram(msc.sent[0], { ...MSC, address: "192.0.2.66" });
  assert.deepEqual(causes, []);
  for (const bytes of msc.sent) mme.endpoint.onDatagram(bytes, MSC);
  for (const side of [mme, msc]) side.wait(60_000);
  assert.deepEqual([served, causes, mme.sent.length, mme.isIdle(), msc.isIdle()], [["001"], [16], 2, true, true]);
});

test("a request that is never answered is given up", () => {
  const responses = [];
  const { endpoint, sent, wait, isIdle } = open();
  endpoint.request(MSC, "PS to CS Cancel Notification", 1, {}, (response) => responses.push(response));
  wait(60_000);
  assert.deepEqual([responses, sent.length, isIdle()], [[undefined], 8, true]);
});

test.run();
