// A registrar's harder challenges. Milenage (TS 35.206 4.1) and the digest are written out here with Node's ciphers.
import { createCipheriv, createHash } from "node:crypto";
import { phoneAndPeer } from "../sip/bench-phone.js";
import { assert, test } from "../support/test.js";
import { PHONE_URI } from "./support.js";

const [K, OPC] = [Buffer.alloc(16, 0x11), Buffer.alloc(16, 0x22)];
const AKA = { register: true, imsi: "001010000000001", k: K.toString("hex"), opc: OPC.toString("hex") };
const BOUND = { headers: [`Contact: <${PHONE_URI}>;expires=40`] };
const xor = (first, ...others) => first.map((byte, at) => others.reduce((sum, other) => sum ^ other[at], byte));
const encrypt = (block) => createCipheriv("aes-128-ecb", K, null).update(block);
const field = (request, name) => new RegExp(`\\b${name}="?([^",]*)`).exec(request.line("Authorization"))?.[1];

function vector(seed, sequence) {
  const rand = createHash("md5").update(`${seed}`).digest();
  const temp = encrypt(xor(rand, OPC));
  const sequenceAndAmf = Buffer.alloc(8);
  sequenceAndAmf.writeUIntBE(sequence, 0, 6);
  const input = xor(Buffer.concat([sequenceAndAmf, sequenceAndAmf]), OPC);
  const first = xor(encrypt(xor(temp, Buffer.concat([input.subarray(8), input.subarray(0, 8)]))), OPC);
  const second = xor(encrypt(xor(temp, OPC, Buffer.alloc(16).fill(1, 15))), OPC);
  const autn = [xor(sequenceAndAmf.subarray(0, 6), second), sequenceAndAmf.subarray(6), first.subarray(0, 8)];
  return { nonce: Buffer.concat([rand, ...autn]).toString("base64"), res: second.subarray(8) };
}

function challenge(peer, request, nonce, algorithm = "AKAv1-MD5") {
  peer.respond(request, 401, {
    headers: [`WWW-Authenticate: Digest realm="r", nonce="${nonce}", algorithm=${algorithm}`],
  });
}

function assertProves(request, { nonce, res }) {
  const md5 = (...parts) => parts.reduce((sum, part) => sum.update(part), createHash("md5")).digest("hex");
  const secret = md5(`${field(request, "username")}:r:`, res);
  assert.equal(field(request, "response"), md5(`${secret}:${nonce}:${md5(`REGISTER:${request.uri}`)}`));
}

test("a RES with a zero byte first, inside or last is the password whole", () => {
  for (const place of [0, 3, 7]) {
    let seed = 0;
    while (vector(seed, 64).res[place] !== 0) seed++;
    const { peer } = phoneAndPeer({ account: AKA });
    challenge(peer, peer.expect("REGISTER"), vector(seed, 64).nonce);
    assertProves(peer.expect("REGISTER"), vector(seed, 64));
  }
});

test("a network that is behind the card gets AUTS and then an answer, but not for ever", () => {
  for (const isMended of [true, false]) {
    const { peer, phone, failures } = phoneAndPeer({ account: AKA });
    challenge(peer, peer.expect("REGISTER"), vector(0, 6400).nonce);
    peer.respond(peer.expect("REGISTER"), 200, BOUND);
    challenge(peer, peer.expect("REGISTER"), vector(1, 64).nonce);
    const resync = peer.expect("REGISTER");
    assert.equal(Buffer.from(field(resync, "auts"), "base64").length, 14);
    if (isMended) {
      challenge(peer, resync, vector(2, 12800).nonce);
      const answer = peer.expect("REGISTER");
      assertProves(answer, vector(2, 12800));
      peer.respond(answer, 200, BOUND);
      peer.wait(10);
      assert.deepEqual([phone.isRegistered, failures()], [true, []]);
    } else {
      for (let seed = 2, request = resync; request && seed < 6; seed++, request = peer.unread.pop()) {
        challenge(peer, request, vector(seed, 64).nonce);
        peer.wait(10);
      }
      assert.match(failures()[0], /did not resynchronise/);
    }
  }
});

test("a refresh that is challenged afresh, with no stale flag, is answered and is no failure", () => {
  const { peer, phone, failures } = phoneAndPeer({ account: { register: true, password: "secret" } });
  for (const nonce of ["old", "new", "newer"]) {
    challenge(peer, peer.expect("REGISTER"), nonce, "MD5");
    const answer = peer.expect("REGISTER");
    assertProves(answer, { nonce, res: "secret" });
    peer.respond(answer, 200, BOUND);
  }
  peer.wait(10);
  assert.deepEqual([phone.isRegistered, failures()], [true, []]);
});

test.run();
