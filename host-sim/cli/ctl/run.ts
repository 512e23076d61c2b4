import { FRAME_BYTES } from "../../../firmware/limits.js";
import { decodeCbor, encodeCbor } from "../../../firmware/link/cbor.js";
import type { Members } from "../../../firmware/link/control.js";
import { isDeviceName } from "../../../firmware/link/frame.js";
import type { Ask, Reply } from "../../board/upload.js";
import { ID_LENGTH, plainOf, RemoteClient } from "../../lab/control/client.js";
import { commandNamed } from "../../lab/control/commands.js";
import { readBrokerUrl } from "../../lab/files/broker-url.js";
import { refuse } from "../../lab/files/input-error.js";
import { readBytes } from "../../platform/real/files.js";
import { MqttBus } from "../../platform/real/mqtt-bus.js";
import { SetupError } from "../../platform/real/network.js";
import { printableLine } from "../../trace/text.js";
import { describeEvent } from "../shared/events.js";
import { interruption } from "../shared/real-time.js";
import { followLog } from "./follow.js";
import { membersOf } from "./members.js";
import { pageClient } from "./page-client.js";
import { sendUpdateFile } from "./update.js";

export interface CtlOptions {
  broker: string;
  timeout: number;
  json?: true;
  follow?: true;
}

function watch(bus: MqttBus, watched: string, json: boolean): void {
  const print = (device: string, event: Reply) =>
    console.log(json ? JSON.stringify({ device, ...event }) : `${printableLine(device)} ${describeEvent(event)}`);
  new RemoteClient(
    bus,
    {
      onPresence: (device, online) => print(device, { event: "online", online }),
      onState: (device, state) => print(device, { event: "state", ...plainOf(state) }),
      onEvent: (device, event) => print(device, plainOf(event)),
      onUnreadable: (topic) => console.error(`${printableLine(topic)} carried something other than a CBOR map`),
    },
    { device: watched },
  );
}

/** For a command that starts a task, it waits for the outcome too. That is an event, which may come before the reply. */
async function ask(
  bus: MqttBus,
  device: string,
  members: Members & { command: string },
  seconds: number,
): Promise<Reply> {
  const deadline = AbortSignal.timeout(Math.ceil(1000 * seconds));
  const key = commandNamed(members.command)?.outcome;
  const outcomes = new Map<unknown, Reply>();
  let onOutcome: (() => void) | undefined;
  let silence = `${device} does not answer, and the broker has not heard of it`;
  const client = new RemoteClient(
    bus,
    {
      onPresence: (_, isOnline) => (silence = `${device} ${isOnline ? "does not answer" : "is offline"}`),
      onEvent(_, frame) {
        if (key) outcomes.set(frame.count(key), plainOf(frame));
        onOutcome?.();
      },
    },
    { device },
  );
  const { id, reply } = await client.ask(device, members, 1000 * seconds);
  const task = key && reply?.count(key);
  if (!reply) return { id, ok: false, error: silence };
  if (!key || task === undefined) return plainOf(reply);
  await new Promise<unknown>((resolve) => {
    onOutcome = () => outcomes.has(task) && resolve(undefined);
    deadline.addEventListener("abort", resolve);
    if (outcomes.has(task) || deadline.aborted) resolve(undefined);
  });
  const { event, reason, calls, status } = outcomes.get(task) ?? {};
  if (!event) return { id, ok: false, error: `${device} has begun, and has not reported the outcome yet` };
  return event === "failed" ? { id, ok: false, error: reason } : { id, ok: true, [key]: task, calls, status };
}

/** For many commands in a row. */
function busClient(bus: MqttBus, device: string): Ask {
  const client = new RemoteClient(bus, {}, { device });
  return async (members, patienceMs) => {
    const { reply } = await client.ask(device, members, patienceMs);
    return reply && plainOf(reply);
  };
}

/** The commands that take more than one exchange. Nothing for any other. */
function conversationOf(command: string, words: readonly string[], options: CtlOptions) {
  const { follow, json = false, timeout } = options;
  if (follow && (command !== "log" || words.length > 0)) refuse("--follow goes with log alone.");
  if (follow) return (ask: Ask) => followLog(ask, 1000 * timeout, json);
  if (command !== "update") return undefined;
  const [path, ...rest] = words;
  if (path === undefined || rest.length > 0) return refuse("update takes one file, which baton sign has made.");
  const file = new Uint8Array(readBytes(path));
  return (ask: Ask) => sendUpdateFile(file, ask, 1000 * timeout);
}

export async function runCtl(device: string, command: string, words: string[], options: CtlOptions): Promise<void> {
  const isWatching = command === "watch";
  const isPage = device.includes("://");
  if (!isPage && !isDeviceName(device) && !(isWatching && device === "+"))
    refuse("A device name is 1 to 32 letters, digits, dots, dashes and underscores.");
  if (isWatching && isPage) refuse("watch needs a broker, and the device's name there.");
  if (isWatching && words.length > 0) refuse("watch takes no arguments.");
  const converse = conversationOf(command, words, options);
  const members = { ...(converse ? {} : membersOf(command, words)), command };
  const id = "0".repeat(ID_LENGTH);
  const frame = encodeCbor({ ...members, id });
  if (frame.length > FRAME_BYTES || !decodeCbor(frame)) refuse(`A device takes no command this large or this deep.`);
  if (isPage) {
    const ask = pageClient(device);
    const reply = await (converse ? converse(ask) : ask(members, 1000 * options.timeout));
    return report(reply ?? { ok: false, error: `${new URL(device).host} does not answer` }, options);
  }

  let bus: MqttBus;
  try {
    bus = await MqttBus.connect(readBrokerUrl(options.broker, refuse), { patienceMs: 0, onWarning: console.error });
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    return report({ id, ok: false, error: error.message }, options);
  }
  if (isWatching) {
    watch(bus, device, options.json ?? false);
    const unread = new Promise((resolve) => process.stdout.once("error", resolve));
    await Promise.race([interruption(), unread]);
  } else {
    report(await (converse?.(busClient(bus, device)) ?? ask(bus, device, members, options.timeout)), options);
  }
  await bus.close();
}

function report(reply: Reply, { json, follow }: CtlOptions): void {
  if (reply.ok !== true) process.exitCode = 1;
  else if (follow) return;
  const news = { event: "ok", ...reply, id: undefined, ok: undefined };
  if (json) console.log(JSON.stringify(reply));
  else if (Array.isArray(reply.lines)) for (const line of reply.lines) console.log(printableLine(String(line)));
  else if (reply.ok === true) console.log(describeEvent(news));
  else console.error(printableLine(String(reply.error)));
}
