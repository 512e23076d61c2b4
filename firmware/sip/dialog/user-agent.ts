import { toHex } from "../../bytes/hex.js";
import { encodeText } from "../../bytes/text.js";
import type { SipLimits } from "../../limits.js";
import type { Platform } from "../../platform.js";
import { SDP_TYPE } from "../../sdp/sdp.js";
import type { Formats } from "../../sdp/voice.js";
import type { Credentials } from "../auth/credentials.js";
import { accepts } from "../message/body.js";
import type { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import { leadingToken, parameter } from "../message/syntax.js";
import { schemeOf } from "../message/uri.js";
import { TransactionLayer, type TransactionUser } from "../transaction/layer.js";
import type { Incoming } from "../transaction/server.js";
import { hopOfUri } from "../transport/hop.js";
import { isListed, type Capabilities } from "./capabilities.js";
import { dialogKey, type Dialog, type Headers } from "./dialog.js";

/** Methods that we know of, and so refuse with 405 rather than 501. */
const KNOWN_METHODS = Object.freeze(
  "INVITE ACK CANCEL BYE OPTIONS REGISTER PRACK UPDATE INFO REFER SUBSCRIBE NOTIFY MESSAGE PUBLISH".split(" "),
);
const SCHEMES = Object.freeze(["sip", "tel", "urn"]);

export interface UserAgentOptions {
  readonly port: number;
  readonly limits: SipLimits;
  readonly capabilities: Capabilities;
  /** Of the Contact URI, if it is not `sip`. */
  readonly scheme?: string;
  /** The user part of the Contact URI, escaped. */
  readonly user: string;
  /** Each with its leading `;`: those inside the Contact's brackets, and the feature tags after them. */
  readonly uriParameters?: string;
  readonly featureTags?: string;
  /** The audio codecs that it has, if not G.711 alone. */
  readonly formats?: Formats;
  /** It passes on the option tags and bodies that it does not know, for the party beyond to judge. */
  readonly isRelay?: boolean;
  readonly credentials?: Credentials | undefined;
}

/** Whatever lives in a dialog. */
export interface DialogUsage {
  readonly dialog: Dialog;
  readonly isSession?: boolean;
  receive(incoming: Incoming): void;
  receiveAck(ack: SipMessage): void;
  /** Ends without a word to the peer or to its listener. */
  discard(): void;
}

/** The checks of RFC 3261 8.2, and the table that leads each request to its dialog. */
export class UserAgent implements TransactionUser {
  readonly layer: TransactionLayer;
  /** Stands for `contactUri` in dialogs, as a GRUU does. */
  dialogUri: string | undefined;
  private readonly usages = new Map<string, DialogUsage>();

  constructor(
    readonly platform: Platform,
    readonly options: UserAgentOptions,
    /** Gets each acceptable request outside a dialog, OPTIONS aside. */
    private readonly handler: { onRequest(incoming: Incoming): void },
    /** That of a proxy on the same port, which then passes on what is meant for this agent. */
    layer?: TransactionLayer,
  ) {
    this.layer = layer ?? new TransactionLayer(platform, options.port, options.limits, this);
  }

  get dialogCount(): number {
    return this.usages.size;
  }

  /** Of every dialog that an INVITE has made, and every call whose start or end is still being signalled. */
  get callIds(): string[] {
    const dialogs = Array.from(this.usages.values()).flatMap((usage) => (usage.isSession ? usage.dialog.callId : []));
    return dialogs.concat(this.layer.unsettledCallIds());
  }

  get contactUri(): string {
    const { scheme = "sip", user, uriParameters = "" } = this.options;
    return `${scheme}:${user}@${this.layer.transport.local}${uriParameters}`;
  }

  get contact(): string {
    return `<${this.dialogUri ?? this.contactUri}>${this.options.featureTags ?? ""}`;
  }

  get accept(): string {
    const { screen } = this.layer;
    return this.options.capabilities.bodyTypes + (screen ? `,${screen.accept}` : "");
  }

  /** Adds Contact, Allow and Supported, as a message that makes a dialog needs. `headers` replace any of their names. */
  introduce(draft: Draft, headers?: Headers): Draft {
    const { methods, optionTags } = this.options.capabilities;
    draft.add("Contact", this.contact).add("Allow", methods).add("Supported", optionTags);
    if (headers)
      for (const name of Object.keys(headers)) if (headers[name] !== undefined) draft.set(name, headers[name]);
    return draft;
  }

  add(usage: DialogUsage): void {
    this.usages.set(usage.dialog.key, usage);
  }

  remove(usage: DialogUsage): void {
    if (this.usages.get(usage.dialog.key) === usage) this.usages.delete(usage.dialog.key);
  }

  /** The dialog of a received message. */
  find({ callId, fromTag, toTag, status }: SipMessage): DialogUsage | undefined {
    return this.usages.get(status === 0 ? dialogKey(callId, toTag, fromTag) : dialogKey(callId, fromTag, toTag));
  }

  /** Forgets every dialog and transaction. */
  clear(): void {
    for (const usage of Array.from(this.usages.values())) usage.discard();
    this.layer.clear();
  }

  close(): void {
    this.clear();
    this.layer.close();
  }

  onRequest(incoming: Incoming): void {
    const request = incoming.message;
    const refusal = this.check(incoming);
    if (refusal) return void incoming.send(refusal);
    let usage = request.toTag === "" ? undefined : this.find(request);
    // A NOTIFY can overtake the 200 of its SUBSCRIBE.
    if (request.method === "NOTIFY") usage ??= this.usages.get(dialogKey(request.callId, request.toTag, ""));
    if (request.toTag !== "" && !usage && request.method !== "REGISTER") return incoming.reply(481);
    if (request.method === "OPTIONS") {
      // No transaction is kept for it, so a repeat must lead to the same tag (RFC 3261 8.2.7).
      if (!request.toTag) incoming.tag = toHex(this.platform.hash("MD5", encodeText(request.branch)).subarray(0, 4));
      incoming.send(this.introduce(incoming.draft(200)).add("Accept", this.accept));
    } else if (usage) {
      usage.receive(incoming);
    } else if (["BYE", "PRACK", "UPDATE", "INFO", "NOTIFY"].includes(request.method)) {
      incoming.reply(481);
    } else {
      this.handler.onRequest(incoming);
    }
  }

  onAck(ack: SipMessage): void {
    this.find(ack)?.receiveAck(ack);
  }

  onLateSuccess(response: SipMessage): void {
    const dialog = this.find(response)?.dialog;
    if (dialog) this.layer.sendAck(dialog.request("ACK", response.cseq), hopOfUri(dialog.nextUri));
  }

  private check(incoming: Incoming): Draft | undefined {
    const request = incoming.message;
    const { methods, optionTags, bodyTypes } = this.options.capabilities;
    if (!isListed(methods, request.method)) {
      return incoming.draft(KNOWN_METHODS.includes(request.method) ? 405 : 501).add("Allow", methods);
    }
    const scheme = schemeOf(request.uri);
    if (!SCHEMES.includes(scheme) && !(scheme === "sips" && incoming.source.transport === "TLS"))
      return incoming.draft(416);
    if (this.options.isRelay) return undefined;
    const unsupported = request.list("Require").filter((tag) => !isListed(optionTags, tag.toLowerCase()));
    if (unsupported.length > 0) return incoming.draftUnsupported(unsupported);

    const type = leadingToken(request.header("Content-Type"));
    const isOptional = parameter(request.header("Content-Disposition"), "handling") === "optional";
    const isEncoded = (request.header("Content-Encoding") ?? "identity").toLowerCase() !== "identity";
    const isKnown = isListed(bodyTypes, type) || type.startsWith("multipart/") || this.layer.screen?.knows(type);
    if (request.bodyLength > 0 && (isEncoded || !isKnown) && !isOptional) {
      return incoming.draft(415).add("Accept", this.accept).add("Accept-Encoding", "identity");
    }
    if (request.method === "INVITE" && !accepts(request, SDP_TYPE)) return incoming.draft(406, "Accept rules out SDP");
    return undefined;
  }
}
