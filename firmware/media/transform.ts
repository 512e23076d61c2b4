import type { CircuitKeys } from "../link/radio.js";
import type { Stream } from "../sdp/sdp.js";
import type { PeerPath } from "../sdp/voice.js";

/** Stands between a stream and its sockets, as encryption does. A packet for which it returns nothing is dropped. */
export interface PacketTransform {
  outgoing(packet: Uint8Array): Uint8Array | undefined;
  incoming(packet: Uint8Array): Uint8Array | undefined;
  /** RTCP. Without these, it passes as it is. */
  outgoingReport?(report: Uint8Array): Uint8Array | undefined;
  incomingReport?(report: Uint8Array): Uint8Array | undefined;
  /** Each returns the stream's section of our description. */
  offer?(own: Stream): Stream;
  answer?(own: Stream, offered: PeerPath): Stream;
  /** For the circuit, which has no description: what the phone tells the network with its address. */
  readonly circuitKeys?: CircuitKeys;
  /** As in `MediaSession`. */
  follow?(peer: PeerPath | undefined, isFinal: boolean): void;
}
