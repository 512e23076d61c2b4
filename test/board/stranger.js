// Someone who sends a board the longest messages that it may take, and longer ones.
export const STRANGER = "203.0.113.70";
const SDP = `v=0\r\no=- 1 1 IN IP4 ${STRANGER}\r\ns=-\r\nc=IN IP4 ${STRANGER}\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n`;
/** How a line of padding starts. A response copies Via and Record-Route, and an answer is made from the offer. */
const PADDINGS = Object.freeze({
  header: "X-Padding: ",
  via: `Via: SIP/2.0/UDP ${STRANGER};branch=z9hG4bK`,
  route: `Record-Route: <sip:${STRANGER};lr>;x=`,
  offer: "a=x:",
});

export class Stranger {
  /** Of the responses by UDP, but for 100. */
  statuses = [];
  sent = 0;

  constructor(bench) {
    this.bench = bench;
    this.board = { address: bench.host.address, port: 5060 };
    this.host = bench.lab.network.addHost({ name: "stranger", address: STRANGER });
    const onDatagram = (bytes) => {
      const status = Number(Buffer.from(bytes).toString().slice(8, 11));
      if (status > 100) this.statuses.push(status);
    };
    this.socket = this.host.openUdp(5060, { onDatagram });
  }

  invite(length, padding) {
    const lines = [];
    const write = () => {
      const more = lines.map((line) => `${line}\r\n`).join("");
      const body = padding === "offer" ? SDP + more : SDP;
      return [
        `INVITE sip:door@${this.board.address} SIP/2.0\r\nVia: SIP/2.0/UDP ${STRANGER};branch=z9hG4bK${this.sent}\r\n`,
        `From: <sip:stranger@${STRANGER}>;tag=1\r\nTo: <sip:door@${this.board.address}>\r\nCall-ID: ${this.sent}\r\n`,
        `CSeq: 1 INVITE\r\nContact: <sip:stranger@${STRANGER}>\r\nContent-Type: application/sdp\r\n`,
        `Content-Length: ${`${body.length}`.padStart(5)}\r\n${padding === "offer" ? "" : more}\r\n${body}`,
      ].join("");
    };
    this.sent++;
    while (write().length < length - 400) lines.push(PADDINGS[padding].padEnd(200, "x"));
    lines.push(PADDINGS[padding].padEnd(length - write().length - 2, "x"));
    return Buffer.from(write());
  }

  send(length, padding = "header") {
    this.socket.send(this.invite(length, padding), this.board);
    this.bench.run(20);
  }

  /** Opens a connection for each length, and leaves that much of a message in it. */
  leaveUnfinished(lengths) {
    for (const length of lengths) {
      const stream = this.connect();
      const message = this.invite(6144, "header");
      for (let at = 0; at < length; at += 1000) {
        stream.write(message.subarray(at, Math.min(at + 1000, length)));
        this.bench.run(5);
      }
    }
  }

  connect() {
    return this.host.connectTcp(this.board, { onConnected() {}, onData() {}, onClosed() {} });
  }

  /** Every length and padding by UDP. Then by TCP, on connections that all stop just short of the end before they finish. */
  flood(lengths = [1400, 2000, 3000, 4000, 5000, 6144, 14_000]) {
    for (const padding of Object.keys(PADDINGS)) {
      for (const length of lengths) this.send(length, padding);
      for (const length of lengths) {
        const streams = [1, 2, 3].map(() => this.connect());
        const messages = streams.map(() => this.invite(length, padding));
        for (let at = 0; at < length; at += 1000) {
          for (const [index, stream] of streams.entries()) stream.write(messages[index].subarray(at, at + 1000));
          this.bench.run(5);
        }
        for (const stream of streams) stream.close();
      }
    }
  }
}
