// The HSS's side of S6a and S6d (TS 29.272): which node serves each IMSI, and the transfer number that it is given.
import { packDigits } from "../../../firmware/bytes/digits.js";
import type { Platform } from "../../../firmware/platform.js";
import type { DiameterConnection } from "../../diameter/connection.js";
import { Result, type CommandName } from "../../diameter/dictionary.js";
import { avp, type Avp, type Avps } from "../../diameter/message.js";
import type { DiameterServer } from "../../diameter/server.js";
import type { Subscriber } from "./subscriber.js";

const UPDATE_PROCEDURE = 0;

interface ServingNode {
  readonly host: string;
  readonly realm: string;
  /** The peer that its request came from: itself, or a relay. */
  readonly via: string;
}

export class Mobility {
  private readonly servingNodes = new Map<string, ServingNode>();
  /** By IMSI, where the operator has given another than the network's. */
  private readonly numbers = new Map<string, string>();

  constructor(
    private readonly platform: Platform,
    private readonly server: DiameterServer,
    private readonly usualNumber: string,
  ) {}

  isTransferNumber(identity: string | undefined): boolean {
    return [this.usualNumber, ...this.numbers.values()].some((number) => identity === `tel:+${number}`);
  }

  updateLocation(imsi: string, { msisdn }: Subscriber, request: Avps, { peer = "" }: DiameterConnection): Avp[] {
    const host = request.text("Origin-Host") ?? "";
    if (this.servingNodes.get(imsi)?.host !== host)
      this.tell(imsi, "Cancel-Location", avp("Cancellation-Type", UPDATE_PROCEDURE));
    this.servingNodes.set(imsi, { host, realm: request.text("Origin-Realm") ?? "", via: peer });
    const data = [
      avp("Subscriber-Status", 0),
      ...(msisdn ? [avp("MSISDN", packDigits(msisdn)), this.numberOf(imsi)] : []),
    ];
    return [avp("Result-Code", Result.success), avp("ULA-Flags", 1), avp("Subscription-Data", data)];
  }

  renumber(imsi: string, number: string): void {
    this.numbers.set(imsi, number);
    this.tell(imsi, "Insert-Subscriber-Data", avp("Subscription-Data", [this.numberOf(imsi)]));
  }

  private numberOf(imsi: string): Avp {
    return avp("STN-SR", packDigits(this.numbers.get(imsi) ?? this.usualNumber));
  }

  private tell(imsi: string, command: CommandName, data: Avp): void {
    const node = this.servingNodes.get(imsi);
    if (!node) return;
    const query = [
      avp("Destination-Host", node.host),
      avp("Destination-Realm", node.realm),
      avp("User-Name", imsi),
      data,
    ];
    const connection = this.server.connectionFrom(node.via) ?? this.server.connectionFrom(node.host);
    const complain = () => this.platform.log("warning", `${node.host} has not answered ${command} for ${imsi}`);
    if (connection) connection.request(command, query, (answer) => answer ?? complain());
    else complain();
  }
}
