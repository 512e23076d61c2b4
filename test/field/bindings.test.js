// Which of a registrar's bindings is the phone's own, and what a URI's user part must escape.
import { readReginfo } from "#firmware/sip/reginfo.js";
import { assert, test } from "../support/test.js";
import { extendedPhone, PEER, PHONE_URI } from "./support.js";

const ELSEWHERE = "sip:door@203.0.113.9:61234";
const entry = (uri, seconds) => `Contact: <${uri}>;expires=${seconds}`;

test("the refresh follows the phone's own binding, or the soonest of those that may be", () => {
  for (const [granted, ...headers] of [
    [12, entry(`${PHONE_URI};transport=tcp`, 3400), entry(PHONE_URI, 12)],
    [12, entry(`${PHONE_URI};maddr=192.0.2.99`, 3400), entry(`${PHONE_URI};ob`, 12)],
    [600, entry(`${PHONE_URI};transport=tcp`, 12), entry(PHONE_URI, 600)],
    [600, entry(PHONE_URI, 0), entry(PHONE_URI, 600)],
    [12, entry(PHONE_URI, 3400), entry(PHONE_URI, 12)],
    [12, entry(`${PHONE_URI};transport=tcp`, 3400), entry(`${PHONE_URI};transport=UDP`, 12)],
    [12, entry(ELSEWHERE, 3400), entry(`${ELSEWHERE};x`, 12)],
    [12, "Expires: 600", entry(ELSEWHERE, 12)],
    [40, "Expires: 40", entry(ELSEWHERE, 12), `Contact: <${PHONE_URI}>`],
  ]) {
    const { peer } = extendedPhone({}, { account: { register: true } });
    const register = peer.expect("REGISTER");
    peer.respond(register, 200, { headers });
    peer.wait(1000 * granted, () => peer.unread.length > 0);
    assert.equal(Math.round((peer.unread[0]?.at - register.at) / 1000), granted / 2, headers.join());
  }
});

test("a binding over another transport does not hide the end of the phone's own in a reg event", () => {
  const contact = (uri, state, event) =>
    `<contact id="1" state="${state}" event="${event}"><uri>${uri}</uri></contact>`;
  const eventOf = (...contacts) =>
    readReginfo(
      `<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" state="full"><registration state="active">${contacts.join("")}</registration></reginfo>`,
      PHONE_URI,
    ).event;
  const other = `${PHONE_URI};transport=tcp`;
  assert.equal(eventOf(contact(other, "active", "registered"), contact(PHONE_URI, "terminated", "expired")), "expired");
  assert.equal(
    eventOf(contact(other, "terminated", "rejected"), contact(PHONE_URI, "terminated", "expired")),
    "expired",
  );
});

test("a redirect to the same address over TCP is no loop", () => {
  const { phone, peer } = extendedPhone();
  phone.dial("desk");
  peer.respond(peer.expect("INVITE"), 302, { headers: [`Contact: <sip:desk@${PEER};transport=tcp>`] });
  assert.equal(peer.expect("INVITE").transport, "TCP");
});

test("a # in what is dialled is escaped, however the address is written, and only once", () => {
  for (const [target, user] of [
    [`sip:9901#0@${PEER}`, "9901%230"],
    [`9901#0@${PEER}`, "9901%230"],
    ["9901#0", "9901%230"],
    [`sip:9901%230@${PEER}`, "9901%230"],
    [`sip:*21*[5]|100%#@${PEER}`, "*21*%5B5%5D%7C100%25%23"],
  ]) {
    const { phone, peer } = extendedPhone();
    phone.dial(target);
    const { text, line } = peer.expect("INVITE");
    assert.deepEqual([text.split(" ")[1], line("To")], [`sip:${user}@${PEER}`, `<sip:${user}@${PEER}>`]);
  }
});

test("a # in the account is escaped in every address, and not in the digest's user name", () => {
  const { phone, peer } = extendedPhone({}, { account: { uri: `sip:9901#0@${PEER}`, password: "x", register: true } });
  peer.respond(peer.expect("REGISTER"), 401, { headers: ['WWW-Authenticate: Digest realm="pbx", nonce="1"'] });
  const register = peer.expect("REGISTER");
  for (const name of ["From", "To", "Contact"]) assert.match(register.line(name), /^<sip:9901%230@/);
  assert.match(register.line("Authorization"), /username="9901#0"/);
  peer.respond(register, 200, { headers: ["Contact: <sip:9901#0@192.0.2.10:5060>;expires=60"] });
  peer.wait(10);
  assert.equal(phone.isRegistered, true);
});

test.run();
