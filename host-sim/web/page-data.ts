// What the server tells the live page. The page's scripts import the server's types from here alone.
import type { RunResult } from "../lab/play/run.js";
import type { Impairment } from "../platform/real/links.js";
import type { Alarm } from "./alarms.js";
import type { Device } from "./devices.js";
import type { LiveLadder } from "./live-ladder.js";

export type { Alarm, Impairment, RunResult };

export interface PageNode {
  /** As the ladder's rows name it: `pcscf`, `visited.pcscf`. */
  readonly name: string;
  readonly title: string;
  /** It decides the node's links on the map, and so its place. */
  readonly role: string;
  /** Each network is a group on the map, in the order of their first nodes. Without one it is the home network. */
  readonly network?: string;
  /** The roles in its network that it has links with, beyond those that the map knows of. */
  readonly talksTo?: readonly string[];
  readonly endpoint: string;
  /** It runs in the process that serves the page. */
  readonly isHere: boolean;
}

export interface PageSubscriber {
  readonly name: string;
  readonly number: string | undefined;
  readonly imsi: string | undefined;
}

/** It is in the document, and stays the same while the lab runs. */
export interface LabData {
  /** Tells one run of `baton net` from the next. */
  readonly run: number;
  readonly domain: string;
  readonly broker: string;
  readonly nodes: readonly PageNode[];
  readonly anchors: readonly string[];
  readonly subscribers: readonly PageSubscriber[];
}

export interface PageDevice extends Device {
  readonly isSimulated: boolean;
  /** The one that serves a phone. Without one it is the home network. */
  readonly network?: string | undefined;
}

export type LadderNews = ReturnType<LiveLadder["since"]>;

/** The answer to `GET /state`. */
export interface LabState {
  readonly run: number;
  readonly now: number;
  readonly devices: readonly PageDevice[];
  readonly links: Impairment;
  readonly alarms: readonly Alarm[];
  readonly ladder: LadderNews | undefined;
}

export interface ListedScenario {
  readonly name: string;
  readonly about: string;
}
