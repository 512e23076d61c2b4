// The flows that are registered through a P-CSCF, as the 200s to their REGISTERs have told it.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { concat } from "../../../firmware/bytes/bytes.js";
import { toHex } from "../../../firmware/bytes/hex.js";
import { encodeText } from "../../../firmware/bytes/text.js";
import type { Platform, Timer } from "../../../firmware/platform.js";
import { parseDigest } from "../../../firmware/sip/auth/digest.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { findValue, parameter } from "../../../firmware/sip/message/syntax.js";
import { parseSipUri, uriOf } from "../../../firmware/sip/message/uri.js";
import { TIMEOUT } from "../../../firmware/sip/transaction/transaction.js";
import { sentByOf, type Hop } from "../../../firmware/sip/transport/hop.js";
import { imsiOf, instanceOf, isEmergencyContact } from "../identity.js";
import { grantedSeconds } from "../sip/requests.js";

export interface Registered {
  /** From the private identity, for a phone that has a SIM. */
  readonly imsi: string | undefined;
  /** Of its last REGISTER. */
  readonly callId: string;
  readonly cseq: number;
  /** Its home network's. */
  readonly domain: string;
  /** It serves only for emergency calls, and the calls back. */
  readonly isEmergency: boolean;
  /** It was registered with a reg-id, so no other connection may stand in for the flow. */
  readonly isOutbound: boolean;
  /** Its key in `byRegId`, if it has one. */
  readonly regId: string | undefined;
  /** The device may have other flows, which are worth trying soon if this one is silent. */
  readonly hasInstance: boolean;
  /** The first is the default. */
  readonly identities: readonly string[];
  readonly serviceRoute: readonly string[];
  readonly path: readonly string[];
  readonly timer: Timer;
}

export interface Flow {
  /** Stands for the flow in Path and Record-Route. It cannot be guessed. */
  readonly token: string;
  /** Where its REGISTER came from, and where it takes new TCP connections. */
  readonly source: Hop;
  readonly listener: Hop;
  /** It registered by TCP a Contact that does not ask for TCP. */
  readonly takesUdp: boolean;
  /** By address of record, with `;sos` after an emergency one. */
  readonly registered: Map<string, Registered>;
}

export const homeDomainOf = (register: SipMessage) => parseSipUri(register.uri)?.host.toLowerCase() ?? "";

const keyOf = (hop: Hop) => `${hop.transport} ${formatEndpoint(hop)}`;

export class Flows {
  private readonly byToken = new Map<string, Flow>();
  private readonly byHop = new Map<string, Flow>();
  /** By address of record, instance and reg-id: the flow that has a connection for it. */
  private readonly byRegId = new Map<string, Flow>();
  /** Each deregistration, for as long as the response to an earlier REGISTER may still come. */
  private readonly removed = new Map<string, Pick<Registered, "callId" | "cseq" | "timer">>();

  constructor(
    private readonly platform: Platform,
    private readonly secret: Uint8Array,
  ) {}

  get size(): number {
    return this.byToken.size;
  }

  /** The token that the flow from there has, or would have. */
  tokenFor(source: Hop): string {
    return toHex(this.platform.hash("SHA-256", concat(this.secret, encodeText(keyOf(source)))).subarray(0, 6));
  }

  withToken(token: string): Flow | undefined {
    return this.byToken.get(token);
  }

  at(hop: Hop): Flow | undefined {
    return this.byHop.get(keyOf(hop));
  }

  /** A handset sends a large request by TCP and a small one by UDP, whichever its REGISTER was (RFC 3261 18.1.1). */
  of(request: SipMessage, source: Hop): Flow | undefined {
    // A connection comes from a port that no REGISTER has shown.
    return (
      this.at(source) ??
      this.at(source.transport === "UDP" ? { ...source, transport: "TCP" } : sentByOf(request, source))
    );
  }

  /** Takes the 200 to a REGISTER that has a Contact. */
  update(token: string, source: Hop, register: SipMessage, response: SipMessage): void {
    const listener: Hop = source.transport === "UDP" ? { ...source, transport: "TCP" } : sentByOf(register, source);
    const takesUdp = source.transport === "TCP" && !/;transport=t/i.test(register.header("Contact") ?? "");
    const flow = this.byToken.get(token) ?? {
      token,
      source,
      listener,
      takesUdp,
      registered: new Map<string, Registered>(),
    };
    const addressOfRecord = uriOf(register.header("To")) ?? "";
    const asked = register.list("Contact");
    const isEmergency = asked.some((contact) => isEmergencyContact(uriOf(contact)));
    const key = isEmergency ? `${addressOfRecord};sos` : addressOfRecord;
    const seconds = grantedSeconds(register, response);
    const { callId, cseq } = register;
    const name = `${token} ${key}`;
    const known = flow.registered.get(key) ?? this.removed.get(name);
    // The response to an earlier REGISTER, repeated after a loss, is no longer true.
    if (known?.callId === callId && known.cseq > cseq) return;
    this.forget(flow, key);
    this.removed.get(name)?.timer.cancel();
    this.removed.delete(name);
    if (seconds === 0) {
      const timer = this.platform.startTimer({ onTimer: () => this.removed.delete(name) }, "removed", TIMEOUT);
      return void this.removed.set(name, { callId, cseq, timer });
    }
    const isOutbound = response.lists("Require", "outbound");
    const regId =
      isOutbound && source.transport !== "UDP"
        ? [key, instanceOf(asked[0]), parameter(asked[0], "reg-id")].join()
        : undefined;
    // A phone that has lost its link could not say that the old connection is gone.
    const replaced = this.byRegId.get(regId ?? "");
    if (replaced) this.forget(replaced, key);
    if (regId) this.byRegId.set(regId, flow);
    const associated = response.list("P-Associated-URI").flatMap((entry) => uriOf(entry) ?? []);
    flow.registered.set(key, {
      imsi: imsiOf(findValue(parseDigest(register.header("Authorization") ?? "")?.pieces ?? [], "username")),
      callId,
      cseq,
      domain: homeDomainOf(register),
      isEmergency,
      isOutbound,
      regId,
      hasInstance: asked.some((contact) => parameter(contact, "+sip.instance") !== undefined),
      identities: associated.length > 0 ? associated : [addressOfRecord],
      serviceRoute: response.list("Service-Route"),
      path: response.list("Path"),
      timer: this.platform.startTimer({ onTimer: () => this.forget(flow, key) }, "expiry", 1000 * seconds),
    });
    this.byToken.set(token, flow);
    for (const hop of [flow.source, flow.listener]) this.byHop.set(keyOf(hop), flow);
  }

  drop(flow: Flow): void {
    for (const key of flow.registered.keys()) this.forget(flow, key);
  }

  close(): void {
    for (const { timer } of this.removed.values()) timer.cancel();
    for (const flow of this.byToken.values()) this.drop(flow);
  }

  private forget(flow: Flow, key: string): void {
    flow.registered.get(key)?.timer.cancel();
    this.byRegId.delete(flow.registered.get(key)?.regId ?? "");
    flow.registered.delete(key);
    if (flow.registered.size > 0) return;
    this.byToken.delete(flow.token);
    for (const hop of [flow.source, flow.listener]) if (this.at(hop) === flow) this.byHop.delete(keyOf(hop));
  }
}
