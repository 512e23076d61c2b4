// The versions of XML bodies: how one is chosen, refused, directed and converted.
import { PEER_VERSIONS } from "#firmware/limits.js";
import { acceptedVersions } from "#firmware/sip/versions/accept.js";
import { commonSchema, readPart, writePart } from "#firmware/sip/versions/body-type.js";
import { PeerVersions } from "#firmware/sip/versions/peer-versions.js";
import { settingsFromArguments } from "#host-sim/lab/files/settings.js";
import { widen } from "#host-sim/nodes/versions/converter.js";
import { imsBodyWith } from "#host-sim/nodes/versions/sample-schema.js";
import { openLab, PAT, pat, PCSCF, registerPat } from "../support/lab.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { alternative, EMERGENCY, IMS_TYPE, intercept, invite, multipart, SAMPLE, SOS } from "./support.js";

const ALL = imsBodyWith(["1", "1.1", "2.5"]);
const pick = (type, accept, role = "ue") => commonSchema(type, acceptedVersions(accept, type, role))?.version;

test("the sender picks the highest version in common, however the Accept spells it", () => {
  const cases = {
    "": "1",
    ";sv=1": "1",
    ';SV="1, 1.1"': "1.1",
    ';schemaversion="1,2.5"': "2.5",
    ';sv="1";schemaversion="2.5"': "1",
    ';sv="1-2,10-12,14"': "1.1",
    ';sv="1-1.99"': "1.1",
    ';sv="2-3"': "2.5",
    ';sv="1.7"': "1.1",
    [`;ns="${SAMPLE}"`]: "2.5",
    [`;sv="draft,${SAMPLE}"`]: "2.5",
    ';sv="3-9,x"': undefined,
    ';sv=""': undefined,
    ";sv=none": undefined,
    ";q=0": undefined,
  };
  for (const [parameters, version] of Object.entries(cases))
    assert.equal(pick(ALL, ["application/sdp", IMS_TYPE + parameters]), version, parameters);
  assert.deepEqual([pick(ALL, []), pick(ALL, ["application/sdp"])], ["1", "1"]);
});

test("an entry speaks for the nodes in its ife or fe, and without one for all", () => {
  const accept = [`${IMS_TYPE};sv="1,1.1";ife="ue,p-cscf"`, `${IMS_TYPE};sv=none;fe=AS`];
  const roles = ["ue", "p-cscf", "as", "psap"];
  assert.deepEqual(
    roles.map((role) => pick(ALL, accept, role)),
    ["1.1", "1.1", undefined, "1"],
  );
  assert.deepEqual(
    roles.map((role) => pick(ALL, [`${IMS_TYPE};sv=2.5`, ...accept], role)),
    ["1.1", "1.1", undefined, "2.5"],
  );
});

test("the mechanism serves any type, with tokens for versions too", () => {
  const schema = (version) => ({
    version,
    write: (text) => `<${version}>${text}</${version}>`,
    read: (root) => root.text,
  });
  const type = {
    type: "application/x-note+xml",
    isImplied: false,
    schemas: [schema("alpha"), schema("beta")],
    dispositionOf: () => "render",
  };
  assert.deepEqual(
    [["application/sdp"], [`${type.type};sv="alpha,gamma"`], [`${type.type};sv="Beta,alpha"`]].map((accept) =>
      pick(type, accept),
    ),
    [undefined, "alpha", "beta"],
  );
  const part = writePart(type, type.schemas[1], "hello");
  assert.deepEqual([part.type, readPart(type, part)], [`${type.type};sv="beta"`, "hello"]);
  assert.equal(readPart(type, { ...part, type: `${type.type};sv=gamma` }), undefined);
});

test("a version 1 reader takes any 1.x and both spellings, and no other version", () => {
  const read = (text, parameters = "") =>
    readPart(imsBodyWith(["1"]), { type: IMS_TYPE + parameters, text })?.alternative.type;
  const later = alternative('<x:type xmlns:x="urn:x">other</x:type><type new="1">emergency</type><new/>', "1.42");
  assert.deepEqual(
    [read(later, ";sv=1.42"), read(alternative("<type> <emergency/> </type>")), read(EMERGENCY, ';sv="1,3"')],
    Array(3).fill("emergency"),
  );
  assert.deepEqual(
    [read(EMERGENCY, ";sv=2"), read(EMERGENCY.replace('"1"', '"2"')), read("<a/>")],
    Array(3).fill(undefined),
  );
});

