// The anchor breaks nothing: the same scripted calls run with it and without, and each end must receive the same.
import { DOMAIN, openLab, PAT, PCSCF, registerPat } from "../support/lab.js";
import { audio, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const SAM = { user: "sam", password: "secret", msisdn: "15555502001" };
const [PAT_ADDRESS, SAM_ADDRESS] = ["203.0.113.1", "203.0.113.2"];
const ALLOW = "Allow: INVITE,ACK,CANCEL,BYE,UPDATE,PRACK,INFO,MESSAGE,NOTIFY,REFER";
/** They name the dialog and its path, or are the anchor's own word to its user. */
const OF_A_LEG =
  /^(via|route|record-route|from|to|call-id|cseq|contact|max-forwards|content-length|allow|rseq|rack|feature-caps|recv-info|reject-contact|p-called-party-id|p-served-user)$/i;
const TAGS_OF_A_LEG = /^(100rel|tdialog|replaces|baton-.*)$/;

/** What a message says, whichever dialog it came in. */
function meaningOf({ text }) {
  const [head, ...rest] = text.split("\r\n\r\n");
  const [start, ...lines] = head.split("\r\n");
  const headers = lines.flatMap((line) => {
    const [, name, value] = /^([^:]+): *(.*)$/.exec(line);
    if (/^contact$/i.test(name)) return start.includes(" 30") ? line : (/;(isfocus|video)/.exec(value)?.[0] ?? []);
    if (/^(supported|require)$/i.test(name))
      return value.split(/ *, */).flatMap((tag) => (TAGS_OF_A_LEG.test(tag) ? [] : `${name}: ${tag}`));
    // The anchor gives a cause where the peer has given none, and says what it accepts for a caller that does not.
    return OF_A_LEG.test(name) || /^Reason: Q\.850;cause=\d+;text=/.test(line) ? [] : line;
  });
  const body = rest.join("\r\n\r\n").replace(/^(o=.*|a=sendrecv)\r\n/gm, "");
  return { what: start.startsWith("SIP") ? start.slice(8) : start.split(" ")[0], headers: headers.sort(), body };
}

/** One end of a call, with the little of a user agent that the scripts need. */
class End {
  taken = [];

  constructor(lab, address, user) {
    this.peer = new ScriptedPeer(lab.network, address);
    this.user = user;
    registerPat(this.peer, { user });
  }

  expect(what, method) {
    const message = this.peer.expect(what, method);
    this.taken.push(meaningOf(message));
    if (what === "INVITE" && !this.dialog) [this.invite, this.dialog] = [message, this.peer.dialogOf(message)];
    if (typeof what === "number" && this.isCaller && what < 300 && message.line("CSeq") === "1 INVITE")
      this.dialog = { ...this.peer.dialogOf(message), cseq: this.dialog.cseq };
    return message;
  }

  call(number, headers, body) {
    this.isCaller = true;
    this.dialog = this.peer.newDialog(`tel:+${number}`, `sip:${this.user}@${DOMAIN}`);
    this.send("INVITE", [ALLOW, ...headers], body, `tel:+${number}`);
  }

  send(method, headers = [], body = "", uri = this.dialog.target) {
    this.peer.send(this.peer.write(method, uri, { dialog: this.dialog, headers, body }), PCSCF);
  }

  acknowledge(response) {
    const cseq = parseInt(response.line("CSeq"));
    this.peer.send(this.peer.write("ACK", this.dialog.target, { dialog: this.dialog, cseq }), PCSCF);
  }

  respond(request, status, headers = [], body = "") {
    this.peer.respond(request, status, { headers: [...(request === this.invite ? [ALLOW] : []), ...headers], body });
  }
}

/** Sends a request from one end, has the other answer it, and acknowledges the answer to an INVITE. */
function exchange([from, method, headers, body], [to, status, ...answer]) {
  from.send(method, headers, body);
  to.respond(to.expect(method), status, ...answer);
  const response = from.expect(status, method);
  if (method === "INVITE" && status === 200) from.acknowledge(response);
  if (method === "INVITE" && status === 200) to.peer.expect("ACK");
}

function answer(pat, sam, headers = [], body = audio(SAM_ADDRESS)) {
  sam.respond(sam.invite ?? sam.expect("INVITE"), 200, headers, body);
  pat.acknowledge(pat.expect(200, "INVITE"));
  sam.peer.expect("ACK");
}

const qos = (local, remote) => [
  `a=curr:qos local ${local}`,
  `a=curr:qos remote ${remote}`,
  "a=des:qos mandatory local sendrecv",
  "a=des:qos mandatory remote sendrecv",
];

const volte = (address, lines) =>
  audio(address, {
    formats: "104 102 101",
    lines: [
      "b=AS:41",
      "a=rtpmap:104 AMR-WB/16000/1",
      "a=fmtp:104 mode-change-capability=2",
      "a=rtpmap:102 AMR/8000/1",
      ...lines,
    ],
  });

const withVideo = (address, direction) =>
  `${audio(address).replace("t=0 0\r\n", "b=AS:600\r\nt=0 0\r\na=group:LS 1 2\r\n")}m=video 7002 RTP/AVPF 112\r\na=rtpmap:112 H264/90000\r\na=${direction}\r\n`;

const multipart = (sdp) =>
  `--x\r\nContent-Type: application/sdp\r\n\r\n${sdp}\r\n--x\r\nContent-Type: application/isup;version=itu-t92+\r\n\r\n\x01\x00\x49\xff\xfe\x80\r\n--x--\r\n`;

const CALLS = {
  "two VoLTE handsets ring once their preconditions are met"(pat, sam) {
    const asked = [
      "Supported: 100rel, timer",
      "Require: precondition",
      "P-Early-Media: supported",
      'Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"',
    ];
    pat.call(SAM.msisdn, asked, volte(PAT_ADDRESS, qos("none", "none")));
    const invite = sam.expect("INVITE");
    sam.respond(
      invite,
      183,
      ["Require: 100rel, precondition", "RSeq: 1"],
      volte(SAM_ADDRESS, [...qos("none", "none"), "a=conf:qos remote sendrecv"]),
    );
    pat.send("PRACK", [`RAck: ${pat.expect(183).line("RSeq")} 1 INVITE`]);
    sam.respond(sam.peer.expect("PRACK"), 200);
    pat.peer.expect(200, "PRACK");
    exchange(
      [pat, "UPDATE", ["Require: precondition"], volte(PAT_ADDRESS, qos("sendrecv", "none"))],
      [sam, 200, ["Require: precondition"], volte(SAM_ADDRESS, qos("sendrecv", "sendrecv"))],
    );
    sam.respond(invite, 180);
    pat.expect(180);
  },

  "session timers are agreed and refreshed, by UPDATE and by re-INVITE"(pat, sam) {
    pat.call(SAM.msisdn, ["Require: timer", "Session-Expires: 120", "Min-SE: 90"], audio(PAT_ADDRESS));
    answer(pat, sam, ["Require: timer", "Session-Expires: 100;refresher=uac"]);
    for (const [method, offer, reply] of [["UPDATE"], ["INVITE", audio(PAT_ADDRESS), audio(SAM_ADDRESS)]]) {
      pat.peer.wait(1000);
      const agreed = "Session-Expires: 100;refresher=uac";
      exchange(
        [pat, method, ["Supported: timer", "Require: timer", agreed], offer],
        [sam, 200, ["Require: timer", agreed], reply],
      );
    }
  },

  ...Object.fromEntries(
    [
      [302, "Contact: <tel:+15555502999>;q=0.5", "Diversion: <tel:+15555502001>;reason=unconditional"],
      [420, "Unsupported: x-teleport"],
      [422, "Min-SE: 1800"],
      [486, "Retry-After: 60", "Reason: Q.850;cause=17", 'Warning: 399 desk "in a meeting"'],
    ].map(([status, ...headers]) => [
      `a ${status} comes back with its headers`,
      (pat, sam) => {
        pat.call(SAM.msisdn, ["Require: x-teleport", "Supported: timer", "Session-Expires: 90"], audio(PAT_ADDRESS));
        sam.respond(sam.expect("INVITE"), status, headers);
        pat.expect(status);
      },
    ]),
  ),

  "early media keeps its direction, and each kind of progress is told"(pat, sam) {
    pat.call(SAM.msisdn, ["P-Early-Media: supported"], audio(PAT_ADDRESS));
    const invite = sam.expect("INVITE");
    const announcement = audio(SAM_ADDRESS, { lines: ["a=sendonly"] });
    for (const [status, header] of [
      [183, "P-Early-Media: sendonly"],
      [182, "X-Queue-Position: 2"],
      [182, "X-Queue-Position: 1"],
      [180, "Alert-Info: <urn:alert:service:call-waiting>"],
    ]) {
      sam.respond(invite, status, [header], announcement);
      pat.expect(status);
    }
  },

  "unknown headers, feature tags, bodies, codecs and streams pass, in every request of the call"(pat, sam) {
    const contact = (end, tag) => `Contact: <${end.peer.uri}>;${tag}`;
    pat.call(
      SAM.msisdn,
      [
        "X-Door: front",
        "X-Door: back",
        "User-to-User: 0102;encoding=hex",
        contact(pat, "video"),
        "Content-Type: multipart/mixed;boundary=x",
      ],
      multipart(withVideo(PAT_ADDRESS, "sendonly")),
    );
    answer(pat, sam, ["X-Desk: 12", contact(sam, "isfocus")], withVideo(SAM_ADDRESS, "recvonly"));
    exchange(
      [sam, "INFO", ["Content-Type: application/x-lock", "X-Key: 7"], "\x00open\xff"],
      [pat, 200, ["X-Lock: open", "Content-Type: text/plain"], "done"],
    );
    exchange(
      [pat, "INFO", ["Content-Type: application/x-unknown"], "?"],
      [sam, 415, ["Accept: application/dtmf-relay"]],
    );
    exchange([pat, "MESSAGE", ["Content-Type: text/plain"], "hello"], [sam, 200]);
    const g722 = (address) => `${audio(address, { formats: "9" })}m=video 0 RTP/AVPF 112\r\n`;
    exchange([sam, "INVITE", ["X-Why: cheaper"], g722(SAM_ADDRESS)], [pat, 200, ["X-Fine: yes"], g722(PAT_ADDRESS)]);
    exchange([pat, "UPDATE", [], withVideo(PAT_ADDRESS, "sendrecv")], [sam, 403, ['Warning: 399 desk "no video now"']]);
    pat.send("BYE", ["X-Stats: sent=50", 'Reason: RELEASE_CAUSE;cause=1;text="User ends call"']);
    sam.expect("BYE");
  },
};

function transcriptOf(script, anchoring) {
  const { lab } = openLab([], { "ims.anchoring": anchoring }, [PAT, SAM]);
  const ends = [new End(lab, PAT_ADDRESS, "pat"), new End(lab, SAM_ADDRESS, "sam")];
  script(...ends);
  assert.equal(ends[1].invite.line("Contact").includes("sip:anchor@"), anchoring === "on");
  return ends.map(({ taken }) => taken);
}

for (const [name, script] of Object.entries(CALLS)) {
  test(`with the anchor as without: ${name}`, () =>
    assert.deepEqual(transcriptOf(script, "on"), transcriptOf(script, "off")));
}

/** Pat calls Alice, whose call is then handed over. Pat answers each request that checks or moves the call. */
function handedOver(headers) {
  const { lab, play } = openLab(["alice"], {}, [PAT]);
  const pat = new End(lab, PAT_ADDRESS, "pat");
  pat.call("15555501001", headers, audio(PAT_ADDRESS));
  play("expect: { alice: ringing }", "alice: answer");
  const accepted = pat.expect(200, "INVITE");
  pat.acknowledge(accepted);
  play("wait: 100ms", "alice: { handover: cs }");
  const offer = pat.expect("INVITE");
  pat.respond(offer, 200, [`Session-Expires: ${offer.line("Session-Expires")}`], audio(PAT_ADDRESS));
  play("expect: { alice: U10, msc: N10 }");
  const wait = (ms) => {
    for (const end = lab.now() + ms; lab.now() < end; lab.run(100))
      for (const check of pat.peer.unread.filter(({ method }) => method === "OPTIONS"))
        pat.respond(pat.peer.expect(check.method), 200);
  };
  return { lab, play, pat, accepted, offer, wait };
}

test("after a handover the anchor answers the far end's refreshes, with whatever they require", () => {
  const { play, pat, accepted, offer, wait } = handedOver(["Supported: timer", "Session-Expires: 90;refresher=uac"]);
  assert.deepEqual(
    [accepted.line("Session-Expires"), offer.line("Session-Expires")],
    ["90;refresher=uac", "90;refresher=uas"],
  );
  const asked = ["Supported: timer", "Require: timer, precondition", "Session-Expires: 90;refresher=uac", "X-New: 1"];
  for (const [method, body] of [
    ["UPDATE", ""],
    ["INVITE", audio(PAT_ADDRESS)],
    ["UPDATE", ""],
  ]) {
    wait(45_000);
    pat.send(method, asked, body);
    const response = pat.expect(200, method);
    assert.deepEqual([response.line("Session-Expires"), response.line("Require")], ["90;refresher=uac", "timer"]);
    if (method === "INVITE") pat.acknowledge(response);
  }
  play("expect: { alice: [active, U10] }");
});

test("after a handover the anchor refreshes the session in place of the phone", () => {
  const { lab, pat, wait } = handedOver(["Supported: timer", "Session-Expires: 90;refresher=uas"]);
  for (let count = 0; count < 3; count++) {
    const start = lab.now();
    wait(50_000);
    const refresh = pat.expect("UPDATE");
    assert.equal(refresh.line("Session-Expires"), "90;refresher=uac");
    // RFC 4028 10: a peer gives up a third of the interval before it expires.
    assert.ok(refresh.at - start < 60_000);
    pat.respond(refresh, 200, ["Session-Expires: 90;refresher=uac"]);
  }
});

test.run();
