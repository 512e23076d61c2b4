// The emulated radio. `data` holds bytes as the standards define them; the other members stand for the cell.
import { concat } from "../bytes/bytes.js";
import { encodeCbor } from "./cbor.js";
import type { Frame } from "./frame.js";

export const RADIO_UP = "radio/up";
export const RADIO_DOWN = "radio/down";
/** On the MME's own topic, for the P-CSCF. */
export const BEARER_NEWS = "bearer";
/** How often the MSC asks each phone on the circuit whether it is there, and audits its gateway context. */
export const PRESENCE_MS = 15_000;

type Voice = { readonly address: string; readonly port: number };

/** They stand for the radio's ciphering. Each is as in a crypto attribute: `SUITE inline:KEY`. */
export type CircuitKeys = { readonly uplinkKey?: string | undefined; readonly downlinkKey?: string | undefined };
/** Where the phone takes the circuit's voice, and under which keys if it has SRTP. */
export type CircuitEnd = Voice & CircuitKeys;

export function circuitEndIn(frame: Frame): CircuitEnd | undefined {
  const place = frame.endpoint();
  const uplinkKey = frame.text("uplinkKey");
  return place && uplinkKey ? { ...place, uplinkKey, downlinkKey: frame.text("downlinkKey") } : place;
}

/** `transfer`: an emergency call is on LTE. `fallback`: the phone will make one on the circuit. */
export type EmergencyMove = "transfer" | "fallback";

/** Between the phone and the MME. */
export type LteFrame =
  | { readonly kind: "nas"; readonly data: Uint8Array; readonly address?: string }
  /** LTE is fading. The address and port are where the phone will take the circuit's voice. */
  | ({ readonly kind: "lte-lost"; readonly emergency?: EmergencyMove; readonly imei?: string } & CircuitEnd)
  | { readonly kind: "lte-recovered" }
  /** Written by the MSC and carried by the MME. The address and port are the media gateway's. */
  | ({ readonly kind: "handover-command"; readonly data: Uint8Array; readonly reference: number } & Voice)
  | { readonly kind: "handover-failure"; readonly data: Uint8Array }
  /** With `detached`, the MME does not know this phone. */
  | { readonly kind: "handover-refused"; readonly reason: string; readonly detached?: true };

/** Between the phone and the MSC. */
export type CircuitFrame =
  | {
      readonly kind: "handover-complete";
      readonly data: Uint8Array;
      readonly reference: number;
      /** Where the phone takes its voice, for an MSC that could not read that in the container. */
      readonly address: string;
      readonly port: number;
      /** The rest is private. The Call-ID of each call that it brings, in the order of their transaction identifiers. */
      readonly calls?: readonly string[];
      /** For each of them, whether the phone believes that the far end holds it. */
      readonly held?: readonly boolean[];
      /** And the other party's number, or an empty text. */
      readonly parties?: readonly string[];
      /** The Call-IDs of calls that it has ended, of which the network may not have heard. */
      readonly ended?: readonly string[] | undefined;
      /** Which of them is an emergency call. The IMEI is given only with one. */
      readonly emergency?: number;
      readonly imei?: string;
    }
  | { readonly kind: "call-control"; readonly data: Uint8Array }
  | { readonly kind: "paging" }
  | { readonly kind: "paging-response" }
  /** The MSC asks, and the phone answers with the same frame. */
  | { readonly kind: "presence" }
  /**
   * Private. Downwards, a REFER asks the phone to dial `number`. Upwards, the phone wants the call of that transaction
   * pulled by `device`, or transferred to `number`, where it may replace the call that is named by `with`.
   */
  | {
      readonly kind: "refer";
      readonly number: string | undefined;
      readonly task?: number;
      readonly transaction?: number;
      readonly with?: number | undefined;
      readonly device?: string | undefined;
    }
  /** Private. The outcome, as a SIP status. */
  | { readonly kind: "referred"; readonly task?: number; readonly status: number; readonly reason: string }
  /** LTE is back, and the phone has calls. `cell` stands for its measurement, and names the eNodeB as Sv does. */
  | { readonly kind: "lte-found"; readonly cell?: Uint8Array }
  | { readonly kind: "return-command" }
  /** The phone is still on the circuit, or there again. */
  | { readonly kind: "return-failure"; readonly data: Uint8Array }
  | { readonly kind: "return-refused"; readonly reason: string }
  /** Upwards, an idle phone goes back to LTE. Downwards, the MSC does not know this phone. */
  | { readonly kind: "leave" };

export type RadioFrame = LteFrame | CircuitFrame;

export function encodeRadioFrame(frame: RadioFrame): Uint8Array {
  return encodeCbor(frame);
}

const CIRCUIT_KINDS = Object.freeze([
  "handover-complete",
  "call-control",
  "paging",
  "paging-response",
  "presence",
  "leave",
  "refer",
  "referred",
  "lte-found",
  "return-command",
  "return-failure",
  "return-refused",
]);

export function isCircuitKind(kind: string | undefined): boolean {
  return CIRCUIT_KINDS.includes(kind ?? "");
}

// Radio resource messages of TS 44.018: protocol 6, the type, then the mandatory elements.

/** A cell, a full-rate traffic channel, the handover reference and a power level. */
export function handoverCommandBytes(reference: number): Uint8Array {
  return concat([0x06, 0x2b, 0x09, 0x01, 0x09, 0x20, 0x01, reference, 0x05]);
}

export function handoverCompleteBytes(): Uint8Array {
  return concat([0x06, 0x2c, 0x00]);
}

/** The cause is "abnormal release, timer expired". */
export function handoverFailureBytes(): Uint8Array {
  return concat([0x06, 0x28, 0x03]);
}
