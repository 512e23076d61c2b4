import { DATAGRAM_BYTES } from "../../limits.js";
import type { DatagramReceiver, DatagramSocket, Endpoint } from "../../platform.js";
import { joinMdnsGroup } from "../native/setup.js";
import { closeSocket, NOTHING, openUdp, receive, sendTo, waiting, type SocketOwner } from "../native/sockets.js";
import { reportFault } from "./guard.js";
import { hasRoomFor } from "./room.js";

/** A socket's turn ends after this many bytes: three voice packets, or one or two SIP messages. */
const TURN_BYTES = 512;
/** What the shortest datagram counts for. */
const LEAST_BYTES = 128;
/** Such as a voice packet, for which the heap always has room. */
const SMALL_BYTES = 256;

export class BoardUdp implements DatagramSocket, SocketOwner {
  private socket: number;

  constructor(
    port: number,
    private readonly receiver: DatagramReceiver,
    longest = DATAGRAM_BYTES,
  ) {
    this.socket = openUdp(this, port, longest);
  }

  /** False from the start if the port is taken. */
  get isOpen(): boolean {
    return this.socket !== NOTHING;
  }

  send(bytes: Uint8Array, { address, port }: Endpoint): void {
    if (this.isOpen) sendTo(this.socket, bytes, address, port);
  }

  joinMdnsGroup(): void {
    if (this.isOpen) joinMdnsGroup(this.socket);
  }

  close(): void {
    if (this.isOpen) closeSocket(this.socket);
    this.socket = NOTHING;
  }

  /** What is left brings another call, so a flood on one port cannot keep the others, or the timers, waiting. */
  onReady(): void {
    try {
      for (let left = TURN_BYTES; left > 0 && this.isOpen;) {
        const length = waiting(this.socket);
        if (length < 0) return;
        left -= Math.max(length, LEAST_BYTES);
        const source = { address: "", port: 0 };
        // The bytes, and their text.
        const isTaken = length <= SMALL_BYTES || hasRoomFor(2 * length);
        const datagram = receive(this.socket, isTaken ? length : 0, source);
        if (isTaken) this.receiver.onDatagram(new Uint8Array(datagram), source);
      }
    } catch (error) {
      reportFault(error);
    }
  }
}
