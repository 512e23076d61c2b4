// For 32 s after a 2xx to an INVITE, its repeats are passed upstream (RFC 6026 7.2). That takes little of the request.
import { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import type { ResponseListener } from "../../../firmware/sip/transaction/client.js";
import type { Incoming } from "../../../firmware/sip/transaction/server.js";
import { sentByOf, type Hop } from "../../../firmware/sip/transport/hop.js";
import type { Transport } from "../../../firmware/sip/transport/transport.js";
import type { NodeScreen } from "../versions/node-screen.js";
import type { ResponseEditor } from "./response-editor.js";

export class LateSuccesses implements ResponseListener {
  private readonly hop: Hop;
  /** For when the request's connection has closed. */
  private readonly listening: Hop;

  constructor(
    private readonly transport: Transport,
    private readonly screen: NodeScreen,
    private readonly editor: ResponseEditor | undefined,
    { hop, message, source }: Incoming,
  ) {
    this.hop = hop;
    this.listening = hop.transport === "UDP" ? hop : sentByOf(message, source);
  }

  onResponse(response: SipMessage): void {
    const { transport, hop } = this;
    const draft = Draft.from(response);
    draft.shift("Via");
    this.screen.prune(draft, response);
    this.editor?.(draft, response);
    transport.send(draft.toBytes(), transport.hasConnection(hop) ? hop : this.listening);
  }
}
