// Every setting of the lab: its key, default and range. `--set`, lab files and scenarios all go through here.
import { LONGEST_SECONDS } from "../../../firmware/limits.js";
import { SRTP_POLICIES } from "../../../firmware/sdp/crypto.js";
import { parseNumbers } from "../../../firmware/sip/emergency/services.js";
import { parseVersions } from "../../../firmware/sip/versions/body-type.js";
import { MAX_RETUNE_MS } from "../../../firmware/ue/bearer/cellular.js";
import { readCodecs } from "../../../firmware/ue/features/voice/codecs.js";
import { LAB_VERSIONS } from "../../nodes/versions/sample-schema.js";
import { refuse, suggest } from "./input-error.js";
import { readPeers, readTableUrls } from "./peer-table.js";
import { mapSchema, text as anyText, type Schema, type Shape } from "./shape.js";
import type { YamlValue } from "./yaml-file.js";

interface Setting<Value> {
  readonly about: string;
  readonly initial: Value;
  /** What a value must be, in words. */
  readonly range: string;
  readonly choices?: readonly string[];
  read(text: string): Value | undefined;
}

function number(initial: number, most: number, about: string, isWhole = true): Setting<number> {
  const read = (text: string) => {
    const value = text.trim() === "" ? NaN : Number(text);
    return value >= 0 && value <= most && (!isWhole || Number.isInteger(value)) ? value : undefined;
  };
  return { about, initial, range: `a ${isWhole ? "whole " : ""}number from 0 to ${most}`, read };
}

const chance = (about: string) => number(0, 1, about, false);

function choice<const Value extends string>(choices: readonly [Value, ...Value[]], about: string): Setting<Value> {
  const read = (text: string) => choices.find((each) => each === text.toLowerCase());
  return { about, initial: choices[0], choices, range: `one of ${choices.join(", ")}`, read };
}

function pattern(initial: string, shape: RegExp, range: string, about: string): Setting<string> {
  return { about, initial, range, read: (text) => (shape.test(text) ? text : undefined) };
}

function checked(initial: string, isGood: (text: string) => boolean, range: string, about: string): Setting<string> {
  return { about, initial, range, read: (text) => (isGood(text) ? text : undefined) };
}

const numbers = (about: string) =>
  checked("", (text) => typeof parseNumbers(text) !== "string", "up to 16 numbers, such as 110=police,999", about);

function versions(node: string): Setting<string> {
  const isGood = (text: string) =>
    parseVersions(text).length > 0 && parseVersions(text).every((each) => LAB_VERSIONS.includes(each));
  return checked(
    "1",
    isGood,
    `a list from ${LAB_VERSIONS.join()}`,
    `The versions of the 3gpp-ims body that the ${node} has`,
  );
}

const WAYS = ["both", "phone", "diameter", "none"] as const;

