// Sender and receiver reports for one voice stream (RFC 3550 6).
import { readUint } from "../bytes/bytes.js";
import { toHex } from "../bytes/hex.js";
import { encodeText } from "../bytes/text.js";
import type { DatagramReceiver, DatagramSocket, Endpoint, Timer } from "../platform.js";
import type { RtpStream, StreamObserver } from "./rtp-stream.js";
import { FRAME_MS, FRAME_SAMPLES, type RtpPacket } from "./rtp.js";

const SENDER_REPORT = 200;
const RECEIVER_REPORT = 201;
const SOURCE_DESCRIPTION = 202;
const BLOCK_BYTES = 24;
const NAME_LETTERS = 16;
/** Its header, the source, the CNAME item, and the zeros that end the items on a word. */
const DESCRIPTION_BYTES = 8 + 2 + NAME_LETTERS + 2;
const INTERVAL_MS = 5000;
const SAMPLES_PER_MS = FRAME_SAMPLES / FRAME_MS;
/** A longer step forwards or back in the sequence is a new start (A.1). */
const MAX_DROPOUT = 3000;
const MAX_MISORDER = 100;
/** In 256ths: a tenth. */
const NOTABLE_LOSS = 26;

/** What has come from one source (A.3, A.8). */
class Reception {
  highest: number;
  received = 0;
  expectedBefore = 0;
  receivedBefore = 0;
  /** In sixteenths of a sample. */
  jitter = 0;
  transit: number | undefined;

  constructor(
    readonly source: number,
    readonly first: number,
  ) {
    this.highest = first;
  }

  writeBlock(view: DataView, at: number): void {
    const expected = this.highest - this.first + 1;
    const newlyExpected = expected - this.expectedBefore;
    const newlyLost = newlyExpected - (this.received - this.receivedBefore);
    this.expectedBefore = expected;
    this.receivedBefore = this.received;
    view.setUint32(at, this.source);
    view.setInt32(at + 4, Math.max(-0x800000, Math.min(expected - this.received, 0x7fffff)));
    view.setUint8(at + 4, newlyLost > 0 ? (256 * newlyLost) / newlyExpected : 0);
    view.setUint32(at + 8, this.highest);
    view.setUint32(at + 12, this.jitter / 16);
  }
}

/** Uses the port above the stream's. If that is taken, the call goes without reports. */
export class Reporter implements StreamObserver, DatagramReceiver {
  /** Where the peer's description wants reports, if not on the port above its voice. Port 0 declines them. */
  declare destination: Endpoint | undefined;
  private socket: DatagramSocket | undefined;
  private timer: Timer | undefined;
  private reception: Reception | undefined;
  private packets = 0;
  private octets = 0;
  private packetsBefore = 0;
  /** The middle of the time in the peer's last sender report, and when that came. */
  private peerTime: number | undefined;
  private peerTimeAt: number | undefined;
  private isLossy: boolean | undefined;

  constructor(
    private readonly stream: RtpStream,
    /** Random bytes for the CNAME, which the streams of a phone share. */
    private readonly name: Uint8Array,
  ) {}

  open(): void {
    if (this.socket) return;
    this.socket = this.stream.platform.openUdp(this.stream.port + 1, this);
    if (this.socket) this.reportAfter(INTERVAL_MS / 2);
  }

  close(): void {
    this.timer?.cancel();
    this.socket?.close();
    this.socket = undefined;
  }

  onSent(octets: number): void {
    this.packets++;
    this.octets = (this.octets + octets) >>> 0;
  }

  onReceived({ source, sequence, timestamp }: RtpPacket, voiceAt: number | undefined): void {
    let { reception } = this;
    const step = reception ? ((sequence - reception.highest) << 16) >> 16 : 0;
    if (reception?.source !== source || step > MAX_DROPOUT || step < -MAX_MISORDER) {
      if (reception && reception.source !== source) this.peerTime = 0;
      reception = this.reception = new Reception(source, sequence);
    } else if (step > 0) {
      reception.highest += step;
    }
    reception.received++;
    if (voiceAt === undefined) return;
    const transit = (voiceAt * SAMPLES_PER_MS - timestamp) | 0;
    reception.jitter += Math.abs((transit - (reception.transit ?? transit)) | 0) - ((reception.jitter + 8) >>> 4);
    reception.transit = transit;
  }

