// The E-CSCF: leads an emergency call to the PSAP, and anchors it so that it can move to the circuit.
import { Cause } from "../../../firmware/cs/causes.js";
import type { Platform } from "../../../firmware/platform.js";
import { endingOf } from "../../../firmware/sip/dialog/ending.js";
import { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import { serviceOfUrn } from "../../../firmware/sip/emergency/services.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parameter } from "../../../firmware/sip/message/syntax.js";
import { ANONYMOUS_HOST, numberOf } from "../../../firmware/sip/message/uri.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { Anchor, anchorAgentOptions } from "../anchor/anchor.js";
import type { AnchoredCall } from "../anchor/anchored-call.js";
import type { AnchorOptions, AnchorRole } from "../anchor/role.js";
import { isCoreAddress, routeTo, type Directory, type NetworkNode } from "../directory.js";
import { assertedIdentityOf } from "../identity.js";
import type { NodeScreen } from "../versions/node-screen.js";

const instanceOf = (request: SipMessage) => parameter(request.list("Contact")[0], "+sip.instance")?.toLowerCase();

/** Either may be empty: a phone that missed the emergency number has told no IMEI, and an anonymous one has no identity. */
interface Caller {
  readonly imei: string;
  readonly identity: string;
  /** For a caller with neither, who has this one call. */
  readonly callId?: string;
}

function callerOf(request: SipMessage): Caller {
  const asserted = assertedIdentityOf(request);
  const [imei, identity] = [
    instanceOf(request)?.replaceAll(" ", "") ?? "",
    asserted.endsWith(ANONYMOUS_HOST) ? "" : asserted,
  ];
  return { imei, identity, ...(!imei && !identity && { callId: request.callId }) };
}

/** The anchor keeps calls under a name for each served user. */
const nameOf = ({ imei, identity, callId }: Caller) => JSON.stringify({ imei, identity, callId });
const callerNamed = (name: string) => JSON.parse(name) as Caller;

export class Ecscf implements NetworkNode, AnchorRole {
  readonly isVisited = false;
  private readonly anchor: Anchor;

  constructor(
    private readonly platform: Platform,
    private readonly directory: Directory,
    readonly screen: NodeScreen,
    readonly options: AnchorOptions,
  ) {
    this.anchor = new Anchor(new UserAgent(platform, anchorAgentOptions(directory.ecscf.port, options), this), this);
  }

  census(): Record<string, number> {
    return this.anchor.census();
  }

  close(): void {
    this.anchor.close();
  }

  onRequest(invite: Incoming): void {
    const { message, source } = invite;
    if (!isCoreAddress(this.directory, source.address)) return invite.reply(403, "phones must go through the P-CSCF");
    if (message.method !== "INVITE") return invite.reply(403, "the E-CSCF takes only calls");
    const { anchor } = this;
    const caller = callerOf(message);
    const own = nameOf(caller);
    // Only an MSC's INVITE comes without passing a P-CSCF.
    const isFromMsc = message.header("Record-Route") === undefined;
    const names = isFromMsc ? [own, ...this.otherNames(caller)] : [];
    if (serviceOfUrn(message.uri)) {
      // A call with no IMEI may be that of another of the subscriber's devices, so it stays once it is answered.
      const isStale = (call: AnchoredCall) =>
        call.isOnLte && (call.phase !== "answered" || callerNamed(call.served).imei !== "");
      for (const call of names.flatMap((name) => anchor.callsOf(name)).filter(isStale))
        call.end(endingOf(Cause.normal, "the caller has dialled again on the circuit"));
      return anchor.anchor(invite, own, false);
    }
    if (!isFromMsc || numberOf(message.uri) !== `+${this.directory.emergencyTransferNumber}`)
      return invite.reply(404, "that is no emergency service");
    const served =
      names.find((name) => anchor.callsOf(name).length > 0) ?? names.find((name) => anchor.remembers(name, message));
    if (served && callerNamed(served).imei.includes("imei"))
      this.platform.log("decision", "the IMEI names an emergency call here");
    anchor.transfer(invite, served ?? own);
  }

  onward(request: SipMessage) {
    const instance = instanceOf(request);
    const Contact = instance?.match(/^<[\w:.-]+>$/)
      ? `${this.anchor.agent.contact};+sip.instance="${instance}"`
      : undefined;
    return { route: [routeTo(this.directory.psap)], headers: { Contact } };
  }

  isOnCircuit(): boolean {
    return false;
  }

  /** A call with no IMEI may be that of another of the subscriber's devices. */
  hasTaggedPhone(served: string): boolean {
    return callerNamed(served).imei === "";
  }

  /** Under which the same caller's call may be kept. The IMEI is its own claim, and never outweighs another's number. */
  private otherNames({ imei, identity }: Caller): string[] {
    const isOthers = (other: Caller) =>
      identity !== "" && other.identity.startsWith("tel:") && other.identity !== identity;
    const sameDevice = this.anchor.servedUsers
      .map(callerNamed)
      .filter((other) => other.imei === imei && !isOthers(other));
    const byImei = imei ? [...sameDevice, { imei, identity: "" }] : [];
    return [...byImei, ...(identity ? [{ imei: "", identity }] : [])].map(nameOf);
  }
}
