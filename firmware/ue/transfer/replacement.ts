// The far end of a move with no anchor in between: an INVITE with Replaces takes over a dialog, or one stream of it.
import { Cause } from "../../cs/causes.js";
import { endingOf } from "../../sip/dialog/ending.js";
import { sdpOf } from "../../sip/message/body.js";
import type { Incoming } from "../../sip/transaction/server.js";
import { mayReplace, names, replacesOf, userOf } from "../../sip/transfer/replaces.js";
import { continues, serviceOf } from "../../sip/transfer/service.js";
import { senderOf } from "../addresses.js";
import type { SipLine } from "../sip-line.js";
import { StreamLeg } from "../streams/stream-leg.js";
import type { Streams } from "../streams/streams.js";
import { isUsable } from "../streams/track.js";
import type { Trust } from "./trust.js";

const REPLACED = Object.freeze(endingOf(Cause.normal, "the call has moved to another device"));

/** The old dialog stays as it is until the new one has been acknowledged. */
export function replace(host: Streams, trust: Trust, line: SipLine, invite: Incoming): void {
  const { switchboard } = host;
  const { message } = invite;
  const refuse = (status: number, why: string) => {
    switchboard.platform.log("decision", `Replaces is refused: ${why}`);
    invite.reply(status, why);
  };
  const replaces = replacesOf(message);
  if (!replaces) return refuse(400, "it must be given once, with a Call-ID and both tags");
  if (!trust.isFromProxy(line, invite)) return refuse(403, "it did not come through this phone's proxy");
  const old = host.calls.flatMap(({ sipLegs }) => sipLegs).find(({ session }) => names(replaces, session?.dialog));
  if (!old) return refuse(481, "there is no such dialog");
  const { owner: call, session } = old;
  if (!mayReplace(message, old.users) || call.emergency) return refuse(403, "the sender has no right to that call");
  const isEarly = session?.state === "early";
  if (isEarly && !session.isCaller) return refuse(481, "that call is still ringing here");
  if (!isEarly && replaces.isEarlyOnly) return refuse(486, "that call has been answered");
  if (call.sipLegs.some((leg) => leg.onOutcome)) return refuse(491, "that call is being moved already");
  if (!continues(call.service, serviceOf(message))) return refuse(488, `that call's service is ${call.service.icsi}`);
  const offer = sdpOf(message);
  const moved = replaces.label === undefined ? undefined : old.trackCalled(replaces.label);
  if (replaces.label !== undefined && !moved) return refuse(488, `that call has no stream ${replaces.label}`);
  const hasMedia = offer?.some((stream) => isUsable(stream, host.hasText) && (!moved || stream.kind === moved.kind));
  if (!(hasMedia ?? (!moved && message.bodyLength === 0)))
    return refuse(488, "the offer cannot carry what it replaces");
  const stream = switchboard.openStream(call);
  if (!stream) return refuse(503, "no RTP port is free");

  const leg = new StreamLeg(line, call, stream, call.wanted);
  line.extend(call, leg);
  const sender = senderOf(message);
  if (!old.users.includes(userOf(sender) ?? "")) leg.peer = sender;
  switchboard.platform.log("decision", `${moved ? `the stream ${moved.label}` : "the call"} goes to the new dialog`);
  call.join(leg);
  leg.onOutcome = (ending) => {
    if (!ending && call.legs.includes(old)) call.shed(old, moved?.label, REPLACED);
  };
  leg.take(invite, offer);
  leg.answer();
  call.update();
}
