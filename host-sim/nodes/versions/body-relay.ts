// A back-to-back node's part in versions: it widens the Accept that it forwards, and converts the bodies that come back.
import { decodeText } from "../../../firmware/bytes/text.js";
import type { Platform } from "../../../firmware/platform.js";
import { serviceOfUrn } from "../../../firmware/sip/emergency/services.js";
import { partsOf, setParts, type Part } from "../../../firmware/sip/message/body.js";
import { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { warningFrom } from "../../../firmware/sip/message/status.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import type { Amender, Incoming } from "../../../firmware/sip/transaction/server.js";
import { isOfType } from "../../../firmware/sip/versions/body-type.js";
import { Converter } from "./converter.js";
import type { NodeScreen } from "./node-screen.js";

/** For one INVITE. What a response of the callee's brings rides on the next response to the caller. */
export class BodyRelay implements Amender {
  private readonly converter: Converter;
  private readonly next: Amender | undefined;
  private carried: { parts: Part[]; warnings: string[]; response: SipMessage } | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly screen: NodeScreen,
    invite: Incoming,
  ) {
    this.converter = new Converter(platform, screen, invite.message.list("Accept"));
    this.next = invite.amender;
    invite.amender = this;
  }

  /** For the INVITE that goes on. */
  forwardedAccept(): string | undefined {
    return this.converter.widenedAccept() ?? (this.converter.accept.join(", ") || undefined);
  }

  /** Returns why the leg must be cancelled, if a provisional response holds what this node must but cannot read. */
  onResponse(response: SipMessage): string | undefined {
    const { refusal, rest = partsOf(response) } = this.screen.dispatch(response);
    if (refusal && response.status < 200 && !this.converter.canPassOn(rest)) return refusal.why;
    const warnings: string[] = [];
    const parts = rest
      .filter((part) => isOfType(this.screen.type, part))
      .flatMap((part) => this.converter.convert(part, warnings));
    for (const warning of warnings) this.platform.log("warning", warning);
    if (parts.length + warnings.length > 0) this.carried = { parts, warnings, response };
    return undefined;
  }

  amend(given: Draft, incoming: Incoming): Draft {
    const { carried } = this;
    if (given.status === 100) return given;
    this.carried = undefined;
    const parts = carried && carried.response.status >= 300 === given.status >= 300 ? carried.parts : [];
    let response = given;
    if (parts.length > 0 && carried?.response.status === 380) {
      const service = carried.response.list("Contact").find((contact) => serviceOfUrn(uriOf(contact)));
      response = setParts(Draft.copyOf(given, 380).set("Contact", service), parts);
    } else if (parts.length > 0) {
      const type = given.get("Content-Type");
      setParts(given, type ? [{ type, text: decodeText(given.body) }, ...parts] : parts);
    }
    response = this.next?.amend(response, incoming) ?? response;
    for (const warning of carried?.warnings ?? []) response.add("Warning", warningFrom(this.platform.address, warning));
    return response;
  }
}
