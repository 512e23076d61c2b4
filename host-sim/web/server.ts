// HTTP for the live page: the guard, the limits and the headers that every route shares.
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { InputError } from "../lab/files/input-error.js";
import { bindFailure, SetupError } from "../platform/real/network.js";
import { admit, Refusal, type Door } from "./guard.js";

const MOST_BODY_BYTES = 4096;
const MOST_CONNECTIONS = 128;
const PATIENCE_MS = 10_000;
/** Longer than a scenario may take. */
const IDLE_MS = 150_000;
const HEADERS = {
  "Cache-Control": "no-store",
  "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
  "Cross-Origin-Resource-Policy": "same-origin",
  // With no referrer at all, some browsers send a null Origin.
  "Referrer-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
};

/** What a route gives, when it is not JSON. */
export class Content {
  constructor(
    readonly headers: Readonly<Record<string, string>>,
    readonly body: string | Uint8Array | AsyncIterable<Uint8Array>,
  ) {}
}

/** By method and path, as "GET /". A route gets the query of a GET, or the JSON object of a POST. */
export type Routes = Readonly<Record<string, (given: Record<string, unknown>) => unknown>>;

async function readJson(request: IncomingMessage): Promise<Record<string, unknown>> {
  const { "content-type": type = "", "content-length": length } = request.headers;
  if (!/^application\/json\s*(;|$)/i.test(type)) throw new Refusal(415, "The body must be application/json.");
  if (length === undefined) throw new Refusal(411, "The body must have a Content-Length.");
  if (Number(length) > MOST_BODY_BYTES) throw new Refusal(413, `The body may have up to ${MOST_BODY_BYTES} bytes.`);
  let value: unknown;
  try {
    value = JSON.parse(Buffer.concat((await request.toArray()) as Buffer[]).toString());
  } catch {
    // Refused below.
  }
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw new Refusal(400, "The body must be a JSON object.");
}

async function contentFor(request: IncomingMessage, door: Door, routes: Routes): Promise<Content> {
  const target = `http://page${request.url ?? ""}`;
  if (!request.url?.startsWith("/") || !URL.canParse(target)) throw new Refusal(400, "The path is not readable.");
  const url = new URL(target);
  admit(request.headers, url, door);
  const route = routes[`${request.method ?? ""} ${url.pathname}`];
  if (!route) throw new Refusal(404, "There is nothing here.");
  const given = await route(request.method === "POST" ? await readJson(request) : Object.fromEntries(url.searchParams));
  return given instanceof Content
    ? given
    : new Content({ "Content-Type": "application/json" }, JSON.stringify(given ?? {}));
}

export class PageServer {
  private readonly server: Server;

  constructor(
    private readonly door: Door,
    private readonly routes: Routes,
    private readonly onFault: (error: unknown) => void,
  ) {
    const limits = {
      headersTimeout: PATIENCE_MS,
      requestTimeout: PATIENCE_MS,
      connectionsCheckingInterval: PATIENCE_MS,
    };
    this.server = createServer(limits, (request, response) => void this.serve(request, response)).setTimeout(IDLE_MS);
    this.server.maxConnections = MOST_CONNECTIONS;
  }

  listen(port: number): Promise<void> {
    const { address } = this.door;
    return new Promise((resolve, reject) => {
      this.server.on("error", (error) => {
        const { message } = bindFailure("TCP", { address, port }, error);
        reject(new SetupError(`cannot serve the live page: ${message}. See --web-port, --web-listen and --no-web`));
      });
      this.server.listen({ host: address, port }, resolve);
    });
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      const { headers, body } = await contentFor(request, this.door, this.routes);
      response.writeHead(200, { ...HEADERS, ...headers });
      if (typeof body === "string" || body instanceof Uint8Array) response.end(body);
      else await pipeline(body, response);
    } catch (error) {
      // The reader has gone.
      if (response.headersSent) return;
      const isInput = error instanceof InputError || error instanceof SetupError;
      const status = error instanceof Refusal ? error.status : isInput ? 400 : 500;
      if (status === 500) this.onFault(error);
      const challenge = status === 401 && { "WWW-Authenticate": "Bearer" };
      response.writeHead(status, {
        ...HEADERS,
        ...challenge,
        "Content-Type": "text/plain; charset=utf-8",
        Connection: "close",
      });
      response.end(status === 500 ? "Internal error: see the terminal." : (error as Error).message);
    }
  }
}
