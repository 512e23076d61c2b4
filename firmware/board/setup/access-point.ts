import { DNS_BYTES } from "../../limits.js";
import type { Closable, DatagramReceiver, Endpoint } from "../../platform.js";
import { closeAccessPoint } from "../native/setup.js";
import { DNS_PORT } from "../platform/dns.js";
import { BoardUdp } from "../platform/udp.js";
import { captiveAnswer, readQuery } from "./dns-messages.js";

/** ESP-IDF gives an access point this address. */
export const ACCESS_POINT_ADDRESS = "192.168.4.1";

/** An access point that has been opened, with a DNS server that leads every name to the page. */
export class AccessPoint implements Closable, DatagramReceiver {
  private readonly socket: BoardUdp = new BoardUdp(DNS_PORT, this, DNS_BYTES);

  onDatagram(bytes: Uint8Array, source: Endpoint): void {
    const query = readQuery(bytes);
    if (query) this.socket.send(captiveAnswer(query, ACCESS_POINT_ADDRESS), source);
  }

  close(): void {
    this.socket.close();
    closeAccessPoint();
  }
}
