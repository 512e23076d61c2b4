// Emergency calls in the phone: knowing one, making room for it, and reading what the network says of it.

import { Cause } from "../../../cs/causes.js";
import { URI_LENGTH } from "../../../limits.js";
import type { Outcome } from "../../../link/control.js";
import { SDP_TYPE } from "../../../sdp/sdp.js";
import type { Headers } from "../../../sip/dialog/dialog.js";
import { endingOf, type Ending } from "../../../sip/dialog/ending.js";
import { IMS_HANDLERS, ImsScreen } from "../../../sip/emergency/ims-screen.js";
import { checkNumbers, serviceOfCategory, serviceOfUri, serviceOfUrn } from "../../../sip/emergency/services.js";
import { checkHardware } from "../../../sip/flows/instance.js";
import type { SipMessage } from "../../../sip/message/message.js";
import { numberOf, uriOf } from "../../../sip/message/uri.js";
import type { RegistrationExtension } from "../../../sip/registration.js";
import type { BodyReader } from "../../../sip/versions/dispatch.js";
import { checkExpires } from "../../account.js";
import type { Bearer } from "../../core/bearer.js";
import type { PhoneCall } from "../../core/call.js";
import type { CoreFeature } from "../../core/feature.js";
import type { LegExtension, SipLeg } from "../../core/leg.js";
import type { SipLine } from "../../core/line.js";
import type { Plugin, Switchboard } from "../../core/switchboard.js";
import type { Command } from "../../feature.js";
import type { PhoneEvent } from "../../types.js";
import { readAdvice } from "./advice.js";
import { EmergencyCall, type EmergencyContext } from "./emergency-call.js";
import { checkNetworks, renewTable } from "./network-table.js";
import type { EmergencyOptions } from "./options.js";

const READER = Object.freeze<BodyReader>({ role: "ue", policy: "reject", handlers: IMS_HANDLERS });
const SCREEN = Object.freeze(new ImsScreen(READER)) as ImsScreen;
const NOT_HEADER = /[^ -~]/;
const NONE = Object.freeze([]);
const PREEMPTED = Object.freeze(endingOf(Cause.preempted));

/** Says what is wrong, if anything is. */
export function checkEmergency(options: EmergencyOptions): string | undefined {
  const { numbers = {}, networks = [], accept = "", expires, policy } = options;
  if (accept.length > URI_LENGTH || NOT_HEADER.test(accept))
    return `accept must be a line of up to ${URI_LENGTH} letters`;
  if (![undefined, "ignore", "reject", "decline"].includes(policy)) return "policy must be ignore, reject or decline";
  return checkNetworks(networks) ?? checkExpires(expires) ?? checkNumbers(numbers) ?? checkHardware(options);
}

/** Give the result to a phone as its `emergency` option. */
export function emergency(options: EmergencyOptions = {}): Plugin {
  const fault = checkEmergency(options);
  if (fault) throw new RangeError(`bad emergency options: ${fault}`);
  return (switchboard) => new Emergency(switchboard, options);
}

/** The call that matters least goes first. */
function worth({ state, isHeld }: PhoneCall): number {
  return state !== "connected" ? 0 : isHeld ? 1 : 2;
}

function drop(call: PhoneCall, ending: Ending, by: "local" | "remote"): void {
  call.leg?.end(ending);
  call.finish(ending, by);
}

class Emergency implements CoreFeature, LegExtension, EmergencyContext, RegistrationExtension {
  declare ownName: string | undefined;
  private running: readonly EmergencyCall[] = NONE;
  private readonly screen: ImsScreen;

  constructor(
    readonly switchboard: Switchboard,
    readonly options: EmergencyOptions,
  ) {
    this.screen = options.policy ? new ImsScreen({ ...READER, policy: options.policy }) : SCREEN;
    switchboard.imei = options.imei;
  }

  get lines(): readonly SipLine[] {
    return this.switchboard.lines;
  }

  get radio(): Bearer | undefined {
    return this.lines.find(({ bearer }) => "handOver" in bearer)?.bearer;
  }

  onLines(lines: readonly SipLine[]): void {
    for (const line of lines) {
      line.agent.layer.screen = this.screen;
      line.registration?.extensions.push(this);
    }
  }

  get accept(): string | undefined {
    return (this.options.accept ?? `${SDP_TYPE},${this.screen.accept}`) || undefined;
  }

  takeDial(target: string, line: SipLine): PhoneCall | undefined {
    const { switchboard } = this;
    const uri = serviceOfUrn(target) ?? line.uriToDial(target) ?? "";
    const sent = this.radio?.emergencyNumbers?.find(({ number }) => number === numberOf(uri));
    const service = sent ? serviceOfCategory(sent.category) : serviceOfUri(uri, this.options.numbers);
    if (!service) return undefined;
    // A button that is pressed again must not undo the first press.
    const running = switchboard.calls.find((call) => call.emergency);
    if (running) return running;
    const least = switchboard.isFull ? switchboard.calls.slice().sort((a, b) => worth(a) - worth(b))[0] : undefined;
    if (least) drop(least, PREEMPTED, "local");
    const { foreground } = switchboard;
    if (foreground && switchboard.makeWayFor(undefined) !== undefined) drop(foreground, PREEMPTED, "local");
    const call = switchboard.add("outgoing", uri);
    this.follow(line, call, service).start();
    return call;
  }

  onCommand(name: string, command: Command): Outcome | false {
    const [line] = this.lines;
    return name === "networks" && line ? renewTable(line, command.text("table") ?? "") : false;
  }

  onDial(): Headers | undefined {
    return this.options.accept ? { Accept: this.options.accept } : undefined;
  }

  extendLeg({ call }: SipLeg): LegExtension | undefined {
    return call.state === "dialing" || call.emergency ? this : undefined;
  }

  /** The network may know an ordinary call for an emergency. */
  onInviteResponse({ line, call }: SipLeg, response: SipMessage): void {
    const known = this.running.find((each) => each.call === call);
    if (known) return known.onResponse(response);
    if (call.state === "ended" || !this.admits(call, response)) return;
    const service =
      response.status < 300
        ? serviceOfUrn(uriOf(response.list("P-Asserted-Identity")[0]))
        : readAdvice(response, line.proxyRoute[0], this.ownName)?.service;
    if (!service || (response.status < 300 && !line.isIms)) return;
    this.switchboard.platform.log("decision", `the network knows this number for ${service}`);
    this.follow(line, call, service).adopt(response);
  }

  admits(call: PhoneCall, response: SipMessage): boolean {
    const why = response.status < 200 ? this.screen.dispatch(response).refusal?.why : undefined;
    if (why) drop(call, endingOf(Cause.notImplemented, why), "remote");
    return !why;
  }

  rescues(call: PhoneCall, ending: Ending): boolean {
    return this.running.some((each) => each.call === call && each.rescues(ending));
  }

  onEvent(event: PhoneEvent): void {
    for (const each of this.running) each.onEvent(event);
    if (event.event === "ended" && this.running.length > 0)
      this.running = this.running.filter(({ call }) => call.state !== "ended");
  }

  /** The P-CSCF is the last entry of the Path. It is kept only where the account does not name it so already. */
  onBound(response: SipMessage, _contact: unknown, { address }: { readonly address: string }): void {
    const path = uriOf(response.list("Path").at(-1));
    this.ownName = path && !path.includes(address) ? `<${path}>` : undefined;
  }

  private follow(line: SipLine, call: PhoneCall, service: string): EmergencyCall {
    const emergencyCall = new EmergencyCall(this, line, call, service);
    this.running = this.running.concat(emergencyCall);
    return emergencyCall;
  }
}
