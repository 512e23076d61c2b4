// One phone: its registrations, calls and memory, and the buttons that fit its state.
import { element, setAttributes, setText } from "../../trace/page/dom.js";
import type { PageDevice } from "../page-data.js";
import { reasonOf, type Command } from "./api.js";
import type { Names } from "./names.js";

type PhoneCall = NonNullable<PageDevice["state"]>["calls"][number];

const ACCESSES = new Map<string, [text: string, className: string]>([
  ["ip", ["IP", "SIP"]],
  ["attaching", ["attaching", "aside"]],
  ["lte", ["LTE", "NAS"]],
  ["preparing", ["leaving LTE", "Radio"]],
  ["retuning", ["retuning", "Radio"]],
  ["circuit", ["circuit", "Radio"]],
]);
const CALL_STATES = new Map([
  ["dialing", "dialling"],
  ["ringing", "the far end rings"],
  ["incoming", "ringing"],
]);

const MOST_TARGETS = 3;

const badge = (text: string, className: string) => element("span", { className: `badge ${className}` }, text);
const kilobytes = (bytes: number) => `${(bytes / 1024).toFixed(1)} KB`;
const counted = (count: number | undefined, noun: string) =>
  count !== undefined && `${count} ${noun}${count === 1 ? "" : "s"}`;

/** A device on Node has no heap of its own, and reports only what its SIP stack holds. */
export function memoryOf({ liveBytes, freeBytes, dialogs, transactions }: NonNullable<PageDevice["status"]>): string {
  const heap = [liveBytes !== undefined && `${kilobytes(liveBytes)} live`, freeBytes && `${kilobytes(freeBytes)} free`];
  return [...heap, counted(dialogs, "dialog"), counted(transactions, "transaction")].filter(Boolean).join(", ");
}

function badgesOf({ online, state }: PageDevice): HTMLElement[] {
  if (online === false) return [badge("offline", "failed")];
  if (!state) return [];
  const { registered, flows, access } = state;
  const which = flows.length > 1 ? `: flows ${flows.join(", ")}` : "";
  const isOnCircuit = ["retuning", "circuit"].includes(access);
  const registration = registered
    ? badge(`registered${which}`, "passed")
    : badge(isOnCircuit ? "via the MSC" : "not registered", isOnCircuit ? "aside" : "failed");
  return [registration, badge(...(ACCESSES.get(access) ?? [access, "aside"]))];
}

function describeCall({ state, held, heldByPeer, emergency, streams }: PhoneCall): string {
  const holds = [held && "held", heldByPeer && "held by the far end"].filter(Boolean);
  return [
    emergency && "emergency",
    ...(holds.length > 0 ? holds : [CALL_STATES.get(state) ?? state]),
    ...streams.filter((each) => streams.length > 1 || each !== "voice:audio"),
  ]
    .filter(Boolean)
    .join(", ");
}

export interface CardServices {
  readonly names: Names;
  readonly send: (device: string, command: Command) => Promise<unknown>;
  /** What a typed name stands for. */
  readonly toDial: (typed: string) => string;
}

export class PhoneCard {
  readonly element: HTMLElement;
  private readonly number = element("span", { className: "aside" });
  private readonly badges = element("span", { className: "badges" });
  private readonly calls = element("ul", { className: "calls" });
  private readonly others = element("span", { className: "others" });
  private readonly note = element("p", { role: "status" });
  private readonly memory = element("p", { className: "aside small" });
  private readonly form = element("form");
  /** The state that is drawn, as JSON. */
  private shown = "";
  private refusal: string | undefined;

  constructor(
    private readonly name: string,
    private readonly services: CardServices,
  ) {
    const target = element("input", { placeholder: "Name, number", ariaLabel: "Whom to dial", required: true });
    setAttributes(target, { autocomplete: "off", spellcheck: "false", maxlength: 256, list: "targets" });
    this.form.append(target, element("button", {}, "Dial"), this.others);
    this.form.onsubmit = async (event) => {
      event.preventDefault();
      if (await this.give({ command: "dial", to: services.toDial(target.value.trim()) })) target.value = "";
    };
    const head = element("header", {}, element("h3", {}, name), this.number, this.badges);
    this.element = element("article", { className: "card phone", ariaLabel: name, tabIndex: -1 });
    this.element.append(head, this.calls, this.form, this.note, this.memory);
  }

