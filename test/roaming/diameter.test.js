// Our Diameter client, server and relay, each as a peer of freeDiameter.
import { execFileSync } from "node:child_process";
import { DiameterClient } from "#host-sim/diameter/client.js";
import { Application } from "#host-sim/diameter/dictionary.js";
import { avp } from "#host-sim/diameter/message.js";
import { DiameterRelay } from "#host-sim/diameter/relay.js";
import { Hss } from "#host-sim/nodes/hss/hss.js";
import { testSubscriber } from "#host-sim/lab/topology/people.js";
import { RealHost } from "#host-sim/platform/real/host.js";
import { RealNetwork } from "#host-sim/platform/real/network.js";
import { benchTest, until } from "../support/bench.js";
import { enterNamespace, SECOND_ADDRESS } from "../support/namespace.js";
import { assert, test } from "../support/test.js";

await enterNamespace();

// freeDiameter does not listen on a loopback address.
const address = SECOND_ADDRESS;
const [AGENT, HSS, RELAY] = [3868, 3869, 3870].map((port) => ({ address, port }));
const WATCHDOG = 280;
const IS_REQUEST = 0x80;

/** A node whose watchdog, of 30 s, can be made to run out now. */
class HurriedHost extends RealHost {
  skipped = 0;
  watchers = new Map();

  now() {
    return super.now() + this.skipped;
  }

  startTimer(owner, name, delayMs) {
    const timer = super.startTimer(owner, name, delayMs);
    if (name === "Tw") this.watchers.set(owner, timer);
    return timer;
  }

  hurry() {
    this.skipped += 30_000;
    for (const [owner, timer] of [...this.watchers].filter(([{ isOpen }]) => isOpen)) {
      timer.cancel();
      owner.onTimer();
    }
  }
}

function configure(bench) {
  const [certificate, key] = ["certificate.pem", "key.pem"].map((name) => bench.path(name));
  const request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=agent.transit.test";
  execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", certificate], { stdio: "ignore" });
  return bench.write(
    "freeDiameter.conf",
    `Identity = "agent.transit.test"; Realm = "transit.test"; Port = ${AGENT.port}; SecPort = 0; No_SCTP; No_IPv6;
    ListenOn = "${address}"; TcTimer = 1; TwTimer = 6; TLS_Cred = "${certificate}", "${key}"; TLS_CA = "${certificate}";
    LoadExtension = "acl_wl.fdx" : "${bench.write("allowed.conf", "ALLOW_IPSEC *.visited.test\n")}";
    ConnectPeer = "hss.home.test" { ConnectTo = "${address}"; Port = ${HSS.port}; No_TLS; };\n`,
  );
}

benchTest(
  "capabilities, watchdogs and a relayed request, before and after a restart",
  ["freediameter"],
  async (bench) => {
    const network = new RealNetwork();
    const segments = [];
    network.tap = (event) => event.kind === "segment" && segments.push(event);
    const [mmeHost, relayHost, hssHost] = ["mme", "relay", "hss"].map(
      (name) => new HurriedHost(network, { name, address }),
    );
    const subscriber = testSubscriber("alice", 0);
    const identity = (node, ...applications) => ({ host: `${node}.visited.test`, realm: "visited.test", applications });
    const nodes = [
      new Hss(hssHost, { domain: "home.test", hss: HSS, sessionTransferNumber: "1555" }, { subscribers: [subscriber] }),
      new DiameterRelay(
        relayHost,
        identity("relay", Application.relay, Application.s6a),
        RELAY.port,
        AGENT,
        () => undefined,
      ),
      new DiameterClient(mmeHost, identity("mme", Application.s6a), RELAY),
    ];
    bench.cleanups.push(() => nodes.forEach((node) => node.close()));
    const query = [avp("Destination-Realm", "home.test"), avp("User-Name", subscriber.aka.imsi)];
    const locate = () =>
      new Promise((resolve) =>
        nodes[2].request("Update-Location", query, (answer) => resolve(answer?.number("Result-Code"))),
      );
    const watchdogAnswers = (isWanted) =>
      segments.filter(
        (each) => isWanted(each) && each.bytes[6] * 256 + each.bytes[7] === WATCHDOG && !(each.bytes[4] & IS_REQUEST),
      );
    const isOutside = (name) => name.includes(":");
    const config = configure(bench);

    const agent = bench.start("freeDiameterd", ["-c", config]);
    await until("the HSS's answer", async () => (await locate()) === 2001);
    const arrived = Buffer.from(
      segments.findLast(({ to, bytes }) => to === "hss" && bytes[4] & IS_REQUEST && bytes[7] === 316 % 256).bytes,
    );
    assert.match(arrived.toString("latin1"), /mme\.visited\.test[^]*mme\.visited\.test[^]*relay\.visited\.test/);

    for (const host of [relayHost, hssHost]) host.hurry();
    for (const node of ["relay", "hss"]) {
      await until(
        `its answer to the watchdog of the ${node}`,
        () => watchdogAnswers(({ from, to }) => isOutside(from) && to === node)[0],
      );
    }
    for (const node of ["relay", "hss"]) {
      await until(
        `the answer of the ${node} to its watchdog`,
        () => watchdogAnswers(({ from, to }) => from === node && isOutside(to))[0],
      );
    }
    assert.doesNotMatch(agent.output, /SUSPECT|Message discarded/);

    await agent.stop();
    assert.equal(await locate(), 3002);
    bench.start("freeDiameterd", ["-c", config]);
    await until("the HSS's answer after the restart", async () => (await locate()) === 2001);
  },
);

test.run();
