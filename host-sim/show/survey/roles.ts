// Names each host by what its traffic shows it to be.
import { uriOf } from "../../../firmware/sip/message/uri.js";
import { COMMANDS } from "../../diameter/dictionary.js";
import { Flag } from "../../diameter/message.js";
import { isFirstInvite, type Leg } from "../../trace/decoding/calls.js";
import { shortUri } from "../../trace/decoding/describe/sip.js";
import { Recent } from "../../trace/recent.js";
import type { Lifeline } from "../../trace/recording.js";
import { detached, oneLine } from "../../trace/text.js";
import type { Message, SipSeen } from "../reading/traffic.js";

const MOST_HOSTS = 100_000;
const LONGEST_NAME = 32;

/** Each title, with the role that places it in the ladder. The first that fits a host names it. */
const ROLES = {
  MSC: "msc",
  MME: "mme",
  "S-CSCF": "scscf",
  "I-CSCF": "icscf",
  "P-CSCF": "pcscf",
  "E-CSCF": "ecscf",
  AS: "sccas",
  B2BUA: "sccas",
  HSS: "hss",
  proxy: "pcscf",
  registrar: "scscf",
  PSAP: "psap",
  server: "scscf",
  MGW: "mgw",
  media: "mgw",
} as const;
type Title = keyof typeof ROLES;

/** By the code of a Diameter command, who asks the HSS with it. */
const ASKERS = new Map<number, Title>([
  [COMMANDS["User-Authorization"].code, "I-CSCF"],
  [COMMANDS["Location-Info"].code, "I-CSCF"],
  [COMMANDS["Multimedia-Auth"].code, "S-CSCF"],
  [COMMANDS["Server-Assignment"].code, "S-CSCF"],
  [COMMANDS["Update-Location"].code, "MME"],
]);

const ON_REGISTER: readonly number[] = [COMMANDS["User-Authorization"].code, COMMANDS["Multimedia-Auth"].code];

const addressOf = (host: string) => /^(\[.*\]|[\d.]+):\d/.exec(host)?.[1] ?? host;

interface Traits {
  readonly titles: Set<Title>;
  isSignalling: boolean;
  /** The user that it registered or called as, or null if there were several. */
  user?: string | null;
  /** What its registration calls it, which beats a number. */
  alias?: string | undefined;
  /** The user that calls to it were for, or null if there were several. */
  callee?: string | null;
}

const one = (known: string | null | undefined, user: string) =>
  known === undefined ? detached(user) : known === user ? known : null;

export class Roles {
  private readonly hosts = new Recent<Traits>(MOST_HOSTS);
  private readonly lifelines = new Map<string, Lifeline>();
  /** By user, the host that a REGISTER for it reached last. */
  private readonly registering = new Recent<string>();
  /** By address and title, the name of a node that has several ports there. */
  private readonly sharedNames = new Map<string, { name: string; hasSip: boolean }>();
  private readonly taken = new Map<string, number>();

  /** `given` are the user's names for hosts. */
  constructor(private readonly given: ReadonlyMap<string, string>) {
    for (const name of given.values()) this.taken.set(name, 1);
  }

  isSignalling(host: string): boolean {
    return this.hosts.get(host)?.isSignalling === true;
  }

  addSwitch(host: string): void {
    this.traitsOf(host).titles.add("MSC");
  }

  has(host: string): boolean {
    return this.hosts.has(host);
  }

  add(seen: Exclude<Message, SipSeen>): void {
    const [from, to] = [this.traitsOf(seen.from), this.traitsOf(seen.to)];
    if (seen.kind === "rtp") {
      from.titles.add("media");
      to.titles.add("media");
    } else if (seen.kind === "sv" && seen.message.type === "PS to CS Request") {
      from.titles.add("MME");
      to.titles.add("MSC");
    } else if (seen.kind === "radio" && seen.from !== seen.to) {
      const kind = seen.frame.text("kind");
      if (kind === "nas" || kind === "call-control")
        (seen.isUplink ? to : from).titles.add(kind === "nas" ? "MME" : "MSC");
    } else if (seen.kind === "diameter" && seen.message && seen.message.flags & Flag.request) {
      const asker = ASKERS.get(seen.message.command);
      // An agent that passes a question on has been asked it.
      if (asker && !from.titles.has("HSS")) from.titles.add(asker);
      if (asker) to.titles.add("HSS");
      // It asks from another port than that of its SIP, about the REGISTER that it has just got.
      const registrar = this.registering.get(shortUri(seen.message.avps.text("Public-Identity") ?? ""));
      if (
        asker &&
        registrar &&
        ON_REGISTER.includes(seen.message.command) &&
        addressOf(registrar) === addressOf(seen.from)
      )
        this.traitsOf(registrar).titles.add(asker);
    }
  }

