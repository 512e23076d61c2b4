// As little of HTTP/1.0 as serving and fetching one small document takes, over a platform's sockets.
import { isNumericAddress } from "../../../firmware/bytes/address.js";
import type { Closable, Endpoint, Platform, Stream, StreamReceiver } from "../../../firmware/platform.js";

const PATIENCE_MS = 2000;
const MOST_RESPONSE_BYTES = 256 * 1024;
const MOST_REQUEST_BYTES = 4096;
const MOST_CLIENTS = 32;
const END_OF_HEAD = "\r\n\r\n";

/** Returns nothing unless it is `http:`, with an address for its host and no login. */
export function readHttpUrl(text: string): URL | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isPlain = url?.protocol === "http:" && url.username + url.password === "";
  return isPlain && isNumericAddress(endpointOf(url).address) ? url : undefined;
}

const endpointOf = ({ hostname, port }: URL): Endpoint => ({
  address: hostname.replace(/^\[|\]$/g, ""),
  port: Number(port || 80),
});

export type Fetched = { readonly body: string } | { readonly fault: string };

/** It follows no redirect, so it reaches no host but the URL's. */
export function httpGet(platform: Platform, url: URL, done: (fetched: Fetched) => void): void {
  let received = Buffer.alloc(0);
  let isDone = false;
  const finish = (fetched: Fetched) => {
    if (isDone) return;
    isDone = true;
    timer.cancel();
    stream.close();
    done(fetched);
  };
  const read = (isClosed: boolean) => {
    const headLength = received.indexOf(END_OF_HEAD);
    if (headLength < 0) return isClosed ? finish({ fault: "it cannot be reached" }) : undefined;
    const head = received.toString("latin1", 0, headLength);
    const body = received.subarray(headLength + END_OF_HEAD.length);
    const status = /^HTTP\/1\.[01] (\d{3})/.exec(head)?.[1];
    const length = Number(/^content-length: *(\d+)/im.exec(head)?.[1] ?? Infinity);
    if (status !== "200") finish({ fault: status ? `it answers ${status}` : "it does not speak HTTP" });
    else if (isClosed || body.length >= length) finish({ body: body.toString() });
  };
  const timer = platform.startTimer({ onTimer: () => finish({ fault: "it does not answer" }) }, "fetch", PATIENCE_MS);
  const stream = platform.connectTcp(endpointOf(url), {
    onConnected: () => undefined,
    onClosed: () => read(true),
    onData(bytes) {
      received = Buffer.concat([received, bytes]);
      if (received.length > MOST_RESPONSE_BYTES) finish({ fault: `it is larger than ${MOST_RESPONSE_BYTES} bytes` });
      else read(false);
    },
  });
  stream.write(Buffer.from(`GET ${url.pathname}${url.search} HTTP/1.0\r\nHost: ${url.host}${END_OF_HEAD}`));
}

/** Serves one JSON document at every path. Throws if the port is taken. */
export function serveJson(platform: Platform, port: number, write: () => string): Closable {
  const clients = new Set<() => void>();
  const onStream = (stream: Stream): StreamReceiver | undefined => {
    if (clients.size >= MOST_CLIENTS) return undefined;
    let head: string | undefined = "";
    const drop = () => {
      clients.delete(drop);
      timer.cancel();
      stream.close();
    };
    const timer = platform.startTimer({ onTimer: drop }, "client", PATIENCE_MS);
    clients.add(drop);
    const onData = (bytes: Uint8Array) => {
      if (head === undefined) return;
      head += Buffer.from(bytes).toString("latin1");
      if (!head.includes(END_OF_HEAD)) return head.length > MOST_REQUEST_BYTES ? drop() : undefined;
      const [status, body] = head.startsWith("GET ") ? ["200 OK", write()] : ["405 Method Not Allowed", ""];
      const headers = `Allow: GET\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}`;
      head = undefined;
      stream.write(Buffer.from(`HTTP/1.0 ${status}\r\n${headers}${END_OF_HEAD}${body}`));
    };
    return { onConnected: () => undefined, onData, onClosed: drop };
  };
  const listener = platform.listenTcp(port, { onStream });
  if (!listener) throw new Error(`TCP port ${port}, for the capability table, is in use`);
  return {
    close() {
      listener.close();
      for (const drop of clients) drop();
    },
  };
}
