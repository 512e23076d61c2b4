import { readFileSync } from "node:fs";
import { join } from "node:path";
import { deriveOpc, Milenage } from "#firmware/aka/milenage.js";
import { Usim } from "#firmware/aka/usim.js";
import { DATA } from "../support/needs.js";
import { assert, test } from "../support/test.js";
import { bytesOf, cardPlatform, hexOf } from "./support.js";

const IMSI = "001010000000001";
const readSets = () => JSON.parse(readFileSync(join(DATA, "milenage.json"), "utf8")).sets;
const milenageOf = ({ k, opc, rand }) => new Milenage(cardPlatform(), bytesOf(k), bytesOf(opc), bytesOf(rand));
const cardOf = ({ k, opc }, platform, imsi = IMSI) => new Usim(platform, imsi, bytesOf(k), bytesOf(opc));
const challenge = (card, { rand, autn }) => card.authenticate(bytesOf(rand), bytesOf(autn));

test("all 20 sets of TS 35.208 match", ["data"], () => {
  const sets = readSets();
  assert.equal(sets.length, 20);
  for (const set of sets) {
    const milenage = milenageOf(set);
    const [sqn, amf] = [bytesOf(set.sqn), bytesOf(set.amf)];
    assert.equal(hexOf(deriveOpc(cardPlatform(), bytesOf(set.k), bytesOf(set.op))), set.opc);
    assert.equal(hexOf(milenage.macs(sqn, amf)), set.f1 + set.f1star);
    assert.deepEqual([milenage.res(), milenage.ck(), milenage.ik()].map(hexOf), [set.f2, set.f3, set.f4]);
    assert.deepEqual([milenage.ak(), milenage.resyncAk()].map(hexOf), [set.f5, set.f5star]);
    assert.deepEqual([milenage.autn(sqn, amf), milenage.auts(sqn)].map(hexOf), [set.autn, set.auts]);
    assert.equal(hexOf(milenage.openAutn(bytesOf(set.autn))), set.sqn);
    assert.equal(hexOf(milenage.openAuts(bytesOf(set.auts))), set.sqn);
  }
});

test("a token with any bit changed, or of another length, is refused", ["data"], () => {
  const [set] = readSets();
  for (const [open, token] of [
    ["openAutn", set.autn],
    ["openAuts", set.auts],
  ]) {
    for (let bit = 0; bit < token.length * 4; bit++) {
      const changed = bytesOf(token);
      changed[bit >> 3] ^= 1 << (bit & 7);
      assert.equal(milenageOf(set)[open](changed), undefined);
    }
    for (const other of ["", token.slice(0, 16), token.slice(0, -2), `${token}00`])
      assert.equal(milenageOf(set)[open](bytesOf(other)), undefined);
  }
});

test("a card takes a challenge once, and asks to resynchronise on its replay even after a restart", ["data"], () => {
  for (const set of readSets()) {
    const platform = cardPlatform();
    assert.deepEqual(challenge(cardOf(set, platform), set), { outcome: "accepted", res: bytesOf(set.f2) });
    assert.deepEqual(challenge(cardOf(set, platform), set), { outcome: "resynchronise", auts: bytesOf(set.auts) });
  }
});

test("a network that is behind learns the card's number from AUTS, and is accepted with the next", ["data"], () => {
  const [set] = readSets();
  const card = cardOf(set, cardPlatform());
  const network = milenageOf(set);
  const withNumber = (sqn) => card.authenticate(bytesOf(set.rand), network.autn(bytesOf(sqn), bytesOf(set.amf)));
  challenge(card, set);
  assert.equal(hexOf(network.openAuts(withNumber("000000000020").auts)), "ff9bb4d0b607");
  assert.equal(withNumber("ff9bb4d0b608").outcome, "accepted");
});

test("a card keeps RES back from a forger and when it cannot store, and has its own record", ["data"], () => {
  const [set, , other] = readSets();
  const platform = cardPlatform();
  assert.deepEqual(challenge(cardOf(other, platform), set), { outcome: "forged" });
  assert.deepEqual(challenge(cardOf(set, { ...platform, store: () => false }), set), { outcome: "storage-failed" });
  assert.equal(challenge(cardOf(set, platform), set).outcome, "accepted");
  assert.equal(challenge(cardOf(set, platform, "001010000000002"), set).outcome, "accepted");
});

test.run();
