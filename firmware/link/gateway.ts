// The private frames with which a node controls a media gateway.
// A context belongs to one phone on the circuit. It has a port for each of that phone's calls, its legs.
// A border's context belongs to one call, and has a pair of legs for each stream.
import { encodeCbor } from "./cbor.js";
import type { CircuitEnd } from "./radio.js";

/** On the gateway's own topic. */
export const GATEWAY_REQUEST = "gateway/request";
/** On the topic of the controller that the request names. */
export const GATEWAY_REPLY = "gateway/reply";

/** `through`: joined to the circuit. `listen`: the circuit hears the leg. `ringback`: the leg hears a tone. */
export type LegMode = "idle" | "through" | "listen" | "ringback";

export type GatewayOrder =
  | ({ readonly kind: "reserve"; readonly legs: number } & Partial<CircuitEnd>)
  /** Gives the phone's end, where `reserve` did not. */
  | ({ readonly kind: "circuit" } & CircuitEnd)
  /** Replaces all that was set for the leg. Without an address and port the gateway sends nothing there. */
  | {
      readonly kind: "set";
      readonly leg: number;
      readonly mode: LegMode;
      readonly address?: string | undefined;
      readonly port?: number | undefined;
      readonly payloadType?: number | undefined;
      readonly eventType?: number | undefined;
      /** Under SRTP, each as in a crypto attribute: `SUITE inline:KEY`. */
      readonly sendKey?: string | undefined;
      readonly receiveKey?: string | undefined;
    }
  | { readonly kind: "dtmf"; readonly leg: number; readonly digit: string }
  /** Reserves legs for so many streams in all. Legs 0 and 1 send on what the other receives, and so on. */
  | { readonly kind: "relay"; readonly streams: number }
  /** Where a relay's leg sends, and takes packets from. Without an address and port, nowhere. */
  | {
      readonly kind: "aim";
      readonly leg: number;
      readonly address?: string;
      readonly port?: number;
      /** What comes from there is SRTP, and must be passed on as it is. */
      readonly isSecure?: boolean | undefined;
      /** It takes no G.722, so that is sent to it as this payload type of G.711. */
      readonly narrowTo?: number | undefined;
    }
  /** Asks whether the context is there. One of a circuit is released if it goes unasked for long. */
  | { readonly kind: "audit" }
  | { readonly kind: "release" };

export type GatewayRequest = { readonly controller: string; readonly context: number } & GatewayOrder;

/** The circuit shares the first port. With no ports, the gateway is full. */
export type GatewayReply =
  | { readonly kind: "reserved"; context: number; address: string; ports: number[] }
  | { readonly kind: "audited"; context: number; known: boolean };

export function encodeGatewayFrame(frame: GatewayRequest | GatewayReply): Uint8Array {
  return encodeCbor(frame);
}
