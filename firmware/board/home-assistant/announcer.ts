// Keeps Home Assistant told of a door, and takes the presses of its two buttons.
import { equalBytes } from "../../bytes/bytes.js";
import { toHex } from "../../bytes/hex.js";
import { encodeText } from "../../bytes/text.js";
import { TICKET_BYTES } from "../../limits.js";
import type { Bus, BusReceiver, Platform, Timer } from "../../platform.js";
import type { Call } from "../../ue/types.js";
import { CALL, CALL_STATE, DEFAULT_PREFIX, DOORBELL, ENTITIES, OPEN, READY, RELAY } from "./entities.js";
import { discoveryMessage, discoveryTopic, entityTopic, type Entity, type Place } from "./entities.js";

/** Discovery messages go one at a time, so that they do not pile up in the heap beside a call. */
const STEP_MS = 50;

export interface Door {
  readonly calls: readonly Call[];
  readonly isReady: boolean;
  readonly isOpen: boolean;
  /** What the button at the door does. */
  callOrAnswer(): void;
  open(by: "home-assistant"): void;
}

function callStateOf({ calls }: Door): string {
  const live = calls.filter(({ state }) => state !== "ended");
  return live.find(({ isHeld }) => !isHeld)?.state ?? (live.length > 0 ? "held" : "idle");
}

/**
 * A press counts only with the random ticket in the button's latest discovery message. A ticket ends with its first use
 * and with its connection, so a press that a broker has kept, delayed or doubled does nothing.
 */
export class Announcer implements BusReceiver {
  private callTicket: string | undefined;
  private openTicket: string | undefined;
  /** The states as last published. */
  private callState: string | undefined;
  private wasOpen: boolean | undefined;
  private wasReady: boolean | undefined;
  private timer: Timer | undefined;
  private next = 0;
  private unannounced = 0;

  constructor(
    private readonly platform: Platform,
    private readonly bus: Bus,
    private readonly place: Place,
    private readonly door: Door,
  ) {
    bus.subscribe(entityTopic(place, CALL), this);
    bus.subscribe(entityTopic(place, OPEN), this);
    // Home Assistant's birth topic is a setting of its own, which does not follow the prefix.
    bus.subscribe(`${DEFAULT_PREFIX}/status`, this);
    if (place.prefix !== DEFAULT_PREFIX) bus.subscribe(`${place.prefix}/status`, this);
  }

  /** For each new connection. Until the first, it publishes nothing and obeys nothing. */
  start(): void {
    this.callTicket = this.newTicket();
    this.openTicket = this.newTicket();
    this.timer?.cancel();
    this.timer = undefined;
    this.announceAll();
  }

  onChange(): void {
    if (!this.isStarted) return;
    const { isOpen, isReady } = this.door;
    const callState = callStateOf(this.door);
    if (callState !== this.callState) this.publish(CALL_STATE, callState, true);
    if (isOpen !== this.wasOpen) this.publish(RELAY, isOpen ? "ON" : "OFF", true);
    if (isReady !== this.wasReady) this.publish(READY, isReady ? "ON" : "OFF", true);
    this.callState = callState;
    this.wasOpen = isOpen;
    this.wasReady = isReady;
  }

  onDoorbell(): void {
    if (this.isStarted) this.publish(DOORBELL, '{"event_type":"ring"}', false);
  }

  onMessage(topic: string, payload: Uint8Array, retained: boolean): void {
    if (retained || !this.isStarted) return;
    if (topic === entityTopic(this.place, CALL)) {
      if (this.redeem(CALL, payload)) this.door.callOrAnswer();
    } else if (topic === entityTopic(this.place, OPEN)) {
      if (this.redeem(OPEN, payload)) this.door.open("home-assistant");
    } else if (equalBytes(payload, encodeText("online"))) {
      this.announceAll();
    }
  }

  onTimer(): void {
    const entity = ENTITIES[this.next];
    this.next = (this.next + 1) % ENTITIES.length;
    this.timer = --this.unannounced > 0 ? this.platform.startTimer(this, "step", STEP_MS) : undefined;
    if (entity) this.announce(entity);
  }

  private get isStarted(): boolean {
    return this.openTicket !== undefined;
  }

  /** A round that is under way goes on from where it is, so no stream of birth messages can hold it up or hurry it. */
  private announceAll(): void {
    this.unannounced = ENTITIES.length;
    if (this.timer) return;
    this.timer = this.platform.startTimer(this, "step", STEP_MS);
    this.callState = this.wasOpen = this.wasReady = undefined;
    this.onChange();
  }

  private announce(entity: Entity): void {
    const { place } = this;
    this.bus.publish(discoveryTopic(place, entity), discoveryMessage(place, entity, this.ticketOf(entity)), true);
  }

  private redeem(button: Entity, payload: Uint8Array): boolean {
    const ticket = this.ticketOf(button);
    if (ticket === undefined || !equalBytes(payload, encodeText(ticket))) {
      this.platform.log("warning", `ignored a press of Home Assistant's "${button.key}": its ticket is used or wrong`);
      return false;
    }
    if (button === CALL) this.callTicket = this.newTicket();
    else this.openTicket = this.newTicket();
    this.announce(button);
    return true;
  }

  private ticketOf(entity: Entity): string | undefined {
    return entity === CALL ? this.callTicket : entity === OPEN ? this.openTicket : undefined;
  }

  private newTicket(): string {
    return toHex(this.platform.random(TICKET_BYTES));
  }

  private publish(entity: Entity, text: string, retain: boolean): void {
    this.bus.publish(entityTopic(this.place, entity), encodeText(text), retain);
  }
}
