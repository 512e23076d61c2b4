// The visited anchor between the serving nodes and the home HSS: it learns who serves an IMSI, and can tell that node.
import { packDigits } from "../../../firmware/bytes/digits.js";
import type { Endpoint, Platform } from "../../../firmware/platform.js";
import { isSuccess } from "../../diameter/client.js";
import { Application, COMMANDS, WITHDRAW_TRANSFER_NUMBER, type CommandName } from "../../diameter/dictionary.js";
import { avp, type Avp, type Avps, type DiameterMessage } from "../../diameter/message.js";
import { DiameterRelay } from "../../diameter/relay.js";
import { diameterIdentity, type Directory } from "../directory.js";

export interface LocationWatcher {
  onAttached(imsi: string): void;
  /** The HSS says that the phone is now served elsewhere. */
  onLeft(imsi: string): void;
}

export class S6aRelay {
  private readonly relay: DiameterRelay;
  /** By IMSI. Only those that the HSS has accepted. */
  private readonly servingNodes = new Map<string, string>();

  constructor(
    private readonly platform: Platform,
    directory: Directory,
    own: Endpoint,
    private readonly watcher: LocationWatcher,
  ) {
    const identity = diameterIdentity(directory, "sccas", Application.relay, Application.s6a);
    this.relay = new DiameterRelay(platform, identity, own.port, directory.hss, (request, answer) =>
      this.observe(request, answer),
    );
  }

  insert(imsi: string, number: string): void {
    this.tell(imsi, "Insert-Subscriber-Data", avp("Subscription-Data", [avp("STN-SR", packDigits(number))]));
  }

  withdraw(imsi: string): void {
    this.tell(imsi, "Delete-Subscriber-Data", avp("DSR-Flags", WITHDRAW_TRANSFER_NUMBER));
  }

  close(): void {
    this.relay.close();
  }

  private observe({ command, avps }: DiameterMessage, answer: Avps): void {
    const imsi = avps.text("User-Name") ?? "";
    if (command === COMMANDS["Update-Location"].code && isSuccess(answer)) {
      this.servingNodes.set(imsi, avps.text("Origin-Host") ?? "");
      this.watcher.onAttached(imsi);
    } else if (
      command === COMMANDS["Cancel-Location"].code &&
      avps.text("Destination-Host") === this.servingNodes.get(imsi)
    ) {
      this.servingNodes.delete(imsi);
      this.watcher.onLeft(imsi);
    }
  }

  private tell(imsi: string, command: CommandName, data: Avp): void {
    const host = this.servingNodes.get(imsi) ?? "";
    const query = [avp("Destination-Host", host), avp("User-Name", imsi), data];
    this.relay.downstream.connectionFrom(host)?.request(command, query, (answer) => {
      if (!answer) this.platform.log("warning", `${host} has not heard of the change of ${imsi}'s transfer number`);
    });
  }
}
