// Every policy, Accept header, form of body and choice of networks: each cell ends where the rules say, and in time.
import { openLab } from "../support/lab.js";
import { assert, test } from "../support/test.js";
import { alternative, IMS_TYPE, intercept, multipart, psapCalls, SOS, withBody } from "./support.js";

/** docs/emergency.md: a second where every node answers, and 6 s more for each way that is silent. */
const PROMPT_MS = 1000;
const SILENT_WAY_MS = 6000;
const SILENT_LAST_WAY_MS = 32_000;

const POLICIES = ["serve", "circuit", "register", "redirect"];
const ACCEPTS = {
  listed: undefined,
  absent: "",
  "without the type": "application/sdp",
  "of unknown versions": `application/sdp,${IMS_TYPE};sv="7-9"`,
  refusing: `application/sdp,${IMS_TYPE};sv=""`,
};

const single = (body, type = IMS_TYPE) => ({ headers: [`Content-Type: ${type}`], body });
const oldForm = (xml) => xml.replace(/<(type|action)>([\w-]+)</g, "<$1><$2/><").replace(/ version="1[.\d]*">/, ">");
/** What becomes of the home network's 380, and whether the phone can still read its body. */
const FORMS = {
  current: { isRead: true, change: (xml) => single(xml) },
  old: { isRead: true, change: (xml) => single(oldForm(xml)) },
  "later, in a multipart": {
    isRead: true,
    change: (xml) =>
      multipart(
        ["Content-Type: text/plain", "hello"],
        [`Content-Type: ${IMS_TYPE};sv=1.7`, xml.replace('version="1"><', 'version="1.7" new="x"><new/><')],
      ),
  },
  "of an unknown version": { change: () => single(alternative("<kind/>", "9"), `${IMS_TYPE};sv="9"`) },
  unreadable: { change: (xml) => single(xml.slice(0, -9)) },
  missing: { change: () => ({}) },
  "from a stranger": { isForged: true, change: (xml) => single(xml) },
  "no answer": { isSilent: true },
};
const NETWORKS = [false, true].flatMap((circuit) =>
  ["unknown", "serving", "refusing", "silent"].map((other) => ({ circuit, other })),
);

/** The rules of docs/emergency.md, written again without the phone's code. */
function expected(policy, accept, form, { circuit, other }) {
  const hasBody = form.isRead === true && accept !== "refusing";
  if (!form.isSilent && (policy === "serve" || (policy === "register" && hasBody))) return { via: "home", ms: 0 };
  const isNamed = policy === "redirect" && !form.isSilent && !form.isForged;
  const ways = [form.isSilent ? "silent" : "refusing"];
  if (isNamed) ways.push(other === "unknown" ? "serving" : other);
  ways.push(circuit ? "circuit" : "refusing");
  if (!isNamed && other !== "unknown") ways.push(other);
  let ms = 0;
  for (const [at, way] of ways.entries()) {
    if (way === "serving" || way === "circuit") return { via: way === "circuit" ? way : "other", ms };
    if (way === "silent") ms += at === ways.length - 1 ? SILENT_LAST_WAY_MS : SILENT_WAY_MS;
  }
  return { ms, hasReason: hasBody || (other === "refusing" && accept !== "refusing") };
}

function play(policy, accept, form, { circuit, other }) {
  const emergency = { accept: ACCEPTS[accept], knowsOtherNetwork: other !== "unknown" };
  const { lab, sent } = openLab([{ name: "alice", emergency }], {
    "emergency.policy": policy,
    "emergency.secondPolicy": other === "refusing" ? "circuit" : "serve",
    "radio.circuit": circuit ? "on" : "off",
  });
  if (form.isSilent) intercept(lab, "pcscf", (text) => (text.startsWith("INVITE") ? undefined : text));
  if (other === "silent") intercept(lab, "pcscf2", () => undefined);
  intercept(lab, "alice", (text, { address }) => {
    const xml = text.startsWith("SIP/2.0 380") && address === "192.0.2.1" ? text.split("\r\n\r\n")[1] : undefined;
    const changed = xml ? withBody(text, form.change(xml)) : text;
    return xml !== undefined && form.isForged ? changed.replace(/(Identity: <sip:)[\d.]+/, "$1203.0.113.9") : changed;
  });
  const start = lab.now();
  lab.command("alice", { command: "dial", to: `${SOS}.fire` });
  const last = () => lab.remote.eventsOf("alice").find(({ event }) => event === "connected" || event === "ended");
  lab.run(120_000, () => last() !== undefined);
  return { lab, ms: lab.now() - start, last: last(), refusals: sent("pcscf", /^SIP\/2.0 380/) };
}

for (const policy of POLICIES) {
  test(`with the policy ${policy}, every cell ends in a connected PSAP or a stated reason, in time`, () => {
    // A P-CSCF that serves writes no body to change.
    const forms = Object.entries(FORMS).filter(
      ([name, { isSilent }]) => policy !== "serve" || isSilent || name === "current",
    );
    for (const accept of Object.keys(ACCEPTS))
      for (const [name, form] of forms)
        for (const networks of NETWORKS) {
          const cell = `Accept ${accept}, body ${name}, ${JSON.stringify(networks)}`;
          const wanted = expected(policy, accept, form, networks);
          const { lab, ms, last, refusals } = play(policy, accept, form, networks);
          const calls = psapCalls(lab).map(({ phase, service, via }) => `${phase} ${service} ${via}`);
          assert.deepEqual(calls, wanted.via ? [`answered ${SOS}.fire ${wanted.via}`] : [], cell);
          assert.equal(last?.event, wanted.via ? "connected" : "ended", cell);
          assert.ok(ms >= wanted.ms && ms <= wanted.ms + PROMPT_MS, `${cell}: ${ms} ms`);
          if (!wanted.via)
            assert.match(last.reason, wanted.hasReason ? /no way out: (this|another) network/ : /no way out: \w/, cell);
          assert.equal(refusals.length > 0, policy !== "serve" && !form.isSilent, cell);
          for (const { text } of refusals) assert.equal(text.includes("<ims-3gpp"), accept !== "refusing", cell);
        }
  });
}

test.run();
