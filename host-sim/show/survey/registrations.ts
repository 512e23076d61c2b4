// Finds the registrations that failed, and who refused them.
import { parseDigest, type DigestParameters } from "../../../firmware/sip/auth/digest.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import { userIn, type Leg } from "../../trace/decoding/calls.js";
import { detached } from "../../trace/text.js";
import type { SipSeen } from "../reading/traffic.js";
import type { AkaJudge } from "./aka.js";
import { PATIENCE_MS, words, type Findings } from "./findings.js";
import { refusalOf, type Refusal } from "./refusal.js";

const MOST_OPEN = 20_000;
/** They ask for another try, and are a failure only if that does not succeed. */
const RETRIED = [401, 407, 415, 420, 421, 423, 494];

/** One that has not yet succeeded. */
interface Registration {
  readonly user: string;
  readonly leg: Leg;
  cseq: number;
  /** The last request has had its final response, of which further hops say nothing new. */
  isAnswered: boolean;
  /** The last request's, if it follows a challenge. */
  credentials?: DigestParameters | undefined;
  /** That of the last challenge, if it was for AKA. */
  akaNonce?: string | undefined;
  /** The last one that asks for another try. */
  refusal?: Refusal | undefined;
  /** Why the card failed, if it has. */
  akaFailure?: string | undefined;
  hasTried?: boolean;
}

function digestIn({ message }: SipSeen, ...headers: string[]): DigestParameters | undefined {
  const [value] = headers.flatMap((name) => message.header(name) ?? []);
  return parseDigest(value && detached(value));
}

export class Registrations {
  private readonly open = new Map<Leg, Registration>();

  constructor(
    private readonly findings: Findings,
    private readonly aka: AkaJudge,
  ) {}

  add(seen: SipSeen, leg: Leg): void {
    const { status, cseq } = seen.message;
    if (status === 0) return this.addRequest(seen, leg);
    const registration = this.open.get(leg);
    if (status < 200 || registration?.cseq !== cseq || registration.isAnswered) return;
    registration.isAnswered = true;
    if (status < 400) return void this.open.delete(leg);

    const { user, akaNonce, credentials } = registration;
    const challenge = digestIn(seen, "WWW-Authenticate", "Proxy-Authenticate");
    const hasFailed =
      credentials && credentials.get("auts") === undefined && !/true/i.test(challenge?.get("stale") ?? "");
    registration.hasTried ||= hasFailed;
    if (hasFailed && akaNonce && [401, 403, 407].includes(status))
      registration.akaFailure = this.aka.explain(user, akaNonce, credentials);
    registration.akaNonce = challenge?.isAka ? challenge.nonce : undefined;
    registration.refusal = { ...refusalOf(seen), leg };
    if (!RETRIED.includes(status)) this.close(registration, Infinity);
  }

  finish(endAt: number): void {
    for (const registration of this.open.values()) this.close(registration, endAt);
  }

  private addRequest(seen: SipSeen, leg: Leg): void {
    const { message, at, from: host, payload } = seen;
    let registration = this.open.get(leg);
    if (registration && message.cseq <= registration.cseq) return;
    if (!registration) {
      const user = detached(userIn(uriOf(message.header("To"))));
      this.open.set(leg, (registration = { user, leg, cseq: 0, isAnswered: false }));
      if (this.open.size > MOST_OPEN)
        for (const old of [...this.open.values()].slice(0, MOST_OPEN / 4)) this.close(old, at);
    }
    const { user, refusal, akaNonce } = registration;
    const credentials = refusal && digestIn(seen, "Authorization", "Proxy-Authorization");
    Object.assign(registration, { cseq: message.cseq, isAnswered: false, credentials });
    if (akaNonce === undefined || credentials?.get("auts") === undefined) return;
    const place = { frame: payload.frame, at, host, leg };
    this.findings.add("aka", place, words`AKA for ${user}: ${this.aka.explain(user, akaNonce, credentials)}`);
  }

  private close(registration: Registration, now: number): void {
    const { user, leg, refusal, isAnswered, hasTried, akaNonce } = registration;
    this.open.delete(leg);
    if (!refusal || (!hasTried && (!isAnswered || now - refusal.at < PATIENCE_MS))) return;
    const isUnanswered = !hasTried && (refusal.status === 401 || refusal.status === 407);
    const said = isUnanswered
      ? words`${user} did not register: it never answered the challenge from ${{ host: refusal.host }}`
      : words`${{ host: refusal.host }} refused to register ${user}, with ${refusal.text}`;
    this.findings.add("registration-failed", refusal, said);
    const cause = isUnanswered && akaNonce ? this.aka.explain(user, akaNonce, undefined) : registration.akaFailure;
    if (cause) this.findings.add("aka", refusal, words`AKA for ${user}: ${cause}`);
  }
}
