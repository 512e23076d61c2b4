// A subscriber's identities and filter criteria, from the HSS's IMSSubscription document (TS 29.228).
import { isUri } from "../../../firmware/sip/message/uri.js";
import { parseXml, type XmlElement } from "../../../firmware/xml/reader.js";

const MAX_TAGS = 4096;

export type SessionCase = "orig" | "term";
const SESSION_CASES: Record<string, SessionCase> = { 0: "orig", 1: "term", 2: "term", 3: "orig" };

export interface FilterCriterion {
  readonly server: string;
  /** Text for the server, which the third-party REGISTER brings it. */
  readonly serviceInfo: string | undefined;
  /** Whether the server gets that request. */
  matches(method: string, sessionCase: SessionCase): boolean;
}

export interface ServiceProfile {
  /** Those that may be used in calls. The first is the default. */
  readonly identities: readonly string[];
  /** Those that serve only to register. */
  readonly barred: readonly string[];
  /** In order of priority. */
  readonly criteria: readonly FilterCriterion[];
}

const isSet = (value: string | undefined) => value === "1" || value === "true";

/** Triggers are grouped. In conjunctive form one in each group must hold, and otherwise all in one group. */
function readTriggerPoint(point: XmlElement | undefined): FilterCriterion["matches"] {
  const triggers = (point?.all("SPT") ?? []).map((trigger) => ({
    groups: trigger.all("Group").map((group) => group.text.trim()),
    isNegated: isSet(trigger.value("ConditionNegated")),
    method: trigger.value("Method"),
    sessionCase: SESSION_CASES[trigger.value("SessionCase") ?? ""],
  }));
  const groups = [...new Set(triggers.flatMap((trigger) => trigger.groups))].map((name) =>
    triggers.filter((trigger) => trigger.groups.includes(name)),
  );
  const isConjunctive = !point || isSet(point.value("ConditionTypeCNF"));
  return (method, sessionCase) => {
    const holds = (trigger: (typeof triggers)[number]) =>
      (trigger.method === method || trigger.sessionCase === sessionCase) !== trigger.isNegated;
    return isConjunctive ? groups.every((group) => group.some(holds)) : groups.some((group) => group.every(holds));
  };
}

export function parseServiceProfile(xml: string): ServiceProfile | undefined {
  const profile = parseXml(xml, MAX_TAGS)?.child("ServiceProfile");
  const identitiesWhere = (isBarred: boolean) =>
    (profile?.all("PublicIdentity") ?? [])
      .filter((each) => isSet(each.value("BarringIndication")) === isBarred)
      .map((each) => each.value("Identity") ?? "")
      .filter(isUri);
  const identities = identitiesWhere(false);
  if (!profile || identities.length === 0) return undefined;
  const criteria = profile
    .all("InitialFilterCriteria")
    .sort((a, b) => Number(a.value("Priority")) - Number(b.value("Priority")))
    .map((each) => ({
      server: each.child("ApplicationServer")?.value("ServerName") ?? "",
      serviceInfo: each.child("ApplicationServer")?.child("ServiceInfo")?.text,
      matches: readTriggerPoint(each.child("TriggerPoint")),
    }))
    .filter(({ server }) => isUri(server));
  return { identities, barred: identitiesWhere(true), criteria };
}
