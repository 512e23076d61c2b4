// A load run against someone's registrar, on real sockets and without sound.
import { toHex } from "../../../firmware/bytes/hex.js";
import type { Endpoint } from "../../../firmware/platform.js";
import type { Account } from "../../../firmware/ue/account.js";
import { Phone } from "../../../firmware/ue/phone.js";
import { profile } from "../../../firmware/ue/profile.js";
import type { PhoneCallbacks } from "../../../firmware/ue/types.js";
import type { Subscriber } from "../../nodes/hss/subscriber.js";
import { RealHost } from "../../platform/real/host.js";
import { SetupError, type RealNetwork } from "../../platform/real/network.js";
import { LoadRun, type Crowd, type LoadPlan } from "./load-run.js";

/** Leaves a phone its 32 ports for RTP. */
const LAST_PORT = 65_500;

export interface Target {
  /** `HOST:PORT` */
  readonly registrar: string;
  readonly domain: string;
  readonly transport: "udp" | "tcp";
}

export function accountAt({ registrar, domain, transport }: Target, { aka, user = "", password }: Subscriber): Account {
  const secrets = aka ? { imsi: aka.imsi, k: toHex(aka.k), opc: toHex(aka.opc) } : { password };
  return { uri: `sip:${aka?.imsi ?? encodeURIComponent(user)}@${domain}`, proxy: registrar, transport, ...secrets };
}

export class RealLoad {
  readonly load: LoadRun;
  private port: number;
  private fault: SetupError | undefined;

  /** Each phone takes the next free odd port from `listen` on for SIP, and the one above it for RTP. */
  constructor(
    private readonly network: RealNetwork,
    private readonly listen: Endpoint,
    plan: LoadPlan,
    target: Target,
    subscribers: readonly Subscriber[],
  ) {
    this.port = listen.port | 1;
    const host = new RealHost(network, { name: "load", address: listen.address });
    const crowd: Crowd = {
      clock: { now: () => performance.now(), startTimer: host.startTimer.bind(host) },
      start: (index, callbacks) => this.start(accountAt(target, subscribers[index] ?? {}), callbacks),
      addressOf(index) {
        const { user, msisdn, aka } = subscribers[index] ?? {};
        return `sip:${user ? encodeURIComponent(user) : msisdn ? `+${msisdn}` : (aka?.imsi ?? "")}@${target.domain}`;
      },
    };
    this.load = new LoadRun(crowd, plan);
  }

  /** If this machine runs out of sockets, the phones that are on leave in good order, and it throws. */
  async run(): Promise<void> {
    await this.load.run();
    await this.load.leave();
    if (this.fault) throw this.fault;
  }

  private start(account: Account, callbacks: PhoneCallbacks): Phone | undefined {
    const { address } = this.listen;
    const host = new RealHost(this.network, { name: "phone", address, isSilent: true });
    for (; this.port <= LAST_PORT; this.port += 2) {
      try {
        const settings = { device: "phone", account, port: this.port, rtpPort: this.port + 1 };
        const phone = new Phone(host, { ...profile(settings), ...callbacks });
        this.port += 2;
        return phone;
      } catch (error) {
        if (error instanceof SetupError) return this.giveUp(error.message);
        if (!(error instanceof Error && error.message.endsWith("in use"))) throw error;
      }
    }
    return this.giveUp(`${address} has no free port left from ${this.listen.port} on`);
  }

  private giveUp(why: string): undefined {
    this.fault ??= new SetupError(`cannot start a phone: ${why}`);
    this.load.stop();
    return undefined;
  }
}
