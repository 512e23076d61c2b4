// Uses every member of the Platform, and logs all that it is given.
import { encodeText } from "#firmware/bytes/text.js";

const PEER = Object.freeze({ address: "192.0.2.200", port: 5060 });

class Tour {
  constructor(platform) {
    this.platform = platform;
  }

  say(...values) {
    const plain = values.map((value) => (value instanceof Uint8Array ? Array.from(value) : value));
    this.platform.log("state", JSON.stringify(plain));
  }

  begin(settings) {
    const { platform } = this;
    this.say(settings, platform.address, platform.address, platform.now(), platform.now(), platform.now());
    platform.log("warning", `NUL \0 é 😀 ${settings.name}`);
    this.say(platform.random(3), platform.random(0));
    this.say(platform.hash("MD5", encodeText("abc")), platform.hash("SHA-256", encodeText("-abc-").subarray(1, 4)));
    this.say(platform.encryptBlock(new Uint8Array(16), new Uint8Array(16).fill(7)));
    this.say(platform.load("k"), platform.store("k", new Uint8Array(0)), platform.load("k"));
    this.say(platform.store("full", Uint8Array.of(1)), platform.openUdp(1, this), platform.listenTcp(1, this));

    platform.startTimer(this, "A", 500);
    this.timerB = platform.startTimer(this, "B", 0.5);
    this.socket = platform.openUdp(5060, this);
    this.listener = platform.listenTcp(5061, this);
    this.stream = platform.connectTcp(PEER, this);
    this.stream.write(Uint8Array.of(9));
    for (const address of ["198.51.100.2", undefined]) {
      platform.openUdp(5062, this, address).close();
      platform.listenTcp(5062, this, address).close();
      platform.connectTcp({ address: PEER.address, port: 5062 }, this, address).close();
    }
    platform.resolve("here.example", (address) => this.say("here", address));
    platform.resolve("gone.example", (address) => this.say("gone", address));
    this.subscription = platform.bus?.subscribe("radio/+", this);
    this.say(platform.bus === undefined);
  }

  onTimer(name) {
    this.say("timer", name);
    this.timerB.cancel();
    const audio = this.platform.openAudio();
    const samples = new Int16Array(6).fill(1);
    audio.capture(samples.subarray(1, 5));
    audio.play(samples);
    audio.close();
  }

  onDatagram(bytes, source) {
    this.say("datagram", bytes.length, bytes.buffer.byteLength, source);
    this.socket.send(bytes, source);
    bytes.fill(0);
    this.socket.send(bytes.subarray(1), PEER);
    if (bytes.length === 0) this.socket.close();
  }

  onStream(stream, source) {
    stream.write(Uint8Array.of(source.port));
    if (source.port === 13) return undefined;
    this.listener.close();
    this.stream = stream;
    return this;
  }

  onConnected() {
    this.say("connected");
  }

  onData(bytes) {
    this.stream.write(bytes);
  }

  onClosed() {
    this.stream.close();
  }

  onMessage(topic, payload, retained) {
    this.platform.bus.publish(`${topic}/echo`, payload, retained);
    this.platform.bus.publish(topic, payload);
    if (!retained) this.subscription.close();
  }
}

export function start(platform, settings) {
  new Tour(platform).begin(settings);
}
