import type { CircuitLink } from "../cs/call-control.js";
import type { GatewayOrder } from "../link/gateway.js";
import type { RadioFrame } from "../link/radio.js";
import type { Endpoint, Platform } from "../platform.js";
import type { Profile } from "../sip/continuity.js";
import type { UserAgent } from "../sip/dialog/user-agent.js";
import type { EmergencyNumbers } from "../sip/emergency/services.js";
import type { SecondCall } from "./second-call.js";
import type { Session } from "../sip/dialog/session.js";
import type { Incoming } from "../sip/transaction/server.js";

export interface MscSettings {
  /** The MSC's name in the bus topics, and its media gateway's. */
  readonly device: string;
  readonly gateway: string;
  /** The IMS home domain, and `HOST:PORT` of its I-CSCF. */
  readonly domain: string;
  readonly icscf: string;
  /** It serves another network's subscribers, so every new request goes to its own I-CSCF first. */
  readonly isVisited?: boolean | undefined;
  readonly sipPort: number;
  readonly svPort: number;
  readonly profile: Profile;
  /** Takes over an active call and no other kind, as the first SRVCC networks did. */
  readonly basic?: boolean | undefined;
  /** Sends and reads nothing private, as another maker's would. It overrides `profile`. */
  readonly plain?: boolean | undefined;
  /** Its offers have keys, so that a call under SRTP stays so in a handover. It answers keys in any case. */
  readonly srtp?: boolean | undefined;
  /** Besides 112 and 911, the numbers for which a plain SETUP is an emergency call. */
  readonly emergencyNumbers?: EmergencyNumbers | undefined;
  /** Digits. */
  readonly emergencyTransferNumber?: string | undefined;
}

export function routeToIcscf({ icscf }: MscSettings): string[] {
  return [`<sip:${icscf};lr>`];
}

/** For a request that does not go to the I-CSCF anyway. */
export function routeOut(settings: MscSettings): string[] {
  return settings.isVisited ? routeToIcscf(settings) : [];
}

/** What a visitor needs of its MSC. */
export interface MscContext {
  readonly platform: Platform;
  readonly agent: UserAgent;
  readonly settings: MscSettings;
  readonly isFull: boolean;
  readonly registrations: { onTimer(): void; remove(imsi: string): void };
  /** Ends an ordinary call, if the MSC is full. */
  preempt(): void;
  /** Begins the handovers that were waiting for their turn, as far as there is room. */
  admitHandovers(): void;
  sendRadio(device: string, frame: RadioFrame): void;
  orderGateway(context: number, order: GatewayOrder): void;
  onVisitorChanged(device: string): void;
  /** Forgets a phone that has gone back to LTE, and has taken its last call. */
  onVisitorGone(id: number): void;
}

/** What a call needs of the phone that it belongs to. */
export interface CallContext extends CircuitLink {
  readonly msc: MscContext;
  /** The phone's number, as a URI. */
  readonly identity: string;
  readonly imsi: string;
  /** Known once it has made or brought an emergency call. */
  readonly imei: string | undefined;
  /** The gateway's address and port for that leg. */
  legEndpoint(leg: number): Endpoint;
  orderGateway(order: GatewayOrder): void;
  /** The anchor asks for a second call to be moved. Returns false if there is no room for it. */
  onSecondCall(offer: SecondCall): boolean;
  /** A REFER from a call's other party, or a NOTIFY about the phone's own. */
  onReferral(incoming: Incoming, session: Session): void;
  /** Called after every change, to do whatever now follows from the state. */
  settle(): void;
}
