// What a network reports to whoever records it. Times are milliseconds since the network started.
import type { Endpoint, LogKind } from "../../firmware/platform.js";

interface Hop {
  readonly at: number;
  /** The nodes' names. An outside peer is named by its address and port. */
  readonly from: string;
  readonly to: string;
  readonly source: Endpoint;
  readonly destination: Endpoint;
}

export type TapEvent =
  /** Once for each datagram, when it is sent, or when it arrives from an outside peer. */
  | (Hop & { readonly kind: "datagram"; readonly bytes: Uint8Array; readonly lost: boolean })
  /** A datagram reached an open socket. */
  | (Hop & { readonly kind: "delivery"; readonly bytes: Uint8Array })
  /** A TCP connection was made, or was refused. `source` is the side that dialled. */
  | (Hop & { readonly kind: "connect"; readonly refused: boolean })
  /** Once for each write, or for each piece that arrives from an outside peer. */
  | (Hop & { readonly kind: "segment"; readonly bytes: Uint8Array })
  /** `source` closed the connection. */
  | (Hop & { readonly kind: "disconnect" })
  | {
      readonly kind: "publish";
      readonly at: number;
      readonly from: string;
      readonly topic: string;
      readonly payload: Uint8Array;
    }
  | { readonly kind: "log"; readonly at: number; readonly node: string; readonly level: LogKind; readonly text: string }
  /** 20 ms that a node's speaker played. */
  | { readonly kind: "audio"; readonly at: number; readonly node: string; readonly samples: Int16Array };

/** The event's bytes never change afterwards, so a tap may keep them. */
export type Tap = (event: TapEvent) => void;
