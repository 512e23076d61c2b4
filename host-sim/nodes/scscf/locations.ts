// The bindings, their timers, and the one place where they change.
import type { Platform } from "../../../firmware/platform.js";
import { parseSipUri } from "../../../firmware/sip/message/uri.js";
import { canonicalIdentity, findByIdentity } from "../identity.js";
import { defaultIdentityOf, isRemoval, type Binding, type BindingChange, type Served } from "./binding.js";

export interface LocationWatcher {
  /** Once for each implicit set that a change has touched, after all of them are up to date. */
  onBindingsChanged(served: Served, changes: readonly BindingChange[]): void;
}

export class Locations {
  readonly watchers: LocationWatcher[] = [];
  /** By each public identity of the set. */
  private readonly byIdentity = new Map<string, Served>();
  private readonly bySubscriber = new Map<string, Served[]>();
  private readonly byTemporaryGruu = new Map<string, Binding>();

  constructor(private readonly platform: Platform) {}

  /** By a public identity, barred or not, or by a GRUU. */
  find(uri: string | undefined): Served | undefined {
    return this.findTemporary(uri)?.served ?? findByIdentity(this.byIdentity, uri);
  }

  findTemporary(gruu: string | undefined): Binding | undefined {
    return this.byTemporaryGruu.get(parseSipUri(gruu)?.user ?? "");
  }

  get all(): Served[] {
    return [...this.bySubscriber.values()].flat();
  }

  /** Under all of a subscriber's identities. */
  bindingsOf(subscriber: string): Binding[] {
    return (this.bySubscriber.get(subscriber) ?? []).flatMap(({ bindings }) => bindings);
  }

  change(changes: readonly BindingChange[]): void {
    for (const change of changes) this.apply(change);
    const touched = new Set(changes.map(({ binding }) => binding.served));
    for (const served of touched) this.index(served);
    for (const served of touched) {
      const own = changes.filter(({ binding }) => binding.served === served);
      for (const watcher of this.watchers) watcher.onBindingsChanged(served, own);
    }
  }

  close(): void {
    for (const { bindings } of this.byIdentity.values()) for (const { timer } of bindings) timer?.cancel();
  }

  private apply(change: BindingChange): void {
    const { binding } = change;
    const { served, temporaryGruu } = binding;
    const at = served.bindings.findIndex(({ id }) => id === binding.id);
    served.bindings[at]?.timer?.cancel();
    if (isRemoval(change)) {
      served.bindings = served.bindings.filter(({ id }) => id !== binding.id);
      if (temporaryGruu) this.byTemporaryGruu.delete(temporaryGruu);
      return;
    }
    served.bindings = at < 0 ? [...served.bindings, binding] : served.bindings.with(at, binding);
    if (temporaryGruu) this.byTemporaryGruu.set(temporaryGruu, binding);
    const leftMs = binding.expiresAt - this.platform.now();
    binding.timer = this.platform.startTimer({ onTimer: () => this.expire(binding) }, "expiry", leftMs);
  }

  private expire(binding: Binding): void {
    this.platform.log("decision", `the binding of ${defaultIdentityOf(binding.served)} has expired`);
    this.change([{ binding, event: "expired", isFlowGone: !binding.isShortened }]);
  }

  private index(served: Served): void {
    const { subscriber, profile, bindings } = served;
    for (const identity of [...profile.identities, ...profile.barred]) {
      if (bindings.length > 0) this.byIdentity.set(canonicalIdentity(identity) ?? "", served);
      else this.byIdentity.delete(canonicalIdentity(identity) ?? "");
    }
    const sets = [...new Set(this.bySubscriber.get(subscriber)).add(served)].filter((set) => set.bindings.length > 0);
    if (sets.length > 0) this.bySubscriber.set(subscriber, sets);
    else this.bySubscriber.delete(subscriber);
  }
}