  onDatagram(datagram: Uint8Array, from: Endpoint): void {
    const { stream } = this;
    const { platform, transform } = stream;
    if (from.address !== (this.destination ?? stream.path)?.address) return;
    const bytes = transform?.incomingReport ? transform.incomingReport(datagram) : datagram;
    if (!bytes || bytes.length < 8) return;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const type = view.getUint8(1);
    const start = type === SENDER_REPORT ? 28 : 8;
    const end = start + BLOCK_BYTES * (view.getUint8(0) & 0x1f);
    if (view.getUint8(0) >> 6 !== 2 || (type !== SENDER_REPORT && type !== RECEIVER_REPORT) || end > bytes.length)
      return;
    if (type === SENDER_REPORT && view.getUint32(4) === this.reception?.source) {
      this.peerTime = view.getUint32(10);
      this.peerTimeAt = platform.now();
    }
    for (let at = start; at < end; at += BLOCK_BYTES) {
      const loss = view.getUint8(at + 4);
      if (view.getUint32(at) !== stream.source || loss < NOTABLE_LOSS || this.isLossy) continue;
      this.isLossy = true;
      platform.log("warning", `the other end reports that ${Math.round(loss / 2.56)}% of this phone's voice is lost`);
    }
  }

  onTimer(): void {
    const { path, transform } = this.stream;
    this.reportAfter(INTERVAL_MS);
    const to = path && (this.destination ?? { address: path.address, port: path.port + 1 });
    if (!to || to.port === 0 || to.port > 0xffff || to.address === "0.0.0.0") return;
    const bytes = transform?.outgoingReport ? transform.outgoingReport(this.report()) : this.report();
    if (bytes) this.socket?.send(bytes, to);
  }

  /** From half to one and a half times the interval (6.3.1). */
  private reportAfter(intervalMs: number): void {
    const share = 0.5 + readUint(this.stream.platform.random(1)) / 256;
    this.timer = this.stream.platform.startTimer(this, "report", Math.round(share * intervalMs));
  }

  private report(): Uint8Array {
    const { stream, reception, peerTime = 0, peerTimeAt = 0 } = this;
    const now = this.stream.platform.now();
    const isSender = this.packets > this.packetsBefore;
    this.packetsBefore = this.packets;
    const hasBlock = reception !== undefined && reception.received > reception.receivedBefore;
    const block = isSender ? 28 : 8;
    const end = block + (hasBlock ? BLOCK_BYTES : 0);
    const bytes = new Uint8Array(end + DESCRIPTION_BYTES);
    const view = new DataView(bytes.buffer);
    bytes.set([0x80 + Number(hasBlock), isSender ? SENDER_REPORT : RECEIVER_REPORT, 0, end / 4 - 1]);
    view.setUint32(4, stream.source);
    if (isSender) {
      // A board has no date, and 6.4.1 allows the time since a start.
      view.setUint32(8, now / 1000);
      view.setUint32(12, ((now % 1000) / 1000) * 2 ** 32);
      view.setUint32(16, stream.timestamp + (now - stream.sentAt) * SAMPLES_PER_MS);
      view.setUint32(20, this.packets);
      view.setUint32(24, this.octets);
    }
    if (hasBlock) {
      reception.writeBlock(view, block);
      view.setUint32(block + 16, peerTime);
      view.setUint32(block + 20, peerTime && ((now - peerTimeAt) * 0x10000) / 1000);
    }
    bytes.set([0x81, SOURCE_DESCRIPTION, 0, DESCRIPTION_BYTES / 4 - 1, 0, 0, 0, 0, 1, NAME_LETTERS], end);
    view.setUint32(end + 4, stream.source);
    bytes.set(encodeText(toHex(this.name)), end + 10);
    return bytes;
  }
}
