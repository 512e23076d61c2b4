// The door intercom: a button that calls, and a relay that the other party opens with a code.
import { encodeCbor } from "../../link/cbor.js";
import { EVENT, type ControlExtension, type Members, type Outcome } from "../../link/control.js";
import { topicOf } from "../../link/frame.js";
import type { Platform, Timer } from "../../platform.js";
import type { Account } from "../../ue/account.js";
import { RemoteControl } from "../../ue/control/remote-control.js";
import { Phone } from "../../ue/phone.js";
import { profile } from "../../ue/profile.js";
import type { Call, PhoneEvent, PhoneWatcher } from "../../ue/types.js";
import type { App } from "./appliance.js";
import { CodeLock } from "./code-lock.js";
import { phoneSettingsOf, type PhoneValues } from "./phone-settings.js";
import { Button, Relay } from "./pins.js";

const DEFAULT_RELAY_MS = 3000;
const DEFAULT_RING_SECONDS = 60;
const DEFAULT_CALL_SECONDS = 300;
const CODES_PER_CALL = 3;

/** Ends a call that rings or lasts too long, since nobody at a door hangs up. An emergency call is left alone. */
class CallLimit {
  timer: Timer | undefined;
  wrongCodes = 0;

  constructor(readonly call: Call) {}

  onTimer(): void {
    if (!this.call.emergency) this.call.hangUp();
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
  private readonly phone: Phone;
  private readonly control: RemoteControl | undefined;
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
    const { code, buttonPin, relayPin } = values;
    this.relay = new Relay(platform, relayPin, this);
    this.lock = code === undefined ? undefined : new CodeLock(platform, code);
    this.phone = new Phone(platform, {
      ...profile(phoneSettingsOf(values, device, account, platform.mac)),
      onIncoming: (call) => {
        if (values.autoAnswer && this.phone.calls.length === 1) call.answer();
      },
    });
    if (buttonPin !== undefined) new Button(platform, buttonPin, this);
    this.control = platform.bus && new RemoteControl(platform.bus, device, this.phone, extension);
    this.phone.watch(this);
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
    this.control?.announce();
    this.watcher?.onBroker();
  }

  onChange(): void {
    this.watcher?.onChange();
  }

  onPress(): void {
    this.watcher?.onDoorbell();
    this.callOrAnswer();
  }

  /** It never hangs up, because visitors press more than once. */
  callOrAnswer(): void {
    const { phone, values } = this;
    const [call] = phone.calls;
    this.publish({ event: "button" });
    if (call?.state === "incoming") call.answer();
    else if (!call && values.call !== undefined) phone.dial(values.call);
  }

  open(by: "code" | "command" | "home-assistant", call?: Call): Members {
    const { relayMs = DEFAULT_RELAY_MS } = this.values;
    this.relay.pulse(relayMs);
    this.platform.log("state", `the relay is opened by ${by === "home-assistant" ? "Home Assistant" : `a ${by}`}`);
    this.publish({ event: "relay", by, call: call?.id });
    return { relayMs };
  }

  onEvent(event: PhoneEvent): void {
    if (event.event === "dialing" || event.event === "incoming") {
      const call = this.phone.calls.find(({ id }) => id === event.call);
      if (call) this.limits.push(new CallLimit(call));
    }
    const limit = "call" in event ? this.limits.find(({ call }) => call.id === event.call) : undefined;
    if (!limit) return;
    const { ringSeconds = DEFAULT_RING_SECONDS, callSeconds = DEFAULT_CALL_SECONDS } = this.values;
    if (event.event === "dialing" || event.event === "incoming") {
      limit.timer = this.platform.startTimer(limit, "ringing", ringSeconds * 1000);
    } else if (event.event === "connected") {
      this.lock?.clear();
      limit.timer?.cancel();
      limit.timer = this.platform.startTimer(limit, "talking", callSeconds * 1000);
    } else if (event.event === "ended") {
      limit.timer?.cancel();
      this.limits = this.limits.filter((each) => each !== limit);
    } else if (event.event === "dtmf") {
      this.onKey(limit, event.digit);
    }
  }

  onCommand(command: string): Outcome | false {
    return command === "relay" && this.open("command");
  }

  status(): Members {
    return { relay: this.relay.isOn, lockedSeconds: this.lock && Math.ceil(this.lock.waitMs / 1000) };
  }

  close(done: () => void): void {
    this.phone.close(done);
  }

  private onKey(limit: CallLimit, key: string): void {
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
