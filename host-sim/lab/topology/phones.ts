// From what a file says of a phone to the settings of its firmware. Every phone of a lab is set up here.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { toHex } from "../../../firmware/bytes/hex.js";
import type { Account } from "../../../firmware/ue/account.js";
import { checkFlows } from "../../../firmware/ue/features/flows/flows.js";
import type { PhoneSettings } from "../../../firmware/ue/profile.js";
import type { Directory } from "../../nodes/directory.js";
import type { Subscriber } from "../../nodes/hss/subscriber.js";
import { InputError } from "../files/input-error.js";
import type { PhoneSpec } from "../files/phone-spec.js";
import { isPlain, type Settings } from "../files/settings.js";
import { HOME } from "./names.js";
import { furtherUserOf, testImei } from "./people.js";
import type { ForeignCore, Topology } from "./topology.js";

/** Where a phone's sockets are. What is left out is the firmware's default. */
export interface PhonePlace {
  readonly address: string;
  readonly port?: number;
  readonly rtpPort?: number;
  /** Of flow 2 and up. */
  flow(number: number): { readonly address?: string; readonly port?: number };
}

export interface PlannedPhone<Spec extends PhoneSpec = PhoneSpec> {
  readonly spec: Spec;
  /** Among the lab's phones. */
  readonly index: number;
  readonly subscriber: Subscriber;
  /** Another phone has its card's radio. */
  readonly isSecondDevice: boolean;
  readonly place: PhonePlace;
}

export function accountOf(
  { aka, user = "", password }: Subscriber,
  { domain, pcscf }: Directory,
  { core, identity }: { core?: ForeignCore | undefined; identity?: string | undefined } = {},
): Account {
  const way = { proxy: core?.proxy ?? formatEndpoint(pcscf), ...(core?.transport && { transport: core.transport }) };
  if (!aka) return { uri: `sip:${encodeURIComponent(user)}@${domain}`, password, ...way };
  const { imsi, k, opc } = aka;
  return { uri: `sip:${identity ?? imsi}@${domain}`, imsi, k: toHex(k), opc: toHex(opc), ...way };
}

export const radioOf = (settings: Settings) => ({
  retuneMs: settings["radio.retuneMs"],
  basic: settings["srvcc.basic"] === "phone",
  plain: isPlain(settings, "phone"),
});

export const voiceOf = ({ codecs, srtp }: Pick<PhoneSpec, "codecs" | "srtp">, settings: Settings) => ({
  codecs: codecs ?? (settings["voice.codecs"] || undefined),
  srtp: srtp ?? (settings["voice.srtp"] === "auto" ? undefined : settings["voice.srtp"]),
});

export const hasRadio = ({ subscriber, isSecondDevice }: PlannedPhone, { core }: Topology) =>
  !core && subscriber.aka !== undefined && !isSecondDevice;

/** Those of its flows, in order. */
export function addressesOf({ spec, place }: PlannedPhone): string[] {
  const further = spec.flows?.further ?? [];
  return [place.address, ...further.map((flow, at) => flow.address ?? place.flow(at + 2).address ?? place.address)];
}

/** `uriOf` gives the URI of a trusted user that the spec names as a phone. */
export function settingsOf(
  phone: PlannedPhone,
  topology: Topology,
  network = phone.spec.network ?? HOME,
  uriOf = (trusted: string) => trusted,
): PhoneSettings {
  const { spec, index, subscriber, place } = phone;
  const { name, ringDelayMs, regEvent, transfer, visitedNumber = "accept" } = spec;
  const { core, settings, directory } = topology;
  const account = accountOf(subscriber, topology.networks.get(network) ?? directory, {
    core,
    identity: furtherUserOf(spec),
  });
  const further = spec.flows?.further?.map((flow, at) => ({ ...place.flow(at + 2), ...flow }));
  const flows = spec.flows && { ...spec.flows, further };
  const fault = flows && checkFlows(flows, account);
  if (fault)
    throw new InputError(`${spec.place ? `${spec.place}: ` : ""}The flows of ${name} cannot be set up: ${fault}.`);
  const { knowsOtherNetwork, ...emergency } = spec.emergency ?? {};
  return {
    device: name,
    account,
    port: place.port,
    rtpPort: place.rtpPort,
    emergency: {
      ...emergency,
      imei: flows?.imei ?? testImei(index),
      ...(knowsOtherNetwork && { networks: [formatEndpoint(directory.pcscf2)] }),
    },
    transfer: transfer ? { ...transfer, trusted: transfer.trusted?.map(uriOf) } : undefined,
    ringDelayMs,
    flows,
    regEvent,
    ...voiceOf(spec, settings),
    radio: hasRadio(phone, topology) ? radioOf(settings) : undefined,
    ...(network !== HOME && {
      gprs: settings["roaming.servingNode"] === "sgsn",
      visitedNumbers: { accept: "any" as const, refuse: [], unaware: undefined }[visitedNumber],
    }),
  };
}
