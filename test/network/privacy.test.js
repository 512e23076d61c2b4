// A withheld number, and an emergency caller's location.
import { decodeCc, encodeCc } from "#firmware/cs/codec.js";
import { invite, multipart, SOS } from "../emergency/support.js";
import { dissect } from "../codecs/support.js";
import { DOMAIN, openLab, PAT, pat, PCSCF, sipIn } from "../support/lab.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const ANONYMOUS = "sip:anonymous@anonymous.invalid";
const ALICES_NUMBER = "15555501001";

const callerAt = (lab, phone) => lab.remote.eventsOf(phone).findLast(({ event }) => event === "incoming").peer;
const naming = (events, to, name) =>
  sipIn(events).flatMap((each) => (each.to === to && each.text.includes(name) ? each.text : []));

function callWithheld({ lab, play }, privacy = true) {
  assert.ok(lab.command("alice", { command: "dial", to: "+15555501002", privacy }).ok);
  play("expect: { bob: ringing }", "bob: answer", "expect: { voice: [alice, bob] }", "alice: hold", "wait: 1s");
  play("alice: hangup", "expect: { bob: idle }");
  return callerAt(lab, "bob");
}

for (const [place, phones, onCircuit, settings] of [
  ["at home", ["alice", "bob"], []],
  ["with no anchor", ["alice", "bob"], [], { "ims.anchoring": "off" }],
  ["from the circuit", ["alice", "bob"], ["alice"]],
  ["on the circuit", ["alice", "bob"], ["bob"]],
  ["from abroad", [{ name: "alice", network: "visited" }, "bob"], []],
  ["abroad", ["alice", { name: "bob", network: "visited" }], []],
]) {
  test(`a withheld number does not reach the callee ${place}`, () => {
    const opened = openLab(phones, settings);
    for (const phone of onCircuit) opened.play(`${phone}: { handover: cs }`, "wait: 1s");
    assert.equal(callWithheld(opened), ANONYMOUS);
    for (const to of ["bob", ...(place === "abroad" ? ["visited.ibcf"] : [])])
      assert.deepEqual(naming(opened.events, to, ALICES_NUMBER), []);
    assert.match(callWithheld(opened, false), new RegExp(ALICES_NUMBER));
  });
}

test("a handset that asks for privacy and leaves its name in From is hidden too, for the whole dialog", () => {
  const { lab, play, events } = openLab(["alice"], { "ims.anchoring": "off" }, [PAT]);
  const peer = pat(lab);
  invite(peer, PCSCF, `sip:alice@${DOMAIN}`, { headers: ["Privacy: id", "P-Access-Network-Info: 3GPP-E-UTRAN-FDD"] });
  play("expect: { alice: ringing }", "alice: answer");
  const answer = peer.expect(200, "INVITE");
  assert.equal(answer.line("From"), `<sip:pat@${DOMAIN}>;tag=peer`);
  const dialog = peer.dialogOf(answer);
  peer.send(peer.write("ACK", dialog.target, { dialog, cseq: 1 }), PCSCF);
  peer.send(peer.write("BYE", dialog.target, { dialog }), PCSCF);
  peer.expect(200, "BYE");
  for (const secret of ["pat@", PAT.msisdn, "P-Access-Network-Info"])
    assert.deepEqual(naming(events, "alice", secret), []);
});

test("the phone shows no withheld number that a PBX passes on, and refuses a privacy that it cannot read", () => {
  const { lab, play } = openLab(["alice"]);
  const pbx = new ScriptedPeer(
    { scheduler: lab.network.scheduler, addHost: () => lab.hosts.get("pcscf") },
    PCSCF.address,
    { port: 5070 },
  );
  const headers = ["P-Asserted-Identity: <tel:+15555502000>", "Privacy: header; ID"];
  invite(pbx, { address: "198.51.100.11", port: 5060 }, "sip:alice@198.51.100.11", { headers });
  play("expect: { alice: ringing }");
  assert.equal(callerAt(lab, "alice"), ANONYMOUS);
  assert.match(lab.command("alice", { command: "dial", to: "bob", privacy: "yes" }).error, /^privacy is true/);
});

test("the S-CSCF's dialog event does not name a withheld caller", () => {
  const { lab, play } = openLab(["alice"], { "ims.anchoring": "off" }, [PAT]);
  const peer = pat(lab);
  lab.command("alice", { command: "dial", to: `+${PAT.msisdn}`, privacy: true });
  peer.respond(peer.expect("INVITE"), 200, { body: audio(peer.address) });
  play("expect: { alice: active }");
  const own = `sip:pat@${DOMAIN}`;
  peer.send(peer.write("SUBSCRIBE", own, { dialog: peer.newDialog(own, own), headers: ["Event: dialog"] }), PCSCF);
  const { content } = peer.expect("NOTIFY");
  assert.match(content, /<identity>sip:anonymous@anonymous\.invalid</);
  assert.doesNotMatch(content, new RegExp(ALICES_NUMBER));
});

test("SETUP withholds a number as tshark reads it, in both directions", ["tshark"], () => {
  const setups = [{ called: "+15555501002" }, { calling: `+${ALICES_NUMBER}` }].map((number) =>
    encodeCc(0, "SETUP", { ...number, isWithheld: true }),
  );
  const [up, down] = dissect(setups.map((bytes) => ["gsm_a_dtap", bytes]));
  assert.match(up, /CLIR Invocation/);
  assert.match(down, /Presentation restricted/);
  assert.doesNotMatch(up + down, new RegExp(`Malformed|${ALICES_NUMBER}`));
  // An MSC should leave the digits out, but not every one does.
  assert.equal(decodeCc(Buffer.from("03050401a05c0411a35155", "hex")).calling, undefined);
});

const CELL = "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001";
const PIDF = `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"
 xmlns:gml="http://www.opengis.net/gml" entity="pres:pat@example.com"><tuple id="a"><status><gp:geopriv><gp:location-info>
<gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>48.14 11.58</gml:pos></gml:Point></gp:location-info>
<gp:usage-rules/></gp:geopriv></status></tuple></presence>`;

function located(peer, ...headers) {
  const parts = multipart(
    ["Content-Type: application/sdp", audio(peer.address)],
    ["Content-Type: application/pidf+xml", "Content-ID: <here@pat>", PIDF],
  );
  return { body: parts.body, headers: [...parts.headers, "Geolocation: <cid:here@pat>", ...headers] };
}

test("the PSAP learns who an emergency caller is and where, whatever privacy it asks for", () => {
  const { lab, play, sent, logOf } = openLab(["alice"], {}, [PAT]);
  const peer = pat(lab);
  invite(peer, PCSCF, SOS, located(peer, "Privacy: id", `P-Access-Network-Info: ${CELL}, 3GPP-GERAN;network-provided`));
  play("wait: 100ms");
  const [{ caller, access, geolocation, via }] = lab.command("psap", { command: "status" }).calls;
  assert.equal(caller, `sip:pat@${DOMAIN}`);
  assert.deepEqual([access, geolocation, via], [CELL, "<cid:here@pat>", "home"]);
  assert.ok(sent("ecscf", /^INVITE urn/)[0].text.includes(PIDF));
  assert.ok(logOf("psap").includes("the caller's location: 48.14 11.58"));
  assert.ok(logOf("psap").includes(`the caller's access: ${CELL}`));
});

test.run();
