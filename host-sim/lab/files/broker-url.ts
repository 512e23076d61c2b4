import type { BrokerAddress } from "../../platform/real/mqtt-bus.js";

export const MQTT_PORT = 1883;

/** Reads `mqtt://NAME:PASSWORD@HOST:PORT`. No complaint repeats the text, since it may hold the password. */
export function readBrokerUrl(text: string, fail: (why: string) => never): BrokerAddress {
  const advice = "A broker is given as mqtt://HOST:PORT, or mqtt://NAME:PASSWORD@HOST:PORT with %-escapes.";
  let url: URL;
  let credentials: (string | undefined)[];
  try {
    url = new URL(text.includes("://") ? text : `mqtt://${text}`);
    credentials = [url.username, url.password].map((each) => decodeURIComponent(each) || undefined);
  } catch {
    return fail(advice);
  }
  if (!["mqtt:", "mqtts:"].includes(url.protocol) || !url.hostname || url.pathname.length > 1 || url.search || url.hash)
    fail(advice);
  const [username, password] = credentials;
  return {
    url: `${url.protocol}//${url.host}`,
    username,
    password: username && (password ?? process.env.BATON_BROKER_PASSWORD),
    ...(url.protocol === "mqtts:" && process.env.BATON_BROKER_CA ? { caFile: process.env.BATON_BROKER_CA } : {}),
  };
}
