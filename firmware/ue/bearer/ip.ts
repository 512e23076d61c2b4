// Wi-Fi or a cable: an access that the phone does not have to bring up.

import type { Platform } from "../../platform.js";
import type { Bearer } from "../core/bearer.js";

type Arguments<Name extends keyof Platform> = Parameters<Extract<Platform[Name], (...all: never[]) => unknown>>;

/** The device as it is seen from another of its addresses. A closure for each method would take 2 KB on XS. */
class PlatformAt implements Platform {
  readonly connectTls: Platform["connectTls"];

  constructor(
    private readonly device: Platform,
    readonly address: string,
  ) {
    const connect = device.connectTls?.bind(device);
    if (connect) this.connectTls = (to, name, receiver) => connect(to, name, receiver, address);
  }

  get bus() {
    return this.device.bus;
  }
  get dns() {
    return this.device.dns;
  }
  openUdp(port: number, receiver: Arguments<"openUdp">[1]) {
    return this.device.openUdp(port, receiver, this.address);
  }
  listenTcp(port: number, acceptor: Arguments<"listenTcp">[1]) {
    return this.device.listenTcp(port, acceptor, this.address);
  }
  connectTcp(...[to, receiver]: Arguments<"connectTcp">) {
    return this.device.connectTcp(to, receiver, this.address);
  }
  now() {
    return this.device.now();
  }
  startTimer(...all: Arguments<"startTimer">) {
    return this.device.startTimer(...all);
  }
  random(length: number) {
    return this.device.random(length);
  }
  resolve(...all: Arguments<"resolve">) {
    this.device.resolve(...all);
  }
  hasRoomFor(bytes: number) {
    return this.device.hasRoomFor?.(bytes) ?? true;
  }
  hash(...all: Arguments<"hash">) {
    return this.device.hash(...all);
  }
  encryptBlock(...all: Arguments<"encryptBlock">) {
    return this.device.encryptBlock(...all);
  }
  load(key: string) {
    return this.device.load(key);
  }
  store(...all: Arguments<"store">) {
    return this.device.store(...all);
  }
  openAudio() {
    return this.device.openAudio();
  }
  log(...all: Arguments<"log">) {
    this.device.log(...all);
  }
}

export function ipBearer(platform: Platform, address = platform.address): Bearer {
  return { platform: address === platform.address ? platform : new PlatformAt(platform, address), state: "ip" };
}
