import { randomBytes } from "node:crypto";
import { toHex } from "../../../firmware/bytes/hex.js";
import { FRAME_BYTES } from "../../../firmware/limits.js";
import { decodeCbor, encodeCbor, type Decoded } from "../../../firmware/link/cbor.js";
import { COMMAND, EVENT, ONLINE, REPLY, STATE } from "../../../firmware/link/control.js";
import { deviceOf, isDeviceName, topicOf } from "../../../firmware/link/frame.js";
import { readBrokerUrl } from "../../lab/files/broker-url.js";
import { refuse } from "../../lab/files/input-error.js";
import { MqttBus } from "../../platform/real/mqtt-bus.js";
import { SetupError } from "../../platform/real/network.js";
import { printableLine } from "../../trace/text.js";
import { membersOf } from "./members.js";
import { describeEvent } from "../shared/events.js";
import { interruption } from "../shared/real-time.js";

export interface CtlOptions {
  broker: string;
  timeout: number;
  json?: true;
}

/** A device obeys an id once, so a command that may have been lost can be sent again. */
const REPEAT_MS = 1000;
const TASK_COMMANDS = ["list", "pull", "push", "ask", "move", "transfer", "message"];

function plain(value: Decoded | undefined): unknown {
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, member]) => [key, plain(member)]));
  return value instanceof Uint8Array ? toHex(value) : Array.isArray(value) ? value.map(plain) : value;
}

function readMap(payload: Uint8Array): Record<string, unknown> | undefined {
  const value = decodeCbor(payload);
  return value instanceof Map ? (plain(value) as Record<string, unknown>) : undefined;
}

function watch(bus: MqttBus, watched: string, json: boolean): void {
  for (const channel of [ONLINE, STATE, EVENT]) {
    bus.subscribe(topicOf(watched, channel), {
      onMessage(topic, payload) {
        const device = deviceOf(topic);
        const members = channel === ONLINE ? { online: decodeCbor(payload) === true } : readMap(payload);
        if (!members) return console.error(`${printableLine(topic)} carried something other than a CBOR map`);
        const event = channel === EVENT ? members : { event: channel, ...members };
        console.log(json ? JSON.stringify({ device, ...event }) : `${printableLine(device)} ${describeEvent(event)}`);
      },
    });
  }
}

function ask(bus: MqttBus, device: string, command: string, id: string, frame: Uint8Array, seconds: number) {
  return new Promise<Record<string, unknown>>((resolve) => {
    let error = `${device} does not answer, and the broker has not heard of it`;
    const send = () => bus.publish(topicOf(device, COMMAND), frame);
    const repeater = setInterval(send, REPEAT_MS);
    const deadline = setTimeout(() => finish({ id, ok: false, error }), 1000 * seconds);
    const finish = (reply: Record<string, unknown>) => {
      clearInterval(repeater);
      clearTimeout(deadline);
      resolve(reply);
    };
    // A task's outcome is an event, which may come before the reply that names the task.
    const key = command === "message" ? "message" : "task";
    let task: unknown;
    const outcomes = new Map<unknown, Record<string, unknown>>();
    const conclude = () => {
      const { event, reason, calls, status } = outcomes.get(task) ?? {};
      if (event)
        finish(event === "failed" ? { id, ok: false, error: reason } : { id, ok: true, [key]: task, calls, status });
    };
    bus.subscribe(topicOf(device, ONLINE), {
      onMessage: (_topic, payload) => (error = `${device} ${decodeCbor(payload) ? "does not answer" : "is offline"}`),
    });
    bus.subscribe(topicOf(device, REPLY), {
      onMessage(_topic, payload) {
        const reply = readMap(payload);
        if (reply?.id !== id) return;
        if (reply[key] === undefined) return finish(reply);
        clearInterval(repeater);
        task = reply[key];
        error = `${device} has begun, and has not reported the outcome yet`;
        conclude();
      },
    });
    if (TASK_COMMANDS.includes(command)) {
      bus.subscribe(topicOf(device, EVENT), {
        onMessage(_topic, payload) {
          const event = readMap(payload);
          if (event?.[key] !== undefined) outcomes.set(event[key], event);
          conclude();
        },
      });
    }
    send();
  });
}

export async function runCtl(device: string, command: string, words: string[], options: CtlOptions): Promise<void> {
  const isWatching = command === "watch";
  if (!isDeviceName(device) && !(isWatching && device === "+"))
    refuse("A device name is 1 to 32 letters, digits, dots, dashes and underscores.");
  if (isWatching && words.length > 0) refuse("watch takes no arguments.");
  const id = randomBytes(8).toString("hex");
  const frame = encodeCbor({ id, command, ...membersOf(command, words) });
  if (frame.length > FRAME_BYTES || !decodeCbor(frame)) refuse(`A device takes no command this large or this deep.`);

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
    report(await ask(bus, device, command, id, frame, options.timeout), options);
  }
  await bus.close();
}

function report(reply: Record<string, unknown>, { json }: CtlOptions): void {
  if (reply.ok !== true) process.exitCode = 1;
  const news = { event: "ok", ...reply, id: undefined, ok: undefined };
  if (json) console.log(JSON.stringify(reply));
  else if (Array.isArray(reply.lines)) for (const line of reply.lines) console.log(printableLine(String(line)));
  else if (reply.ok === true) console.log(describeEvent(news));
  else console.error(printableLine(String(reply.error)));
}
