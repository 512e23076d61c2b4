// The voice of one call while its parties are talking: who got none, and where it paused.
import { FRAME_MS } from "../../../firmware/media/rtp.js";
import type { Leg } from "../../trace/decoding/calls.js";
import type { Gap } from "../../trace/recording.js";
import type { RtpSeen } from "../reading/traffic.js";
import { inSeconds, PATIENCE_MS, words, type Findings, type Place } from "./findings.js";
import type { RtpStream } from "./streams.js";

/** Where nothing is being handed over, a shorter gap is left to the count of lost packets. */
const NOTABLE_GAP_MS = 100;
/** Voice that ends this long before its call does has stopped. */
const STOPPED_MS = 5000;
const MOST_PARTIES = 32;
const MOST_CHANGES = 64;

export interface HeardPause extends Gap, Place {
  /** The host that the voice came from afterwards. */
  readonly from: string;
}

/** A handover, or a move of the voice to another path, with the longest gap that each party heard from then on. */
export interface Change extends Place {
  readonly isHandover: boolean;
  readonly gaps: Map<Party, HeardPause>;
}

/** A user with all its devices, or a host that is no user. */
class Party {
  /** Its first packet, if it has sent any. */
  sent: Place | undefined;
  /** The last packet that reached it. */
  heard: { frame: number; at: number; host: string } | undefined;
  /** When the present pause began, and the time in it that keys and comfort noise have filled. */
  pauseStart: number | undefined;
  filledMs = 0;
  readonly streams = new WeakSet<RtpStream>();
  longest: HeardPause | undefined;
  leftAt: number | undefined;
  /** Its SIP is in the capture. Otherwise it may be a gateway. */
  isSignalling = false;
}

/** A gateway sends frames of one value until it has voice to pass on. */
const isFiller = (payload: Uint8Array) => payload.every((octet) => octet === payload[0]);

export class Conversation {
  readonly changes: Change[] = [];
  private readonly parties = new Map<string, Party>();
  /** The change whose gap is being measured. */
  private change: Change | undefined;
  private isHeld = false;
  /** Since when it has been answered and not held. */
  private talkingSince: number | undefined;
  private lastVoiceAt = 0;

  constructor(private readonly leg: Leg) {}

  /** Either has no effect if the call is so already. */
  talk(at: number): void {
    this.talkingSince ??= at;
    this.isHeld = false;
  }

  hold(): void {
    this.isHeld = true;
    this.talkingSince = this.change = undefined;
    for (const party of this.parties.values()) party.pauseStart = undefined;
  }

  /** A BYE has gone to or from that party. */
  leave(name: string, at: number): void {
    const party = this.parties.get(name);
    if (party) party.leftAt ??= at;
  }

  beginChange(place: Place, isHandover: boolean): Change {
    const change = { ...place, leg: this.leg, isHandover, gaps: new Map() };
    if (this.changes.length < MOST_CHANGES) this.changes.push(change);
    this.change = this.talkingSince === undefined ? undefined : change;
    return change;
  }

  addSent(name: string, { payload, at, from }: RtpSeen): void {
    const party = this.talkingSince === undefined ? undefined : this.partyNamed(name);
    if (party) party.sent ??= { frame: payload.frame, at, host: from, leg: this.leg };
  }

  addHeard(name: string, isSignalling: boolean, seen: RtpSeen, stream: RtpStream): void {
    const party = this.partyNamed(name);
    if (!party) return;
    const { at, packet, format, payload, to: host } = seen;
    const isNewPath = !party.streams.has(stream);
    if (isNewPath && this.change && party.pauseStart !== undefined && isFiller(packet.payload)) return;
    party.streams.add(stream);
    party.isSignalling = isSignalling;
    party.leftAt = undefined;
    party.heard = { frame: payload.frame, at, host };
    this.lastVoiceAt = at;
    if (this.talkingSince === undefined) return;
    if (format.content === "signal") party.filledMs += FRAME_MS;
    else this.endPause(party, seen, stream, isNewPath);
  }

  private endPause(party: Party, seen: RtpSeen, stream: RtpStream, isNewPath: boolean): void {
    const { at, payload, to: host } = seen;
    const { pauseStart: start, filledMs } = party;
    [party.pauseStart, party.filledMs] = [at, 0];
    if (start === undefined) return;
    const gapMs = Math.max(0, at - start - filledMs - FRAME_MS);
    const pause = () => ({ start, end: at, gapMs, frame: payload.frame, at, host, from: seen.from, leg: this.leg });
    const { change } = this;
    const longest = change?.gaps.get(party);
    const isSilence = stream.followsSilence && !(change?.isHandover && start < change.at + PATIENCE_MS && !longest);
    if (change && party.isSignalling && (isNewPath || (gapMs >= FRAME_MS / 2 && !isSilence))) {
      if (gapMs > (longest?.gapMs ?? -1)) change.gaps.set(party, pause());
    } else if (!change && !isSilence && gapMs >= Math.max(NOTABLE_GAP_MS, party.longest?.gapMs ?? 0))
      party.longest = pause();
  }

  judge(findings: Findings): void {
    for (const party of this.parties.values()) {
      const { sent, heard, longest, leftAt = this.lastVoiceAt } = party;
      if (longest) {
        const said = words`${{ host: longest.host }} heard a gap of ${Math.round(longest.gapMs)} ms in the voice from ${{ host: longest.from }}`;
        findings.add("voice-gap", longest, said);
      }
      if (this.isHeld || this.talkingSince === undefined) continue;
      const talkedUntil = Math.min(leftAt, this.lastVoiceAt);
      if (sent && !heard && talkedUntil - sent.at >= PATIENCE_MS / 2) {
        findings.add(
          "one-way-voice",
          sent,
          words`one-way voice: ${{ host: sent.host }} sends voice for ${inSeconds(talkedUntil - sent.at)}, and none comes back to it`,
        );
      } else if (heard && party.isSignalling && talkedUntil - Math.max(heard.at, this.talkingSince) >= STOPPED_MS) {
        const said = words`one-way voice: the voice to ${{ host: heard.host }} stops, and the call goes on for ${inSeconds(talkedUntil - heard.at)}`;
        findings.add("one-way-voice", { ...heard, leg: this.leg }, said);
      }
    }
  }

  private partyNamed(name: string): Party | undefined {
    if (!this.parties.has(name) && this.parties.size < MOST_PARTIES) this.parties.set(name, new Party());
    return this.parties.get(name);
  }
}
