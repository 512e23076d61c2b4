import UDP from "embedded:io/socket/udp";
import type { Closable, DatagramReceiver, DatagramSocket, Endpoint } from "../../platform.js";
import { reportFault } from "./guard.js";

/** Throws if the port is taken. */
export class BoardUdp implements DatagramSocket {
  private socket: (UDP & Closable) | undefined;

  constructor(
    port: number,
    private readonly receiver: DatagramReceiver,
  ) {
    this.socket = new UDP({ port, onReadable: (count) => this.onReadable(count) }) as UDP & Closable;
  }

  send(bytes: Uint8Array, { address, port }: Endpoint): void {
    try {
      this.socket?.write(bytes, address, port);
    } catch {
      // There is no route or no buffer, and the datagram is lost.
    }
  }

  close(): void {
    this.socket?.close();
    this.socket = undefined;
  }

  /** Later arrivals bring another callback, so a flood cannot keep the timers from running. */
  private onReadable(count: number): void {
    for (let left = count; left > 0; left--) {
      try {
        const datagram = this.socket?.read();
        if (!datagram) return;
        this.receiver.onDatagram(new Uint8Array(datagram), { address: datagram.address, port: datagram.port });
      } catch (error) {
        reportFault(error);
      }
    }
  }
}
