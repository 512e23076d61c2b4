// A SIP peer that a test speaks for, line by line. It reads and writes with the npm package `sip`, not with our stack.
import assert from "node:assert/strict";
import sip from "sip";

export const latin1 = (text) => new Uint8Array(Buffer.from(text, "latin1"));

export function audio(address, { port = 7000, formats = "8 101", lines = [] } = {}) {
  const head = ["v=0", `o=- 1 1 IN IP4 ${address}`, "s=-", `c=IN IP4 ${address}`, "t=0 0"];
  const events = formats.includes("101") ? ["a=rtpmap:101 telephone-event/8000"] : [];
  return [...head, `m=audio ${port} RTP/AVP ${formats}`, ...events, ...lines, ""].join("\r\n");
}

/** A received message: what `sip` made of it, with `text`, `at`, `transport` and `source`. */
function received(text, details) {
  const line = (name) => new RegExp(`^${name}: (.*)\r`, "im").exec(text)?.[1];
  const [, status, method] = /^(?:SIP\/2.0 (\d+)|(\S+))/.exec(text);
  return { ...sip.parse(text), status: status && Number(status), method, text, line, ...details };
}

export class ScriptedPeer {
  /** All that has come, and what the test has not taken yet. */
  all = [];
  unread = [];
  #count = 0;

  constructor(network, address, { port = 5060, tcp = true } = {}) {
    Object.assign(this, { network, address, port, host: network.addHost({ name: address, address }) });
    this.socket = this.host.openUdp(port, {
      onDatagram: (bytes, source) => this.#take(bytes, { transport: "UDP", source }),
    });
    if (tcp) this.host.listenTcp(port, { onStream: (stream, source) => this.#receiver(stream, source) });
  }

  get uri() {
    return `sip:peer@${this.address}:${this.port}`;
  }

  wait(ms, isDone) {
    return this.network.scheduler.runUntil(this.network.scheduler.now + ms, isDone);
  }

  /** The next request of that method, or response of that status. `method` picks among responses. */
  expect(what, method) {
    const fits = (each) =>
      (each.method === what || each.status === what) && (!method || each.line("CSeq").endsWith(method));
    const hasCome = this.wait(40_000, () => this.unread.some(fits));
    assert.ok(hasCome, `No ${what} came, only: ${this.unread.map((each) => each.method ?? each.status).join(" ")}`);
    return this.unread.splice(this.unread.findIndex(fits), 1)[0];
  }

  timesOf(what) {
    return this.all
      .filter((each) => each.method === what || each.status === what)
      .map(({ at }, _, [first]) => at - first.at);
  }

  connect(destination) {
    const stream = this.host.connectTcp(
      destination,
      this.#receiver({ write: (bytes) => stream.write(bytes) }, destination),
    );
    return stream;
  }

  /** The text of a request. Give `dialog` from `dialogOf`, or let it start one. */
  write(method, uri, { dialog = this.newDialog(uri), cseq = ++dialog.cseq, branch, headers = [], body = "" } = {}) {
    const lines = [
      `${method} ${uri} SIP/2.0`,
      `Via: SIP/2.0/UDP ${this.address}:${this.port};branch=${branch ?? `z9hG4bKpeer${++this.#count}`}`,
      "Max-Forwards: 70",
      ...(dialog.route ?? []).map((entry) => `Route: ${entry}`),
      ...[`From: ${dialog.from}`, `To: ${dialog.to}`, `Call-ID: ${dialog.callId}`, `CSeq: ${cseq} ${method}`],
      ...(headers.some((line) => /^(Contact|M):/i.test(line)) ? [] : [`Contact: <${this.uri}>`]),
    ];
    return this.#finish([...lines, ...headers], body);
  }

  newDialog(to, from = this.uri) {
    return { from: `<${from}>;tag=peer`, to: `<${to}>`, callId: `call${++this.#count}@${this.address}`, cseq: 0 };
  }

  /** The dialog made by a response to our request, or by a request that we answer with `tag`. */
  dialogOf(message, tag = "peer") {
    const { line, status, text } = message;
    const route = [...text.matchAll(/^Record-Route: (.*)\r/gim)].map(([, entry]) => entry);
    const target = /<(.*?)>/.exec(line("Contact") ?? "")?.[1];
    if (status)
      return {
        from: line("From"),
        to: line("To"),
        callId: line("Call-ID"),
        cseq: parseInt(line("CSeq")),
        route: route.reverse(),
        target,
      };
    return { from: `${line("To")};tag=${tag}`, to: line("From"), callId: line("Call-ID"), cseq: 0, route, target };
  }

  send(text, destination) {
    this.socket.send(latin1(text), destination);
    return text;
  }

  respond(request, status, { tag = "peer", headers = [], body = "" } = {}) {
    const copied = request.text
      .split("\r\n\r\n")[0]
      .split("\r\n")
      .filter((line) => /^(Via|Record-Route|From|To|Call-ID|CSeq):/i.test(line));
    const tagged = copied.map((line) =>
      /^To:/.test(line) && !line.includes(";tag=") && status > 100 ? `${line};tag=${tag}` : line,
    );
    const contact = headers.some((line) => /^(Contact|M):/i.test(line)) ? [] : [`Contact: <${this.uri}>`];
    const text = this.#finish([`SIP/2.0 ${status} Whatever`, ...tagged, ...contact, ...headers], body);
    if (request.stream) request.stream.write(latin1(text));
    else this.send(text, request.source);
  }

  #finish(lines, body) {
    const type =
      body && !lines.some((line) => line.startsWith("Content-Type:")) ? ["Content-Type: application/sdp"] : [];
    return [...lines, ...type, `Content-Length: ${body.length}`, "", body].join("\r\n");
  }

  #receiver(stream, source) {
    return {
      onConnected() {},
      onData: (bytes) => this.#take(bytes, { transport: "TCP", source, stream }),
      onClosed: () => (this.wasDisconnected = true),
    };
  }

  #take(bytes, details) {
    const text = Buffer.from(bytes).toString("latin1");
    const message = text.trim() === "" ? { text } : received(text, { at: this.network.scheduler.now, ...details });
    this.all.push(message);
    this.unread.push(message);
  }
}
