// Other people's programs, set up to stay on loopback.
import { cpSync, readdirSync } from "node:fs";
import { connect } from "node:net";
import { fileURLToPath } from "node:url";
import { Decoder, Encoder } from "cbor-x";
import mqtt from "mqtt";
import { follow, until } from "./bench.js";
import { toneWav } from "./tones.js";

export const BARESIP_HERTZ = 1300;
export const BARESIP_RTP = [10000, 10100];
const BARESIP_CONTROL = 4444;

function reach(port) {
  const attempt = () =>
    new Promise((resolve) => {
      const socket = connect(port, "127.0.0.1", () => resolve(socket)).on("error", () => resolve(undefined));
    });
  return until(`a listener on port ${port}`, attempt);
}

/**
 * Registers through port 5060 of `address`, or for TLS 5061, and plays a tone in every call.
 * `earlyUri` is a second account, which answers with early media. Without a password it makes direct calls.
 */
export async function startBaresip(bench, options) {
  const { uri, earlyUri, password, transport = "udp", parameters = "", address = "127.0.0.1" } = options;
  const { modules = ["g711"], sound = toneWav(BARESIP_HERTZ, 30) } = options;
  const host = address.includes(":") ? `[${address}]` : address;
  const folder = bench.path("baresip");
  const config = [
    `sip_listen ${host}:5080`,
    `net_interface ${address}`,
    "dns_server 127.0.0.1:5399",
    `rtp_ports ${BARESIP_RTP.join("-")}`,
    "module_path /usr/lib/baresip/modules",
    `audio_source aufile,${bench.write("baresip/play.wav", sound)}`,
    "audio_player aubridge,sink",
    "audio_alert aubridge,alert",
    ...[...modules, "aufile", "aubridge", "sndfile"].map((name) => `module ${name}.so`),
    ...["uuid", "account"].map((name) => `module_tmp ${name}.so`),
    ...["menu", "ctrl_tcp"].map((name) => `module_app ${name}.so`),
    `ctrl_tcp_listen 127.0.0.1:${BARESIP_CONTROL}`,
    `snd_path ${folder}`,
  ];
  bench.write("baresip/config", `${config.join("\n")}\n`);
  const outbound = `sip:${host}:${transport === "tls" ? 5061 : 5060};transport=${transport}`;
  const login = password === undefined ? ";regint=0" : `;auth_pass=${password};outbound="${outbound}"`;
  const account = (name, more) => `<${name};transport=${transport}>${login}${more}\n`;
  bench.write("baresip/accounts", account(uri, parameters) + (earlyUri ? account(earlyUri, ";answermode=early") : ""));
  const program = bench.start("baresip", [host === address ? "-4" : "-6", "-f", folder, "-t", "120"]);
  await program.says(password === undefined ? /is ready/ : earlyUri ? /200 OK[^]*200 OK/ : /200 OK/);

  const control = await reach(BARESIP_CONTROL);
  bench.cleanups.push(() => control.destroy());
  const messages = [];
  let text = "";
  control.setEncoding("latin1").on("data", (data) => {
    text += data;
    for (let head; (head = /^(\d+):/.exec(text)) && text.length > head[0].length + Number(head[1]);) {
      const end = head[0].length + Number(head[1]);
      messages.push(JSON.parse(text.slice(head[0].length, end)));
      text = text.slice(end + 1);
    }
  });
  const next = follow("baresip", () => messages);
  return {
    next: (type, members) => next({ type, ...members }),
    send(command, params) {
      const json = JSON.stringify({ command, params });
      control.write(`${json.length}:${json},`);
    },
    /** What it has heard in its latest call. */
    recording() {
      const name = readdirSync(folder).findLast((each) => each.endsWith("-dec.wav"));
      return name && `${folder}/${name}`;
    },
  };
}

