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
import { isCoreAddress, routeTo, type Directory, type NetworkNode } from "../directory.js";
import { assertedIdentityOf } from "../identity.js";
import type { AnchorRole } from "../sccas/anchor-role.js";
import { Anchor, anchorAgentOptions } from "../sccas/anchor.js";
import type { AnchoredCall } from "../sccas/anchored-call.js";
import type { NodeScreen } from "../versions/node-screen.js";

/** What the PSAP is told of the caller, beyond what any callee is. */
const PASSED_ON = ["P-Access-Network-Info", "P-Visited-Network-ID", "Geolocation", "Geolocation-Routing"];

const instanceOf = (request: SipMessage) => parameter(request.list("Contact")[0], "+sip.instance")?.toLowerCase();

/** Either may be empty: a phone that missed the emergency number has told no IMEI, and an anonymous one has no identity. */
function callerOf(request: SipMessage): [imei: string, identity: string] {
  const identity = assertedIdentityOf(request);
  return [instanceOf(request)?.replaceAll(" ", "") ?? "", identity.endsWith(ANONYMOUS_HOST) ? "" : identity];
}

export class Ecscf implements NetworkNode, AnchorRole {
  readonly isVisited = false;
  private readonly anchor: Anchor;

  constructor(
    private readonly platform: Platform,
    private readonly directory: Directory,
    readonly screen: NodeScreen,
    readonly isBasic: boolean,
  ) {
    this.anchor = new Anchor(new UserAgent(platform, anchorAgentOptions(directory.ecscf.port), this), this);
  }

  census(): Record<string, number> {
    return this.anchor.census();
  }

  close(): void {
    this.anchor.close();
  }

  onRequest(invite: Incoming): void {
    const { message, source } = invite;
    if (!isCoreAddress(this.directory, source.address) && !this.directory.partners?.includes(source.address))
      return invite.reply(403, "phones must go through the P-CSCF");
    if (message.method !== "INVITE") return invite.reply(403, "the E-CSCF takes only calls");
    const { anchor } = this;
    const [imei, identity] = callerOf(message);
    const own = imei || identity ? `${imei} ${identity}` : `call ${message.callId}`;
    // Only an MSC's INVITE comes without passing a P-CSCF.
    const isFromMsc = message.header("Record-Route") === undefined;
    const names = isFromMsc ? [own, ...this.otherNames(imei, identity)] : [];
    if (serviceOfUrn(message.uri)) {
      // A call with no IMEI may be that of another of the subscriber's devices, so it stays once it is answered.
      const isStale = (call: AnchoredCall) =>
        call.isOnLte && (call.phase !== "answered" || !call.served.startsWith(" "));
      for (const call of names.flatMap((name) => anchor.callsOf(name)).filter(isStale))
        call.end(endingOf(Cause.normal, "the caller has dialled again on the circuit"));
      return anchor.anchor(invite, own, false);
    }
    if (!isFromMsc || numberOf(message.uri) !== `+${this.directory.emergencyTransferNumber}`)
      return invite.reply(404, "that is no emergency service");
    const served =
      names.find((name) => anchor.callsOf(name).length > 0) ?? names.find((name) => anchor.remembers(name, message));
    if (served?.includes("imei")) this.platform.log("decision", "the IMEI names an emergency call here");
    anchor.transfer(invite, served ?? own);
  }

  onward(request: SipMessage) {
    const passed = PASSED_ON.map((name) => [name, request.headers(name).join(", ") || undefined] as const);
    const instance = instanceOf(request);
    const Contact = instance?.match(/^<[\w:.-]+>$/)
      ? `${this.anchor.agent.contact};+sip.instance="${instance}"`
      : undefined;
    return { route: [routeTo(this.directory.psap)], headers: { ...Object.fromEntries(passed), Contact } };
  }

  isOnCircuit(): boolean {
    return false;
  }

  /** Under which the same caller's call may be kept. The IMEI is its own claim, and never outweighs another's number. */
  private otherNames(imei: string, identity: string): string[] {
    const isOthers = (name: string) => identity !== "" && name.includes(" tel:") && !name.endsWith(` ${identity}`);
    const byImei = imei
      ? [...this.anchor.servedUsers.filter((name) => name.startsWith(`${imei} `) && !isOthers(name)), `${imei} `]
      : [];
    return identity ? [...byImei, ` ${identity}`] : byImei;
  }
}
