// Random registrations, refreshes, expiries and removals, beside a model that shares no code with the registrar.
import fc from "fast-check";
import { DOMAIN, openLab } from "../support/lab.js";
import { assert, test } from "../support/test.js";
import { Client, contactsOf, IMEI_URN } from "./support.js";

const SEED = Number(process.env.SEED ?? 5626);
const RUNS = Number(process.env.RUNS ?? 40);
const LIMIT = 8;
const SUBSCRIBERS = [
  { user: "pat", password: "secret", furtherSets: [["work", "desk"]] },
  { user: "sam", password: "secret" },
];
/** For each public identity, its subscriber and its implicit set. */
const IDENTITIES = { pat: ["pat", "pat"], work: ["pat", "work"], desk: ["pat", "work"], sam: ["sam", "sam"] };
/** Time passes in whole ticks, and each expiry falls between two, so a message's milliseconds do not matter. */
const TICK_SECONDS = 100;

class Model {
  rows = [];

  tick() {
    this.rows = this.rows.filter((row) => row.ticks-- > 0);
  }

  /** Returns what the registration is. */
  register(row) {
    const own = this.rows.filter(({ user }) => user === row.user);
    const peers = own.filter((each) => (row.regId ? each.instance === row.instance : each.set === row.set));
    const old = peers.find((each) => (row.regId ? each.regId === row.regId : each.derived === row.derived));
    if (!old && own.length === LIMIT) return "refused";
    this.rows = [...this.rows.filter((each) => each !== old), row];
    if (!old) return peers.length > 0 ? "additional" : "new";
    return ["set", "name", "host", "flow"].every((key) => old[key] === row[key]) ? "refresh" : "replacing";
  }

  remove(row) {
    const keys = row.regId ? ["set", "instance", "regId"] : ["set", "name", "host"];
    this.rows = this.rows.filter((each) => keys.some((key) => each[key] !== row[key]));
  }
}

const shown = ({ name, host, regId }) => `${name}@${host} ${regId}`;

function play(steps, settings, tally) {
  const { lab, logOf } = openLab([], settings, SUBSCRIBERS);
  const clients = [1, 2].map((number) => new Client(lab, number));
  const model = new Model();
  for (const { action, identity, number, ...step } of steps) {
    const [user, set] = IDENTITIES[identity];
    const derived = number && (number === 3 ? `${user}@${DOMAIN.replace(".org", ".003.org")}` : `${user}-00${number}`);
    // A contact is one private identity's.
    const row = { ...step, user, set, derived, name: `${step.name}${number ?? ""}` };
    const send = (expires) => clients[row.flow].register({ ...row, identity, user: derived ?? user, expires });
    let response;
    if (action === "tick") {
      lab.run(1000 * TICK_SECONDS);
      tally.expired += model.rows.filter(({ ticks }) => ticks === 0).length;
      model.tick();
    } else if (action === "remove") {
      const before = model.rows.length;
      model.remove(row);
      tally.removed += before - model.rows.length;
      response = send(0);
    } else {
      const outcome = model.register(row);
      tally[outcome]++;
      const logged = logOf("scscf").length;
      response = send(TICK_SECONDS * (row.ticks + 0.5));
      const judge = settings["ims.derivedDecider"] === "hss" && outcome !== "refresh" ? " registration: the HSS" : "";
      assert.match(
        logOf("scscf").slice(logged).join("\n"),
        outcome === "refused" ? /^403/m : RegExp(`^${outcome}${judge}`, "m"),
      );
      assert.equal(response.status, outcome === "refused" ? 403 : 200);
      if (outcome === "refused") response = undefined;
    }
    if (response) {
      const listed = contactsOf(response).map(
        (each) => `${/sip:(.*?):/.exec(each)[1]} ${/reg-id=(\d)/.exec(each)?.[1]}`,
      );
      assert.deepEqual(
        listed.sort(),
        model.rows
          .filter((each) => each.set === set)
          .map(shown)
          .sort(),
      );
    }
    for (const { user: subscriber } of SUBSCRIBERS) {
      const { bindings } = lab.command("scscf", { command: "bindings", subscriber: `${subscriber}@${DOMAIN}` });
      assert.deepEqual(
        bindings.map(({ identity, address, regId }) => `${IDENTITIES[identity][1]} ${address} ${regId}`).sort(),
        model.rows
          .filter((each) => each.user === subscriber)
          .map(({ set, host, regId }) => `${set} ${host}:5060 ${regId}`)
          .sort(),
      );
    }
  }
}

function check(members, settings, expected) {
  const step = fc.record({
    action: fc.constantFrom(...Array(8).fill("register"), "remove", "remove", "tick"),
    identity: fc.constantFrom(...Object.keys(IDENTITIES)),
    name: fc.constantFrom("a", "a", "b"),
    host: fc.constantFrom("192.0.2.101", "192.0.2.101", "192.0.2.102"),
    flow: fc.constantFrom(0, 1),
    ticks: fc.constantFrom(0, 1, 5, 9),
    ...members,
  });
  const tally = { new: 0, additional: 0, replacing: 0, refresh: 0, refused: 0, removed: 0, expired: 0 };
  const steps = fc.array(step, { maxLength: 50, size: "max" });
  fc.assert(
    fc.property(steps, (each) => play(each, settings, tally)),
    { seed: SEED, numRuns: RUNS },
  );
  for (const outcome of expected) assert.ok(tally[outcome] > 0, `no step was ${outcome}`);
}

const USUAL = ["new", "additional", "replacing", "refresh", "removed", "expired"];

const FLOW = {
  instance: fc.constantFrom(IMEI_URN, "urn:uuid:1", "urn:uuid:2", "urn:uuid:3"),
  regId: fc.constantFrom(1, 2, 3),
};

test("by instance and reg-id, the registrar agrees with the model", () => {
  check(FLOW, {}, [...USUAL, "refused"]);
});

for (const decider of ["scscf", "hss"]) {
  test(`by derived identity, the ${decider} agrees with the model`, () => {
    check({ number: fc.constantFrom(1, 2, 3) }, { "ims.derivedDecider": decider }, USUAL);
  });

  test(`by instance and reg-id, under base and derived identities, the ${decider} agrees with the model`, () => {
    const number = fc.constantFrom(undefined, 1, 1, 2, 3);
    check({ ...FLOW, number }, { "ims.derivedDecider": decider }, [...USUAL, "refused"]);
  });
}

test.run();
