// The ways out for one emergency call, and their order. Each is tried once.

import { EMERGENCY_WAYS } from "../../../limits.js";
import type { Bearer } from "../../core/bearer.js";
import type { SipLine } from "../../core/line.js";
import { placeOf, routeThrough } from "./advice.js";
import { storedTable } from "./network-table.js";
import type { EmergencyOptions } from "./options.js";

export interface Surroundings {
  readonly lines: readonly SipLine[];
  /** The first line's bearer, if it can reach a circuit. */
  readonly radio: Bearer | undefined;
  readonly options: EmergencyOptions;
}

export interface Way {
  /** `fallback` takes the radio to the circuit, and `circuit` dials there. `registered` follows `register`.
   * `urn` names the service where `invite` has dialled the number. */
  readonly kind: "invite" | "urn" | "anonymous" | "register" | "registered" | "fallback" | "circuit";
  /** The P-CSCF's Route entry. Empty for the circuit, and for a phone that has no proxy. */
  readonly route: string;
  /** Another of the phone's flows, which the call moves to. */
  readonly line?: SipLine;
  /** On the circuit: a number to dial, in place of an emergency call's own set-up. */
  readonly number?: string;
}

const keyOf = ({ kind, route, line, number }: Way) =>
  `${kind} ${placeOf(route) ?? ""}${line ? ` ${line.agent.options.port}` : ""}${number ?? ""}`;

export function describeWay({ kind, route, number }: Way): string {
  if (number) return `${number} on the circuit`;
  if (kind === "fallback" || kind === "circuit") return kind === "circuit" ? "on the circuit" : "to reach the circuit";
  const through = `through ${placeOf(route) ?? "no proxy"}`;
  if (kind === "register") return `to register ${through}`;
  if (kind === "urn") return `${through}, by its URN`;
  return kind === "invite" ? through : `${through}, ${kind === "anonymous" ? "anonymously" : "now registered"}`;
}

export class Ways {
  /** Through the P-CSCF of the line that the call began on. */
  readonly own: Way;
  isOwnLast = false;
  /** The number that the network has given for the circuit. */
  number: string | undefined;
  /** What the network has advised, the latest first. */
  private advised: Way[] = [];
  private readonly tried: string[] = [];

  constructor(
    private readonly context: Surroundings,
    private readonly first: SipLine,
  ) {
    this.own = { kind: "invite", route: first.proxyRoute[0] ?? "" };
  }

  advise(ways: readonly Way[]): void {
    this.advised = ways.concat(this.advised).slice(0, EMERGENCY_WAYS);
  }

  spend(way: Way): void {
    this.tried.push(keyOf(way));
  }

  /** A circuit that the radio is on already, then the network's advice, the own network, the circuit, other flows, the table. */
  choose(): Way | undefined {
    const { radio, lines, options } = this.context;
    const isOnCircuit = radio?.state === "circuit";
    const { own } = this;
    const ways: Way[] = isOnCircuit ? [{ kind: "circuit", route: "" }] : [];
    if (isOnCircuit && this.number) ways.unshift({ kind: "circuit", route: "", number: this.number });
    ways.push(...this.advised);
    if (!this.isOwnLast) ways.push(own);
    if (radio && !isOnCircuit && !this.tried.includes("circuit ")) ways.push({ kind: "fallback", route: "" });
    for (const line of lines)
      if (line !== this.first && line.isRegistered)
        ways.push({ kind: "invite", route: line.proxyRoute[0] ?? "", line });
    for (const place of storedTable(lines[0] ?? this.first)?.networks ?? options.networks ?? [])
      ways.push({ kind: "invite", route: routeThrough(place) });
    // Advice can use up the ways, but never the circuit's turn.
    const isSpent = this.tried.length >= EMERGENCY_WAYS;
    ways.push(own);
    if (!this.first.isIms && own.route !== "") ways.push({ ...own, kind: "urn" });
    return ways.find((way) => !this.tried.includes(keyOf(way)) && (!isSpent || way.route === ""));
  }
}
