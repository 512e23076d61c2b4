// Several live registrations for one phone. Each flow is a line of its own, on its own port.
import { FLOW_SIP_LIMITS, PHONE_FLOWS } from "../../limits.js";
import type { NonceCache } from "../../sip/auth/credentials.js";
import { derivedIdentity, type DerivedForm } from "../../sip/auth/derived-identity.js";
import { checkHardware, instanceId, type Hardware } from "../../sip/flows/instance.js";
import { parseSipUri } from "../../sip/message/uri.js";
import { checkAccount, privateIdentityOf, type Account } from "../account.js";
import type { Lines, LinesPlugin } from "../lines-plugin.js";
import { SipLine, type LineOptions } from "../sip-line.js";
import type { Switchboard } from "../switchboard.js";
import { Flow, type FlowOwner } from "./flow.js";

/** What is left out is as in the account. */
export interface FlowOptions extends Pick<Account, "proxy" | "transport"> {
  /** By default, the phone's own and 2 more for each flow before this one. */
  readonly port?: number | undefined;
  /** It waits for `setFlowOpen`. */
  readonly closed?: boolean | undefined;
}

export interface FlowsOptions extends Omit<Hardware, "imsi"> {
  /** Flows 2 and up. The account itself is flow 1. */
  readonly further?: readonly FlowOptions[] | undefined;
  /** Private. Each flow takes a private identity derived from the account's, in place of a reg-id. */
  readonly derive?: DerivedForm | undefined;
  /** With `derive`, each flow sends its reg-id as well. */
  readonly regId?: boolean | undefined;
  /** Once a challenge has been answered, each REGISTER brings its credentials unasked. */
  readonly shortFlow?: boolean | undefined;
}

/** Says what is wrong, if anything is. */
export function checkFlows(options: FlowsOptions, account: Account): string | undefined {
  const { further = [], derive } = options;
  if (account.register === false) return "a phone with flows must register";
  if (further.length >= PHONE_FLOWS) return `a phone has at most ${PHONE_FLOWS} flows`;
  if (![undefined, "user", "domain"].includes(derive)) return "derive must be user or domain";
  if (derive === "domain" && !baseOf(account).split("@").at(-1)?.includes("."))
    return "to derive by domain, the domain needs a dot";
  const faults = further.map(({ proxy, transport }) => checkAccount({ ...account, proxy, transport }));
  return checkHardware(options) ?? faults.find(Boolean);
}

/** Give the result to a phone as its `flows` option. */
export function flows(options: FlowsOptions = {}): LinesPlugin {
  return { start: (switchboard, account, lineOptions) => new Flows(switchboard, account, lineOptions, options) };
}

/** The private identity in full, also where the account has a bare user name. */
function baseOf(account: Account): string {
  const name = privateIdentityOf(account);
  return name.includes("@") ? name : `${name}@${parseSipUri(account.uri)?.host ?? ""}`;
}

class Flows implements Lines, FlowOwner {
  readonly all: SipLine[] = [];
  readonly first: SipLine;
  readonly instance: string;
  private readonly flows: Flow[] = [];

  constructor(
    private readonly switchboard: Switchboard,
    account: Account,
    lineOptions: LineOptions,
    options: FlowsOptions,
  ) {
    const fault = checkFlows(options, account);
    if (fault) throw new RangeError(`bad flows: ${fault}`);
    this.instance = instanceId(switchboard.platform, { ...options, imsi: account.imsi });
    const nonces = options.shortFlow ? { answered: undefined } : undefined;
    const common = options.further?.length ? { ...lineOptions, limits: FLOW_SIP_LIMITS } : lineOptions;
    try {
      this.first = this.add(account, common, options, {}, nonces);
      // Only the first flow is on the radio, so only it says that its calls can be handed over.
      for (const flow of options.further ?? [])
        this.add(account, { ...common, featureTags: "" }, options, flow, nonces);
    } catch (error) {
      for (const line of this.all) line.agent.close();
      throw error;
    }
  }

  setOpen(id: number, isOpen: boolean): string | undefined {
    const flow = this.flows[id - 1];
    if (!flow || id === 1) return flow ? "flow 1 is always open" : `this phone has no flow ${id}`;
    if (!isOpen && flow.line.calls.length > 0) return `flow ${id} has a call`;
    const obstacle = isOpen ? this.obstacleTo(flow) : undefined;
    if (obstacle) return obstacle;
    flow.isWanted = isOpen;
    if (isOpen) flow.line.start();
    else flow.registration.stop();
    this.switchboard.changed();
    return undefined;
  }

  /** Flows register in turn: one answer to a challenge then serves the next, and a card sees its challenges in order. */
  onFlowSettled(settled: Flow): void {
    const next = this.flows.find((flow) => flow.id > settled.id && flow.isWanted && !flow.registration.isWanted);
    if (!next || settled.line.isClosing) return;
    const obstacle = this.obstacleTo(next);
    if (obstacle) this.switchboard.platform.log("warning", obstacle);
    else next.line.start();
  }

  private obstacleTo({ id }: Flow): string | undefined {
    return this.flows[0]?.lacksOutbound ? `flow ${id} stays closed: the network does not take a reg-id` : undefined;
  }

  private add(
    base: Account,
    options: LineOptions,
    { derive, regId = false }: FlowsOptions,
    own: FlowOptions,
    nonces: NonceCache | undefined,
  ): SipLine {
    const id = this.flows.length + 1;
    const { proxy = base.proxy, transport = base.transport, port = options.port + 2 * (id - 1) } = own;
    const user = derive ? derivedIdentity(baseOf(base), id, derive) : base.user;
    const line = new SipLine(this.switchboard, { ...base, proxy, transport, user }, { ...options, port }, this.all);
    const { credentials } = line.agent.options;
    this.all.push(line);
    if (!line.registration) return line;
    if (credentials) credentials.cache = nonces;
    const flow = new Flow(this, id, line, line.registration, derive !== undefined, !derive || regId);
    flow.isWanted = !own.closed;
    this.flows.push(flow);
    return line;
  }
}
