// RFC 3261 12
import { toHex } from "../../bytes/hex.js";
import type { Platform } from "../../platform.js";
import { Draft } from "../message/draft.js";
import type { SipMessage } from "../message/message.js";
import { splitList, withParameter } from "../message/syntax.js";
import { parseSipUri, uriOf, uriParameter } from "../message/uri.js";

/** Headers to add to a message. One with no value is left out. */
export type Headers = Readonly<Record<string, string | number | undefined>>;

export function addHeaders(draft: Draft, headers: Headers | undefined): Draft {
  if (headers) for (const name of Object.keys(headers)) draft.add(name, headers[name]);
  return draft;
}

export function dialogKey(callId: string, localTag: string, remoteTag: string): string {
  return `${callId} ${localTag} ${remoteTag}`;
}

const withoutTag = (value: string | undefined) => withParameter(value ?? "", "tag", undefined);

/** What the requests of one dialog share. Without a remote tag, it serves requests outside a dialog too. */
export class Dialog {
  localTag = "";
  remoteTag = "";
  localSequence = 0;
  remoteSequence = -1;

  private constructor(
    readonly callId: string,
    /** From and To, without their tags. */
    readonly local: string,
    readonly remote: string,
    public target: string,
    /** The route set, as one header value. */
    public route: string,
  ) {}

  static start(
    platform: Platform,
    from: string,
    to: string,
    target: string,
    route: readonly string[],
    callId = toHex(platform.random(10)),
  ): Dialog {
    const dialog = new Dialog(callId, withoutTag(from), withoutTag(to), target, route.join(", "));
    dialog.localTag = toHex(platform.random(4));
    return dialog;
  }

  /** 12.1.1. RFC 2543 let a request go without a Contact. */
  static fromRequest(request: SipMessage, localTag: string): Dialog {
    const from = request.header("From");
    const route = request.list("Record-Route").join(", ");
    const dialog = new Dialog(
      request.callId,
      withoutTag(request.header("To")),
      withoutTag(from),
      uriOf(from) ?? "",
      route,
    );
    dialog.localTag = localTag;
    dialog.remoteTag = request.fromTag;
    dialog.remoteSequence = request.cseq;
    dialog.refreshTarget(request);
    return dialog;
  }

  /** 12.1.2 */
  static fromResponse(response: SipMessage): Dialog {
    const to = response.header("To");
    const dialog = new Dialog(
      response.callId,
      withoutTag(response.header("From")),
      withoutTag(to),
      uriOf(to) ?? "",
      "",
    );
    dialog.localTag = response.fromTag;
    dialog.remoteTag = response.toTag;
    dialog.localSequence = response.cseq;
    dialog.learnRoute(response);
    return dialog;
  }

  get key(): string {
    return dialogKey(this.callId, this.localTag, this.remoteTag);
  }

  /** The local party's URI. */
  get entity(): string {
    return uriOf(this.local) ?? "";
  }

  /** From the response or NOTIFY that makes the dialog, and again from the one that confirms it (13.2.2.4). */
  learnRoute(message: SipMessage): void {
    const route = message.list("Record-Route");
    this.route = (message.status === 0 ? route : route.reverse()).join(", ");
    this.refreshTarget(message);
  }

  refreshTarget(message: SipMessage): void {
    this.target = uriOf(message.list("Contact")[0]) ?? this.target;
  }

  /** 12.2.1.1 */
  request(method: string, sequence = ++this.localSequence): Draft {
    let { target, route } = this;
    const routes = splitList(route);
    const first = uriOf(routes[0]);
    if (first && uriParameter(parseSipUri(first), "lr") === undefined) {
      // A strict router wants to be the Request-URI.
      route = routes.slice(1).concat(`<${target}>`).join(", ");
      target = first;
    }
    return Draft.request(method, target)
      .add("Max-Forwards", 70)
      .add("Route", route || undefined)
      .add("From", `${this.local};tag=${this.localTag}`)
      .add("To", this.remoteTag ? `${this.remote};tag=${this.remoteTag}` : this.remote)
      .add("Call-ID", this.callId)
      .add("CSeq", `${sequence} ${method}`);
  }

  /** Where this dialog's requests go first, even if that is a strict router. */
  get nextUri(): string {
    return uriOf(splitList(this.route)[0]) ?? this.target;
  }
}
