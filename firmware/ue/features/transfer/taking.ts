// The side that a call comes to: it sends the INVITE with Replaces, and keeps nothing if that fails.

import { Cause, statusOfCause } from "../../../cs/causes.js";
import { parseNames, type StreamName } from "../../../sdp/labels.js";
import { endingOf, type Ending } from "../../../sip/dialog/ending.js";
import { parseSipUri, uriParameter } from "../../../sip/message/uri.js";
import type { ReportedDialog } from "../../../sip/transfer/dialog-info.js";
import type { Invitation } from "../../../sip/transfer/refer-to.js";
import {
  formatReplaces,
  isCallId,
  parseReplaces,
  replacesHeaders,
  SESSION_HEADER,
  userOf,
} from "../../../sip/transfer/replaces.js";
import { serviceHeaders } from "../../../sip/transfer/service.js";
import { sipLegsOf } from "../../core/leg.js";
import type { SipLine } from "../../core/line.js";
import type { PullOptions } from "../../types.js";
import { shed, type CallStreams } from "../streams/call-streams.js";
import type { Streams } from "../streams/streams.js";
import type { Task } from "./task.js";

/** What one INVITE takes over. A call on several legs has one for each. */
export interface CallPart extends Invitation {
  /** The other party, where `target` names one of its devices. */
  readonly peer?: string | undefined;
  readonly isOnCircuit?: boolean;
}

/** A Contact can be reached from outside its dialog only if it is a GRUU or a conference's URI. */
export function targetOf(peer: string, contact: string | undefined, isFocus: boolean): string {
  return contact && (isFocus || uriParameter(parseSipUri(contact), "gr") !== undefined) ? contact : peer;
}

/** Narrows the parts to one stream, and adds new ones to the first. Returns the reason if it cannot. */
export function choose(
  parts: readonly CallPart[],
  { stream: label, add }: Pick<PullOptions, "stream" | "add">,
): CallPart[] | string {
  const isMeant = (name: StreamName) => label === undefined || name.label === label;
  const [first, ...rest] = parts.flatMap((part) => {
    const streams = part.streams.filter(isMeant);
    return streams.length > 0 ? { ...part, streams, replaces: part.replaces && { ...part.replaces, label } } : [];
  });
  if (!first) return label === undefined ? "there is no such call" : `no call has a stream ${label.slice(0, 32)}`;
  const added =
    add === undefined
      ? []
      : parseNames(
          add,
          parts.flatMap(({ streams }) => streams),
        );
  return typeof added === "string" ? added : [{ ...first, streams: first.streams.concat(added) }, ...rest];
}

/** The parts of the call that fits best: the one that is named, or else one that is not held. */
export function partsToPull(
  host: Streams,
  dialogs: readonly ReportedDialog[],
  options: PullOptions,
): CallPart[] | string {
  const here = host.calls.flatMap(({ call }) => sipLegsOf(call).map(({ callId }) => callId));
  const others = dialogs.filter(({ state, callId }) => state === "confirmed" && !here.includes(callId));
  const fitting = others.filter(
    ({ id, streams }) =>
      (options.dialog ?? id) === id && streams.some(({ label }) => (options.stream ?? label) === label),
  );
  const best = fitting.find(({ isHeld }) => !isHeld) ?? fitting[0];
  if (!best) return others.length === 0 ? "no other device has a connected call" : "no call has that id or stream";
  const parts: CallPart[] = [];
  for (const dialog of others.filter(({ session }) => session === best.session)) {
    const { callId, localTag: fromTag, remoteTag: toTag, peer, service, streams, session, isOnCircuit } = dialog;
    const replaces = parseReplaces(formatReplaces({ callId, toTag, fromTag }));
    if (!replaces || !peer || !isCallId(session)) return "the list does not say enough of that call";
    const target = targetOf(peer, dialog.peerTarget, dialog.isPeerFocus);
    parts.push({ target, peer, service, streams, replaces, session, isOnCircuit });
  }
  return choose(parts, options);
}

/** The call on this device that the part belongs to. One that was dialled on the circuit is known only by its peer. */
function homeOf({ calls }: Streams, { session, peer, isOnCircuit }: CallPart): CallStreams | undefined {
  const connected = calls.filter(({ call }) => call.state === "connected");
  const isSameCircuit = ({ call }: CallStreams) =>
    isOnCircuit && call.circuitState !== undefined && userOf(call.peer) === userOf(peer);
  return connected.find((each) => session !== undefined && each.session === session) ?? connected.find(isSameCircuit);
}

/** Says why the parts cannot be taken, and with what status. */
export function obstacleTo(host: Streams, parts: readonly CallPart[]): { why: string; status: number } | undefined {
  const why = parts.map(({ service, streams }) => host.refusalOf(service, streams)).find(Boolean);
  if (why) return { why, status: 488 };
  const hasRoom = !host.switchboard.isFull || parts.some((part) => homeOf(host, part));
  return hasRoom ? undefined : { why: "the phone has no room for another call", status: 486 };
}

/** Takes one part after another. */
export function take(host: Streams, line: SipLine, task: Task, parts: readonly CallPart[], referredBy?: string): void {
  const { switchboard } = host;
  const [part, ...rest] = parts;
  const obstacle = obstacleTo(host, parts);
  if (!part) return task.succeed();
  if (obstacle) return task.fail(obstacle.why, obstacle.status);
  const { target, service, streams, replaces, session } = part;
  const home = homeOf(host, part);
  const interrupted = home ? undefined : switchboard.foreground;
  const refusal = line.obstacle ?? (home ? undefined : switchboard.makeWayFor(undefined));
  if (refusal !== undefined) return task.fail(refusal, 486);
  const call = home?.call ?? switchboard.add("outgoing", part.peer ?? target.split(";gr", 1)[0] ?? target);
  const own = host.of(call);
  if (!own) return;
  const onFailure = (ending: Ending) => {
    if (!home) call.finish(ending, "local");
    if (interrupted?.state === "connected" && !switchboard.foreground) interrupted.resume();
    task.fail(ending.text, ending.status ?? statusOfCause(ending.cause));
  };
  own.wanted = streams;
  const leg = switchboard.newLeg(line, call);
  if (!leg) return onFailure(endingOf(Cause.noCircuit, "no RTP port is free"));
  // One that follows a transfer goes to the circuit like any call, since its target may have let go of the old one.
  leg.isMoving = replaces !== undefined && session !== undefined;
  const labels = streams.map(({ label }) => label).join(" and ");
  if (replaces) switchboard.platform.log("decision", `the service is supported: taking over ${labels}`);
  own.service = service;
  own.session ??= session;
  call.join(leg);
  leg.onOutcome = (ending) => {
    task.cleanUp = undefined;
    if (ending) onFailure(ending);
    else if (!task.isOver) take(host, line, task, rest, referredBy);
  };
  // A move that has timed out must not come about later. A call that merely rings on may.
  task.cleanUp?.();
  task.cleanUp = replaces && (() => shed(leg, undefined, endingOf(Cause.unspecified, "the move was given up")));
  leg.dial(line.startDialog(call.peer, target), {
    ...serviceHeaders(service),
    ...(replaces && replacesHeaders({ ...replaces, icsi: replaces.icsi ?? service.icsi })),
    "Referred-By": referredBy,
    [SESSION_HEADER]: session,
  });
  call.update();
}
