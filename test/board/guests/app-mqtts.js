// A board whose broker has TLS. The SDK's TLS is not here, so the plugin only says what it is asked, and fails once.
import { Board } from "../baton/index.js";
import { powerOn } from "../stand-ins/chip.js";
import { later, report } from "../stand-ins/world.js";

export function start(host, state) {
  powerOn(host, state);
  let hasFailed = false;
  const connect = (platform, { address, port }, name, receiver) => {
    report(`tls to ${address}:${port} as ${name}`);
    if (hasFailed) return platform.connectTcp({ address, port: 1883 }, receiver);
    hasFailed = true;
    later(10, () => receiver.onClosed("its certificate has expired"));
    return { write() {}, close() {} };
  };
  new Board({
    wifi: state.accessPoint,
    broker: { host: "broker.example", isTls: true, device: "door" },
    tls: state.hasTls ? { connect } : undefined,
  });
}
