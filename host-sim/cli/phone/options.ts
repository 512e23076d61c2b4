// Turns the arguments of `baton phone` into an account, an address and a store.
import { isIPv6 } from "node:net";
import { homedir } from "node:os";
import { join } from "node:path";
import { toHex } from "../../../firmware/bytes/hex.js";
import type { SrtpPolicy } from "../../../firmware/sdp/crypto.js";
import { parseNumbers } from "../../../firmware/sip/emergency/services.js";
import { parseHostPort, parseSipUri } from "../../../firmware/sip/message/uri.js";
import { DEFAULT_TLS_PORT } from "../../../firmware/sip/transport/hop.js";
import { checkAccount, transportOf, type Account } from "../../../firmware/ue/account.js";
import { checkEmergency } from "../../../firmware/ue/features/emergency/emergency.js";
import type { EmergencyOptions } from "../../../firmware/ue/features/emergency/options.js";
import { checkFlows, type FlowOptions, type FlowsOptions } from "../../../firmware/ue/features/flows/flows.js";
import { readCodecs } from "../../../firmware/ue/features/voice/codecs.js";
import { refuse } from "../../lab/files/input-error.js";
import { LOOPBACK, SIP_PORT } from "../../lab/backends/real/plan.js";
import { DEFAULT_SETTINGS } from "../../lab/files/settings.js";
import { readCard } from "../../lab/files/subscriber-fields.js";
import { canonicalAddress, isLoopback, readEndpoint } from "../../platform/real/address.js";
import { fileFailure } from "../../platform/real/files.js";
import { FileStorage } from "../../platform/real/storage.js";
import type { MoveCommandOptions } from "./moves.js";

export interface PhoneCommandOptions extends MoveCommandOptions {
  emergencyNumbers?: string;
  emergencyProxy?: string[];
  password?: string;
  user?: string;
  imsi?: string;
  k?: string;
  opc?: string;
  op?: string;
  proxy?: string;
  listen?: string;
  rtpPort?: number;
  transport?: "udp" | "tcp" | "tls";
  ca?: string;
  tlsName?: string;
  dns?: string;
  allow?: string;
  register?: boolean;
  expires?: number;
  outbound?: true;
  imei?: string;
  flow?: string[];
  derive?: "user" | "domain";
  regId?: true;
  shortFlow?: true;
  regEvent?: true;
  sessionExpires?: number;
  preconditions?: true;
  codecs?: string;
  srtp?: SrtpPolicy;
  sampleRate?: "8000" | "16000";
  privacy?: true;
  autoAnswer?: true;
  hangupAfter?: number;
  play?: string;
  record?: string;
  broker?: string;
  state?: string;
  set: string[];
  json?: true;
}

function secretsOf({ password, imsi, k, opc, op }: PhoneCommandOptions): Partial<Account> {
  const { BATON_PASSWORD, BATON_K, BATON_OPC } = process.env;
  if ((imsi ?? k ?? opc ?? op) === undefined) return { password: password ?? BATON_PASSWORD };
  if (password !== undefined) refuse("Give --password or AKA keys, not both.");
  const card = readCard({ imsi, k: k ?? BATON_K, opc: op === undefined ? (opc ?? BATON_OPC) : opc, op }, refuse);
  return { imsi: card.imsi, k: toHex(card.k), opc: toHex(card.opc) };
}

export function accountOf(given: string, options: PhoneCommandOptions): Account {
  const { transport, tlsName, user, expires } = options;
  const uri = /^sips?:/i.test(given) ? given : `sip:${given}`;
  const secrets = secretsOf(options);
  const isInDefaultLab = parseSipUri(uri)?.host === DEFAULT_SETTINGS["ims.domain"];
  const labPort = transportOf({ uri, transport }) === "tls" ? DEFAULT_TLS_PORT : SIP_PORT;
  const proxy = options.proxy ?? (isInDefaultLab ? `${LOOPBACK}:${labPort}` : undefined);
  const register = options.register ?? (proxy ?? secrets.password ?? secrets.imsi) !== undefined;
  const account = { uri, user, proxy, transport, tlsName, register, expires, ...secrets };
  const fault = checkAccount(account);
  return fault ? refuse(`The phone's ${fault.replace(/^the /, "")}.`) : account;
}

function readFlow(text: string): FlowOptions {
  const [, transport, proxy] = /^(udp|tcp|tls)(?::(.+))?$/.exec(text) ?? [];
  if (transport !== "udp" && transport !== "tcp" && transport !== "tls")
    refuse(`--flow takes udp, tcp or tls, or a proxy too as in tcp:192.0.2.1:5060, not "${text}".`);
  return { transport, proxy };
}

export function flowsOf(options: PhoneCommandOptions, account: Account): FlowsOptions | undefined {
  const { outbound, imei, flow, derive, regId, shortFlow, regEvent } = options;
  if (regEvent && !account.register) refuse("--reg-event needs a phone that registers.");
  if ((outbound ?? imei ?? flow ?? derive ?? regId ?? shortFlow) === undefined) return undefined;
  const flows = { imei, derive, regId, shortFlow, further: flow?.map(readFlow) };
  const fault = checkFlows(flows, account);
  return fault ? refuse(`The flows cannot be set up: ${fault}.`) : flows;
}

export function emergencyOf({
  emergencyNumbers = "",
  emergencyProxy: networks,
  imei,
}: PhoneCommandOptions): EmergencyOptions {
  const numbers = parseNumbers(emergencyNumbers);
  if (typeof numbers === "string")
    return refuse(`--emergency-numbers takes a list such as 110=police,999: ${numbers}.`);
  const fault = checkEmergency({ networks });
  return fault ? refuse(`--emergency-proxy cannot be used: ${fault}.`) : { numbers, networks, imei };
}

export function voiceOf({ codecs, srtp, sampleRate }: PhoneCommandOptions) {
  const read = codecs === undefined ? [] : readCodecs(codecs);
  if (typeof read === "string") refuse(`--codecs takes a list such as G722,PCMA: ${read}.`);
  return { codecs, srtp, sampleRate: sampleRate === "16000" ? 16000 : 8000 } as const;
}

export function listenOf({ listen }: { listen?: string }, { proxy, uri, register }: Account) {
  const host = (proxy === undefined ? (register ? parseSipUri(uri) : undefined) : parseHostPort(proxy))?.host ?? "";
  const server = canonicalAddress(host);
  const { address, port } =
    readEndpoint(listen?.replace(/^localhost\b/, LOOPBACK) ?? (isIPv6(host) ? "::1" : LOOPBACK)) ?? {};
  if (!address || ["0.0.0.0", "::"].includes(address))
    refuse("--listen takes one address of this machine that peers can reach, such as 192.168.1.20:5060.");
  if (server && isIPv6(server) !== isIPv6(address))
    refuse(`From ${address} the phone cannot reach ${server}. Both must be IPv4, or both IPv6.`);
  if (server && isLoopback(address) && !isLoopback(server))
    refuse(`From ${address} the phone cannot reach ${server}. Give this machine's address with --listen.`);
  return { address, port };
}

export function storageOf({ state }: PhoneCommandOptions): FileStorage {
  const folder = state ?? join(process.env.XDG_STATE_HOME ?? join(homedir(), ".local", "state"), "baton");
  try {
    return new FileStorage(folder);
  } catch (error) {
    return refuse(`${fileFailure("write", folder, error).message}. Name another folder with --state.`);
  }
}
