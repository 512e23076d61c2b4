// The private `icsi` parameter of Replaces: its grammar, and what anchors make of it.
import { PHONE_SIP_LIMITS } from "#firmware/limits.js";
import { parseMessage } from "#firmware/sip/message/parse.js";
import { formatReferTo, readReferTo } from "#firmware/sip/transfer/refer-to.js";
import { formatReplaces, icsiRefusal, parseReplaces } from "#firmware/sip/transfer/replaces.js";
import { DOMAIN, openLab, PAT, pat, PCSCF, sipIn } from "../support/lab.js";
import { audio } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const MMTEL = "urn:urn-7:3gpp-service.ims.icsi.mmtel";
const INTERCOM = "urn:urn-7:example.intercom";
const DIALOG = "a@b;to-tag=1;from-tag=2";

test("the ICSI is written quoted, is read quoted or escaped, and must be a URN", () => {
  const quoted = `${DIALOG};icsi="${INTERCOM}"`;
  assert.equal(formatReplaces(parseReplaces(quoted)), quoted);
  assert.equal(formatReplaces(parseReplaces(`${DIALOG};ICSI=urn%3Aurn-7%3Aexample.intercom`)), quoted);
  assert.equal(formatReplaces(parseReplaces(DIALOG)), DIALOG);
  for (const value of ["", "=mmtel", '="urn:a%22;label=b"', "=urn%3Aa%0D%0AVia", "=urn%3", `="urn:${"a".repeat(500)}"`])
    assert.equal(parseReplaces(`${DIALOG};icsi${value}`), undefined, value);
});

test("Refer-To carries it escaped, and it gives the service where nothing else does", () => {
  const read = (referTo) => {
    const head = "Via: SIP/2.0/UDP a;branch=z9hG4bK1\r\nFrom: <sip:a@a>;tag=1\r\nTo: <sip:b@b>\r\nCall-ID: c";
    const text = `REFER sip:b@b SIP/2.0\r\n${head}\r\nCSeq: 1 REFER\r\nRefer-To: ${referTo}\r\nContent-Length: 0\r\n\r\n`;
    return readReferTo(parseMessage(Buffer.from(text), PHONE_SIP_LIMITS));
  };
  const replaces = { callId: "a@b", toTag: "1", fromTag: "2", icsi: INTERCOM };
  const streams = [{ label: "voice", kind: "audio" }];
  const written = formatReferTo({ target: "sip:c@c", service: { icsi: INTERCOM }, streams, replaces });
  assert.match(written, /%3Bicsi%3D%22urn%3Aurn-7%3Aexample\.intercom%22&/);
  assert.equal(read(written).replaces.icsi, INTERCOM);
  assert.equal(read(`${written.split("&")[0]}>`).service.icsi, INTERCOM);
});

test("a service that the device lacks, or that is not the call's, is a reason to refuse", () => {
  const refusal = (icsi, ...services) => icsiRefusal({ icsi }, { icsi: MMTEL }, { services, applications: [] });
  assert.equal(refusal(INTERCOM, MMTEL), `this device does not support the service ${INTERCOM}`);
  assert.equal(refusal(INTERCOM, MMTEL, INTERCOM), `that call's service is ${MMTEL}`);
  assert.equal(refusal(MMTEL.toUpperCase(), MMTEL), undefined);
  assert.equal(refusal(undefined, MMTEL), undefined);
});

/** Pat, a scripted phone, is in a call of that service with Bob. */
function patCallsBob(service, settings = {}) {
  const opened = openLab([{ name: "bob", transfer: { services: [service] } }], settings, [PAT]);
  const phone = pat(opened.lab);
  const invite = (...headers) =>
    phone.send(phone.write("INVITE", `sip:bob@${DOMAIN}`, { headers, body: audio(phone.address) }), PCSCF);
  invite(`P-Preferred-Service: ${service}`);
  opened.play("expect: { bob: ringing }", "bob: answer");
  const answer = phone.expect(200, "INVITE");
  const dialog = phone.dialogOf(answer);
  phone.send(phone.write("ACK", dialog.target, { dialog, cseq: dialog.cseq }), PCSCF);
  const own = `Replaces: ${dialog.callId};to-tag=${answer.headers.to.params.tag};from-tag=peer`;
  return { ...opened, phone, invite, own };
}

