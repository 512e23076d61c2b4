// The door intercom: buttons that call, an alarm, and a relay that the other party opens with a code.
import { encodeCbor } from "../../link/cbor.js";
import { EVENT, type ControlExtension, type Members, type Outcome } from "../../link/control.js";
import { topicOf, type Frame } from "../../link/frame.js";
import type { Bus, Platform, Timer } from "../../platform.js";
import type { Account } from "../../ue/account.js";
import { RemoteControl } from "../../ue/control/remote-control.js";
import { Phone } from "../../ue/phone.js";
import { profile } from "../../ue/profile.js";
import type { Call, PhoneEvent, PhoneWatcher } from "../../ue/types.js";
import { storeAlarm, wasAlarmRaised } from "../calling/alarm-record.js";
import { Round } from "../calling/round.js";
import type { App } from "./appliance.js";
import { CodeLock } from "./code-lock.js";
import { phoneSettingsOf, type PhoneValues } from "./phone-settings.js";
import { Relay } from "./pins.js";

const DEFAULT_RELAY_MS = 3000;
const DEFAULT_RING_SECONDS = 60;
const DEFAULT_CALL_SECONDS = 300;
const DEFAULT_CONFIRM_SECONDS = 30;
const DEFAULT_ALARM_KEY = "5";
const CODES_PER_CALL = 3;
const ignore = () => undefined;
/** Without a broker, commands still come from the page. */
const NO_BUS = Object.freeze<Bus>({ publish: ignore, subscribe: () => ({ close: ignore }) });

/** Ends a call that rings or lasts too long, since nobody at a door hangs up. An emergency call is left alone, and a confirmed alarm. */
class CallLimit {
  timer: Timer | undefined;
  wrongCodes = 0;
  declare isConfirmedAlarm: true | undefined;
  declare hasRunOut: true | undefined;

  constructor(readonly call: Call) {}

  onTimer(): void {
    if (this.call.emergency || this.isConfirmedAlarm) return;
    this.hasRunOut = true;
    this.call.hangUp();
  }
}

/** Something that shows the door elsewhere. */
export interface DoorWatcher {
  onBroker(): void;
  /** The calls, the relay or the registration may have changed. */
  onChange(): void;
  onDoorbell(): void;
}

export class Intercom implements App, PhoneWatcher {
  watcher: DoorWatcher | undefined;
  /** Why the last registration or call failed, until one works. */
  declare failure: string | undefined;
  readonly control: RemoteControl;
  private readonly phone: Phone;
  declare private round: Round | undefined;
  private readonly relay: Relay;
  private readonly lock: CodeLock | undefined;
  private limits: CallLimit[] = [];

  constructor(
    private readonly platform: Platform & { readonly mac?: string | undefined },
    private readonly device: string,
    private readonly values: PhoneValues,
    account: Account,
    extension: ControlExtension,
  ) {
    const { code, relayPin } = values;
    this.relay = new Relay(platform, relayPin, this);
    this.lock = code === undefined ? undefined : new CodeLock(platform, code);
    this.phone = new Phone(platform, {
      ...profile(phoneSettingsOf(values, device, account, platform.mac)),
      onIncoming: (call) => {
        if (values.autoAnswer && this.phone.calls.length === 1) call.answer();
      },
    });
    this.control = new RemoteControl(platform.bus ?? NO_BUS, device, this.phone, extension);
    this.phone.watch(this);
    if (wasAlarmRaised(platform) && this.raiseAlarm() !== undefined) storeAlarm(platform, false);
  }

  get isBusy(): boolean {
    return this.limits.length > 0 || this.relay.isOn;
  }

  get calls(): readonly Call[] {
    return this.phone.calls;
  }

  get isOpen(): boolean {
    return this.relay.isOn;
  }

  get isReady(): boolean {
    return this.phone.isRegistered || this.phone.access === "circuit" || this.values.register === false;
  }

  onNetwork(): void {
    this.phone.refresh();
  }

  onBroker(): void {
    this.control.announce();
    this.watcher?.onBroker();
  }

  onChange(): void {
    this.watcher?.onChange();
  }

  onPress(pin: number): void {
    const { buttonPin, button2Pin, button3Pin, button4Pin, alarmPin } = this.values;
    if (pin === alarmPin) return void this.raiseAlarm();
    const button = [buttonPin, button2Pin, button3Pin, button4Pin].indexOf(pin) + 1;
    if (button === 0) return;
    this.watcher?.onDoorbell();
    this.callOrAnswer(button);
  }

  /** It never hangs up, because visitors press more than once. Returns why it did nothing. */
  callOrAnswer(button = 1): string | undefined {
    const { phone, values } = this;
    const [call] = phone.calls;
    const list = [values.call, values.call2, values.call3, values.call4][button - 1];
    this.publish({ event: "button", button: button > 1 ? button : undefined });
    if (call?.state === "incoming") return call.answer();
    if (call ?? this.round) return "there is a call already";
    if (list === undefined) return `button ${button} has nobody to call`;
    this.startRound(list, false);
    return undefined;
  }

