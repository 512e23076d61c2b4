// The virtual lab with a power switch and a cable for each host and for the broker, and a hand on all that arrives.
import { DEFAULT_SETTINGS } from "#host-sim/lab/files/settings.js";
import { VirtualLab } from "#host-sim/lab/backends/virtual/virtual-lab.js";

export const BROKER = "broker";
/** One frame of voice in a hundred is enough to see where it goes. */
export const FRAME_MS = 2000;

const isRemoteControl = (topic) => !/\/(radio|gateway)\//.test(topic);

/** Takes over a host's platform. Remote control passes whatever is cut: it stands for the user's hand and eye. */
class Wiring {
  isCut = false;
  /** Whatever the running program holds. */
  open = new Set();
  /** TCP repeats what a cut has lost, so it is late rather than gone. */
  stalled = [];

  constructor(lab, host) {
    const own = Object.fromEntries(
      ["startTimer", "openUdp", "listenTcp", "connectTcp"].map((name) => [name, host[name].bind(host)]),
    );
    const { publish, subscribe } = host.bus;
    const isOffBus = (topic) => (this.isCut || lab.isBrokerDown) && !isRemoteControl(topic);
    const arrive = (channel, bytes, deliver) => {
      lab.onArrival?.({ node: host.name, channel, bytes, deliver });
      deliver(bytes);
    };
    const overTcp = (act) => (this.isCut ? void this.stalled.push(act) : act());
    const stream = (open) => {
      let inner;
      let isClosed = false;
      const handle = this.keep({
        write: (bytes) =>
          overTcp(
            (
              (copy) => () =>
                inner?.write(copy)
            )(bytes.slice()),
          ),
        close: () => ((isClosed = true), overTcp(() => inner?.close())),
      });
      const pass = (receiver) => ({
        onConnected: () => overTcp(() => isClosed || receiver.onConnected()),
        onClosed: () => overTcp(() => isClosed || (handle.close(), receiver.onClosed())),
        onData: (bytes) => overTcp(() => arrive("tcp", bytes, (given) => isClosed || receiver.onData(given))),
      });
      return open(handle, pass, (given) => (inner = given));
    };
    host.startTimer = (owner, name, delayMs) => {
      const onTimer = () => (this.open.delete(handle), owner.onTimer(name));
      const timer = own.startTimer({ onTimer }, name, name === "frame" ? FRAME_MS : delayMs);
      const handle = this.keep({ close: () => timer.cancel() });
      return { cancel: handle.close };
    };
    host.openUdp = (port, receiver, address) => {
      const onDatagram = (bytes, source) =>
        this.isCut ||
        arrive(`udp ${port}`, bytes, (given) => this.open.has(handle) && receiver.onDatagram(given, source));
      const socket = own.openUdp(port, { onDatagram }, address);
      const send = (bytes, destination) => this.isCut || socket.send(bytes, destination);
      const handle = socket && this.keep({ send, close: () => socket.close() });
      return handle;
    };
    host.listenTcp = (port, acceptor, address) => {
      const onStream = (accepted, source) =>
        stream((handle, pass, join) => {
          join(accepted);
          const receiver = acceptor.onStream(handle, source);
          return receiver && pass(receiver);
        });
      const listener = own.listenTcp(port, { onStream }, address);
      return listener && this.keep({ close: () => listener.close() });
    };
    host.connectTcp = (destination, receiver, address) =>
      stream(
        (handle, pass, join) => (overTcp(() => join(own.connectTcp(destination, pass(receiver), address))), handle),
      );
    host.bus.publish = (topic, ...rest) => isOffBus(topic) || publish(topic, ...rest);
    host.bus.subscribe = (filter, receiver) => {
      const onMessage = (topic, payload, isRetained) =>
        isOffBus(topic) || arrive(topic, payload, (given) => receiver.onMessage(topic, given, isRetained));
      const subscription = subscribe(filter, { onMessage });
      return this.keep({ close: () => subscription.close() });
    };
  }

  keep(closable) {
    const handle = { ...closable, close: () => this.open.delete(handle) && closable.close() };
    this.open.add(handle);
    return handle;
  }
}

export class FaultLab extends VirtualLab {
  /** Sees `{ node, channel, bytes, deliver }` before the bytes are delivered, and may deliver others. */
  onArrival;
  isBrokerDown = false;

  constructor(phones, { settings, ...options } = {}) {
    const parts = { wirings: new Map(), starts: new Map() };
    super({ settings: { ...DEFAULT_SETTINGS, ...settings }, seed: 1, engine: "node", phones, ...options, parts });
    this.network.tap = options.tap;
  }

  addHost(...given) {
    const host = super.addHost(...given);
    this.options.parts.wirings.set(host.name, new Wiring(this, host));
    return host;
  }

  startSite(site, host) {
    super.startSite(site, host);
    this.options.parts.starts.set(host.name, () => super.startSite(site, host));
  }

  startDevice(host, firmware) {
    super.startDevice(host, firmware);
    this.options.parts.starts.set(host.name, () => super.startDevice(host, firmware));
  }

  /** The program dies without a word, and starts again with nothing but its storage. */
  restart(name, afterMs) {
    if (name === BROKER) return this.cutOff(name, afterMs);
    const { wirings, starts } = this.options.parts;
    for (const handle of wirings.get(name).open) handle.close();
    this.network.scheduler.at(this.now() + afterMs, starts.get(name));
  }

  cutOff(name, forMs) {
    const wiring = this.options.parts.wirings.get(name);
    const set = (isCut) => (wiring ? (wiring.isCut = isCut) : (this.isBrokerDown = isCut));
    set(true);
    this.network.scheduler.at(this.now() + forMs, () => {
      set(false);
      for (const act of wiring?.stalled.splice(0) ?? []) act();
    });
  }
}
