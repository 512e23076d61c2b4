// Which leg has which of a call's streams, where the served user has several legs. The far end sees one dialog.
//
// A slot is a place in the far leg's description. Each access leg has a slot for each of its own places.
import { SDP_STREAMS } from "../../../../firmware/limits.js";
import { labelsOf } from "../../../../firmware/sdp/labels.js";
import { decline, voiceOf, type Sdp, type Stream } from "../../../../firmware/sdp/sdp.js";
import type { Leg, LegView } from "../legs/leg.js";
import { isInUse, isLaidOutAs } from "./descriptions.js";

const NO_SLOT = -1;

export interface SlotOwners {
  readonly far: Leg | undefined;
  readonly main: Leg | undefined;
  /** The main leg, and those beside it. */
  readonly legs: readonly Leg[];
  /** The LTE leg, which a handover that is called off would bring back. */
  readonly source: Leg | undefined;
  /** A leg that is taking slots from another. `isWhole`: that one is left with nothing. */
  readonly move: { readonly next: Leg; readonly old: Leg; readonly isWhole: boolean } | undefined;
}

/** For each stream in use, the first free place of `others` that `fits`, by the earlier tests first. */
function pair(count: number, others: number, ...tests: ((at: number, other: number) => boolean)[]): number[] {
  const places = Array.from({ length: count }, () => NO_SLOT);
  const all = Array.from({ length: others }, (_, at) => at);
  for (const fits of tests) {
    places.forEach((found, at) => {
      if (found === NO_SLOT) places[at] = all.find((other) => !places.includes(other) && fits(at, other)) ?? NO_SLOT;
    });
  }
  return places;
}

const isAlike = (a: Stream | undefined, b: Stream | undefined) => isInUse(a) && isInUse(b) && a.kind === b.kind;

export class StreamSlots implements LegView {
  private readonly slots = new WeakMap<Leg, number[]>();

  constructor(private readonly call: SlotOwners) {
    const far = call.far?.description ?? [];
    for (const leg of [call.main, call.source]) {
      const own = leg?.description ?? [];
      const isSame = own.length === far.length && isLaidOutAs(far, own);
      const fits = (at: number, slot: number) => (isSame ? at === slot : isAlike(own[at], far[slot]));
      if (leg) this.slots.set(leg, pair(own.length, far.length, fits));
    }
  }

  /** Those that the far end is told of, in the order of their right to a slot. */
  private get speakers(): Leg[] {
    const { move, legs } = this.call;
    return move ? [move.next, ...legs.filter((leg) => !move.isWhole || leg !== move.old)] : [...legs];
  }

  /** The streams that a leg has now, by its own places. */
  streamsOf(leg: Leg): Sdp {
    return (leg.description ?? []).map((own, at) => (this.slotsOf(leg)[at] === NO_SLOT ? decline(own) : own));
  }

  /** For each place of an offer, the place in `old` that it takes over. With a label, only that one is taken. */
  static match(offer: Sdp, old: Sdp, label: string | undefined): number[] {
    const [labels, oldLabels] = [labelsOf(offer), labelsOf(old)];
    const fits = (at: number, other: number) =>
      isAlike(offer[at], old[other]) && (label === undefined || oldLabels[other] === label);
    return pair(offer.length, old.length, (at, other) => fits(at, other) && labels[at] === oldLabels[other], fits);
  }

  /** `places` comes from `match`. The leg's other streams are new to the call. Returns the slots that it takes over. */
  open(leg: Leg, old: Leg, places: readonly number[]): number[] {
    const slots = places.map((place) => this.slotsOf(old)[place] ?? NO_SLOT);
    const taken = slots.filter((slot) => slot !== NO_SLOT);
    this.slots.set(leg, slots);
    leg.description?.forEach((stream, at) => {
      if (isInUse(stream) && slots[at] === NO_SLOT) slots[at] = this.freeSlot(slots);
    });
    return taken;
  }

