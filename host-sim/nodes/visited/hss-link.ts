// A serving node's S6a or S6d: through the visited anchor where that works, and otherwise straight to the HSS.
import type { Endpoint, Platform } from "../../../firmware/platform.js";
import { DiameterClient } from "../../diameter/client.js";
import type { AnswerCallback, Identity } from "../../diameter/connection.js";
import { Result, type CommandName } from "../../diameter/dictionary.js";
import type { Avp } from "../../diameter/message.js";

export class HssLink {
  private readonly direct: DiameterClient;
  private readonly relayed: DiameterClient | undefined;

  constructor(
    private readonly platform: Platform,
    identity: Identity,
    hss: Endpoint,
    relay: Endpoint | undefined,
    onRequest: DiameterClient["onRequest"],
    onRelayDown: () => void,
  ) {
    this.direct = Object.assign(new DiameterClient(platform, identity, hss), { onRequest });
    this.relayed =
      relay && Object.assign(new DiameterClient(platform, identity, relay), { onRequest, onDown: onRelayDown });
  }

  request(name: CommandName, avps: readonly Avp[], done: AnswerCallback): void {
    if (!this.relayed) return this.direct.request(name, avps, done);
    this.relayed.request(name, avps, (answer) => {
      if (answer && answer.number("Result-Code") !== Result.unableToDeliver) return done(answer);
      this.platform.log("decision", "the visited anchor does not relay: asking the HSS directly");
      this.direct.request(name, avps, done);
    });
  }

  close(): void {
    this.direct.close();
    this.relayed?.close();
  }
}
