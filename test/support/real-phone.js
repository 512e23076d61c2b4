// The phone on real sockets inside the test's own process, which is quicker than `baton phone`.
import { once } from "node:events";
import sip from "sip";
import { Phone } from "#firmware/ue/phone.js";
import { RealNetwork } from "#host-sim/platform/real/network.js";
import { PhoneHost } from "#host-sim/platform/real/phone-host.js";
import { follow } from "./bench.js";

let phones = 0;

export function realHost(reach) {
  return new PhoneHost(new RealNetwork(), { name: "phone", address: "127.0.0.1" }, reach);
}

export function realPhone(bench, account, reach) {
  const ports = { port: 6000 + ++phones, rtpPort: 20_000 + 32 * phones };
  const phone = new Phone(realHost(reach), { account: { uri: "sip:door@pbx.example.com", ...account }, ...ports });
  const events = [];
  phone.watch({ onEvent: (event) => events.push(event) });
  const close = () => new Promise((resolve) => (phone.close(resolve), setTimeout(resolve, 200)));
  bench.cleanups.unshift(close);
  const next = follow("the phone", () => events);
  return { phone, ...ports, events, next: (event) => next({ event }) };
}

/** Makes a Node server answer every request with one status, by the npm package `sip`. Returns what it has seen. */
export async function answerOn(bench, server, event, port, status = 200) {
  const seen = { requests: [], sockets: [] };
  server.on(event, (socket) => {
    seen.sockets.push(socket.on("error", () => undefined));
    const parse = sip.makeStreamParser((request) => {
      if (!request.method) return;
      seen.requests.push(request);
      socket.write(sip.stringify(sip.makeResponse(request, status, "Whatever")));
    });
    socket.on("data", (data) => parse(data.toString("latin1")));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  bench.cleanups.push(() => (server.close(), seen.sockets.forEach((socket) => socket.destroy())));
  return seen;
}
