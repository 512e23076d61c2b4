// Wi-Fi or a cable: an access that the phone does not have to bring up.

import type { Platform, Stream } from "../../platform.js";
import type { Bearer } from "../core/bearer.js";

/** The device as it is seen from another of its addresses. */
function platformAt(platform: Platform, address: string): Platform {
  return {
    address,
    bus: platform.bus,
    dns: platform.dns,
    connectTls:
      platform.connectTls && ((to, name, receiver) => platform.connectTls?.(to, name, receiver, address) as Stream),
    openUdp: (port, receiver) => platform.openUdp(port, receiver, address),
    listenTcp: (port, acceptor) => platform.listenTcp(port, acceptor, address),
    connectTcp: (to, receiver) => platform.connectTcp(to, receiver, address),
    now: () => platform.now(),
    startTimer: (owner, name, delayMs) => platform.startTimer(owner, name, delayMs),
    random: (length) => platform.random(length),
    resolve: (host, done) => platform.resolve(host, done),
    hash: (name, data) => platform.hash(name, data),
    encryptBlock: (key, block) => platform.encryptBlock(key, block),
    load: (key) => platform.load(key),
    store: (key, value) => platform.store(key, value),
    openAudio: () => platform.openAudio(),
    log: (kind, text) => platform.log(kind, text),
  };
}

export function ipBearer(platform: Platform, address = platform.address): Bearer {
  return { platform: address === platform.address ? platform : platformAt(platform, address), state: "ip" };
}