export const SETTINGS = {
  "radio.retuneMs": number(100, MAX_RETUNE_MS, "How long a phone is deaf between LTE and the circuit"),
  "radio.circuit": choice(["on", "off"], "Whether there is a circuit network to go to"),
  "srvcc.profile": choice(["ts24237", "state-in-200"], "How the anchor tells the MSC a call's state"),
  "srvcc.basic": choice(["none", "phone", "msc", "anchor"], "Which side can hand over only an active call"),
  "srvcc.plain": choice(
    ["none", "phone", "msc", "anchor", "all"],
    "Which side sends and reads nothing private, as another maker's would",
  ),
  "srvcc.srtp": choice(
    ["auto", "on", "off"],
    "Whether the MSC offers SRTP; auto does unless all phones are known to lack it",
  ),
  "voice.codecs": checked(
    "",
    (text) => text === "" || typeof readCodecs(text) !== "string",
    "a list from G722,PCMA,PCMU",
    "The phones' codecs, the best first; by default G.711",
  ),
  "voice.srtp": choice(["auto", ...SRTP_POLICIES], "The phones' SRTP; auto is optional over TLS, and otherwise off"),
  "roaming.delayMs": number(150, 500, "One way between two operators' networks"),
  "roaming.anchor": choice(
    ["visited", "home", "down"],
    "Whether a visited network uses its own anchor, or that is down",
  ),
  "roaming.borderSwitching": choice(["on", "off"], "Whether a border answers by itself an offer that only moves media"),
  "roaming.networkWays": choice(WAYS, "How a visited anchor can tell the serving node its transfer number"),
  "roaming.nodeWays": choice(WAYS, "How a visited serving node can be told"),
  "roaming.servingNode": choice(["mme", "sgsn"], "What serves a phone in a visited network"),
  "link.coreDelayMs": number(1, 1000, "One way between two nodes of a network"),
  "link.accessDelayMs": number(10, 1000, "One way between a phone and the network"),
  "link.jitterMs": number(2, 1000, "The most that is added at random on a phone's link"),
  "link.loss": chance("The chance that a datagram is lost"),
  "link.duplication": chance("The chance that a datagram arrives twice"),
  "link.reordering": chance("The chance that a datagram is up to 60 ms late"),
  "link.stallMs": number(0, 1000, "The most that is added at random on TCP and the radio link"),
  "link.block": pattern("", /^(|[\w.-]+:[A-Z]+)$/, "NODE:METHOD, such as msc:INVITE", "SIP requests that never arrive"),
  "ims.domain": pattern(
    "ims.mnc001.mcc001.3gppnetwork.org",
    /^[a-z0-9]([a-z0-9.-]{0,98}[a-z0-9])?$/,
    "a domain name in lower case",
    "The home domain",
  ),
  "ims.minExpires": number(30, LONGEST_SECONDS, "The shortest registration granted, in seconds"),
  "ims.maxExpires": number(3600, LONGEST_SECONDS, "The longest registration granted, in seconds"),
  "ims.outbound": choice(["on", "off"], "Whether the P-CSCF keeps flows. Without that, a reg-id gets 439"),
  "ims.callIds": choice(["keep", "rewrite"], "Whether the P-CSCF rewrites Call-IDs, as a border controller does"),
  "ims.lostBearer": choice(["bye", "wait"], "Whether the P-CSCF ends a handed-over call's LTE leg, with cause 503"),
  "ims.flowTimer": number(25, 3600, "The seconds between a flow's keep-alives; 0 leaves it to the phone"),
  "ims.nonceLifetime": number(300, 86_400, "The seconds for which an answered nonce serves the short flow"),
  "ims.derivedDecider": choice(["scscf", "hss"], "Who decides whether a derived identity or a reg-id replaces or adds"),
  "ims.serviceInfo": pattern(
    "continuity",
    /^.{0,200}$/,
    "a line of up to 200 characters",
    "The service-info for the SCC AS",
  ),
  "emergency.policy": choice(
    ["serve", "circuit", "register", "redirect"],
    "What the P-CSCF does with an emergency call",
  ),
  "emergency.secondPolicy": choice(["serve", "circuit", "register"], "The same for the other network's P-CSCF"),
  "emergency.attachNumbers": numbers("The emergency numbers that the MME sends at attach"),
  "emergency.networkNumbers": numbers("Further ones, which only the P-CSCFs and the MSC know"),
  "emergency.circuitNumber": pattern(
    "",
    /^\d{0,15}$/,
    "up to 15 digits",
    "The number that a 380 gives to dial on the circuit",
  ),
  "psap.answers": choice(["all", "circuit", "none"], "Which calls the PSAP takes"),
  "psap.answerMs": number(200, 600_000, "How long the PSAP lets a call ring"),
  "xml.pcscf": versions("P-CSCF"),
  "xml.scscf": versions("S-CSCF"),
  "xml.sccas": versions("SCC AS"),
  "xml.ecscf": versions("E-CSCF"),
  "xml.psap": versions("PSAP"),
  "xml.ibcf": versions("border"),
  "xml.policy": choice(
    ["reject", "ignore", "decline"],
    "What a user agent of the network does with a body that it cannot read",
  ),
  "xml.proxyPolicy": choice(["ignore", "reject", "decline"], "The same for the P-, I- and S-CSCF"),
  "xml.memory": number(600, 86_400, "The seconds for which a node remembers the versions that a peer reads"),
  "xml.peers": checked(
    "",
    (text) => readPeers(text) !== undefined,
    "like sccas=1,1.1; 192.0.2.99:5060=1",
    "The capability table's first entries",
  ),
  "xml.table": checked(
    "",
    (text) => (readTableUrls(text)?.length ?? 2) < 2,
    "a URL like http://192.0.2.3:8080/",
    "A capability table that the nodes share",
  ),
  "xml.tablePort": number(0, 65_535, "Where the S-CSCF serves its capability table over HTTP; 0 for nowhere"),
  "xml.allowedTables": checked(
    "",
    (text) => readTableUrls(text) !== undefined,
    "URLs like http://192.0.2.3:8080/tables, with commas",
    "Under which a message may name a table",
  ),
  "xml.lookup": choice(["in-band", "table"], "Whether the table also answers for a caller that does not list the type"),
  "ims.anchoring": choice(["on", "off"], "Whether calls go through the SCC AS. Without that, none can be handed over"),
  "ims.dialogNotifier": choice(["sccas", "scscf", "phone"], "Who tells a device of its user's calls"),
  "ims.dialogWatchers": choice(["own", "states"], "Whether other users may see the states of a user's dialogs"),
  "hss.zeroInRes": choice(["avoid", "allow"], "Whether an AKA RES may hold a zero octet, which SIPp cannot answer"),
};

