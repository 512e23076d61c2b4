// Text messages (RFC 3428).

import { encodeText } from "../../bytes/text.js";
import { MESSAGE_BYTES, PENDING_MESSAGES } from "../../limits.js";
import type { Offering } from "../../sip/dialog/capabilities.js";
import { readEnding } from "../../sip/dialog/ending.js";
import { Exchange, type ExchangeListener } from "../../sip/dialog/exchange.js";
import { partsOf } from "../../sip/message/body.js";
import type { SipMessage } from "../../sip/message/message.js";
import { leadingToken, parameter } from "../../sip/message/syntax.js";
import type { Incoming } from "../../sip/transaction/server.js";
import { NOT_AN_ADDRESS, senderOf } from "../core/addresses.js";
import type { CoreFeature } from "../core/feature.js";
import type { Switchboard } from "../core/switchboard.js";

const TEXT_TYPE = "text/plain";
const CAPABILITIES: Offering = Object.freeze({
  methods: Object.freeze(["MESSAGE"]),
  bodyTypes: Object.freeze([TEXT_TYPE]),
});
const NONE = Object.freeze([]);
const CHARSETS = Object.freeze(["utf-8", "us-ascii", "iso-8859-1"]);
/** Room for the wrapping of a multipart body. */
const WRAPPING_BYTES = 512;
const BAD_LENGTH = `a message is 1 to ${MESSAGE_BYTES} bytes of text`;

const isText = ({ type }: { readonly type: string }) =>
  leadingToken(type) === TEXT_TYPE && CHARSETS.includes(parameter(type, "charset")?.toLowerCase() ?? "utf-8");

export class Messages implements CoreFeature, ExchangeListener {
  private pending: readonly { readonly id: number; readonly uri: string; readonly exchange: Exchange }[] = NONE;
  private lastId = 0;
  declare private lastReceived: string | undefined;

  constructor(private readonly switchboard: Switchboard) {}

  get capabilities(): Offering {
    return CAPABILITIES;
  }

  sendMessage(target: string, text: string): number | string {
    const line = this.switchboard.outgoingLine;
    const uri = line.uriToDial(target);
    if (!uri) return NOT_AN_ADDRESS;
    const body = encodeText(text);
    if (body.length === 0 || body.length > MESSAGE_BYTES) return BAD_LENGTH;
    // RFC 3428 8 allows one at a time to each address.
    if (this.pending.length >= PENDING_MESSAGES || this.pending.some((each) => each.uri === uri))
      return "an earlier message is still under way";
    if (line.obstacle) return line.obstacle;
    const dialog = line.startDialog(uri);
    const request = dialog.request("MESSAGE").setBody(`${TEXT_TYPE};charset=UTF-8`, body);
    this.pending = this.pending.concat({
      id: ++this.lastId,
      uri,
      exchange: new Exchange(line.agent, dialog, request, this),
    });
    return this.lastId;
  }

  onResponse(response: SipMessage, exchange: Exchange): void {
    const sent = this.pending.find((each) => each.exchange === exchange);
    if (!sent || response.status < 200) return;
    this.pending = this.pending.filter((each) => each !== sent);
    if (response.status < 300)
      return this.switchboard.emit({ event: "sent", message: sent.id, status: response.status });
    const reason = `the message was not delivered: ${readEnding(response, exchange.advice).text}`;
    this.switchboard.emit({ event: "failed", message: sent.id, reason });
  }

  onRequest(incoming: Incoming): boolean {
    if (incoming.message.method === "MESSAGE") this.receive(incoming);
    return incoming.message.method === "MESSAGE";
  }

  private receive(incoming: Incoming): void {
    const { message } = incoming;
    if (message.bodyLength > MESSAGE_BYTES + WRAPPING_BYTES) return incoming.reply(413, BAD_LENGTH);
    const text = partsOf(message).find(isText)?.text;
    if (text === undefined) return void incoming.send(incoming.draft(415).add("Accept", TEXT_TYPE));
    if (encodeText(text).length > MESSAGE_BYTES) return incoming.reply(413, BAD_LENGTH);
    // A proxy may fork it to each of the phone's flows.
    const key = `${message.cseq} ${message.fromTag} ${message.callId}`;
    if (key === this.lastReceived) return incoming.reply(482, "this message has already arrived");
    this.lastReceived = key;
    incoming.reply(200);
    this.switchboard.emit({ event: "message", from: senderOf(message), text });
  }
}
