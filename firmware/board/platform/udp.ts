import { DATAGRAM_BYTES } from "../../limits.js";
import type { DatagramReceiver, DatagramSocket, Endpoint } from "../../platform.js";
import { closeSocket, NOTHING, openUdp, receive, sendTo, type SocketOwner } from "../native/sockets.js";
import { reportFault } from "./guard.js";

/** A socket's turn ends after this many bytes: three voice packets, or one or two SIP messages. */
const TURN_BYTES = 512;
/** What the shortest datagram counts for. */
const LEAST_BYTES = 128;

export class BoardUdp implements DatagramSocket, SocketOwner {
  private socket: number;

  constructor(
    port: number,
    private readonly receiver: DatagramReceiver,
  ) {
    this.socket = openUdp(this, port, DATAGRAM_BYTES);
  }

  /** False from the start if the port is taken. */
  get isOpen(): boolean {
    return this.socket !== NOTHING;
  }

  send(bytes: Uint8Array, { address, port }: Endpoint): void {
    if (this.isOpen) sendTo(this.socket, bytes, address, port);
  }

  close(): void {
    if (this.isOpen) closeSocket(this.socket);
    this.socket = NOTHING;
  }

  /** What is left brings another call, so a flood on one port cannot keep the others, or the timers, waiting. */
  onReady(): void {
    try {
      for (let left = TURN_BYTES; left > 0 && this.isOpen;) {
        const source = { address: "", port: 0 };
        const datagram = receive(this.socket, DATAGRAM_BYTES, source);
        if (typeof datagram === "number") return;
        left -= Math.max(datagram.byteLength, LEAST_BYTES);
        this.receiver.onDatagram(new Uint8Array(datagram), source);
      }
    } catch (error) {
      reportFault(error);
    }
  }
}
