// The page that `baton net` serves: what it is made of, and what it may ask. docs/live-page.md lists the routes.
import { formatEndpoint } from "../../firmware/bytes/address.js";
import type { Deployment } from "../lab/backends/real/deployment.js";
import { InputError } from "../lab/files/input-error.js";
import { SETTINGS } from "../lab/files/settings.js";
import { HOME } from "../lab/topology/names.js";
import { NO_IMPAIRMENT, type Impairment } from "../platform/real/links.js";
import type { RealNetwork } from "../platform/real/network.js";
import type { TapEvent } from "../platform/tap.js";
import { anchorsOf } from "../trace/ladder/ladder.js";
import { renderDocument } from "../trace/report/document.js";
import { AddedPhones } from "./added-phones.js";
import { Alarms } from "./alarms.js";
import { captureOf } from "./capture.js";
import { readCommand } from "./commands.js";
import { Devices } from "./devices.js";
import { Refusal } from "./guard.js";
import { LiveLadder } from "./live-ladder.js";
import type { PagePlace } from "./options.js";
import { Outsiders } from "./outsiders.js";
import type { LabData, LabState } from "./page-data.js";
import { Scenarios } from "./scenarios.js";
import { Content, PageServer, type Routes } from "./server.js";
import { Tape } from "./tape.js";

const HTML = "text/html; charset=utf-8";
/** A report has a policy of its own inside it. This one keeps it from acting as the page. */
const REPORT_POLICY = "sandbox allow-scripts allow-downloads; frame-ancestors 'none'";

function readImpairment(given: Record<string, unknown>): Partial<Impairment> {
  const keys = Object.keys(NO_IMPAIRMENT) as (keyof Impairment)[];
  const entries = Object.entries(given).map(([name, value]) => {
    const key = keys.find((each) => each === name);
    if (!key) throw new InputError(`the settings are ${keys.join(", ")}`);
    const setting = SETTINGS[`link.${key}`];
    const read = typeof value === "number" ? setting.read(String(value)) : undefined;
    if (read === undefined) throw new InputError(`${key} must be ${setting.range}`);
    return [key, read] as const;
  });
  return Object.fromEntries(entries);
}

export class LivePage {
  private readonly tape = new Tape();
  private readonly alarms = new Alarms();
  private readonly scenarios = new Scenarios();
  private server: PageServer | undefined;

  constructor(
    private readonly network: RealNetwork,
    private readonly lab: Deployment,
    private readonly place: PagePlace,
  ) {}

  /** Takes the tap's events, from before the lab starts. */
  add(event: TapEvent): void {
    this.tape.add(event);
    if (event.kind === "log" && event.level === "warning")
      this.alarms.raise("warning", event.at, event.node, event.text);
  }

  /** Once the lab has started. */
  async start(): Promise<void> {
    const { network, lab, place } = this;
    const devices = new Devices(
      await lab.buses.ofOperator(),
      new Map(this.nodes.map(({ name, role }) => [name, role])),
      (node, text) => this.alarms.raise("alarm", network.now(), node, text),
    );
    this.server = new PageServer(place, this.routes(devices), (error) => network.onFault?.("the page", error));
    await this.server.listen(place.port);
  }

  /** The links are made whole again, so that the phones can hang up and deregister. */
  close(): void {
    this.network.links.impairment = NO_IMPAIRMENT;
    this.scenarios.close();
    this.server?.close();
  }

  private get nodes() {
    const { plan, nodes } = this.lab;
    return plan.sites.map(({ lifeline: { name, title, role, network }, plan: { own }, kind: { talksTo } }) => {
      const where = { endpoint: formatEndpoint(own), isHere: nodes.includes(name) };
      return { name, title, role, ...where, ...(talksTo && { talksTo }), ...(plan.networks.size > 1 && { network }) };
    });
  }

