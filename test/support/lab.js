import { createHash } from "node:crypto";
import { Player } from "#host-sim/lab/play/player.js";
import { Referee } from "#host-sim/lab/rules/referee.js";
import { parseScenario } from "#host-sim/lab/files/scenario.js";
import { DEFAULT_SETTINGS } from "#host-sim/lab/files/settings.js";
import { VirtualLab } from "#host-sim/lab/backends/virtual/virtual-lab.js";
import { ScriptedPeer } from "./scripted-peer.js";
import { assert } from "./test.js";

export const DOMAIN = DEFAULT_SETTINGS["ims.domain"];
export const PCSCF = { address: "192.0.2.1", port: 5060 };
export const PROFILES = ["ts24237", "state-in-200"];

/** Every SIP message among the events, as text. */
export function sipIn(events) {
  return events.flatMap((event) => {
    const text = event.kind === "datagram" || event.kind === "segment" ? Buffer.from(event.bytes).toString() : "";
    return /^(\w+ \S+ )?SIP\/2.0/.test(text) ? { ...event, text } : [];
  });
}

/** A lab whose phones have registered. `play` takes steps as a scenario file writes them, and fails the test with them. */
export function openLab(phones, settings = {}, subscribers = []) {
  const events = [];
  const specs = phones.map((phone) => (typeof phone === "string" ? { name: phone } : phone));
  const tap = (event) => events.push(event);
  const lab = new VirtualLab({
    settings: { ...DEFAULT_SETTINGS, ...settings },
    seed: 1,
    engine: "node",
    phones: specs,
    subscribers,
    tap,
  });
  const player = new Player(lab);
  const referee = new Referee(lab, player, []);
  assert.ok(lab.drive(player.begin()));
  // A step may name only the flows that its phone is known to have.
  const head = specs.some(({ flows }) => flows?.further?.length)
    ? `phones: { ${specs.map(({ name, flows }) => `${name}: { flows: ${1 + (flows?.further?.length ?? 0)} }`).join(", ")} }\n`
    : "";
  function play(...steps) {
    for (const step of parseScenario(`${head}steps:\n${steps.map((line) => `  - ${line}\n`).join("")}`, "test").steps) {
      assert.ok(referee.take(step), JSON.stringify(player.expectations.filter(({ passed }) => !passed)));
    }
  }
  const sent = (from, pattern) => sipIn(events).filter((each) => each.from === from && pattern.test(each.text));
  const logOf = (node) => events.flatMap((event) => (event.kind === "log" && event.node === node ? event.text : []));
  return { lab, events, play, sent, logOf };
}

export const PAT = { user: "pat", password: "secret", msisdn: "15555502000" };

/** Sends a REGISTER for Pat, answers its challenge, and returns the final response. */
export function registerPat(peer, { user = "pat", password = PAT.password, headers = [], expected = 200 } = {}) {
  const uri = `sip:${DOMAIN}`;
  const dialog = peer.newDialog(`sip:${user}@${DOMAIN}`, `sip:${user}@${DOMAIN}`);
  peer.send(peer.write("REGISTER", uri, { dialog, headers }), PCSCF);
  const [, nonce] = /nonce="(.*?)"/.exec(peer.expect(401).line("WWW-Authenticate"));
  const md5 = (text) => createHash("md5").update(text).digest("hex");
  const response = md5(`${md5(`${user}:${DOMAIN}:${password}`)}:${nonce}:${md5(`REGISTER:${uri}`)}`);
  const credentials = `Authorization: Digest username="${user}", realm="${DOMAIN}", nonce="${nonce}", uri="${uri}", response="${response}"`;
  peer.send(peer.write("REGISTER", uri, { dialog, headers: [...headers, credentials] }), PCSCF);
  return { ...peer.expect(expected, "REGISTER"), credentials };
}

/** A scripted phone that has registered as Pat. */
export function pat(lab, address = "203.0.113.1") {
  const peer = new ScriptedPeer(lab.network, address);
  registerPat(peer);
  return peer;
}
