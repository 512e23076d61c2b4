// The SCC AS at home: anchors every call, so that the served user's side can be swapped while the far end stays.
import { encodeText } from "../../../firmware/bytes/text.js";
import { LONGEST_SECONDS } from "../../../firmware/limits.js";
import type { Platform } from "../../../firmware/platform.js";
import { isReturnUri, TRANSFER_HEADER } from "../../../firmware/sip/continuity.js";
import { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import { bodyOfType } from "../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parseMessage } from "../../../firmware/sip/message/parse.js";
import { parameter } from "../../../firmware/sip/message/syntax.js";
import { parseSipUri, uriOf } from "../../../firmware/sip/message/uri.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { isDialogEvent } from "../../../firmware/sip/transfer/dialog-notifier.js";
import { namedCallIdOf } from "../anchor/access/transfer-choice.js";
import { Anchor, anchorAgentOptions } from "../anchor/anchor.js";
import type { AnchoredCall } from "../anchor/anchored-call.js";
import type { AnchorOptions, AnchorRole } from "../anchor/role.js";
import { isCoreAddress, leadsTo, NODE_SIP_LIMITS, type Directory, type NetworkNode } from "../directory.js";
import { assertedIdentityOf, canonicalIdentity, isCellularContact } from "../identity.js";
import { isFromCircuit } from "../sip/requests.js";
import type { NodeScreen } from "../versions/node-screen.js";
import { CircuitUsers } from "./circuit-users.js";

export class Sccas implements NetworkNode, AnchorRole {
  readonly isVisited = false;
  private readonly anchor: Anchor;

  private readonly circuits: CircuitUsers;
  /** The users whose registered phone shows SRVCC's feature tags, with the Call-ID by which the S-CSCF has told of it. */
  private readonly tagged = new Map<string, string>();
  /** By IMSI: those that have had a call. The HSS's profiles bound them. */
  private readonly furtherIdentities = new Map<string, Set<string>>();

  constructor(
    private readonly platform: Platform,
    private readonly directory: Directory,
    readonly screen: NodeScreen,
    readonly options: AnchorOptions,
  ) {
    this.circuits = new CircuitUsers(platform);
    this.anchor = new Anchor(new UserAgent(platform, anchorAgentOptions(directory.sccas.port, options), this), this);
  }

  census(): Record<string, number> {
    return this.anchor.census();
  }

  close(): void {
    this.circuits.close();
    this.anchor.close();
  }

  onRequest(incoming: Incoming): void {
    const { message, source } = incoming;
    if (!isCoreAddress(this.directory, source.address)) return incoming.reply(403, "phones must go through the P-CSCF");
    if (message.method === "REGISTER") return this.onRegistration(incoming);
    const servedUser = message.header("P-Served-User");
    if (servedUser !== undefined) {
      const isIncoming = parameter(servedUser, "sescase") !== "orig";
      const served = canonicalIdentity(uriOf(servedUser)) ?? "";
      // The S-CSCF has applied the policy, and gives another user's SUBSCRIBE as a terminating request.
      if (isDialogEvent(message))
        return this.anchor.notifier.subscribe(this.anchor.agent, incoming, served, isIncoming);
      const imsi = parameter(servedUser, "baton-imsi");
      if (imsi) this.furtherIdentities.set(imsi, (this.furtherIdentities.get(imsi) ?? new Set<string>()).add(served));
      if (!isIncoming && message.method === "INVITE" && isReturnUri(message.uri))
        return this.anchor.takeBack(incoming, served);
      const anchor = () => this.anchor.anchor(incoming, served, isIncoming);
      const isFromLte = !isIncoming && isCellularContact(message.list("Contact")[0]);
      return isFromLte ? this.circuits.whenOnLte(served, incoming, anchor) : anchor();
    }
    // A phone could dial the transfer number too, but only an MSC's INVITE comes without passing the S-CSCF.
    if (message.list("Record-Route").some((entry) => leadsTo(entry, this.directory.scscf)))
      return incoming.reply(403, "only an MSC may ask for a transfer");
    const own = assertedIdentityOf(message);
    const named = namedCallIdOf(message, this.options);
    const isMeant = (call: AnchoredCall) => (named === undefined ? call.isOnLte : call.access.lteCallId === named);
    this.anchor.transfer(
      incoming,
      this.callsOf(own, this.options.isPlain ? undefined : message.list("P-Asserted-Identity")[1]).find(isMeant)
        ?.served ?? own,
    );
  }

  isOnCircuit(served: string): boolean {
    return this.circuits.has(served);
  }

  mayBeReturning(served: string): boolean {
    return this.circuits.hasLately(served);
  }

  hasTaggedPhone(served: string): boolean {
    return this.tagged.has(served);
  }

  /** Under all of a subscriber's identities. `card` is the address that is made from the IMSI. */
  private callsOf(served: string, card: string | undefined): AnchoredCall[] {
    const further = this.furtherIdentities.get(parseSipUri(uriOf(card))?.user ?? "") ?? [];
    return [served, ...further].flatMap((identity) => this.anchor.callsOf(identity));
  }

  /** A third-party REGISTER. While an MSC has the user registered, new calls are delivered on the circuit. */
  private onRegistration(incoming: Incoming): void {
    const { message } = incoming;
    const served = canonicalIdentity(uriOf(message.header("To"))) ?? "";
    const seconds = Math.min(Number(message.header("Expires")) || 0, LONGEST_SECONDS);
    incoming.send(incoming.draft(200).add("Expires", seconds).add("Accept", this.screen.accept));
    const register = parseMessage(encodeText(bodyOfType(message, "message/sip") ?? ""), NODE_SIP_LIMITS);
    // A visited anchor names the calls that it has moved.
    const moved = this.options.isPlain ? [] : register.headers(TRANSFER_HEADER);
    if (!isFromCircuit(register)) this.noteTags(served, register, seconds, message.callId);
    const isRefresh = register.cseq > 1 && this.circuits.has(served);
    if (!isFromCircuit(register) || !this.circuits.update(served, message, seconds, moved) || isRefresh) return;
    for (const call of this.callsOf(served, register.header("To"))) {
      if (moved.includes(call.access.lteCallId)) call.onMovedAbroad();
      else call.onLteLeft();
    }
  }

  private noteTags(served: string, register: SipMessage, seconds: number, callId: string): void {
    const contact = register.list("Contact").find(isCellularContact);
    const hasLeft = seconds === 0 || (contact && (parameter(contact, "expires") ?? register.header("Expires")) === "0");
    // An S-CSCF that has restarted has a new Call-ID, and will never tell of the end of a binding that it has forgotten.
    if (contact && (this.tagged.get(served) ?? callId) !== callId) this.circuits.remove(served);
    if (hasLeft) this.tagged.delete(served);
    else if (contact) this.tagged.set(served, callId);
  }
}