export type SettingKey = keyof typeof SETTINGS;
export type Settings = { readonly [Key in SettingKey]: (typeof SETTINGS)[Key]["initial"] };

const KEYS = Object.keys(SETTINGS) as SettingKey[];
export const DEFAULT_SETTINGS = Object.fromEntries(KEYS.map((key) => [key, SETTINGS[key].initial])) as Settings;

export const isPlain = (settings: Settings, side: "phone" | "msc" | "anchor"): boolean =>
  [side, "all"].includes(settings["srvcc.plain"]);

function readSetting(name: string, text: string, fail: (why: string) => never): Partial<Settings> {
  const key =
    KEYS.find((each) => each.toLowerCase() === name.toLowerCase()) ??
    fail(`There is no setting "${name}". ${suggest(name, KEYS)}`);
  return { [key]: SETTINGS[key].read(text) ?? fail(`${key} must be ${SETTINGS[key].range}, not "${text}".`) };
}

/** Reads `KEY=VALUE` arguments. */
export function settingsFromArguments(assignments: readonly string[]): Partial<Settings> {
  return assignments.reduce<Partial<Settings>>((settings, assignment) => {
    const equals = assignment.indexOf("=");
    if (equals < 0) refuse(`A setting is given as KEY=VALUE, and "${assignment}" has no "=".`);
    return {
      ...settings,
      ...readSetting(assignment.slice(0, equals).trim(), assignment.slice(equals + 1).trim(), refuse),
    };
  }, {});
}

/** Keys may be nested, or joined with dots. */
function settingsFromYaml(map: YamlValue, prefix = ""): Partial<Settings> {
  return map.entries("settings").reduce<Partial<Settings>>((settings, [key, value]) => {
    const name = prefix + key.text("a setting's name");
    const read = value.isMap
      ? settingsFromYaml(value, `${name}.`)
      : readSetting(name, value.text(name), (why) => value.fail(why));
    return { ...settings, ...read };
  }, {});
}

function settingsSchema(): Schema {
  const flat: Record<string, Schema> = {};
  const groups: Record<string, Record<string, Schema>> = {};
  for (const [key, { about, initial, range, choices }] of Object.entries(SETTINGS)) {
    const [group = "", name = ""] = key.split(".");
    const kind = choices
      ? { enum: choices }
      : typeof initial === "number"
        ? { type: "number", minimum: 0 }
        : anyText.schema;
    flat[key] = (groups[group] ??= {})[name] = { description: `${about}: ${range}`, default: initial, ...kind };
  }
  const nested = Object.entries(groups).map(([name, group]) => [name, mapSchema(group)] as const);
  return mapSchema({ ...flat, ...Object.fromEntries(nested) });
}

export const settingsShape: Shape<Partial<Settings>> = {
  schema: settingsSchema(),
  read: (map) => settingsFromYaml(map),
};
