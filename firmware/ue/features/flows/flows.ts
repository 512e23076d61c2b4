// Several live registrations for one phone. Each flow is a line of its own, on its own port.

import { isNumericAddress } from "../../../bytes/address.js";
import { FLOW_SIP_LIMITS, PHONE_FLOWS } from "../../../limits.js";
import { derivedIdentity, type DerivedForm } from "../../../sip/auth/derived-identity.js";
import { checkHardware, instanceId, type Hardware } from "../../../sip/flows/instance.js";
import { parseSipUri } from "../../../sip/message/uri.js";
import type { Incoming } from "../../../sip/transaction/server.js";
import { checkAccount, privateIdentityOf, type Account } from "../../account.js";
import { ipBearer } from "../../bearer/ip.js";
import type { CoreFeature } from "../../core/feature.js";
import { sipLegsOf } from "../../core/leg.js";
import type { LineOptions, SipLine } from "../../core/line.js";
import type { Plugin, Switchboard } from "../../core/switchboard.js";
import { relocate } from "../relocation.js";
import { Failover } from "./failover.js";
import { Flow, type FlowOwner } from "./flow.js";

/** What is left out is as in the account. */
export interface FlowOptions extends Pick<Account, "proxy" | "transport"> {
  /** By default, the phone's own and 2 more for each flow before this one. */
  readonly port?: number | undefined;
  /** Another of the device's own addresses, for all of this flow's signalling and media. */
  readonly address?: string | undefined;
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
  if (further.some(({ address }) => address !== undefined && !isNumericAddress(address)))
    return "a flow's address must be numeric";
  const faults = further.map(({ proxy, transport }) => checkAccount({ ...account, proxy, transport }));
  return checkHardware(options) ?? faults.find(Boolean);
}

/** Give the result to a phone as its `flows` option. */
export function flows(options: FlowsOptions = {}): Plugin {
  return (switchboard) => new Flows(switchboard, options);
}

/** The private identity in full, also where the account has a bare user name. */
function baseOf(account: Account): string {
  const name = privateIdentityOf(account);
  return name.includes("@") ? name : `${name}@${parseSipUri(account.uri)?.host ?? ""}`;
}

class Flows implements CoreFeature, FlowOwner {
  instance = "";
  private flows: readonly Flow[] = [];
  declare private failover: Failover | undefined;

  constructor(
    private readonly switchboard: Switchboard,
    private readonly options: FlowsOptions,
  ) {}

  planLines([first]: readonly LineOptions[]): readonly LineOptions[] {
    const { platform } = this.switchboard;
    const { further = [], derive } = this.options;
    if (!first) return [];
    const { account } = first;
    const fault = checkFlows(this.options, account);
    if (fault) throw new RangeError(`bad flows: ${fault}`);
    this.instance = instanceId(platform, { ...this.options, imsi: account.imsi });
    return [{}, ...further].map((own: FlowOptions, at) => {
      const { proxy = account.proxy, transport = account.transport, port = first.port + 2 * at } = own;
      const user = derive ? derivedIdentity(baseOf(account), at + 1, derive) : account.user;
      return {
        account: { ...account, proxy, transport, user },
        bearer: at === 0 ? first.bearer : ipBearer(platform, own.address),
        port,
        limits: further.length > 0 ? FLOW_SIP_LIMITS : first.limits,
        allow: first.allow,
      };
    });
  }

  onLines(lines: readonly SipLine[]): void {
    const { further = [], derive, regId = false, shortFlow } = this.options;
    const nonces = shortFlow ? { answered: undefined } : undefined;
    this.flows = lines.flatMap((line, at) => {
      const { credentials } = line.agent.options;
      if (credentials) credentials.cache = nonces;
      if (!line.registration) return [];
      const flow = new Flow(this, at + 1, line, line.registration, derive !== undefined, !derive || regId);
      flow.isWanted = !further[at - 1]?.closed;
      return flow;
    });
    if (this.flows.length > 1) this.failover = new Failover(this.switchboard, this.flows);
  }

  onCallChanged(): void {
    this.failover?.watch();
  }

  onFlowDied(): void {
    this.failover?.onTimer();
  }

  onFlowReopened({ line }: Flow): void {
    for (const call of this.switchboard.calls)
      for (const leg of sipLegsOf(call, line)) relocate(this.switchboard, leg, line);
  }

  close(): void {
    this.failover?.close();
  }

  setLinkUp(id: number, isUp: boolean): string | undefined {
    const flow = this.flows[id - 1];
    if (!flow) return `this phone has no flow ${id}`;
    if (flow.registration.isWanted && isUp) flow.line.start();
    else if (flow.registration.isWanted) flow.onLinkDown();
    return undefined;
  }

  /** A proxy that forks to every flow may reach one of them after the call has ended on another. */
  onRequest(incoming: Incoming, line?: SipLine): boolean {
    const { method, toTag, callId, cseq } = incoming.message;
    const own = this.flows.find((flow) => flow.line === line);
    if (!own || this.flows.length < 2 || method !== "INVITE" || toTag !== "") return false;
    const key = `${cseq} ${callId}`;
    const isLate = this.flows.some((flow) => flow !== own && flow.lastInvite === key);
    if (isLate) incoming.reply(482, "this call has come by another flow");
    else own.lastInvite = key;
    return isLate;
  }

  setFlowOpen(id: number, isOpen: boolean): string | undefined {
    const flow = this.flows[id - 1];
    if (!flow || id === 1) return flow ? "flow 1 is always open" : `this phone has no flow ${id}`;
    if (!isOpen && this.switchboard.callsOn(flow.line).length > 0) return `flow ${id} has a call`;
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
    this.failover?.watch();
    const next = this.flows.find((flow) => flow.id > settled.id && flow.isWanted && !flow.registration.isWanted);
    if (!next || this.switchboard.isClosing) return;
    const obstacle = this.obstacleTo(next);
    if (obstacle) this.switchboard.platform.log("warning", obstacle);
    else next.line.start();
  }

  private obstacleTo({ id }: Flow): string | undefined {
    return this.flows[0]?.lacksOutbound ? `flow ${id} stays closed: the network does not take a reg-id` : undefined;
  }
}
