// What `baton phone` does about other devices' calls and its own: --list, --pull, --push and --transfer.
import { setTimeout as sleep } from "node:timers/promises";
import type { Account } from "../../../firmware/ue/account.js";
import { checkTransfer, type TransferOptions } from "../../../firmware/ue/features/transfer/transfer.js";
import type { Phone } from "../../../firmware/ue/phone.js";
import type { PhoneEvent } from "../../../firmware/ue/types.js";
import { refuse } from "../../lab/files/input-error.js";

const REPORT_WAIT_MS = 2000;

export interface MoveCommandOptions {
  name?: string;
  text?: true;
  service?: string[];
  application?: string[];
  trust?: string[];
  streams?: string;
  list?: true;
  pull?: true | string;
  push?: string;
  transfer?: string;
  stream?: string;
  after?: number;
  call?: string;
  device?: string;
}

export function transferOf(options: MoveCommandOptions, { register }: Account): TransferOptions {
  const { list, pull, push, call, transfer, stream, after, streams } = options;
  if ([list, pull, call].filter(Boolean).length > 1) refuse("Give only one of --call, --list and --pull.");
  if (push !== undefined && transfer !== undefined) refuse("Give --push or --transfer, not both.");
  if ((list ?? pull ?? push) && !register) refuse("--list, --pull and --push need a phone that registers.");
  if (stream !== undefined && !(pull ?? push)) refuse("--stream goes with --pull or --push.");
  if (after !== undefined && !(push ?? transfer)) refuse("--after goes with --push or --transfer.");
  if (streams !== undefined && call === undefined) refuse("--streams goes with --call.");
  const { name = options.device, text, service: services, application: applications, trust: trusted } = options;
  const own = { name, text, services, applications, trusted };
  const fault = checkTransfer(own);
  return fault ? refuse(`The phone cannot be set up: ${fault}.`) : own;
}

/** Lists or pulls once the phone is registered. Settles after the list, or when the call is over, with whether all went well. */
export function fetchOnce(phone: Phone, { list, pull, stream }: MoveCommandOptions): Promise<boolean> {
  return new Promise((resolve) => {
    let hasBegun = false;
    let hasMoved = false;
    const begin = () => {
      const dialog = typeof pull === "string" ? pull : undefined;
      const task = list ? phone.transfers?.list() : phone.transfers?.pull({ dialog, stream });
      if (typeof task === "number") return;
      console.error(task);
      resolve(false);
    };
    const onEvent = (event: PhoneEvent) => {
      if (event.event === "registered" && !hasBegun) queueMicrotask(begin);
      if (event.event === "failed" && (!hasBegun || (event.task !== undefined && !hasMoved))) resolve(false);
      if (event.event === "listed" || (event.event === "ended" && hasMoved)) resolve(true);
      hasBegun ||= event.event === "registered";
      hasMoved ||= event.event === "moved";
    };
    phone.watch({ onEvent });
    if (phone.isRegistered) onEvent({ event: "registered", identity: "" });
  });
}

/** A call that has been pushed ends just before the other device reports that it has it. */
export async function lastReport(phone: Phone): Promise<void> {
  for (
    const until = Date.now() + REPORT_WAIT_MS;
    phone.transfers?.isBusy && phone.calls.length === 0 && Date.now() < until;
  )
    await sleep(10);
}

/** Pushes or transfers each call, a while after it is connected. A call that cannot be moved goes on. */
export function giveAway(phone: Phone, { push, transfer, stream, after = 0 }: MoveCommandOptions): void {
  const to = push ?? transfer;
  if (to === undefined) return;
  phone.watch({
    onEvent(event) {
      if (event.event === "failed" && event.task !== undefined) process.exitCode = 1;
      const call = event.event === "connected" && phone.calls.find(({ id }) => id === event.call);
      if (!call) return;
      const give = () => {
        if (call.state === "ended") return;
        const task =
          push === undefined ? phone.transfers?.transfer(call, to) : phone.transfers?.push(call, to, { stream });
        if (typeof task !== "string") return;
        console.error(task);
        process.exitCode = 1;
      };
      // The ACK of a call that was answered here is still on its way.
      setTimeout(give, Math.max(1000 * after, 100)).unref();
    },
  });
}
