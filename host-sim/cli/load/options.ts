// Turns the arguments of `baton load` into a target, subscribers and a place among the workers.
import { createHash } from "node:crypto";
import { isDeviceName } from "../../../firmware/link/frame.js";
import { parseHostPort } from "../../../firmware/sip/message/uri.js";
import { checkAccount } from "../../../firmware/ue/account.js";
import { refuse } from "../../lab/files/input-error.js";
import { accountAt, type Target } from "../../lab/load/real-load.js";
import { MOST_WORKERS, type TeamOptions } from "../../lab/load/team.js";
import { refuseDuplicates } from "../../lab/files/subscriber-fields.js";
import { readSubscriberFile } from "../../lab/files/subscriber-file.js";
import type { Subscriber } from "../../nodes/hss/subscriber.js";

const NUMBER = "{n}";
const DEFAULT_USER = `load${NUMBER}`;

export interface LoadCommandOptions {
  phones: number;
  rate: number;
  calls: boolean;
  hold: number;
  json?: true;
  seed: number;
  set: string[];
  registrar?: string;
  domain?: string;
  user?: string;
  first?: number;
  password?: string;
  subscribers?: string;
  transport?: "udp" | "tcp";
  listen?: string;
  worker?: string;
  broker?: string;
  run?: string;
  wait?: number;
}

type Name = keyof LoadCommandOptions;
const FOR_PHONES: readonly Name[] = ["domain", "user", "first", "password", "subscribers", "transport", "listen"];
const FOR_WORKERS: readonly Name[] = ["worker", "broker", "run", "wait"];

/** Nothing for a run in virtual time. */
export function targetOf(options: LoadCommandOptions): Target | undefined {
  const { registrar, transport = "udp" } = options;
  if (registrar === undefined) {
    const stray = [...FOR_PHONES, ...FOR_WORKERS].find((name) => options[name] !== undefined);
    return stray && refuse(`--${stray} is for real sockets. Name the registrar with --registrar HOST:PORT.`);
  }
  const { host = "", port } = parseHostPort(registrar) ?? {};
  if (!host || port === 0) refuse("--registrar takes HOST or HOST:PORT, such as 127.0.0.1:5060.");
  const { domain = host.includes(":") ? `[${host}]` : host } = options;
  if (!parseHostPort(domain)) refuse("--domain takes a host name, such as pbx.example.com.");
  return { registrar, domain, transport };
}

function listedSubscribers(path: string, phones: number): Subscriber[] {
  const listed = readSubscriberFile(path, console.error);
  refuseDuplicates(listed);
  if (listed.length < phones) refuse(`${path} has ${listed.length} subscribers, and --phones asks for ${phones}.`);
  return listed;
}

/** Those of one worker's share. */
export function subscribersOf(options: LoadCommandOptions, target: Target, from: number, count: number): Subscriber[] {
  const { phones, subscribers: path, user = DEFAULT_USER, first = 1, password = process.env.BATON_PASSWORD } = options;
  if (phones > 1 && !user.includes(NUMBER)) refuse(`--user needs ${NUMBER} where each phone's number goes.`);
  const numbered = (_: unknown, at: number) => {
    const number = String(first + from + at);
    return { user: user.replaceAll(NUMBER, number), password: password?.replaceAll(NUMBER, number) };
  };
  const subscribers =
    path === undefined
      ? Array.from({ length: count }, numbered)
      : listedSubscribers(path, phones).slice(from, from + count);
  for (const subscriber of subscribers) {
    const fault = checkAccount(accountAt(target, subscriber));
    if (fault) refuse(`A phone's ${fault.replace(/^the /, "")}.`);
  }
  return subscribers;
}

/** Nothing for a run in one process. */
export function teamOf(options: LoadCommandOptions, { domain, transport }: Target): TeamOptions | undefined {
  if (FOR_WORKERS.every((name) => options[name] === undefined)) return undefined;
  const { phones, rate, calls, hold, user = DEFAULT_USER, first = 1, run = "load" } = options;
  if (options.worker === undefined || options.broker === undefined) refuse("Each worker needs --worker and --broker.");
  const [worker = 0, workers = 0] = /^(\d+)\/(\d+)$/.exec(options.worker)?.slice(1).map(Number) ?? [];
  if (!(worker >= 1 && worker <= workers && workers <= MOST_WORKERS))
    refuse(`--worker takes this worker's number and how many there are, such as 2/3. There can be ${MOST_WORKERS}.`);
  if (phones < 2 * workers) refuse(`${workers} workers need at least ${2 * workers} phones.`);
  if (!isDeviceName(run)) refuse("A run's name is 1 to 32 letters, digits, dots, dashes and underscores.");
  // Machines may know the registrar by different addresses. No secret goes into the digest.
  const agreed = [workers, phones, rate, calls, hold, options.domain && domain, transport, user, first];
  const plan = createHash("sha256").update(JSON.stringify([...agreed, options.subscribers !== undefined]));
  return { run, worker, workers, phones, plan: plan.digest("hex") };
}
