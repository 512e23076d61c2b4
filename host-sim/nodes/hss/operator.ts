// What an operator can ask of the HSS over the bus. docs/registrations.md lists the commands.
import { EMERGENCY_TABLE, seal } from "../../../firmware/aka/seal.js";
import { readUint, uintBytes } from "../../../firmware/bytes/bytes.js";
import { ControlPort, type CommandHandler, type Outcome } from "../../../firmware/link/control.js";
import type { Frame } from "../../../firmware/link/frame.js";
import type { Platform } from "../../../firmware/platform.js";
import { checkNetworks } from "../../../firmware/ue/features/emergency/network-table.js";
import { isSuccess } from "../../diameter/client.js";
import { DeregistrationReason } from "../../diameter/dictionary.js";
import { avp } from "../../diameter/message.js";
import type { DiameterServer } from "../../diameter/server.js";
import type { Account } from "./account.js";
import type { Mobility } from "./mobility.js";

const SERIAL_KEY = "seal-serial";

export const WITHDRAWN = "the operator has withdrawn the subscription";

export class HssOperator implements CommandHandler {
  private readonly port: ControlPort | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly server: DiameterServer,
    private readonly mobility: Mobility,
    private readonly accountOf: (name: string) => Account | undefined,
  ) {
    this.port = platform.bus && new ControlPort(platform.bus, "hss", this);
  }

  onCommand(command: string, frame: Frame): Outcome {
    if (!["withdraw", "reinstate", "reassign", "rewind", "renumber", "seal"].includes(command))
      return "no such command";
    const account = this.accountOf(frame.text("subscriber") ?? "");
    if (!account) return "there is no such subscriber";
    if (command === "renumber") return this.renumber(account, frame.text("number") ?? "");
    if (command === "seal") return this.seal(account, frame.text("networks") ?? "");
    if (command === "reassign") return this.terminate(account, DeregistrationReason.serverChange, "the server changes");
    if (command === "rewind") account.sqn = account.subscriber.aka?.sqn ?? 0;
    else account.isWithdrawn = command === "withdraw";
    return command === "withdraw" ? this.terminate(account, DeregistrationReason.permanent, WITHDRAWN) : undefined;
  }

  close(): void {
    this.port?.close();
  }

  /** The serial is stored, since a phone takes a lower one for a replay. */
  private seal({ subscriber: { aka } }: Account, networks: string): Outcome {
    const { platform } = this;
    const fault = checkNetworks(networks.split(",").filter(Boolean));
    if (!aka || fault) return fault ?? "only a subscriber with a card can check a seal";
    const serial = readUint(platform.load(SERIAL_KEY) ?? new Uint8Array(4)) + 1;
    if (!platform.store(SERIAL_KEY, uintBytes(serial, 4))) return "the serial number could not be stored";
    return { table: seal(platform, aka.k, EMERGENCY_TABLE, serial, networks) };
  }

  private renumber({ subscriber: { aka } }: Account, number: string): string | undefined {
    if (!aka) return "only a subscriber with an IMSI has a transfer number";
    if (!/^\d{1,15}$/.test(number)) return "number must be 1 to 15 digits";
    this.mobility.renumber(aka.imsi, number);
    return undefined;
  }

  /** Sends a Registration-Termination-Request to each S-CSCF that serves the account. */
  private terminate({ privateIdentity, sets }: Account, code: number, text: string): string | undefined {
    for (const host of new Set(sets.flatMap(({ server }) => server?.host ?? []))) {
      const connection = this.server.connectionFrom(host);
      if (!connection) return `the S-CSCF ${host} is not connected, and still has the registration`;
      const reason = avp("Deregistration-Reason", [avp("Reason-Code", code), avp("Reason-Info", text)]);
      const served = sets.filter(({ server }) => server?.host === host);
      // Kamailio ignores a request that names only the private identity.
      const named = served.flatMap(({ identities }) => identities.map(({ uri }) => avp("Public-Identity", uri)));
      const query = [avp("Destination-Host", host), avp("User-Name", privateIdentity), ...named, reason];
      connection.request("Registration-Termination", query, (answer) => {
        if (!isSuccess(answer)) return this.platform.log("warning", `${host} has not deregistered ${privateIdentity}`);
        for (const set of served) {
          set.registered.clear();
          set.server = undefined;
        }
      });
    }
    return undefined;
  }
}
