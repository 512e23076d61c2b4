// The proxy that the CSCFs extend, alone in a process: it records its route, and sends each new call to SIPp.
import { routeTo } from "#host-sim/nodes/directory.js";
import { Proxy } from "#host-sim/nodes/sip/proxy.js";
import { plainScreen } from "#host-sim/nodes/versions/node-screen.js";
import { RealHost } from "#host-sim/platform/real/host.js";
import { RealNetwork } from "#host-sim/platform/real/network.js";

const HERE = { address: "127.0.0.1", port: 5062 };
const CALLEE = { transport: "UDP", address: "127.0.0.1", port: 5090 };
const ROUTE = routeTo(HERE);

class Relay extends Proxy {
  route(request) {
    if (request.isInDialog) request.forward();
    else request.forward([{ draft: request.draft.prepend("Record-Route", ROUTE), hop: CALLEE }]);
  }
}

const host = new RealHost(new RealNetwork(), { name: "proxy", address: HERE.address });
new Relay(host, HERE.port, plainScreen(host, "proxy"));