test("the anchor refuses another service with 488 and a broken one with 400, and joins the call's own", () => {
  const { phone, invite, own, play, sent } = patCallsBob(INTERCOM);
  invite(`${own};icsi="${MMTEL}"`, `P-Preferred-Service: ${INTERCOM}`);
  assert.match(phone.expect(488).line("Warning"), /that call's service is urn:urn-7:example\.intercom/);
  invite(`${own};icsi=intercom`);
  assert.match(phone.expect(400).line("Warning"), /icsi/);
  assert.equal(sent("sccas", /^BYE/).length, 0);
  invite(`${own};icsi="${INTERCOM}"`);
  phone.expect(200, "INVITE");
  play("expect: { bob: active }");
});

/** Alice transfers Pat to Bob, who roams. Pat adds the ICSI to the Replaces that the REFER gives him. */
function patIsReferred(icsi) {
  const phones = [
    { name: "alice", transfer: {} },
    { name: "bob", transfer: {}, network: "abroad" },
  ];
  const { lab, play, events } = openLab(phones, {}, [PAT]);
  const phone = pat(lab);
  play(`alice: { dial: "sip:pat@${DOMAIN}" }`);
  phone.respond(phone.expect("INVITE"), 200, { body: audio(phone.address) });
  play("expect: { alice: active }", "alice: { dial: bob }");
  phone.respond(phone.expect("INVITE"), 200, { body: audio(phone.address) });
  play("expect: { bob: ringing }", "bob: answer", "expect: { voice: [alice, bob] }");
  const [withPat, withBob] = lab.remote.stateOf("alice").calls;
  assert.ok(lab.command("alice", { command: "transfer", call: withPat.id, with: withBob.id }).ok);
  const refer = phone.expect("REFER");
  phone.respond(refer, 202);
  const [, target, escaped] = /<(.*?)\?Replaces=([^&>]*)/.exec(refer.line("Refer-To"));
  const dialog = decodeURIComponent(escaped).replace(/;icsi=[^;]*/, "");
  const headers = [`Replaces: ${dialog};icsi="${icsi}"`, `Referred-By: ${refer.line("Referred-By")}`];
  phone.send(phone.write("INVITE", target, { headers, body: audio(phone.address) }), PCSCF);
  phone.wait(1000);
  const atBob = sipIn(events).flatMap(({ to, text }) => (to === "bob" && /^Replaces: (.*)\r/m.exec(text)?.[1]) || []);
  return { phone, dialog, atBob };
}

test("anchors at home and abroad keep the ICSI as they rename the dialog, and pass on no other service", () => {
  const { dialog, atBob } = patIsReferred(MMTEL);
  assert.equal(atBob.length, 1);
  assert.ok(atBob[0].endsWith(`;icsi="${MMTEL}"`) && !atBob[0].startsWith(dialog), atBob[0]);

  const other = patIsReferred(INTERCOM);
  assert.match(other.phone.expect(488).line("Warning"), /that call's service is .*mmtel/);
  assert.deepEqual(other.atBob, []);
});

test("with no anchor, the far phone refuses a service that it lacks, and keeps the call", () => {
  const { phone, invite, own, play } = patCallsBob(MMTEL, { "ims.anchoring": "off" });
  invite(`${own};icsi="${INTERCOM}"`);
  assert.match(phone.expect(488, "INVITE").line("Warning"), /does not support the service urn:urn-7:example/);
  play("expect: { bob: active }");
  invite(`${own};icsi="${MMTEL}"`);
  phone.expect(200, "INVITE");
});

test("a phone that pulls a call names its service", () => {
  const phones = [{ name: "alice" }, { name: "bob" }, { name: "tablet", subscriber: "alice" }];
  const { play, sent } = openLab(
    phones.map((phone, at) => ({ ...phone, transfer: {}, flows: { imei: `3520990017614${at}` } })),
  );
  play("alice: { dial: bob }", "expect: { bob: ringing }", "bob: answer", "expect: { voice: [alice, bob] }");
  play("tablet: pull", "expect: { voice: [tablet, bob] }");
  assert.match(sent("tablet", /^INVITE/)[0].text, /^Replaces: .*;icsi="urn:urn-7:3gpp-service\.ims\.icsi\.mmtel"\r/m);
});

test.run();
