// Versions between networks: a border that converts, and a capability table that nodes share.
import { settingsFromArguments } from "#host-sim/lab/files/settings.js";
import { DOMAIN, openLab, PAT, pat, PCSCF, registerPat } from "../support/lab.js";
import { audio, latin1, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";
import { IMS_TYPE, invite, multipart, SAMPLE, SOS } from "./support.js";

const SERVER = "203.0.113.80";
const PEER = "203.0.113.1";
const TABLE = JSON.stringify({ [IMS_TYPE]: { [`${PEER}:5060`]: "2.5" } });
const REFUSING = { "emergency.policy": "circuit", "xml.pcscf": "1,2.5", "xml.lookup": "table" };

test("a border widens a roamer's Accept, and converts the body that comes back beside the SDP", () => {
  const settings = { "xml.ibcf": "1,1.1,2.5", "ims.anchoring": "off", "roaming.anchor": "home" };
  const { lab, play, sent } = openLab([{ name: "alice", network: "visited" }], settings, [PAT]);
  const peer = pat(lab);
  play(`alice: { dial: "+${PAT.msisdn}" }`);
  const request = peer.expect("INVITE");
  assert.match(request.line("Accept"), /3gpp-ims\+xml;sv="1,1\.1,2\.5"/);
  const info = [
    `Content-Type: ${IMS_TYPE};sv="2.5"`,
    `<ims-3gpp xmlns="${SAMPLE}" version="2.5"><info>note</info></ims-3gpp>`,
  ];
  peer.respond(request, 200, multipart(["Content-Type: application/sdp", audio(peer.address)], info));
  play("expect: { alice: active }");
  const [{ text }] = sent("visited.pcscf", /^SIP\/2.0 200[^]*CSeq: \d+ INVITE/);
  assert.match(text, /<ims-3gpp version="1"><service-info>note</);
  assert.doesNotMatch(text, new RegExp(`2\\.5"|c=IN IP4 ${PEER}`));
});

/** Returns the paths that it has been asked for. */
function serve(lab, response) {
  const paths = [];
  const onStream = (stream) => ({
    onData(bytes) {
      paths.push(Buffer.from(bytes).toString().split(" ")[1]);
      if (response) stream.write(latin1(response));
    },
    onClosed() {},
  });
  lab.network.addHost({ name: "server", address: SERVER }).listenTcp(80, { onStream });
  return paths;
}
const ok = (body) => `HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`;

/** The version of the P-CSCF's 380 to a second call, by when a table that the first made it fetch has come. */
function versionFor(peer, headers = []) {
  let version;
  for (let call = 0; call < 2; call++) {
    peer.unread = [];
    invite(peer, PCSCF, SOS, { headers });
    version = /sv="(.*)"/.exec(peer.expect(380).line("Content-Type"))?.[1] ?? "1";
    peer.wait(2100);
  }
  return version;
}

test("a node goes by the table at the lab's URL, and by its own when that cannot be had", () => {
  for (const [response, version, fault] of [
    [ok(TABLE), "2.5"],
    [ok("[]"), "1", "it is no capability table"],
    [`HTTP/1.1 302 Found\r\nLocation: http://${SERVER}/other\r\n\r\n`, "1", "it answers 302"],
    ["", "1", "it does not answer"],
    [undefined, "1", "it cannot be reached"],
  ]) {
    const { lab, logOf } = openLab(["alice"], { ...REFUSING, "xml.table": `http://${SERVER}/table` });
    if (response === undefined) lab.network.addHost({ name: "server", address: SERVER });
    else serve(lab, response);
    assert.equal(versionFor(new ScriptedPeer(lab.network, PEER)), version);
    assert.equal(
      logOf("pcscf")
        .find((text) => text.startsWith("going on without"))
        ?.split(": ")[1],
      fault,
    );
  }
});

test("the S-CSCF serves what it has learnt of its peers", () => {
  const { lab, play } = openLab(
    ["alice"],
    { ...REFUSING, "xml.tablePort": 8080, "xml.table": "http://192.0.2.3:8080/", "xml.sccas": "1,1.1" },
    [PAT],
  );
  registerPat(new ScriptedPeer(lab.network, PEER));
  play("wait: 1s");
  let response = "";
  const receiver = { onConnected() {}, onClosed() {}, onData: (bytes) => (response += Buffer.from(bytes)) };
  const client = lab.network.addHost({ name: "client", address: SERVER });
  client
    .connectTcp({ address: "192.0.2.3", port: 8080 }, receiver)
    .write(latin1(`GET / HTTP/1.1\r\nHost: ${DOMAIN}\r\n\r\n`));
  play("wait: 1s");
  assert.deepEqual(JSON.parse(response.split("\r\n\r\n")[1]), { [IMS_TYPE]: { "192.0.2.4:5060": "1,1.1" } });
});

test("a message may name a table only where the lab allows one", () => {
  for (const [url, allowed, paths] of [
    [`http://${SERVER}/tables/pat`, `http://${SERVER}/tables`, ["/tables/pat"]],
    [`http://${SERVER}/tables/pat`, "", []],
    [`http://${SERVER}/tables/../other`, `http://${SERVER}/tables`, []],
    [`http://${SERVER}/tables-of-others`, `http://${SERVER}/tables`, []],
    [`http://${SERVER}/tables/pat`, `http://${SERVER}:8080/`, []],
  ]) {
    const { lab } = openLab(["alice"], { ...REFUSING, "xml.allowedTables": allowed });
    const asked = serve(lab, ok(TABLE));
    const version = versionFor(new ScriptedPeer(lab.network, PEER), [`Call-Info: <${url}>;purpose=baton-capabilities`]);
    assert.deepEqual([asked, version], [paths, paths.length > 0 ? "2.5" : "1"]);
  }
});

test("a table's URL must be one that a node can fetch", () => {
  for (const url of ["https://192.0.2.3/", "http://tables.example/", "http://me:secret@192.0.2.3/", "192.0.2.3"])
    assert.throws(() => settingsFromArguments([`xml.table=${url}`]), /xml\.table must be a URL like/);
});

test.run();