  /** `siblings` are the same user's other phones. */
  show(phone: PageDevice, siblings: readonly string[]): void {
    const { online, state, status, circuits, note, isSimulated } = phone;
    const identity = status?.identity ?? "";
    setText(this.number, this.services.names.subscriberOf(identity)?.number ?? identity);
    this.number.title = identity;
    const kind = isSimulated ? "Simulated" : status?.address ? `Board at ${status.address}` : "On the broker";
    setText(this.memory, [kind, online !== false && status && memoryOf(status)].filter(Boolean).join(" · "));

    const shown = JSON.stringify([online, state, circuits, siblings]);
    if (shown !== this.shown) {
      this.refusal = undefined;
      this.keepingFocus(() => this.showState(phone, siblings));
    }
    this.shown = shown;
    const failure = this.refusal ?? status?.fault ?? (note?.isFailure ? note.text : undefined);
    setText(this.note, failure ?? note?.text ?? "");
    this.note.className = failure ? "small failed" : "small";
  }

  /** Says whether the phone obeyed. */
  private async give(command: Command): Promise<boolean> {
    this.refusal = undefined;
    try {
      await this.services.send(this.name, command);
      return true;
    } catch (error) {
      this.refusal = reasonOf(error);
      return false;
    }
  }

  private button(text: string, command: Command, className = ""): HTMLButtonElement {
    return element("button", { type: "button", className, onclick: () => this.give(command) }, text);
  }

  private showState(phone: PageDevice, siblings: readonly string[]): void {
    const state = phone.online === false ? undefined : phone.state;
    const [calls, access] = [state?.calls ?? [], state?.access];
    const networkState = calls.length === 1 ? phone.circuits?.[0] : undefined;
    this.badges.replaceChildren(...badgesOf(phone));
    this.calls.replaceChildren(...calls.map((call) => this.callItem(call, networkState, siblings)));
    this.form.hidden = access === undefined;
    const [text, to] = access === "circuit" ? ["Back to LTE", "lte"] : ["Lose LTE", "cs"];
    const handover = this.button(text, { command: "handover", to });
    handover.disabled = access === "circuit" ? calls.length > 0 : access !== "lte";
    if (access === "circuit" && handover.disabled) handover.title = "A phone leaves the circuit only when it is idle";
    const pull = this.button("Pull", { command: "pull" });
    pull.title = `Takes a call from ${siblings.join(" or ")}`;
    const canPull = siblings.length > 0 && calls.length === 0;
    this.others.replaceChildren(...(canPull ? [pull] : []), ...(access === "ip" ? [] : [handover]));
    const isRinging = calls.some((call) => call.state === "incoming");
    this.element.classList.toggle("ringing", isRinging);
  }

  private callItem(call: PhoneCall, networkState: string | undefined, siblings: readonly string[]): HTMLElement {
    const { id, direction, peer, state, held, circuit, streams } = call;
    const order = (text: string, command: string, className?: string) =>
      this.button(text, { command, call: id }, className);
    const buttons =
      state === "incoming"
        ? [order("Answer", "answer", "primary"), order("Reject", "reject")]
        : [
            ...(state === "connected" ? [held ? order("Resume", "resume") : order("Hold", "hold")] : []),
            order("Hang up", "hangup"),
          ];
    const labels = streams.length > 1 ? streams.map((stream) => stream.replace(/:.*/, "")) : [];
    for (const to of state === "connected" ? siblings.slice(0, MOST_TARGETS) : []) {
      const push = { command: "push", call: id, to };
      buttons.push(this.button(`Push to ${to}`, push));
      for (const stream of labels) buttons.push(this.button(`Push ${stream} to ${to}`, { ...push, stream }));
    }
    const party = `${direction === "incoming" ? "From" : "To"} ${this.services.names.nameOf(peer)}`;
    const states = circuit ? [" ", badge([circuit, networkState].filter(Boolean).join(" · "), "Radio")] : [];
    const said = element("p", {}, element("b", { title: peer }, party), ` · ${describeCall(call)}`, ...states);
    const item = element("li", {}, said, element("div", { className: "choices" }, ...buttons));
    item.dataset.call = String(id);
    return item;
  }

  /** When the button with the focus goes, its like takes it, or else the card: never one that does something else. */
  private keepingFocus(redraw: () => void): void {
    const before = this.element.contains(document.activeElement) ? document.activeElement : null;
    const keyOf = (button: Element) =>
      `${button.closest("li")?.dataset.call ?? ""} ${button.textContent.replace("Resume", "Hold").replace("Back to", "Lose")}`;
    const key = before && keyOf(before);
    redraw();
    if (!before || before.isConnected) return;
    const like = [...this.element.querySelectorAll("button")].find((each) => !each.disabled && keyOf(each) === key);
    (like ?? this.element).focus({ preventScroll: true });
  }
}
