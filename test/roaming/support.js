import { openLab } from "../support/lab.js";

export const HOME_NUMBER = "15555509999";

/** Alice roams, and Bob is at home unless told otherwise. */
export function roam(settings = {}, alice = {}, ...others) {
  const phones = [{ name: "alice", network: "visited", ...alice }, ...(others.length > 0 ? others : ["bob"])];
  const opened = openLab(phones, settings);
  const { lab, play, sent } = opened;
  lab.run(500);
  return {
    ...opened,
    numbers: (phone = "alice") => lab.command(lab.servingNodeOf(phone), { command: "transfer-numbers", phone }),
    talk: (caller = "alice", callee = "bob") =>
      play(
        `${caller}: { dial: ${callee} }`,
        `expect: { ${callee}: ringing }`,
        `${callee}: answer`,
        `expect: { ${caller}: active, ${callee}: active, voice: [${caller}, ${callee}] }`,
        "wait: 1s",
      ),
    /** Returns the number that the MSC dialled. */
    handOver() {
      play("alice: { handover: cs }", "wait: 3s", "expect: { alice: U10, msc: N10, voice: [alice, bob] }");
      return /^INVITE tel:\+(\d+)/.exec(sent("visited.msc", /^INVITE tel:/).at(-1).text)[1];
    },
  };
}

export const linesOf = ({ text }, name) =>
  [...text.matchAll(new RegExp(`^${name}: (.*)\r`, "gm"))].flatMap(([, line]) => line.split(", "));