  onRoundOver(): void {
    this.round = undefined;
  }

  open(by: "code" | "command" | "home-assistant", call?: Call): Members {
    const { relayMs = DEFAULT_RELAY_MS } = this.values;
    this.relay.pulse(relayMs);
    this.platform.log("state", `the relay is opened by ${by === "home-assistant" ? "Home Assistant" : `a ${by}`}`);
    this.publish({ event: "relay", by, call: call?.id });
    return { relayMs };
  }

  onEvent(event: PhoneEvent): void {
    if (event.event === "failed") this.failure = event.reason;
    else if (event.event === "registered" || event.event === "connected") this.failure &&= undefined;
    if (event.event === "dialing" || event.event === "incoming") {
      const call = this.phone.calls.find(({ id }) => id === event.call);
      if (call) this.limits.push(new CallLimit(call));
    }
    const limit = "call" in event ? this.limits.find(({ call }) => call.id === event.call) : undefined;
    if (!limit) return;
    const { ringSeconds = DEFAULT_RING_SECONDS, callSeconds = DEFAULT_CALL_SECONDS } = this.values;
    const { confirmSeconds = DEFAULT_CONFIRM_SECONDS } = this.values;
    if (event.event === "dialing" || event.event === "incoming") {
      limit.timer = this.platform.startTimer(limit, "ringing", ringSeconds * 1000);
    } else if (event.event === "connected") {
      this.lock?.clear();
      limit.timer?.cancel();
      limit.timer = this.platform.startTimer(limit, "talking", (this.isAlarmed ? confirmSeconds : callSeconds) * 1000);
      this.round?.onConnected(limit.call);
      // An emergency centre would not know of the key.
      if (this.isAlarmed && limit.call.emergency) this.confirmAlarm(limit);
    } else if (event.event === "ended") {
      limit.timer?.cancel();
      this.limits = this.limits.filter((each) => each !== limit);
      this.round?.onEnded(limit.call, event.by === "local" && !limit.hasRunOut);
    } else if (event.event === "dtmf") {
      this.onKey(limit, event.digit);
    }
  }

  onCommand(command: string, frame: Frame): Outcome | false {
    if (command === "press") return this.callOrAnswer(frame.members.has("button") ? (frame.count("button") ?? 0) : 1);
    if (command === "alarm") return this.raiseAlarm();
    if (command === "end-alarm") return this.isAlarmed ? this.endAlarm("ended") : "there is no alarm";
    return command === "relay" && this.open("command");
  }

  status(): Members {
    const lockedSeconds = this.lock && Math.ceil(this.lock.waitMs / 1000);
    return { relay: this.relay.isOn, lockedSeconds, alarm: this.isAlarmed || undefined };
  }

  close(done: () => void): void {
    this.phone.close(done);
  }

  private get isAlarmed(): boolean {
    return this.round?.isAlarm === true;
  }

  private startRound(list: string, isAlarm: boolean): void {
    this.round = new Round(this.platform, this.phone, list, isAlarm, this);
    this.round.dialNext();
  }

  /** It takes the place of any other call but an emergency one. */
  private raiseAlarm(): string | undefined {
    const { alarm } = this.values;
    if (alarm === undefined) return "there is nobody to call: configure alarm";
    if (this.isAlarmed || this.limits.some(({ isConfirmedAlarm }) => isConfirmedAlarm)) return undefined;
    this.round?.cancel();
    for (const limit of this.limits) limit.onTimer();
    storeAlarm(this.platform, true);
    this.tellOfAlarm("raised");
    this.startRound(alarm, true);
    return undefined;
  }

  private confirmAlarm(limit: CallLimit): void {
    limit.isConfirmedAlarm = true;
    this.endAlarm("confirmed", limit.call);
  }

  private endAlarm(how: "confirmed" | "ended", call?: Call): undefined {
    if (call) this.round?.close();
    else this.round?.cancel();
    storeAlarm(this.platform, false);
    this.tellOfAlarm(how, call);
    return undefined;
  }

  private tellOfAlarm(state: string, call?: Call): void {
    this.platform.log("state", `the alarm is ${state}`);
    this.publish({ event: "alarm", state, call: call?.id });
  }

  private onKey(limit: CallLimit, key: string): void {
    if (this.isAlarmed && key === (this.values.alarmKey ?? DEFAULT_ALARM_KEY)) return this.confirmAlarm(limit);
    const verdict = this.lock?.press(key);
    if (verdict === undefined) return;
    if (verdict === "right") return void this.open("code", limit.call);
    this.platform.log("warning", verdict === "wrong" ? "a wrong code" : "a code came while the lock rests");
    this.publish({ event: "code-refused", call: limit.call.id, reason: verdict });
    if (++limit.wrongCodes >= CODES_PER_CALL) limit.onTimer();
  }

  private publish(event: Members): void {
    this.platform.bus?.publish(topicOf(this.device, EVENT), encodeCbor(event));
  }
}
