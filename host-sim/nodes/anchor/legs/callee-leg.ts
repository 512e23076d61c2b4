import type { Sdp } from "../../../../firmware/sdp/sdp.js";
import type { Dialog, Headers } from "../../../../firmware/sip/dialog/dialog.js";
import type { Ending } from "../../../../firmware/sip/dialog/ending.js";
import { OutgoingInvite, type InviteListener } from "../../../../firmware/sip/dialog/outgoing-invite.js";
import type { Session } from "../../../../firmware/sip/dialog/session.js";
import type { Draft } from "../../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { parameter } from "../../../../firmware/sip/message/syntax.js";
import { assertedUsersOf } from "../../../../firmware/sip/transfer/replaces.js";
import { phaseOfStatus } from "../../../../firmware/sip/voice-call.js";
import { isCellularContact } from "../../identity.js";
import { placesOf } from "../media/descriptions.js";
import { Leg, type LegOwner } from "./leg.js";

export interface Invitation {
  readonly offer: Sdp;
  readonly headers: Headers;
  readonly amend: (invite: Draft) => void;
  /** It is meant for an MSC, and perhaps for the user's other devices. */
  readonly isOnCircuit: boolean;
  /** Its 2xx is not acknowledged until `acknowledge`. */
  readonly withholdsAck: boolean;
}

/** The side of the party that is called. Its INVITE may fork. */
export class CalleeLeg extends Leg implements InviteListener {
  current: Session | undefined;
  readonly callId: string;
  private invite: OutgoingInvite | undefined;
  /** Until the INVITE's outcome: the device behind each early dialog. */
  private devices: Map<Session, { contact: string | undefined; isCellular: boolean; isRinging: boolean }> | undefined =
    new Map();
  private sendAck: (() => void) | undefined;

  private withholdsAck: boolean;
  private readonly isSentToCircuit: boolean;
  private response: SipMessage | undefined;
  private isFirstAnswer = true;

  constructor(call: LegOwner, dialog: Dialog, { offer, headers, amend, isOnCircuit, withholdsAck }: Invitation) {
    super(call);
    this.callId = dialog.callId;
    this.withholdsAck = withholdsAck;
    this.isSentToCircuit = isOnCircuit;
    this.firstTold = placesOf(offer);
    this.invite = new OutgoingInvite(call.agent, dialog, offer, headers, this, amend);
    if (withholdsAck) this.invite.withholdAck();
  }

  get isAckWithheld(): boolean {
    return this.withholdsAck;
  }

  override get isOnCircuit(): boolean {
    return (this.isSentToCircuit && this.isInviting) || super.isOnCircuit;
  }

  override get isAnsweredAsItIs(): boolean {
    return this.isFirstAnswer;
  }

  override takeResponse(): SipMessage | undefined {
    const { response } = this;
    this.response = undefined;
    return response;
  }

  /** Its INVITE has no final response yet. */
  get isInviting(): boolean {
    return this.invite !== undefined;
  }

  /** A phone on LTE has said that it rings. */
  get ringsOnLte(): boolean {
    return this.sessions.some((each) => this.devices?.get(each)?.isCellular && this.devices.get(each)?.isRinging);
  }

  override get sessionsAtRisk(): readonly Session[] {
    return [...(this.devices?.values() ?? [])].some(({ isCellular }) => isCellular) ? this.sessions : [];
  }

  /** While several devices ring, it is the phone's tags that count. */
  override has(featureTag: string): boolean {
    const phone = [...(this.devices?.values() ?? [])].find(({ isCellular }) => isCellular);
    return phone ? parameter(phone.contact, featureTag) !== undefined : super.has(featureTag);
  }

  override outlives(session: Session): boolean {
    session.discard();
    if (session === this.current) this.current = this.sessions.at(-1) ?? session;
    return this.call.isUserOnCircuit ? this.goesOnElsewhere() : this.sessions.length > 0;
  }

  acknowledge(): void {
    if (!this.sendAck) return;
    this.sendAck();
    this.sendAck = undefined;
    this.withholdsAck = false;
  }

  /** For when the phone has left LTE. Returns whether another device or access has an early dialog. */
  goesOnElsewhere(): boolean {
    const others = this.sessions.filter((each) => this.devices?.get(each)?.isCellular === false);
    if (others.length === 0) return false;
    if (!others.some((each) => each === this.current)) this.current = others.at(-1);
    return true;
  }

  override synchronise(): void {
    // A re-INVITE would be taken for the ACK.
    if (!this.sendAck) super.synchronise();
  }

  override get sessions(): readonly Session[] {
    return this.invite?.sessions ?? super.sessions;
  }

  end(ending: Ending): void {
    this.extension.close();
    if (this.invite) this.invite.cancel(ending);
    else this.current?.end(ending);
    this.invite = undefined;
  }

  /** Stops the ringing. An answer that crosses the CANCEL is still reported. */
  withdraw(ending: Ending): void {
    this.invite?.withdraw(ending);
  }

  onProgress(session: Session, response: SipMessage): void {
    if (!this.call.admitsResponse(response)) return;
    if (response.status >= 200 || response.bodyLength > 0 || !this.description) this.current = session;
    if (session === this.current) this.contact = response.list("Contact")[0] ?? this.contact;
    const { invite, devices } = this;
    const known = devices?.get(session);
    const [contact = known?.contact] = response.list("Contact");
    devices?.set(session, {
      contact,
      isCellular: isCellularContact(contact),
      isRinging: response.status === 180 || known?.isRinging === true,
    });
    if (response.status >= 200) {
      if (this.withholdsAck) this.sendAck = () => invite?.acknowledge(session, response);
      this.invite = this.devices = undefined;
      this.users = assertedUsersOf(response);
      this.extension.onResponse(response);
      this.extension.response = undefined;
    }
    this.response = response;
    this.call.advance(phaseOfStatus(response.status), this);
  }

  /** An answer in the 2xx is acted on with the 2xx, or the caller would get it in a provisional response first. */
  override onAnswer(session: Session, answer: Sdp): void {
    if (this.invite && session.state === "confirmed") this.noteAnswer(session, answer);
    else super.onAnswer(session, answer);
  }

  protected override onOfferAnswer(): void {
    this.isFirstAnswer = false;
  }

  onFailed(ending: Ending, response: SipMessage): void {
    this.invite = undefined;
    this.call.admitsResponse(response);
    this.call.onLegEnded(this, { ...ending, message: response });
  }

  override onEnded(session: Session, ending: Ending, message?: SipMessage): void {
    const others = this.invite?.sessions ?? [];
    if (others.length === 0) {
      this.end(ending);
      return super.onEnded(session, ending, message);
    }
    if (session === this.current) this.current = others.at(-1);
    this.call.settle();
  }
}