test("a converter widens only what it can convert to, and adds an entry of its own", () => {
  const own = `${IMS_TYPE};sv="1,1.1,2.5";ife="as"`;
  assert.deepEqual(widen([`${IMS_TYPE};sv="1,1.1"`], ALL, "as"), [`${IMS_TYPE};sv="1,1.1,2.5"`, own]);
  assert.deepEqual(widen([`${IMS_TYPE};ife=ue;schemaversion=1`], ALL, "as"), [`${IMS_TYPE};ife=ue;sv="1,2.5"`, own]);
  for (const entry of [';sv=""', ";sv=7", ";q=0", ';sv="1-3"'].map((each) => IMS_TYPE + each))
    assert.deepEqual(widen([entry], ALL, "as"), [entry]);
});

test("the table forgets in time and at its limit, and then falls back on what it was given", () => {
  let now = 0;
  const table = new PeerVersions({ now: () => now }, { type: IMS_TYPE, memoryMs: 100, given: new Map([["a", ["1"]]]) });
  table.set("a", ["2"]);
  assert.deepEqual(table.get("a"), ["2"]);
  now = 100;
  assert.deepEqual(table.get("a"), ["1"]);
  for (let peer = 0; peer <= PEER_VERSIONS; peer++) table.set(peer, ["3"]);
  assert.deepEqual([table.get(0), table.get(1)], [undefined, ["3"]]);
});

test("the S-CSCF needs no 415 with the table, tries only once more, and registers without what cannot be read", () => {
  const looked = openLab(["alice"], { "xml.scscf": "1,1.1,2.5", "xml.sccas": "1,1.1", "xml.peers": "sccas=1-1.99" });
  assert.deepEqual(looked.lab.bodies.versionsTo("sccas"), ["1.1"]);
  assert.ok(looked.logOf("sccas").includes("service-info: continuity"));
  const apart = openLab(["alice"], { "xml.scscf": "2.5" });
  apart.play("alice: refresh", "wait: 1s");
  assert.deepEqual(
    apart.sent("scscf", /^REGISTER/).map(({ text }) => text.includes("<ims-3gpp")),
    [true, false, false],
  );
  for (const [policy, status] of Object.entries({ ignore: 200, reject: 415, decline: 603 }))
    assert.match(
      openLab(["alice"], { "xml.scscf": "2.5", "xml.policy": policy }).sent("sccas", /^SIP/)[0].text,
      new RegExp(`^SIP/2.0 ${status}`),
    );
  for (const bad of ["xml.peers=nobody=1", "xml.psap=3", "emergency.attachNumbers=abc"])
    assert.throws(() => settingsFromArguments([bad]), /must be/);
});

test("with the table, a P-CSCF remembers what a phone's REGISTER said that it reads", () => {
  for (const [lookup, type] of [
    ["in-band", IMS_TYPE],
    ["table", `${IMS_TYPE};sv="2.5"`],
  ]) {
    const { lab } = openLab(["alice"], { "emergency.policy": "circuit", "xml.pcscf": "1,2.5", "xml.lookup": lookup }, [
      PAT,
    ]);
    const peer = new ScriptedPeer(lab.network, "203.0.113.1");
    registerPat(peer, { headers: [`Accept: ${IMS_TYPE};sv="1-3"`] });
    invite(peer, PCSCF, SOS);
    assert.equal(peer.expect(380).line("Content-Type"), type);
  }
});

const xmlPart = (version, disposition) => [
  `Content-Type: ${IMS_TYPE};sv=${version}`,
  ...(disposition ? [`Content-Disposition: ${disposition}`] : []),
  `<ims-3gpp version="${version}"><service-info>note</service-info></ims-3gpp>`,
];
const directed = (version, directive) => xmlPart(version, `3gpp-service-info;baton-directive="${directive}"`);

test("a phone dispatches the parts of a body by type and disposition, and says what it reads", () => {
  const { lab } = openLab(["alice"]);
  const host = { scheduler: lab.network.scheduler, addHost: () => lab.hosts.get("pcscf") };
  const peer = new ScriptedPeer(host, PCSCF.address, { port: 5070 });
  const statusFor = (...parts) => {
    const sdp = ["Content-Type: application/sdp", audio(peer.address)];
    peer.send(peer.write("OPTIONS", "sip:alice@198.51.100.11", multipart(sdp, ...parts)), {
      address: "198.51.100.11",
      port: 5060,
    });
    peer.wait(100);
    const response = peer.unread.pop();
    assert.match(response.line("Accept"), /application\/sdp.*3gpp-ims\+xml;sv="1,1.1"/);
    return response.status;
  };
  const unknown = (disposition) => ["Content-Type: text/x-new", `Content-Disposition: render${disposition}`, "a"];
  const taken = [
    xmlPart("1.3"),
    xmlPart("9", "3gpp-service-info;handling=optional"),
    directed("9", "ue:pass-on"),
    unknown(""),
  ];
  const refused = [
    xmlPart("9"),
    xmlPart("1", "icon"),
    directed("9", "as:pass-on"),
    unknown(';baton-directive="*:must-understand"'),
  ];
  assert.deepEqual(
    [...taken, ...refused].map((part) => statusFor(part)),
    [...Array(4).fill(200), ...Array(4).fill(415)],
  );
});