  /** `isNew` says that the message starts its leg. */
  addSip(seen: SipSeen, leg: Leg, isNew: boolean): void {
    const { message, sdp } = seen;
    const [from, to] = [this.traitsOf(seen.from), this.traitsOf(seen.to)];
    from.isSignalling = to.isSignalling = true;
    const isInvite = isFirstInvite(message);
    if (!isInvite && message.method !== "REGISTER") return;
    const userIn = (header: string) => shortUri(uriOf(message.header(header)) ?? "");
    const isFirstHop = message.list("Via").length === 1;
    if (message.status !== 0) {
      if (message.status === 200 && isFirstHop) {
        const names = message.list("P-Associated-URI").map((each) => detached(shortUri(uriOf(each) ?? "")));
        to.alias ??= names.find((name) => /^[a-z]/i.test(name)) ?? names[0];
      }
      return;
    }
    if (!isFirstHop)
      from.titles.add(
        !isInvite && message.header("P-Visited-Network-ID") && message.list("Via").length === 2 ? "P-CSCF" : "proxy",
      );
    if (!isInvite) {
      const isForAnother = userIn("From") !== userIn("To");
      to.titles.add(isForAnother && isFirstHop ? "AS" : "registrar");
      if (!isForAnother) this.registering.set(detached(userIn("To")), seen.to);
      if (isFirstHop && !isForAnother) from.user = one(from.user, userIn("To"));
      return;
    }
    const isEmergency = message.uri.startsWith("urn:service:sos");
    if (isEmergency) to.titles.add("PSAP");
    else to.callee = one(to.callee, shortUri(message.uri));
    // A phone is called at its own address, or at the one that it registered.
    if (to.user === undefined && !message.uri.includes(seen.payload.destination.address)) to.titles.add("server");
    if (isNew && !leg.isLone && from.callee !== undefined && from.user === undefined) from.titles.add("B2BUA");
    else if (isNew && !leg.isLone && isEmergency && from.titles.has("PSAP")) from.titles.add("E-CSCF");
    else if (isFirstHop && from.alias === undefined) from.user = one(from.user, userIn("From"));
    if (seen.isOwnSdp && from.titles.has("MSC"))
      for (const { address } of sdp ?? [])
        if (address !== seen.payload.source.address) this.traitsOf(detached(address)).titles.add("MGW");
  }

  /** Once the whole capture has been seen. Hosts with one name are one node. */
  lifelineOf(host: string): Lifeline {
    const known = this.lifelines.get(host);
    if (known) return known;
    const { titles, user, alias, callee, isSignalling } = this.traitsOf(host);
    const fits = (title: Title) =>
      titles.has(title) && !(title === "media" && isSignalling) && !(title === "server" && user);
    const title = (Object.keys(ROLES) as Title[]).find(fits);
    const party = user === null ? undefined : (alias ?? user ?? callee);
    const nameByTraits = () => {
      if (title) return this.nameByTitle(title, host, isSignalling);
      return party ? this.unique(oneLine(party).slice(0, LONGEST_NAME)) : host;
    };
    const name = this.given.get(host) ?? nameByTraits();
    const role = title ? ROLES[title] : isSignalling ? "phone" : "mgw";
    const lifeline = { name, title: name, role, network: "capture", address: name === host ? "" : host } as const;
    this.lifelines.set(host, lifeline);
    return lifeline;
  }

  /** Names them in the order in which they first appeared, whichever are asked for later. */
  settle(): void {
    for (const [host, { titles }] of this.hosts) if (titles.size > 0 || this.hosts.size < 1000) this.lifelineOf(host);
  }

  /** Ports of one address that do the same job in different protocols are one node. */
  private nameByTitle(title: Title, host: string, isSignalling: boolean): string {
    const key = `${addressOf(host)} ${title}`;
    const shared = this.sharedNames.get(key);
    if (title === "media" || (shared?.hasSip && isSignalling)) return this.unique(title);
    const name = shared?.name ?? this.unique(title);
    this.sharedNames.set(key, { name, hasSip: isSignalling || shared?.hasSip === true });
    return name;
  }

  private unique(name: string): string {
    const count = (this.taken.get(name) ?? 0) + 1;
    this.taken.set(name, count);
    return count === 1 ? name : this.unique(`${name} (${count})`);
  }

  private traitsOf(host: string): Traits {
    let traits = this.hosts.get(host);
    if (!traits) this.hosts.set(host, (traits = { titles: new Set(), isSignalling: false }));
    return traits;
  }
}
