import { randomInt } from "node:crypto";
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { isDeviceName } from "../../../firmware/link/frame.js";
import { serviceOfUri } from "../../../firmware/sip/emergency/services.js";
import { transportOf } from "../../../firmware/ue/account.js";
import type { FlowOptions } from "../../../firmware/ue/features/flows/flows.js";
import type { Phone } from "../../../firmware/ue/phone.js";
import type { DialOptions, PhoneEvent } from "../../../firmware/ue/types.js";
import { readBrokerUrl } from "../../lab/files/broker-url.js";
import { HostPhone } from "../../lab/backends/real/host-phone.js";
import { refuse } from "../../lab/files/input-error.js";
import { radioOf } from "../../lab/topology/phones.js";
import { DEFAULT_SETTINGS, settingsFromArguments } from "../../lab/files/settings.js";
import { MqttBus } from "../../platform/real/mqtt-bus.js";
import { freeTcpPort } from "../../platform/real/tcp.js";
import { readWav } from "../../platform/real/wav.js";
import { printableLine } from "../../trace/text.js";
import { describeEvent } from "../shared/events.js";
import { fetchOnce, giveAway, lastReport, transferOf } from "./moves.js";
import { accountOf, emergencyOf, flowsOf, listenOf, storageOf, voiceOf, type PhoneCommandOptions } from "./options.js";
import { allowOf, reachOf } from "./reach.js";
import { endProcess, interruption, liveNetwork } from "../shared/real-time.js";

const BROKER_PATIENCE_MS = 3000;
/** Below the ports that the system hands out, in steps of one phone's range. */
const randomRtpPort = () => 16384 + 32 * randomInt(500);

function connectBus({ broker, device }: PhoneCommandOptions): Promise<MqttBus> | undefined {
  if (broker === undefined && device === undefined) return undefined;
  if (broker === undefined || device === undefined) refuse("--broker and --device go together.");
  if (!isDeviceName(device)) refuse("A device name is 1 to 32 letters, digits, dots, dashes and underscores.");
  const options = { device, patienceMs: BROKER_PATIENCE_MS, onWarning: console.error };
  return MqttBus.connect(readBrokerUrl(broker, refuse), options);
}

function radioSettingsOf({ set }: PhoneCommandOptions) {
  const given = settingsFromArguments(set);
  const other = Object.keys(given).find((key) => !["radio.retuneMs", "srvcc.basic", "srvcc.plain"].includes(key));
  if (other) refuse(`${other} is a setting of the network. A phone takes radio.retuneMs, srvcc.basic and srvcc.plain.`);
  return { ...DEFAULT_SETTINGS, ...given };
}

/** An emergency call waits this long for the registration, which lets the PSAP call back. */
const EMERGENCY_WAIT_MS = 1000;

function hangUpAfter(phone: Phone, seconds: number): void {
  phone.watch({
    onEvent(event) {
      const call = event.event === "connected" && phone.calls.find(({ id }) => id === event.call);
      if (call) setTimeout(() => call.hangUp(), 1000 * seconds).unref();
    },
  });
}

/** Calls once the phone is registered. Settles when the call is over, with whether all went well. */
function callOnce(
  phone: Phone,
  target: string,
  wish: DialOptions,
  waitsToRegister: boolean,
  isEmergency: boolean,
): Promise<boolean> {
  return new Promise((resolve) => {
    let id: number | undefined;
    const dial = () => {
      const call = phone.dial(target, wish);
      if (typeof call === "string" || call.state === "ended") resolve(false);
      else id = call.id;
    };
    let isWaiting = waitsToRegister && !phone.isRegistered;
    const stopWaiting = () => {
      if (isWaiting) queueMicrotask(dial);
      isWaiting = false;
    };
    if (!isWaiting) dial();
    else if (isEmergency) setTimeout(stopWaiting, EMERGENCY_WAIT_MS).unref();
    phone.watch({
      onEvent(event) {
        if (event.event === "registered" || (event.event === "failed" && isEmergency)) stopWaiting();
        if (event.event === "failed" && (isWaiting || (id !== undefined && event.call === id))) resolve(false);
        if (event.event === "ended" && event.call === id) resolve(true);
      },
    });
  });
}

export async function runPhone(uri: string, options: PhoneCommandOptions): Promise<void> {
  const { call, hangupAfter, play, record, json, device: name = "phone", rtpPort = randomRtpPort() } = options;
  if (options.privacy && call === undefined) refuse("--privacy goes with --call.");
  const account = accountOf(uri, options);
  const { address, port: givenPort = 0 } = listenOf(options, account);
  const radio = radioOf(radioSettingsOf(options));
  const voice = voiceOf(options);
  const sound = play === undefined ? undefined : readWav(play, voice.sampleRate);
  const flows = flowsOf(options, account);
  const emergency = emergencyOf(options);
  const transfer = transferOf(options, account);
  const reach = reachOf(options, account);
  const allow = allowOf(options);
  const storage = account.imsi === undefined && (!flows || flows.imei) ? undefined : storageOf(options);
  const bus = await connectBus(options);
  const interrupted = interruption();

  // The phone logs each failure and then reports it, and it is to be printed once.
  let unreported: string | undefined;
  const network = liveNetwork();
  network.tap = (event) => {
    if (event.kind !== "log" || event.level === "state") return;
    unreported = event.text;
    queueMicrotask(() => (unreported === event.text ? console.error(printableLine(event.text)) : undefined));
  };
  const print = (event: PhoneEvent) => {
    if (event.event === "failed" && event.reason === unreported) unreported = undefined;
    if (!json) console.log(describeEvent(event));
    else if (event.event !== "dialing") console.log(JSON.stringify(event));
  };

  let handset: HostPhone | undefined;
  try {
    const port = givenPort || (await freeTcpPort(address));
    const withPort = async (flow: FlowOptions) => (givenPort ? flow : { ...flow, port: await freeTcpPort(address) });
    const further = await Promise.all(flows?.further?.map(withPort) ?? []);
    const autoAnswer = options.autoAnswer ?? false;
    const place = { name, address, port, rtpPort, bus, storage, reach, allow };
    const { phone, control } = (handset = new HostPhone(network, {
      ...place,
      ...voice,
      account,
      radio,
      flows: flows && { ...flows, further },
      regEvent: options.regEvent,
      extensions: { sessionSeconds: options.sessionExpires, offerPreconditions: options.preconditions },
      emergency,
      transfer,
      sound,
      record,
      autoAnswer,
    }));
    phone.watch({ onEvent: print });
    if (bus) bus.onReconnected = () => control?.announce();
    if (hangupAfter !== undefined) hangUpAfter(phone, hangupAfter);
    giveAway(phone, options);
    await network.listening();
    handset.startRecording();
    const purpose = account.register ? "" : ", for direct calls";
    if (transportOf(account) !== "tls") console.error(`listening on ${formatEndpoint({ address, port })}${purpose}`);
    const isEmergency = [call ?? "", `tel:${call ?? ""}`].some((uri) => serviceOfUri(uri, emergency.numbers));
    const wish = { streams: options.streams, application: options.application?.[0], privacy: options.privacy };
    const ends = call === undefined ? [] : [callOnce(phone, call, wish, account.register ?? true, isEmergency)];
    if (options.list ?? options.pull) ends.push(fetchOnce(phone, options));
    if ((await Promise.race([interrupted, ...ends])) === false) process.exitCode = 1;
    await lastReport(phone);
  } finally {
    await handset?.close();
    await bus?.close();
    endProcess();
  }
}
