import { packIpv4 } from "../../bytes/address.js";
import { isDigits } from "../../bytes/text.js";
import { DISCOVERY_PREFIX_LENGTH, LONGEST_SECONDS, PHONE_FLOWS, URI_LENGTH } from "../../limits.js";
import { isDeviceName } from "../../link/frame.js";
import { parseNumbers } from "../../sip/emergency/services.js";
import { checkHardware as checkIdentifiers } from "../../sip/flows/instance.js";
import { parseHostPort } from "../../sip/message/uri.js";
import { DEFAULT_PORT } from "../../sip/transport/hop.js";
import { checkAccount, transportOf, type Account } from "../../ue/account.js";
import { checkFlows, type FlowsOptions } from "../../ue/features/flows/flows.js";
import { checkTransfer } from "../../ue/features/transfer/transfer.js";
import type { PhoneSettings } from "../../ue/profile.js";
import { CALL_LIST } from "../calling/call-list.js";
import { checkHardware, HARDWARE_RULES, presetIn } from "../hardware/hardware-settings.js";
import { readPublicKey } from "../update/ecdsa.js";
import {
  checkLink,
  choice,
  FLAG,
  LINK_RULES,
  PORT,
  restricted,
  rule,
  text,
  whole,
  type Schema,
  type ValuesOf,
} from "./settings.js";
import { VOICE_RULES } from "../voice/voice-settings.js";

