// The last word on each message that a leg sends: it adds what the other party said, and keeps the session timer.
import type { Platform } from "../../../../firmware/platform.js";
import type { SessionExtension } from "../../../../firmware/sip/dialog/extension.js";
import { partsOf } from "../../../../firmware/sip/message/body.js";
import type { Draft } from "../../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import type { Incoming } from "../../../../firmware/sip/transaction/server.js";
import { isOfType } from "../../../../firmware/sip/versions/body-type.js";
import type { NodeScreen } from "../../versions/node-screen.js";
import { carry, carryBodies } from "../relay/end-to-end.js";
import { SessionTimer } from "../relay/session-timer.js";

export interface ExtendedLeg {
  /** An UPDATE with no offer. Returns true if it has gone on to the other side. */
  relayRefresh(update: Incoming): boolean;
  /** Makes a request that refreshes the session. */
  refresh(): void;
}

const isRefresh = ({ method }: SipMessage) => method === "INVITE" || method === "UPDATE";

export class LegExtension implements SessionExtension {
  /** The other party's message, for which this leg's next response or offer stands. */
  carried: SipMessage | undefined;
  /** The peer's final response to the last offer, until the leg has read it. */
  response: SipMessage | undefined;
  private timer: SessionTimer | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly leg: ExtendedLeg,
    /** It has its own way with 3gpp-ims bodies in responses. */
    private readonly screen: NodeScreen | undefined,
  ) {}

  /** Has the last word on each response to an INVITE or an UPDATE. */
  watch(request: Incoming): void {
    const next = request.amender;
    request.amender = {
      amend: (response, incoming) => {
        if (response.status > 100) this.amendResponse(response, incoming.message);
        return next?.amend(response, incoming) ?? response;
      },
    };
  }

  takes(incoming: Incoming): boolean {
    const { message } = incoming;
    if (isRefresh(message)) this.watch(incoming);
    return message.method === "UPDATE" && message.bodyLength === 0 && this.leg.relayRefresh(incoming);
  }

  onRequesting(request: Draft): void {
    const { carried } = this;
    if (carried?.status === 0) {
      this.carried = undefined;
      carryBodies(carried, carry(carried, request));
    }
    this.timer?.keepIn(request);
  }

  onResponding(): void {
    // The response has no body yet, so `watch` sees to it.
  }

  onResponse(response: SipMessage): boolean {
    this.response = response;
    if (response.status < 300) this.onAgreed(response.header("Session-Expires"), "uas");
    return false;
  }

  close(): void {
    this.timer?.close();
    this.response = undefined;
  }

  private amendResponse(response: Draft, request: SipMessage): void {
    const { carried, screen } = this;
    if (carried && carried.status > 0) this.carried = undefined;
    const isSuccess = response.status >= 200 && response.status < 300;
    if (carried && carried.status > 0 && carried.status < 300 === response.status < 300) {
      // The other party's own words say more than the anchor's account of them.
      for (const name of response.status >= 300 ? ["Warning", "Reason"] : [])
        if (carried.header(name) !== undefined) response.set(name).copy(carried, name);
      carry(carried, response);
      const isScreened =
        screen && carried.bodyLength > 0 && partsOf(carried).some((part) => isOfType(screen.type, part));
      if (!isScreened) carryBodies(carried, response);
    } else if (isSuccess) {
      this.timer?.confirmIn(response, request);
    }
    if (isSuccess) this.onAgreed(response.get("Session-Expires"), "uac");
  }

  private onAgreed(expires: string | undefined, peerIs: "uac" | "uas"): void {
    if (expires !== undefined) this.timer ??= new SessionTimer(this.platform, () => this.leg.refresh());
    this.timer?.onAgreed(expires, peerIs);
  }
}
