// The two transfer numbers that a serving node keeps for a phone, and the ways in which they change.
import { unpackDigits } from "../../../firmware/bytes/digits.js";
import { ControlPort, type CommandHandler, type Outcome } from "../../../firmware/link/control.js";
import type { Frame } from "../../../firmware/link/frame.js";
import type { Bus, Platform } from "../../../firmware/platform.js";
import { WITHDRAW_TRANSFER_NUMBER } from "../../diameter/dictionary.js";
import type { Avps } from "../../diameter/message.js";
import type { VisitedNetwork } from "../directory.js";
import { VoucherCheck } from "./voucher-check.js";
import type { Ways } from "./ways.js";

export interface Numbered {
  readonly device: string;
  readonly imsi: string;
  /** The HSS's. It is there only for a subscriber that may be handed over. */
  homeNumber: string | undefined;
  /** While there is one, it is the one that the MSC is given. */
  visitedNumber?: string | undefined;
}

export class TransferNumbers implements CommandHandler {
  private readonly port: ControlPort;
  private readonly vouchers: VoucherCheck | undefined;

  constructor(
    private readonly platform: Platform,
    bus: Bus,
    device: string,
    private readonly visited: VisitedNetwork | undefined,
    ways: Ways,
    private readonly byDevice: ReadonlyMap<string, Numbered>,
  ) {
    this.port = new ControlPort(bus, device, this);
    this.vouchers = visited && ways.phone ? new VoucherCheck(visited.key) : undefined;
  }

  onCommand(command: string, frame: Frame): Outcome {
    if (command !== "transfer-numbers") return "no such command";
    const phone = this.byDevice.get(frame.text("phone") ?? "");
    return phone ? { home: phone.homeNumber, visited: phone.visitedNumber } : "that phone is not attached here";
  }

  /** A node that does not know the element skips it. */
  onVoucher(phone: Numbered, element: Uint8Array | undefined, isInAttach: boolean): void {
    const verdict = element && this.vouchers?.judge(phone.imsi, element, isInAttach);
    if (!verdict) return;
    if ("number" in verdict) return this.setVisited(phone, verdict.number, "the phone");
    this.platform.log("warning", `alarm: ${verdict.alarm}`);
    this.port.publishEvent({ event: "alarm", phone: phone.device, reason: verdict.alarm });
  }

  /** Insert or Delete Subscriber Data. What comes from this network's own realm concerns the visited number. */
  onSubscriberData(phone: Numbered, request: Avps): void {
    const packed = request.group("Subscription-Data")?.bytes("STN-SR");
    if (!packed && ((request.number("DSR-Flags") ?? 0) & WITHDRAW_TRANSFER_NUMBER) === 0) return;
    const number = packed && unpackDigits(packed);
    if (this.visited && request.text("Origin-Realm") === this.visited.domain)
      return this.setVisited(phone, number, "the anchor");
    phone.homeNumber = number;
    if (phone.visitedNumber)
      this.platform.log("decision", "the home transfer number has changed: the visited one stays in use");
  }

  /** It can no longer withdraw its numbers. */
  onAnchorDown(): void {
    for (const phone of this.byDevice.values()) this.setVisited(phone, undefined, "");
  }

  close(): void {
    this.port.close();
  }

  private setVisited(phone: Numbered, number: string | undefined, source: string): void {
    if (number === phone.visitedNumber) return;
    phone.visitedNumber = number;
    this.platform.log(
      "decision",
      number ? `visited transfer number +${number}, from ${source}` : "back to the home transfer number",
    );
  }
}
