// The binary codecs against messages that were built and decoded without them.
import { decodeCc, encodeCc } from "#firmware/cs/codec.js";
import { decodeNas, encodeNas } from "#firmware/nas/codec.js";
import { decodeSv, encodeSv } from "#firmware/sv/codec.js";
import { AVPS, COMMANDS } from "#host-sim/diameter/dictionary.js";
import { avp, Avps, decodeAvps, decodeDiameter, encodeDiameter } from "#host-sim/diameter/message.js";
import { assert, test } from "../support/test.js";
import { bytesOf, hexOf, vectorsOf } from "./support.js";

const IMSI = "001010000000001";

const CC_ELEMENTS = {
  "SETUP UE": { called: "+15555501002" },
  "SETUP net": { calling: "+15555501001" },
  "EMERGENCY SETUP UE": { category: 1 },
  "CALL CONFIRMED UE": { cause: 17, location: 0 },
  "ALERTING net": { progress: 8 },
  "PROGRESS net": { progress: 8 },
  "DISCONNECT UE": { cause: 16, location: 0 },
  "RELEASE net": { cause: 16, location: 2 },
  "HOLD REJECT net": { cause: 29, location: 2 },
  "RETRIEVE REJECT net": { cause: 34, location: 2 },
  "STATUS UE": { cause: 30, location: 0, state: 10, hold: "held" },
  "START DTMF UE": { digit: "5" },
  "START DTMF ACKNOWLEDGE net": { digit: "5" },
  "START DTMF REJECT net": { cause: 63, location: 2 },
  "FACILITY net": { heldByPeer: true },
};

test("call control: every vector is read and written", ["data"], () => {
  const vectors = vectorsOf("cc");
  assert.equal(vectors.length, 26);
  for (const { message: type, from, hex } of vectors) {
    const transaction = parseInt(hex[0], 16);
    const elements = CC_ELEMENTS[`${type} ${from}`];
    assert.deepEqual(decodeCc(bytesOf(hex)), { type, transaction, ...elements });
    assert.equal(hexOf(encodeCc(transaction, type, elements)), hex);
  }
});

test("call control: the send sequence number and unknown elements are skipped, and a cut message is refused", () => {
  const disconnect = { type: "DISCONNECT", transaction: 0, cause: 16, location: 0 };
  assert.deepEqual(decodeCc(bytesOf("03 65 02e090 7e020102 a1 3401")), disconnect);
  assert.deepEqual(decodeCc(bytesOf("03 3f")), { type: undefined, transaction: 0 });
  for (const hex of ["", "03", "03 25", "03 25 02e0", "05 25 02e090"]) assert.equal(decodeCc(bytesOf(hex)), undefined);
});

test("call control: of two causes, the first counts", () => {
  const release = { type: "RELEASE", transaction: 8, cause: 17, location: 2 };
  assert.deepEqual(decodeCc(bytesOf("83 2d 0802e291 0802e0e6")), release);
});

test("NAS: the attach and the area update are read and written, and other messages are refused", ["data"], () => {
  const hex = Object.fromEntries(vectorsOf("nas-eps").map((row) => [row.message, row.hex]));
  const request = { type: "Attach Request", imsi: IMSI, srvccCapable: true };
  const accept = {
    type: "Attach Accept",
    plmn: "00101",
    address: "192.0.2.10",
    temporaryId: 0xc0000001,
    imsVoice: true,
    emergencyNumbers: [{ number: "112", category: 1 }],
  };
  const complete = { type: "Attach Complete" };
  const update = { type: "Area Update Request", plmn: "00101", temporaryId: 0xc0000001 };
  assert.deepEqual(
    Object.values(hex).map((each) => decodeNas(bytesOf(each))),
    [request, accept, complete, update, { type: "Area Update Accept", plmn: "00101" }, request, undefined],
  );
  assert.equal(hexOf(encodeNas(request)), hex["Attach Request 41"]);
  assert.equal(hexOf(encodeNas(update)), hex["TAU Request 48"]);
  assert.equal(hexOf(encodeNas(complete)), hex["Attach Complete 43"]);
  // The vector also offers emergency bearers.
  assert.equal(hexOf(encodeNas(accept)), hex["Attach Accept 42"].replace(/640103$/, "640101"));
});

