// Emergency calls in the phone: knowing one, making room for it, and reading what the network says of it.
import { Cause } from "../../cs/causes.js";
import { EMERGENCY_NETWORKS, URI_LENGTH } from "../../limits.js";
import { SDP_TYPE } from "../../sdp/sdp.js";
import { endingOf, type Ending } from "../../sip/dialog/ending.js";
import { IMS_HANDLERS, ImsScreen } from "../../sip/emergency/ims-screen.js";
import { checkNumbers, serviceOfUri, serviceOfCategory, serviceOfUrn } from "../../sip/emergency/services.js";
import { checkHardware } from "../../sip/flows/instance.js";
import type { SipMessage } from "../../sip/message/message.js";
import { numberOf, parseHostPort, uriOf } from "../../sip/message/uri.js";
import type { RegistrationExtension } from "../../sip/registration.js";
import type { BodyReader } from "../../sip/versions/dispatch.js";
import type { Access } from "../access-plugin.js";
import { checkExpires } from "../account.js";
import type { CallGuide, PhoneCall } from "../call.js";
import type { EmergencyDialler, EmergencyPlugin } from "../emergency-plugin.js";
import type { SipLine } from "../sip-line.js";
import type { Switchboard } from "../switchboard.js";
import { readAdvice } from "./advice.js";
import { EmergencyCall, type EmergencyContext } from "./emergency-call.js";
import type { EmergencyOptions } from "./options.js";

const READER = Object.freeze<BodyReader>({ role: "ue", policy: "reject", handlers: IMS_HANDLERS });
const SCREEN = Object.freeze(new ImsScreen(READER)) as ImsScreen;
const NOT_HEADER = /[^ -~]/;
const PREEMPTED = Object.freeze(endingOf(Cause.preempted));

/** Says what is wrong, if anything is. */
export function checkEmergency(options: EmergencyOptions): string | undefined {
  const { numbers = {}, networks = [], accept = "", expires, policy } = options;
  if (networks.length > EMERGENCY_NETWORKS) return `there is room for ${EMERGENCY_NETWORKS} other networks`;
  if (networks.some((proxy) => proxy.length > URI_LENGTH || !parseHostPort(proxy)))
    return "another network must look like HOST or HOST:PORT";
  if (accept.length > URI_LENGTH || NOT_HEADER.test(accept))
    return `accept must be a line of up to ${URI_LENGTH} letters`;
  if (![undefined, "ignore", "reject", "decline"].includes(policy)) return "policy must be ignore, reject or decline";
  return checkExpires(expires) ?? checkNumbers(numbers) ?? checkHardware(options);
}

/** Give the result to a phone as its `emergency` option. */
export function emergency(options: EmergencyOptions = {}): EmergencyPlugin {
  const fault = checkEmergency(options);
  if (fault) throw new RangeError(`bad emergency options: ${fault}`);
  return { start: (switchboard, lines, radio) => new Emergency(switchboard, lines, radio, options) };
}

/** The call that matters least goes first. */
function worth({ state, isHeld }: PhoneCall): number {
  return state !== "connected" ? 0 : isHeld ? 1 : 2;
}

function drop(call: PhoneCall, ending: Ending, by: "local" | "remote"): void {
  call.leg?.end(ending);
  call.finish(ending, by);
}

class Emergency implements EmergencyDialler, EmergencyContext, CallGuide, RegistrationExtension {
  ownName: string | undefined;
  private readonly screen: ImsScreen;

  constructor(
    readonly switchboard: Switchboard,
    readonly lines: readonly SipLine[],
    readonly radio: Access | undefined,
    readonly options: EmergencyOptions,
  ) {
    this.screen = options.policy ? new ImsScreen({ ...READER, policy: options.policy }) : SCREEN;
    for (const line of lines) {
      line.agent.layer.screen = this.screen;
      line.registration?.extensions.push(this);
    }
  }

  get accept(): string | undefined {
    return (this.options.accept ?? `${SDP_TYPE},${this.screen.accept}`) || undefined;
  }

  dial(target: string, line: SipLine): PhoneCall | undefined {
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
    new EmergencyCall(this, line, call, service).start();
    return call;
  }

  follow(call: PhoneCall): string | undefined {
    call.guide = this;
    return this.options.accept || undefined;
  }

  /** For a call that was dialled as an ordinary one. */
  onResponse(call: PhoneCall, response: SipMessage): void {
    const line = this.lines.find((each) => each.calls.includes(call));
    if (!line || !this.admits(call, response)) return;
    const service =
      response.status < 300
        ? serviceOfUrn(uriOf(response.list("P-Asserted-Identity")[0]))
        : readAdvice(response, line.proxyRoute[0], this.ownName)?.service;
    if (!service || (response.status < 300 && !line.isIms)) return;
    this.switchboard.platform.log("decision", `the network knows this number for ${service}`);
    new EmergencyCall(this, line, call, service).adopt(response);
  }

  admits(call: PhoneCall, response: SipMessage): boolean {
    const why = response.status < 200 ? this.screen.dispatch(response).refusal?.why : undefined;
    if (why) drop(call, endingOf(Cause.notImplemented, why), "remote");
    return !why;
  }

  rescues(): boolean {
    return false;
  }

  /** The P-CSCF is the last entry of the Path. It is kept only where the account does not name it so already. */
  onBound(response: SipMessage, _contact: unknown, { address }: { readonly address: string }): void {
    const path = uriOf(response.list("Path").at(-1));
    this.ownName = path && !path.includes(address) ? `<${path}>` : undefined;
  }

  onUnbound(): void {
    // The name stays true of the P-CSCF.
  }
}