export const HTTP_PORT = 80;
const MOST_ALLOWED = 8;
const MOST_NETWORKS = 8;
const NETWORK = /^[0-9]{5,6}$/;
const KEY = /^[0-9*#]$/;
const NOT_BASE64_LIST = /[^A-Za-z0-9+/=,]/;

function readAllow(given: string): "anyone" | readonly string[] | undefined {
  if (given.toLowerCase() === "anyone") return "anyone";
  const addresses = given.split(",", MOST_ALLOWED + 1).map((each) => packIpv4(each.trim())?.join(".") ?? "");
  return addresses.length <= MOST_ALLOWED && !addresses.includes("") ? addresses : undefined;
}

function readNetworks(given: string): "any" | readonly string[] | undefined {
  if (given.toLowerCase() === "any") return "any";
  const networks = given.split(",", MOST_NETWORKS + 1).map((each) => each.trim());
  return networks.length <= MOST_NETWORKS && networks.every((each) => NETWORK.test(each)) ? networks : undefined;
}

const readList = (given: string) => given.split(",").map((each) => each.trim());

const RULES = Object.freeze({
  ...LINK_RULES,
  uri: text(1, URI_LENGTH),
  user: text(1, 128),
  password: restricted("secret", text(1, 128)),
  imsi: text(1, 32),
  k: restricted("secret", text(1, 64)),
  opc: restricted("secret", text(1, 64)),
  proxy: text(1, 128),
  transport: choice("udp", "tcp", "tls"),
  // The build or the page reads the file, and leaves its certificates here.
  ca: restricted(
    "local",
    rule("a file of certificates", (given) => (NOT_BASE64_LIST.test(given) ? undefined : given)),
  ),
  tlsName: text(1, 128),
  timeServer: rule("HOST, HOST:PORT or none", (given) =>
    given.length <= 128 && parseHostPort(given) ? given.toLowerCase() : undefined,
  ),
  outbound: FLAG,
  imei: text(14, 15),
  flows: whole(1, PHONE_FLOWS),
  flowProxies: rule("the proxies of flows 2 and up, with commas between", (given) =>
    given.length <= 256 ? readList(given) : undefined,
  ),
  derive: choice("user", "domain"),
  regId: FLAG,
  shortFlow: FLAG,
  regEvent: FLAG,
  transfer: FLAG,
  trusted: rule("sip or tel URIs, with commas between", (given) => (given.length <= 512 ? readList(given) : undefined)),
  register: FLAG,
  expires: whole(1, LONGEST_SECONDS),
  port: PORT,
  rtpPort: whole(1024, 65_000),
  allow: rule(`anyone, or up to ${MOST_ALLOWED} IPv4 addresses with commas between`, readAllow),
  radio: FLAG,
  visitedNumbers: rule(`any, or up to ${MOST_NETWORKS} networks such as 00102 with commas between`, readNetworks),
  emergency: FLAG,
  emergencyNumbers: rule("a list such as 110=police,999", (given) => {
    const numbers = parseNumbers(given);
    return typeof numbers === "string" ? undefined : numbers;
  }),
  call: CALL_LIST,
  call2: CALL_LIST,
  call3: CALL_LIST,
  call4: CALL_LIST,
  alarm: CALL_LIST,
  alarmKey: rule("one of 0 to 9, * and #", (given) => (KEY.test(given) ? given : undefined)),
  confirmSeconds: whole(5, 600),
  autoAnswer: FLAG,
  ringSeconds: whole(5, 600),
  callSeconds: whole(10, 86_400),
  code: restricted(
    "secret",
    rule("4 to 12 digits", (given) => (isDigits(given) && given.length >= 4 && given.length <= 12 ? given : undefined)),
  ),
  relayMs: whole(100, 30_000),
  homeAssistant: FLAG,
  homeAssistantPrefix: rule(
    `up to ${DISCOVERY_PREFIX_LENGTH} characters: words of 1 to 32 letters, digits, dots, dashes and underscores, with / between`,
    (given) => (given.length <= DISCOVERY_PREFIX_LENGTH && given.split("/").every(isDeviceName) ? given : undefined),
  ),
  ...VOICE_RULES,
  volume: whole(0, 100),
  gain: whole(1, 128),
  page: FLAG,
  pagePort: PORT,
  updateKey: restricted(
    "local",
    rule("a public key as `baton sign` prints it", (given) => readPublicKey(given) && given),
  ),
  ...HARDWARE_RULES,
});
export type PhoneValues = ValuesOf<typeof RULES>;

export function accountOf(values: PhoneValues): Account | undefined {
  const { uri, user, password, imsi, k, opc, proxy, transport, tlsName, register, expires } = values;
  if (uri === undefined) return undefined;
  return { uri, user, password, imsi, k, opc, proxy, transport, tlsName, register, expires };
}

/** Each setting about flows implies `outbound`. */
function flowsOf(values: PhoneValues, mac?: string): FlowsOptions | undefined {
  const { outbound, imei, flows = 1, flowProxies = [], derive, regId, shortFlow } = values;
  if (!(outbound || imei || flows > 1 || derive || shortFlow)) return undefined;
  const further = new Array<undefined>(flows - 1)
    .fill(undefined)
    .map((_, at) => ({ proxy: flowProxies[at] || undefined }));
  return { mac, imei, further, derive, regId, shortFlow };
}

export function phoneSettingsOf(values: PhoneValues, device: string, account: Account, mac?: string): PhoneSettings {
  const { port, rtpPort, allow, visitedNumbers, regEvent, trusted } = values;
  return {
    device,
    account,
    port,
    rtpPort,
    allow,
    visitedNumbers,
    regEvent,
    codecs: values.codecs,
    srtp: values.srtp,
    radio: values.radio ? {} : undefined,
    flows: flowsOf(values, mac),
    transfer: values.transfer ? { trusted } : undefined,
    emergency: values.emergency ? { numbers: values.emergencyNumbers, imei: values.imei } : undefined,
  };
}

function checkFeatures(values: PhoneValues, account: Account | undefined): string | undefined {
  const { flows = 1, flowProxies = [], trusted, port = DEFAULT_PORT } = values;
  if (flowProxies.length >= flows) return "flowProxies names more proxies than there are flows after the first";
  if (port + 2 * (flows - 1) > 0xffff) return "port leaves no room for the ports of the further flows";
  if (values.regId && !values.derive) return "regId needs derive";
  if (trusted && !values.transfer) return "trusted needs transfer";
  const options = flowsOf(values);
  return checkIdentifiers(values) ?? checkTransfer({ trusted }) ?? (account && options && checkFlows(options, account));
}

function checkTls(account: Account | undefined, { ca, timeServer, broker }: PhoneValues): string | undefined {
  if (!broker?.isTls && (!account || transportOf(account) !== "tls"))
    return account && ca && "there is a ca, so transport must be tls, or the broker mqtts://";
  if (!ca) return "TLS needs ca, which can be set only in the build, or on the page of the image with TLS";
  return timeServer ? undefined : "TLS needs timeServer: an NTP server, or none to leave certificates' dates unchecked";
}

function checkButtons(values: PhoneValues): string | undefined {
  const { call2, call3, call4, button2Pin, button3Pin, button4Pin } = values;
  const lists = [call2, call3, call4];
  const idle = [button2Pin, button3Pin, button4Pin].findIndex((pin, at) => pin !== undefined && !lists[at]);
  if (idle >= 0) return `button${idle + 2}Pin needs call${idle + 2}`;
  return values.alarmPin !== undefined && !values.alarm ? "alarmPin needs alarm" : undefined;
}

function check(values: PhoneValues): string | undefined {
  const account = accountOf(values);
  if (!account && !values.broker && values.page === false)
    return "with page false, give uri, or a broker over which to configure it later";
  if (values.page !== false && (values.pagePort ?? HTTP_PORT) === (values.port ?? DEFAULT_PORT))
    return "port and pagePort must differ";
  if (values.radio && !(values.broker && values.imsi)) return "radio needs broker and imsi";
  if (values.homeAssistant && !values.broker) return "homeAssistant needs broker";
  if (values.visitedNumbers && !values.radio) return "visitedNumbers needs radio";
  if (values.emergencyNumbers && !values.emergency) return "emergencyNumbers needs emergency";
  if (values.register === false && (values.outbound || values.regEvent))
    return "outbound and regEvent need a registrar";
  if (values.register === false && !values.allow)
    return "with register false there is no registrar to trust, so give allow";
  const fault = (account && checkAccount(account)) ?? checkTls(account, values) ?? checkFeatures(values, account);
  return fault ?? checkLink(values) ?? checkButtons(values) ?? checkHardware(values);
}

export const PHONE_SCHEMA: Schema<typeof RULES> = Object.freeze({ rules: RULES, presetIn, check });