test("Sv: every vector is read and written", ["data"], () => {
  const container = bytesOf("00");
  const expected = [
    [
      "Request",
      0,
      1,
      {
        imsi: IMSI,
        address: "192.0.2.1",
        senderTunnel: 0x101,
        msisdn: "15555501001",
        sessionTransferNumber: "15555509999",
        mmContext: bytesOf(`01 ${"11".repeat(16)} ${"22".repeat(16)} 035758a6 00 0404026004`),
        container,
        targetCell: bytesOf("00f110 0001 0002"),
      },
    ],
    ["Response", 0x101, 1, { cause: 16, senderTunnel: 0x202, container }],
    ["Response", 0x101, 1, { cause: 94, srvccCause: 7 }],
    ["Complete Notification", 0x101, 2, { imsi: IMSI }],
    ["Complete Acknowledge", 0x202, 2, { cause: 16 }],
    ["Cancel Notification", 0x202, 3, { imsi: IMSI, srvccCause: 2 }],
    ["Cancel Acknowledge", 0x101, 3, { cause: 16, flags: 4 }],
  ].map(([type, tunnel, sequence, elements]) => ({ type: `PS to CS ${type}`, tunnel, sequence, ...elements }));
  const vectors = vectorsOf("sv").map(({ hex }) => hex);
  assert.deepEqual(
    vectors.map((hex) => decodeSv(bytesOf(hex))),
    expected,
  );
  assert.deepEqual(
    expected.map((message) => hexOf(encodeSv(message))),
    vectors,
  );
});

/** Reads an attribute as the dictionary says, and makes it again from the value. */
function rewrite(original, seen) {
  const [name, { format } = {}] =
    Object.entries(AVPS).find(([, { code, vendor }]) => code === original.code && vendor === original.vendor) ?? [];
  if (!name) return original;
  seen.add(name);
  const holder = new Avps([original]);
  if (format === "group")
    return avp(
      name,
      holder.group(name).list.map((member) => rewrite(member, seen)),
    );
  return avp(name, format === "address" ? holder.bytes(name).subarray(2).join(".") : holder[format](name));
}

test("Diameter: every vector is written again, byte for byte, from its values and the dictionary", ["data"], () => {
  const seen = new Set();
  const vectors = vectorsOf("diameter");
  assert.equal(vectors.length, 20);
  for (const { message: name, hex } of vectors) {
    const message = decodeDiameter(bytesOf(hex));
    const { code, application } = Object.values(COMMANDS).find(({ short }) => name.startsWith(short));
    assert.deepEqual(
      [message.command, message.application, message.flags >= 0x80],
      [code, application, name[2] === "R"],
    );
    const avps = new Avps(message.avps.list.map((each) => rewrite(each, seen)));
    assert.equal(hexOf(encodeDiameter({ ...message, avps })), hex, name);
  }
  assert.ok(seen.size >= 48, `${seen.size} attributes`);
});

test("Diameter: values come out of a message and its groups, and wrong lengths are refused", ["data"], () => {
  const { hex } = vectorsOf("diameter").find(({ message }) => message === "MAA");
  const { avps } = decodeDiameter(bytesOf(hex));
  assert.equal(avps.number("Result-Code"), 2001);
  assert.equal(avps.text("User-Name"), `${IMSI}@ims.test`);
  assert.equal(hexOf(avps.group("SIP-Auth-Data-Item").bytes("SIP-Authorization")), "02".repeat(8));
  assert.equal(decodeDiameter(bytesOf(hex.slice(0, -8))), undefined);
  for (const length of ["000000", "000007", "00000d"])
    assert.equal(decodeAvps(bytesOf(`00000001 40 ${length} 61626364`)), undefined);
});

test.run();
