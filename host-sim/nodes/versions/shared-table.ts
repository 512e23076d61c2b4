// A node's capability table, with the entries of one that several nodes share over HTTP.
import { z } from "zod";
import type { Platform } from "../../../firmware/platform.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parameter } from "../../../firmware/sip/message/syntax.js";
import { parseVersions, type Versions } from "../../../firmware/sip/versions/body-type.js";
import { PeerVersions, type PeerVersionsOptions } from "../../../firmware/sip/versions/peer-versions.js";
import { httpGet, readHttpUrl, type Fetched } from "./http.js";

/** Private. In Call-Info, it marks the URL of a table that has the sender's entry. */
const TABLE_PURPOSE = "baton-capabilities";
/** Nodes start together, and the one that serves the table may be the last. */
const FIRST_FETCH_MS = 100;
/** A table that is older is fetched again when it is next asked. So is one that could not be had. */
const FRESH_MS = 30_000;
const MOST_TABLES = 16;
const MOST_SERVED_PEERS = 2000;

/** By media type, then by `address:port`: the versions, as `sv` lists them. */
const DOCUMENT = z.record(z.string(), z.record(z.string(), z.string()));

export interface Sharing {
  /** Of the table that the node goes by. */
  readonly url: URL | undefined;
  /** A message may name that table, or one whose URL starts with one of these. */
  readonly allowed: readonly URL[];
}

interface Table {
  readonly askedAt: number;
  entries: ReadonlyMap<string, Versions>;
  /** The senders that have named it while it was being fetched. */
  waiting: Set<string> | undefined;
}

const isUnder = (url: URL, { origin, pathname }: URL) =>
  url.origin === origin &&
  `${url.pathname}/`.startsWith(pathname.replace(/\/?$/, "/")) &&
  !/%2f|%5c/i.test(url.pathname);

/** No message waits for a fetch: until a table has come, and when it cannot be had, the node goes by its own. */
export class SharedTable extends PeerVersions {
  /** By URL. */
  private readonly tables = new Map<string, Table>();

  constructor(
    platform: Platform,
    options: PeerVersionsOptions,
    private readonly sharing: Sharing | undefined,
  ) {
    super(platform, options);
    const url = sharing?.url;
    if (url) platform.startTimer({ onTimer: () => this.tableAt(url) }, "table", FIRST_FETCH_MS);
  }

  /** The document that other nodes fetch: what this node was given and has seen. */
  write(): string {
    const peers = [...(this.options.given?.keys() ?? []), ...[...this.seen.keys()].slice(-MOST_SERVED_PEERS)];
    const entries = peers.flatMap((peer) => {
      const versions = this.recall(peer) ?? this.options.given?.get(peer);
      return versions ? [[peer, versions.join() || "none"] as const] : [];
    });
    return JSON.stringify({ [this.options.type]: Object.fromEntries(entries) });
  }

  override get(peer: string): Versions | undefined {
    const url = this.sharing?.url;
    const shared = url && this.tableAt(url)?.entries.get(peer);
    return this.recall(peer) ?? shared ?? super.get(peer);
  }

  /** A table that a message names speaks for that message's sender alone. */
  followLink(peer: string, message: SipMessage): void {
    const link = message.list("Call-Info").find((entry) => parameter(entry, "purpose") === TABLE_PURPOSE);
    if (link === undefined) return;
    const url = readHttpUrl(/<(.*?)>/.exec(link)?.[1] ?? "");
    const isAllowed =
      url && (url.href === this.sharing?.url?.href || this.sharing?.allowed.some((each) => isUnder(url, each)));
    if (!isAllowed)
      return this.platform.log("warning", `${peer} names a capability table that xml.allowedTables does not allow`);
    const table = this.tableAt(url);
    const versions = table?.entries.get(peer);
    if (versions) this.set(peer, versions);
    if (table?.waiting && table.waiting.size < MOST_SERVED_PEERS) table.waiting.add(peer);
  }

  /** Returns nothing if too many have lately been asked for. */
  private tableAt(url: URL): Table | undefined {
    const { platform, tables } = this;
    const isFresh = ({ askedAt }: Table) => platform.now() - askedAt < FRESH_MS;
    const known = tables.get(url.href);
    if (known && isFresh(known)) return known;
    const own = this.sharing?.url?.href;
    for (const [href, table] of tables) if (!isFresh(table) && href !== own) tables.delete(href);
    if (tables.size >= MOST_TABLES && url.href !== own) return undefined;
    const table: Table = { askedAt: platform.now(), entries: known?.entries ?? new Map(), waiting: new Set() };
    tables.set(url.href, table);
    httpGet(platform, url, (fetched) => this.onFetched(url, table, fetched));
    return table;
  }

  private onFetched(url: URL, table: Table, fetched: Fetched): void {
    const entries = "body" in fetched ? this.read(fetched.body) : undefined;
    const fault = "fault" in fetched ? fetched.fault : "it is no capability table";
    const place = url.origin + url.pathname;
    if (!entries) this.platform.log("warning", `going on without the capability table at ${place}: ${fault}`);
    table.entries = entries ?? new Map();
    for (const peer of table.waiting ?? []) {
      const versions = table.entries.get(peer);
      if (versions) this.set(peer, versions);
    }
    table.waiting = undefined;
  }

  private read(text: string): Map<string, Versions> | undefined {
    try {
      const peers = Object.entries(DOCUMENT.parse(JSON.parse(text))[this.options.type] ?? {});
      return new Map(peers.map(([peer, versions]) => [peer, parseVersions(versions)]));
    } catch {
      return undefined;
    }
  }
}
