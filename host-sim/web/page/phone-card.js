// One phone: its registrations, calls and memory, and the buttons that fit its state.
import { element, setText } from "../../trace/page/dom.js";

const ACCESSES = new Map([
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

const badge = (text, className) => element("span", { className: `badge ${className}` }, text);
const kilobytes = (bytes) => `${(bytes / 1024).toFixed(1)} KB`;
const counted = (count, noun) => count !== undefined && `${count} ${noun}${count === 1 ? "" : "s"}`;

/** A device on Node has no heap of its own, and reports only what its SIP stack holds. */
export function memoryOf({ liveBytes, freeBytes, dialogs, transactions } = {}) {
  const heap = [liveBytes !== undefined && `${kilobytes(liveBytes)} live`, freeBytes && `${kilobytes(freeBytes)} free`];
  return [...heap, counted(dialogs, "dialog"), counted(transactions, "transaction")].filter(Boolean).join(", ");
}

function badgesOf({ online, state }) {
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

function describeCall({ state, held, heldByPeer, emergency, streams }) {
  const holds = [held && "held", heldByPeer && "held by the far end"].filter(Boolean);
  return [
    emergency && "emergency",
    ...(holds.length > 0 ? holds : [CALL_STATES.get(state) ?? state]),
    ...streams.filter((each) => streams.length > 1 || each !== "voice:audio"),
  ]
    .filter(Boolean)
    .join(", ");
}

export class PhoneCard {
  /** `send(device, members)` gives a remote control command, and `toDial(text)` says what a typed name stands for. */
  constructor(name, { names, send, toDial }) {
    Object.assign(this, { name, names, send });
    this.number = element("span", { className: "aside" });
    this.badges = element("span", { className: "badges" });
    this.calls = element("ul", { className: "calls" });
    this.others = element("span", { className: "others" });
    this.note = element("p", { role: "status" });
    this.memory = element("p", { className: "aside small" });
    this.target = element("input", { placeholder: "Name, number", ariaLabel: "Whom to dial", required: true });
    Object.assign(this.target, { autocomplete: "off", spellcheck: false, maxLength: 256 }).setAttribute(
      "list",
      "targets",
    );
    this.form = element("form", {}, this.target, element("button", {}, "Dial"), this.others);
    this.form.onsubmit = async (event) => {
      event.preventDefault();
      if (await this.give({ command: "dial", to: toDial(this.target.value.trim()) })) this.target.value = "";
    };
    const head = element("header", {}, element("h3", {}, name), this.number, this.badges);
    this.element = element("article", { className: "card phone", ariaLabel: name, tabIndex: -1 });
    this.element.append(head, this.calls, this.form, this.note, this.memory);
  }

  show(phone) {
    const { online, state, status, circuits, note, isSimulated } = phone;
    const identity = status?.identity ?? "";
    setText(this.number, this.names.subscriberOf(identity)?.number ?? identity);
    this.number.title = identity;
    const kind = isSimulated ? "Simulated" : status?.address ? `Board at ${status.address}` : "On the broker";
    setText(this.memory, [kind, online !== false && memoryOf(status)].filter(Boolean).join(" · "));

    const shown = JSON.stringify([online, state, circuits, phone.siblings]);
    if (shown !== this.shown) {
      this.refusal = undefined;
      this.keepingFocus(() => this.showState(phone));
    }
    this.shown = shown;
    const failure = this.refusal ?? status?.fault ?? (note?.isFailure ? note.text : undefined);
    setText(this.note, failure ?? note?.text ?? "");
    this.note.className = failure ? "small failed" : "small";
  }

  /** Says whether the phone obeyed. */
  async give(members) {
    this.refusal = undefined;
    return this.send(this.name, members).then(
      () => true,
      ({ message }) => void (this.refusal = message),
    );
  }

  button(text, members, className = "") {
    return element("button", { type: "button", className, onclick: () => this.give(members) }, text);
  }

  showState(phone) {
    const { calls = [], access } = (phone.online !== false && phone.state) || {};
    this.badges.replaceChildren(...badgesOf(phone));
    this.calls.replaceChildren(
      ...calls.map((call) => this.callItem(call, calls.length === 1 && phone.circuits?.[0], phone.siblings)),
    );
    this.form.hidden = access === undefined;
    const [text, to] = access === "circuit" ? ["Back to LTE", "lte"] : ["Lose LTE", "cs"];
    const handover = this.button(text, { command: "handover", to });
    handover.disabled = access === "circuit" ? calls.length > 0 : access !== "lte";
    if (access === "circuit" && handover.disabled) handover.title = "A phone leaves the circuit only when it is idle";
    const pull = this.button("Pull", { command: "pull" });
    pull.title = `Takes a call from ${phone.siblings.join(" or ")}`;
    const canPull = phone.siblings.length > 0 && calls.length === 0;
    this.others.replaceChildren(...(canPull ? [pull] : []), ...(access === "ip" ? [] : [handover]));
    this.element.classList.toggle(
      "ringing",
      calls.some(({ state }) => state === "incoming"),
    );
  }

  callItem(call, networkState, siblings) {
    const { id, direction, peer, state, held, circuit, streams } = call;
    const order = (text, command, className) => this.button(text, { command, call: id }, className);
    const buttons =
      state === "incoming"
        ? [order("Answer", "answer", "primary"), order("Reject", "reject")]
        : [
            ...(state === "connected" ? [held ? order("Resume", "resume") : order("Hold", "hold")] : []),
            order("Hang up", "hangup"),
          ];
    const labels = streams.length > 1 ? streams.map((stream) => stream.split(":")[0]) : [];
    for (const to of state === "connected" ? siblings.slice(0, MOST_TARGETS) : []) {
      const push = { command: "push", call: id, to };
      buttons.push(this.button(`Push to ${to}`, push));
      for (const stream of labels) buttons.push(this.button(`Push ${stream} to ${to}`, { ...push, stream }));
    }
    const who = element("b", { title: peer }, `${direction === "incoming" ? "From" : "To"} ${this.names.nameOf(peer)}`);
    const states = circuit ? [" ", badge([circuit, networkState].filter(Boolean).join(" · "), "Radio")] : [];
    const said = element("p", {}, who, ` · ${describeCall(call)}`, ...states);
    const item = element("li", {}, said, element("div", { className: "choices" }, ...buttons));
    item.dataset.call = id;
    return item;
  }

  /** When the button with the focus goes, its like takes it, or else the card: never one that does something else. */
  keepingFocus(redraw) {
    const before = document.activeElement;
    const hadFocus = this.element.contains(before);
    const keyOf = (button) =>
      `${button.closest("li")?.dataset.call} ${button.textContent.replace("Resume", "Hold").replace("Back to", "Lose")}`;
    const key = hadFocus && keyOf(before);
    redraw();
    if (!hadFocus || before.isConnected) return;
    const like = [...this.element.querySelectorAll("button:enabled")].find((button) => keyOf(button) === key);
    (like ?? this.element).focus({ preventScroll: true });
  }
}
