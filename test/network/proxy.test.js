// The stateful proxy that the CSCFs extend, between two scripted peers.
import { Proxy } from "#host-sim/nodes/sip/proxy.js";
import { plainScreen } from "#host-sim/nodes/versions/node-screen.js";
import { newNetwork } from "../sip/bench-phone.js";
import { latin1, ScriptedPeer } from "../support/scripted-peer.js";
import { assert, test } from "../support/test.js";

const PROXY = { address: "192.0.2.1", port: 5060 };

class Marking extends Proxy {
  route(request) {
    request.forward(undefined, (draft) => draft.set("Subject", "edited"));
  }
}

function open() {
  const network = newNetwork();
  const host = network.addHost({ name: "proxy", address: PROXY.address });
  new Marking(host, PROXY.port, plainScreen(host, "proxy"));
  return ["203.0.113.1", "203.0.113.2"].map((address) => new ScriptedPeer(network, address));
}

test("a repeated 2xx goes upstream as the first did, for 32 s", () => {
  const [caller, callee] = open();
  caller.send(caller.write("INVITE", callee.uri), PROXY);
  const invite = callee.expect("INVITE");
  callee.respond(invite, 200);
  const first = caller.expect(200);
  assert.equal(first.line("Subject"), "edited");
  caller.wait(31_000);
  callee.respond(invite, 200);
  assert.equal(caller.expect(200).text, first.text);
  caller.wait(1000);
  callee.respond(invite, 200);
  caller.wait(1000);
  assert.equal(caller.timesOf(200).length, 2);
});

test("a repeated 2xx takes the INVITE's connection, and a new one once that has closed", () => {
  const [caller, callee] = open();
  const stream = caller.connect(PROXY);
  stream.write(latin1(caller.write("INVITE", callee.uri).replace("/UDP", "/TCP")));
  const invite = callee.expect("INVITE");
  const passed = () => (callee.respond(invite, 200), caller.expect(200));
  assert.deepEqual([passed().source, passed().source], [PROXY, PROXY]);
  stream.close();
  caller.wait(100);
  const { transport, source } = passed();
  assert.equal(transport, "TCP");
  assert.notEqual(source.port, PROXY.port);
});

test.run();
