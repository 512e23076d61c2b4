// What makes a line one of a device's flows: its instance and reg-id, its GRUU, and its keep-alives.

import { parseDecimal } from "../../../bytes/text.js";
import { initialAuthorization } from "../../../sip/auth/digest.js";
import { KeepAlive, type KeepAliveListener } from "../../../sip/flows/keep-alive.js";
import type { Draft } from "../../../sip/message/draft.js";
import type { SipMessage } from "../../../sip/message/message.js";
import { parameter } from "../../../sip/message/syntax.js";
import { parseSipUri, unescapeUri } from "../../../sip/message/uri.js";
import type { Registration, RegistrationExtension } from "../../../sip/registration.js";
import type { Hop } from "../../../sip/transport/hop.js";
import type { SipLine } from "../../core/line.js";

const LONGEST_FLOW_TIMER = 86_400;

export interface FlowOwner {
  readonly instance: string;
  /** The registration has been accepted or refused. */
  onFlowSettled(flow: Flow): void;
  onFlowDied(): void;
  /** On a new connection, by which the dialogs of the old one cannot be reached. */
  onFlowReopened(flow: Flow): void;
}

export class Flow implements RegistrationExtension, KeepAliveListener {
  /** The user has not closed it. */
  isWanted = true;
  /** Its last REGISTER showed that the network has no use for a reg-id. */
  lacksOutbound = false;
  /** The CSeq and Call-ID of the last INVITE that came by it. */
  declare lastInvite: string | undefined;
  /** From when its link has gone down or silent, until it has registered again. */
  declare isDead: boolean | undefined;
  private hasMet439 = false;
  private readonly keepAlive: KeepAlive;

  constructor(
    private readonly owner: FlowOwner,
    readonly id: number,
    readonly line: SipLine,
    readonly registration: Registration,
    /** It has a private identity of its own, which tells it from the others even without a reg-id. */
    readonly isDerived: boolean,
    private readonly sendsRegId: boolean,
  ) {
    this.keepAlive = new KeepAlive(line.agent.layer.transport, this);
    registration.extensions.push(this);
  }

  onRegister(request: Draft): void {
    const { credentials } = this.line.agent.options;
    const hasRegId = this.sendsRegId && !this.hasMet439;
    const contact = `${request.get("Contact") ?? ""};+sip.instance="<${this.owner.instance}>"`;
    request.set("Contact", hasRegId ? `${contact};reg-id=${this.id}` : contact);
    request.set("Supported", hasRegId ? "path, gruu, outbound" : "path, gruu");
    if (credentials?.volunteer(request) !== false || !this.isDerived) return;
    request.set("Authorization", initialAuthorization(credentials.user, this.line.domain));
  }

  onRefused({ status }: SipMessage): boolean {
    // With no reg-id, a further flow would take the place of the first, unless its identity is derived.
    const fallsBack = status === 439 && (this.id === 1 || this.isDerived) && !this.hasMet439;
    this.hasMet439 = fallsBack;
    if (fallsBack) this.line.agent.platform.log("decision", "the proxy keeps no flows: registering without a reg-id");
    else this.owner.onFlowSettled(this);
    return fallsBack;
  }

  onBound(response: SipMessage, contact: string | undefined, hop: Hop): void {
    const { agent } = this.line;
    const isOutbound = response.lists("Require", "outbound");
    const hasNewConnection = this.isDead && hop.transport !== "UDP";
    if (this.isDead) this.isDead = false;
    this.lacksOutbound = !isOutbound && !this.isDerived;
    agent.options.credentials?.learn(response);
    // A GRUU names the device and not the flow, so it is used only where an edge proxy holds each dialog to its flow.
    const gruu = response.header("Path") === undefined ? undefined : this.gruuIn(contact);
    agent.dialogUri = gruu ?? (isOutbound ? `${agent.contactUri};ob` : undefined);
    if (isOutbound) this.keepAlive.start(hop, parseDecimal(response.header("Flow-Timer"), LONGEST_FLOW_TIMER));
    else this.keepAlive.stop();
    if (hasNewConnection) this.owner.onFlowReopened(this);
    this.owner.onFlowSettled(this);
  }

  onUnbound(): void {
    this.keepAlive.stop();
    this.line.agent.dialogUri = undefined;
  }

  onFlowFailed(reason: string): void {
    this.isDead = true;
    this.registration.recover(`the flow is dead: ${reason}`);
    this.owner.onFlowDied();
  }

  onLinkDown(): void {
    this.isDead = true;
    this.registration.lose("its link is down");
    this.owner.onFlowDied();
  }

  probe(): void {
    this.keepAlive.probe();
  }

  /** Some registrars put the instance id into the public GRUU, and an IMEI is not for the other party to see. */
  private gruuIn(contact: string | undefined): string | undefined {
    return [parameter(contact, "pub-gruu"), parameter(contact, "temp-gruu")].find(
      (gruu) => gruu && parseSipUri(gruu) && !unescapeUri(gruu).toLowerCase().includes("urn:gsma:imei"),
    );
  }
}