test("a proxy obeys the directive for it, and else its policy", () => {
  const outcome = (part, policy = "ignore") => {
    const { lab, sent } = openLab(["alice"], { "xml.proxyPolicy": policy }, [PAT]);
    const peer = pat(lab);
    const early = ["Content-Type: application/sdp", "Content-Disposition: early-session", "v=0\r\n"];
    invite(
      peer,
      PCSCF,
      "tel:+15555501001",
      multipart(early, ["Content-Type: application/sdp", audio(peer.address)], part),
    );
    peer.wait(200);
    const [passed] = sent("pcscf", /^INVITE tel/);
    if (passed && !passed.text.includes("<ims-3gpp")) assert.equal(lab.remote.stateOf("alice").calls.length, 1);
    return passed ? (passed.text.includes("<ims-3gpp") ? "kept" : "removed") : peer.unread.at(-1).status;
  };
  assert.deepEqual(
    ["p-cscf:remove", "p-cscf:may-remove", "s-cscf:remove"].map((each) => outcome(directed("1", each))),
    ["removed", "kept", "kept"],
  );
  assert.deepEqual(
    ["p-cscf:may-remove", "p-cscf:pass-on", "p-cscf:remove", "*:must-understand,p-cscf:pass-on"].map((each) =>
      outcome(directed("9", each), "reject"),
    ),
    ["removed", "kept", 415, "kept"],
  );
  assert.equal(outcome(directed("9", "p-cscf:must-understand")), 415);
  assert.deepEqual(
    ["ignore", "reject", "decline"].map((policy) => outcome(xmlPart("9"), policy)),
    ["kept", 415, 603],
  );
});

test("a caller that cannot use the version in a provisional response cancels with a reason", () => {
  const { lab, play, sent } = openLab(["alice", "bob"]);
  let disposition = "3gpp-service-info;handling=optional";
  intercept(lab, "alice", (text) => {
    const [type, line, body] = xmlPart("9", disposition);
    return text.startsWith("SIP/2.0 180")
      ? text.replace("Content-Length: 0\r\n\r\n", `${type}\r\n${line}\r\nContent-Length: ${body.length}\r\n\r\n${body}`)
      : text;
  });
  play("alice: { dial: bob }", "expect: { alice: ringback }", "alice: hangup", "expect: { bob: idle }");
  disposition = "3gpp-service-info";
  play("alice: { dial: bob }", "expect: { alice: { told: version 9 }, bob: idle }", "wait: 100ms");
  assert.match(sent("alice", /^CANCEL/)[1].text, /Reason: Q.850;cause=79;text="the ue cannot read this .* version 9"/);
});

test("the anchor converts a provisional response's body, and signals what it could not convert", () => {
  const { lab, play, sent } = openLab(
    [{ name: "alice", emergency: { accept: `application/sdp,${IMS_TYPE};sv="1,1.1"` } }],
    { "xml.sccas": "1,1.1,2.5" },
    [PAT],
  );
  const peer = pat(lab);
  play(`alice: { dial: "+${PAT.msisdn}" }`);
  const request = peer.expect("INVITE");
  assert.equal(
    request.line("Accept"),
    `application/sdp, ${IMS_TYPE};sv="1,1.1,2.5", ${IMS_TYPE};sv="1,1.1,2.5";ife="as"`,
  );
  peer.respond(request, 180, {
    headers: [`Content-Type: ${IMS_TYPE};ns="${SAMPLE}"`],
    body: `<ims-3gpp xmlns="${SAMPLE}" version="2.5"><info>a&amp;b</info></ims-3gpp>`,
  });
  play("expect: { alice: ringback, bodies: { alice: [1.1] } }");
  assert.match(sent("sccas", /^SIP\/2.0 180/).at(-1).text, /<service-info>a&amp;b</);
  peer.respond(request, 486, { headers: [`Content-Type: ${IMS_TYPE};sv=9`], body: alternative("", "9") });
  play("expect: { alice: { ended: busy }, bodies: { alice: [1.1] } }");
  assert.match(sent("sccas", /^SIP\/2.0 486/)[0].text, /Warning: 399 .*could not convert .* version 9/);
});

test.run();