  /** The circuit takes the place of the LTE leg's voice. */
  succeed(source: Leg, circuit: Leg): void {
    const own = this.streamsOf(source);
    const voice = voiceOf(own);
    this.slots.set(circuit, [(voice && this.slotsOf(source)[own.indexOf(voice)]) ?? NO_SLOT]);
  }

  viewFor(leg: Leg, layout = leg.description ?? [], pending?: { leg: Leg; offer: Sdp }): Sdp {
    const { far } = this.call;
    const descriptionOf = (each: Leg | undefined) =>
      pending && each === pending.leg ? pending.offer : each?.description;
    const streams: (Stream | undefined)[] = [];
    if (leg !== far) this.slotsOf(leg).forEach((slot, at) => (streams[at] = descriptionOf(far)?.[slot]));
    for (const speaker of leg === far ? this.speakers : []) {
      descriptionOf(speaker)?.forEach((stream, at) => {
        const slot = this.slotsOf(speaker)[at] ?? NO_SLOT;
        if (slot !== NO_SLOT && !isInUse(streams[slot])) streams[slot] = stream;
      });
    }
    const length = Math.max(layout.length, streams.findLastIndex(isInUse) + 1);
    const stand = streams.find(isInUse);
    return Array.from({ length }, (_, at) => {
      const stream = streams[at];
      const place = layout[at] ?? stream ?? stand;
      return isInUse(stream) ? stream : place && decline(place);
    }).filter((stream) => stream !== undefined);
  }

  /** A hold on any leg holds the call, and every leg that does not hold it too is told so. */
  holdsAgainst(leg: Leg): boolean {
    const { far } = this.call;
    const isHeldHere = this.speakers.some(({ holds }) => holds);
    if (leg === far) return isHeldHere;
    return far?.holds === true || (!leg.holds && leg !== this.call.move?.old && isHeldHere);
  }

  facing(leg: Leg): Leg[] {
    const { far } = this.call;
    return leg === far ? this.speakers : far ? [far] : [];
  }

  /** Finds room on the other side for each stream that an offer adds. Returns whether there is any. */
  makeRoom(from: Leg, offer: Sdp): boolean {
    const { far, main: access, legs } = this.call;
    const added = offer.flatMap((stream, at) => (isInUse(stream) && !isInUse(from.description?.[at]) ? at : []));
    const taken: number[] = [];
    for (const at of added) {
      if (from !== far) {
        taken.push((this.slotsOf(from)[at] = this.freeSlot(taken)));
      } else if (access) {
        this.disown(legs, [at]);
        const place = firstFree((each) => isInUse(access.description?.[each]) || taken.includes(each));
        if (place !== NO_SLOT) this.slotsOf(access)[place] = at;
        taken.push(place);
      }
    }
    return added.length > 0;
  }

  private slotsOf(leg: Leg): number[] {
    if (!this.slots.has(leg)) this.slots.set(leg, []);
    return this.slots.get(leg) ?? [];
  }

  private freeSlot(taken: readonly number[]): number {
    const { far, source, legs, move } = this.call;
    const owners = [...legs, source, move?.next].filter((leg) => leg !== undefined);
    const isOwned = (slot: number) => owners.some((leg) => isInUse(leg.description?.[this.slotsOf(leg).indexOf(slot)]));
    const slot = firstFree((each) => isInUse(far?.description?.[each]) || taken.includes(each) || isOwned(each));
    this.disown(owners, [slot]);
    return slot;
  }

  disown(legs: readonly Leg[], gone: readonly number[]): void {
    for (const slots of legs.map((leg) => this.slotsOf(leg)))
      slots.forEach((slot, at) => (slots[at] = gone.includes(slot) ? NO_SLOT : slot));
  }
}

function firstFree(isTaken: (at: number) => boolean): number {
  return Array.from({ length: SDP_STREAMS }, (_, at) => at).find((at) => !isTaken(at)) ?? NO_SLOT;
}