  private document(phones: AddedPhones): Content {
    const { network, lab, nodes } = this;
    const { html, policy } = renderDocument({
      title: "Live",
      body: "web/page/live.html",
      style: "web/page/live.css",
      script: "live",
      isServed: true,
      data: {
        run: network.startEpochMs,
        domain: lab.plan.directory.domain,
        broker: lab.buses.url,
        nodes,
        anchors: anchorsOf(lab.lifelines),
        subscribers: phones.subscribers,
      } satisfies LabData,
    });
    return new Content({ "Content-Type": HTML, "Content-Security-Policy": `${policy}; frame-ancestors 'none'` }, html);
  }

  private routes(devices: Devices): Routes {
    const { network, lab, tape, alarms, scenarios } = this;
    const { links } = network;
    const phones = new AddedPhones(lab, devices);
    const nodeNames = new Map(
      lab.plan.sites.flatMap(({ plan, ports }) =>
        ports.map(({ endpoint }) => [formatEndpoint(endpoint), plan.name] as const),
      ),
    );
    const networkOf = (name: string) =>
      (
        lab.plan.phones.find(({ spec }) => spec.name === name)?.spec ??
        lab.plan.parties.find(({ device }) => device === name)
      )?.network;
    const ladder = new LiveLadder(tape.reader(), lab.lifelines, new Outsiders(nodeNames, devices.byEndpoint));
    const isSimulated = (name: string) => lab.phones.some(({ spec }) => spec.name === name);
    const outsidePhones = () =>
      devices.all
        .filter(({ name }) => !lab.lifelines.some((lifeline) => lifeline.name === name))
        .map(
          ({ name, status }) =>
            ({
              name,
              title: name,
              role: "phone",
              network: networkOf(name) ?? HOME,
              address: status?.address ?? "",
            }) as const,
        );
    const note = (node: string, text: string) => tape.add({ kind: "action", at: network.now(), node, text });
    let document: Content | undefined;

    return {
      "GET /": () => (document ??= this.document(phones)),
      "GET /state": ({ since }): LabState => {
        devices.renew();
        return {
          run: network.startEpochMs,
          now: network.now(),
          devices: devices.all.map((device) => ({
            ...device,
            isSimulated: isSimulated(device.name),
            network: networkOf(device.name),
          })),
          links: links.impairment,
          alarms: alarms.all,
          ladder: since === undefined ? undefined : ladder.since(Number(since) || 0, outsidePhones()),
        };
      },
      "POST /command": async (given) => {
        const { device, members, text } = readCommand(given);
        if (!devices.all.some(({ name }) => name === device)) throw new InputError(`there is no device ${device}`);
        note(device, text);
        return { call: (await devices.command(device, members)).count("call") };
      },
      "POST /phones": async ({ subscriber }) => ({ name: await phones.add(subscriber) }),
      "POST /links": (given) => {
        links.impairment = { ...links.impairment, ...readImpairment(given) };
        const { accessDelayMs, coreDelayMs, jitterMs, loss } = links.impairment;
        const delays = `phones ${accessDelayMs} ms, core ${coreDelayMs} ms, jitter ${jitterMs} ms`;
        note("", `the links change: ${delays}, loss ${Number((100 * loss).toFixed(2))}%`);
        return links.impairment;
      },
      "POST /alarms/clear": () => alarms.clear(),
      "GET /capture.pcap": () =>
        new Content(
          {
            "Content-Type": "application/vnd.tcpdump.pcap",
            "Content-Disposition": 'attachment; filename="baton.pcap"',
          },
          captureOf(tape, network.now(), [...lab.lifelines, ...outsidePhones()], network.startEpochMs),
        ),
      "GET /scenarios": () => scenarios.list(),
      "POST /scenarios": ({ name }) => scenarios.run(name),
      "GET /report": ({ name }) => {
        const report = scenarios.reportOf(String(name));
        if (!report) throw new Refusal(404, "There is no such report, or it is no longer kept. Run the scenario.");
        return new Content({ "Content-Type": HTML, "Content-Security-Policy": REPORT_POLICY }, report);
      },
    };
  }
}
