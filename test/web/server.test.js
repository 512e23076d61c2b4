// Who may use the live page, what it refuses, and what it keeps.
import { request } from "node:http";
import { Alarms } from "#host-sim/web/alarms.js";
import { LiveLadder } from "#host-sim/web/live-ladder.js";
import { Outsiders } from "#host-sim/web/outsiders.js";
import { Tape } from "#host-sim/web/tape.js";
import { benchTest, DOMAIN, until } from "../support/bench.js";
import { enterNamespace, SECOND_ADDRESS } from "../support/namespace.js";
import { assert, test } from "../support/test.js";
import { addressOf } from "./support.js";

await enterNamespace();

function ask(url, { body, headers } = {}) {
  const options = { method: body ? "POST" : "GET", headers: { "Content-Type": "application/json", ...headers } };
  return new Promise((resolve, reject) => {
    const sent = request(url, options, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      resolve({ status: response.statusCode, headers: response.headers, text });
    });
    sent.on("error", reject).end(typeof body === "object" ? JSON.stringify(body) : body);
  });
}

benchTest("it checks Host and Origin, and refuses bad input with the cause", [], async (bench) => {
  const url = addressOf(await bench.net("--sip-port 6060"));
  assert.equal(url, "http://127.0.0.1:6169/");
  const page = await ask(url, { headers: { Host: "localhost:8000" } });
  assert.match(page.headers["content-security-policy"], /^default-src 'none'.*script-src 'sha256-[^ ]*';.*ancestors/);
  assert.doesNotMatch(page.text, /carol-test/);
  for (const [path, given, status, why] of [
    ["capture.pcap", { headers: { Host: "rebound.example:6169" } }, 403, /Host/],
    ["capture.pcap", { headers: { "Sec-Fetch-Site": "cross-site" } }, 403, /another site/],
    ["links", { body: { loss: 1 }, headers: { Origin: "http://127.0.0.1:8000" } }, 403, /another site/],
    ["links", { body: { loss: 1 }, headers: { "Content-Type": "text/plain" } }, 415, /JSON/i],
    ["links", { body: { accessDelayMs: 5, loss: 2 } }, 400, /loss must be a number from 0 to 1/],
    ["links", { body: "{" }, 400, /JSON object/],
    ["links", { body: " ".repeat(5000) }, 413, /4096/],
    ["command", { body: { device: "msc", command: "configure" } }, 400, /must be one of dial/],
    ["command", { body: { device: "nobody", command: "answer" } }, 400, /no device nobody/],
    ["phones", { body: { subscriber: "nobody" } }, 400, /no such subscriber/],
    ["scenarios", { body: { name: "./lab.yaml" } }, 400, /no such built-in/],
    ["report?name=call", {}, 404, /Run the scenario/],
  ]) {
    const reply = await ask(url + path, given);
    assert.equal(reply.status, status, path);
    assert.match(reply.text, why);
  }
  assert.deepEqual(Object.values(JSON.parse((await ask(`${url}state`)).text).links), [0, 0, 0, 0]);
});

benchTest("off loopback it needs a token, and one process of a lab has the page", [], async (bench) => {
  const given = "a-token-of-the-user";
  const url = new URL(addressOf(await bench.net(`--without msc,mgw --web-listen ${SECOND_ADDRESS}`)));
  const [msc, gateway] = await Promise.all([
    bench.net("--only msc"),
    bench.net(`--only mgw --web-port 8000 --web-token ${given}`),
  ]);
  assert.doesNotMatch(msc.output, /Live page/);
  assert.ok(!gateway.output.includes(given));

  const statusOf = async (...question) => (await ask(...question)).status;
  for (const path of ["/", "/state", "/capture.pcap"]) {
    const statuses = ["", "?token=wrong", url.search].map((query) => statusOf(url.origin + path + query));
    assert.deepEqual(await Promise.all(statuses), [401, 401, 200]);
  }
  assert.equal(await statusOf(url, { headers: { Host: "rebound.example" } }), 403);
  assert.equal(await statusOf("http://127.0.0.1:8000/state"), 401);
  await ask(`${url.origin}/phones${url.search}`, { body: { subscriber: "carol" } });
  await until("carol on the other process's page", async () => {
    const { text } = await ask("http://127.0.0.1:8000/state", { headers: { Authorization: `Bearer ${given}` } });
    return JSON.parse(text).devices.find(({ name }) => name === "carol")?.state?.registered;
  });
});

test("the tape is bounded, keeps signalling through a long call, and keeps no command", () => {
  const tape = new Tape();
  const all = (reader) => Array.from({ length: 60_000 }, () => reader.next()).filter(Boolean);
  tape.add({ kind: "log", at: 0, text: "first" });
  tape.add({ kind: "publish", at: 0, topic: "baton/door/command", payload: Uint8Array.of(1) });
  for (let at = 1; at <= 40_000; at++) tape.add({ kind: "datagram", at, bytes: Uint8Array.of(0x80) });
  const kept = all(tape.reader());
  assert.deepEqual([kept.length, kept[0].text, kept[1].at], [30_001, "first", 10_001]);

  const bytes = new Uint8Array(2 ** 20);
  for (let count = 0; count < 20; count++) tape.add({ kind: "segment", at: 50_000, bytes });
  const reader = tape.reader();
  assert.equal(all(reader).filter(({ kind }) => kind === "segment").length, 16);
  assert.equal(reader.takeMissed(), 5);
});

test("a page gets the last 10,000 rows in pieces, and then only what is new", () => {
  const tape = new Tape();
  const ladder = new LiveLadder(tape.reader(), [], new Outsiders(new Map(), new Map()));
  const log = (at) => tape.add({ kind: "log", at, node: "hss", level: "state", text: "" });
  for (let at = 1; at <= 10_500; at++) log(at);
  while (ladder.since(Infinity, []).more);
  const times = [];
  let reply = { revision: 0, more: true };
  while (reply.more) times.push(...(reply = ladder.since(reply.revision, [])).rows.map(({ at }) => at));
  assert.deepEqual([times.length, times[0], times.at(-1)], [10_000, 501, 10_500]);
  log(20_000);
  assert.deepEqual(
    ladder.since(reply.revision, []).rows.map(({ at }) => at),
    [20_000],
  );
});

for (const address of ["127.0.0.1", "[::1]"]) {
  benchTest(`a phone on the broker has its name in the ladder, at ${address}`, [], async (bench) => {
    const url = addressOf(await bench.net("--listen", address));
    const place = `--proxy ${address} --transport tcp --broker mqtt://${address} --device desk`;
    await bench.phone(`sip:carol@${DOMAIN}`, "--password carol-test --call 112", place).next("connected");
    await until("the desk's signalling and voice", async () => {
      const { rows } = JSON.parse((await ask(`${url}state?since=0`)).text).ladder;
      return ["SIP", "RTP"].every((kind) => rows.some(({ from, protocol }) => from === "desk" && protocol === kind));
    });
  });
}

test("a flood of warnings hides no alarm, and a repeat is counted", () => {
  const alarms = new Alarms();
  for (const at of [1, 2]) alarms.raise("alarm", at, "mme", "forged");
  for (let at = 0; at < 500; at++) alarms.raise("warning", at, "pcscf", `refused ${at}`);
  const [first, second, ...rest] = alarms.all;
  assert.deepEqual([first.text, first.count, second.text, rest.length], ["forged", 2, "refused 499", 49]);
});

test.run();