/** A registrar and proxy for pbx.example.com on 127.0.0.1:5060. Every user's password is "secret". */
export async function startKamailio(bench, ...defines) {
  const config = fileURLToPath(new URL("kamailio.cfg", import.meta.url));
  const options = ["-DD", "-E", "-f", config, "-Y", bench.folder, ...defines.flatMap((name) => ["-A", name])];
  const program = bench.start("kamailio", options);
  (await reach(5060)).destroy();
  return program;
}

/** As `startKamailio`, and on 5061 with TLS. */
export function startKamailioWithTls(bench, { certificate, key }) {
  return startKamailio(bench, "TLS", `CERTIFICATE="${certificate}"`, `KEY="${key}"`);
}

/** Plays the scenario in that file. It exits with 0 only if every call went as written, and in time. */
export function startSipp(bench, scenario, options) {
  const common = "-i 127.0.0.1 -ci 127.0.0.1 -mi 127.0.0.1 -nostdin -timeout 20 -timeout_error";
  const path = scenario instanceof URL ? fileURLToPath(scenario) : scenario;
  return bench.start("sipp", ["-sf", path, ...`${common} ${options}`.split(" ")]);
}

/** A DNS server on 127.0.0.1:5353 that knows only these records, each one of its own options. */
export async function startDnsmasq(bench, ...records) {
  const alone = ["--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts", "--local=/#/", "--log-queries"];
  const place = ["--listen-address=127.0.0.1", "--bind-interfaces", "--port=5353"];
  return bench.start("dnsmasq", [...alone, ...place, ...records.map((each) => `--${each}`)]).says(/started/);
}

/** An S-CSCF for the default lab's domain on 127.0.0.1:6060. It asks the HSS of `baton net`, which must be up. */
export async function startKamailioScscf(bench) {
  const source = (name) => fileURLToPath(new URL(name, import.meta.url));
  cpSync("/usr/share/kamailio/dbtext/kamailio", bench.path("tables"), { recursive: true });
  const defines = [`TABLES="text://${bench.path("tables")}"`, `DIAMETER="${source("kamailio-diameter.xml")}"`];
  const options = ["-DD", "-E", "-f", source("kamailio-scscf.cfg"), "-Y", bench.folder];
  return bench
    .start("kamailio", [...options, ...defines.flatMap((each) => ["-A", each])])
    .says(/Peer localhost:5165 connected/);
}

export async function startMosquitto(bench, port) {
  // In the namespace the only user is root.
  const config = bench.write("mosquitto.conf", `listener ${port} 127.0.0.1\nallow_anonymous true\nuser root\n`);
  const program = bench.start("mosquitto", ["-c", config]);
  (await reach(port)).destroy();
  return program;
}

const encoder = new Encoder({ useRecords: false, variableMapSize: true });
const decoder = new Decoder({ useRecords: false, mapsAsObjects: true });

/** A plain MQTT client that speaks CBOR. Each entry of `seen` is a frame's members, with its `topic` and `value`. */
export async function mqttClient(bench, url, options) {
  const client = await mqtt.connectAsync(url, { reconnectPeriod: 0, ...options }, false);
  bench.cleanups.push(() => client.end(true));
  const seen = [];
  client.on("error", () => undefined);
  client.on("message", (topic, payload) => {
    const value = decoder.decode(payload);
    seen.push({ ...value, topic, value });
  });
  const next = follow("the broker", () => seen);
  let commands = 0;
  return {
    client,
    seen,
    next: (topic, members) => next({ topic: `baton/${topic}`, ...members }),
    publish: (topic, value, flags) => client.publish(`baton/${topic}`, encoder.encode(value), flags),
    /** Quicker than starting `baton ctl`. Returns the reply. */
    async command(device, command, members) {
      const id = `${client.options.clientId} ${++commands}`;
      await client.subscribeAsync(`baton/${device}/reply`);
      this.publish(`${device}/command`, { id, command, ...members });
      const reply = await until(`the reply to ${command}`, () => seen.find((each) => each.id === id && "ok" in each));
      if (!reply.ok) throw new Error(`${device} refused ${command}: ${reply.error}`);
      return reply;
    },
  };
}
