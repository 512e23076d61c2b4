// The far end of a move with no anchor in between: an INVITE with Replaces takes over a dialog, or one stream of it.

import { Cause } from "../../../cs/causes.js";
import { StreamSession } from "../../../media/stream-session.js";
import type { Sdp } from "../../../sdp/sdp.js";
import { endingOf } from "../../../sip/dialog/ending.js";
import type { Incoming } from "../../../sip/transaction/server.js";
import { icsiRefusal, mayReplace, names, replacesOf, userOf } from "../../../sip/transfer/replaces.js";
import { continues, serviceOf } from "../../../sip/transfer/service.js";
import { senderOf } from "../../core/addresses.js";
import { sipLegsOf } from "../../core/leg.js";
import type { SipLine } from "../../core/line.js";
import { shed } from "../streams/call-streams.js";
import type { Streams } from "../streams/streams.js";
import { identityOf } from "./peer-identity.js";
import type { Trust } from "./trust.js";

const REPLACED = Object.freeze(endingOf(Cause.normal, "the call has moved to another device"));

/** The old dialog stays as it is until the new one has been acknowledged. */
export function replace(host: Streams, trust: Trust, line: SipLine, invite: Incoming, offer: Sdp | undefined): void {
  const { switchboard } = host;
  const { message } = invite;
  const refuse = (status: number, why: string) => {
    switchboard.platform.log("decision", `Replaces is refused: ${why}`);
    invite.reply(status, why, true);
  };
  const replaces = replacesOf(message);
  if (!replaces) return refuse(400, "it must be given once, with a Call-ID and both tags");
  if (!trust.isFromProxy(line, invite)) return refuse(403, "it did not come through this phone's proxy");
  const old = switchboard.calls
    .flatMap((each) => sipLegsOf(each))
    .find(({ session }) => names(replaces, session?.dialog));
  const streams = host.of(old?.call);
  if (!old || !streams) return refuse(481, "there is no such dialog");
  const { call, session, media } = old;
  const { users } = identityOf(old);
  if (!mayReplace(message, users) || call.emergency) return refuse(403, "the sender has no right to that call");
  const isEarly = session?.state === "early";
  if (isEarly && !session.isCaller) return refuse(481, "that call is still ringing here");
  if (!isEarly && replaces.isEarlyOnly) return refuse(486, "that call has been answered");
  if (sipLegsOf(call).some((leg) => leg.onOutcome)) return refuse(491, "that call is being moved already");
  const { service } = streams;
  const lack = icsiRefusal(replaces, service, host);
  if (lack) return refuse(488, lack);
  if (!continues(service, serviceOf(message, replaces.icsi)))
    return refuse(488, `that call's service is ${service.icsi}`);
  const moved =
    replaces.label !== undefined && media instanceof StreamSession ? media.trackCalled(replaces.label) : undefined;
  if (replaces.label !== undefined && !moved) return refuse(488, `that call has no stream ${replaces.label}`);
  const hasMedia = offer?.some((stream) => host.canUse(stream) && (!moved || stream.kind === moved.kind));
  if (!(hasMedia ?? (!moved && message.bodyLength === 0)))
    return refuse(488, "the offer cannot carry what it replaces");
  const leg = switchboard.newLeg(line, call);
  if (!leg) return refuse(503, "no RTP port is free");
  const sender = senderOf(message);
  old.peer ??= call.peer;
  leg.peer = users.includes(userOf(sender) ?? "") ? old.peer : sender;
  switchboard.platform.log("decision", `${moved ? `the stream ${moved.label}` : "the call"} goes to the new dialog`);
  call.join(leg);
  leg.onOutcome = (ending) => {
    // With another party it is another call, which the old one's parts must not join.
    if (!ending && leg.peer !== old.peer) streams.session = leg.callId;
    if (!ending && call.legs.includes(old)) shed(old, moved?.label, REPLACED);
  };
  leg.take(invite, offer);
  leg.answer();
  call.update();
}
