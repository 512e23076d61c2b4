// Changes to a registration that the network makes: at the HSS's request, or at the operator's over the bus.
import { ControlPort, type CommandHandler, type Outcome } from "../../../firmware/link/control.js";
import type { Frame } from "../../../firmware/link/frame.js";
import type { Platform } from "../../../firmware/platform.js";
import { parseSipUri } from "../../../firmware/sip/message/uri.js";
import { DeregistrationReason, Result } from "../../diameter/dictionary.js";
import { avp, type Avp, type Avps } from "../../diameter/message.js";
import { identityNamed } from "../identity.js";
import type { Authenticator } from "./authenticator.js";
import { secondsLeft, type Binding, type Removal } from "./binding.js";
import type { Locations } from "./locations.js";

const DEFAULT_SECONDS = 30;
const MAX_SECONDS = 86_400;
const VIEW_LENGTH = 40;

/** Short enough that all of a subscriber's fit one frame. */
function viewOf(binding: Binding, now: number) {
  const { uri, regId, privateIdentity, isDerived, outcome, served } = binding;
  const clip = (text = "") => text.slice(0, VIEW_LENGTH);
  return {
    identity: clip(parseSipUri(served.publicIdentity)?.user),
    address: clip(uri.replace(/^.*?:(.*@)?|[;?].*/g, "")),
    regId,
    derived: isDerived ? clip(privateIdentity) : undefined,
    outcome,
    expires: secondsLeft(binding, now),
  };
}

export class Administration implements CommandHandler {
  private readonly port: ControlPort | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly domain: string,
    private readonly locations: Locations,
    private readonly authenticator: Authenticator,
  ) {
    this.port = platform.bus && new ControlPort(platform.bus, "scscf", this);
  }

  /** A Registration-Termination-Request. Without a Public-Identity it means all of the subscriber's. */
  terminate(request: Avps): Avp[] {
    const reason = request.group("Deregistration-Reason");
    const code = reason?.number("Reason-Code");
    const subscriber = request.text("User-Name");
    if (code === undefined || subscriber === undefined) return [avp("Result-Code", Result.missingAvp)];
    const sets = request.texts("Public-Identity").map((identity) => this.locations.find(identity));
    const all = this.locations.bindingsOf(subscriber);
    const isPassing = code === DeregistrationReason.serverChange || code === DeregistrationReason.removeServer;
    this.remove(
      all.filter(({ served }) => sets.length === 0 || sets.includes(served)),
      isPassing ? "deactivated" : code === DeregistrationReason.permanent ? "rejected" : "unregistered",
      `the HSS says: ${reason?.text("Reason-Info") ?? `reason ${code}`}`,
    );
    return [avp("Result-Code", Result.success)];
  }

  onCommand(command: string, frame: Frame): Outcome {
    if (!["bindings", "reauthenticate", "suspend"].includes(command)) return "no such command";
    const now = this.platform.now();
    const name = frame.text("subscriber");
    if (name === undefined) return "say which subscriber";
    const subscriber = this.locations.find(identityNamed(name, this.domain))?.subscriber ?? name;
    const bindings = this.locations.bindingsOf(subscriber);
    const seconds = frame.members.has("seconds") ? frame.count("seconds", MAX_SECONDS) : DEFAULT_SECONDS;
    if (command === "bindings") return { bindings: bindings.map((binding) => viewOf(binding, now)) };
    if (!seconds) return `seconds must be from 1 to ${MAX_SECONDS}`;
    // An MSC does not watch its registration, and so would not come back.
    const own = bindings.filter(({ proof }) => proof !== "circuit");
    if (own.length === 0) return "that subscriber is not registered";
    if (command === "suspend") this.remove(own, "probation", `suspended for ${seconds} s`, seconds);
    else this.shorten(own, seconds);
    return undefined;
  }

  close(): void {
    this.port?.close();
  }

  private remove(bindings: readonly Binding[], event: Removal, why: string, retryAfter?: number): void {
    this.platform.log("decision", `deregistering (${event}): ${why}`);
    this.revokeNonces(bindings);
    this.locations.change(bindings.map((binding) => ({ binding, event, retryAfter })));
  }

  private shorten(bindings: readonly Binding[], seconds: number): void {
    this.platform.log("decision", `the subscriber must authenticate again within ${seconds} s`);
    this.revokeNonces(bindings);
    for (const binding of bindings) {
      binding.expiresAt = Math.min(binding.expiresAt, this.platform.now() + 1000 * seconds);
      binding.isShortened = true;
    }
    this.locations.change(bindings.map((binding) => ({ binding, event: "shortened" })));
  }

  /** The next REGISTER must answer a new challenge. */
  private revokeNonces(bindings: readonly Binding[]): void {
    this.authenticator.proven.revoke((identity) =>
      bindings.some(({ served }) => served === this.locations.find(identity)),
    );
  }
}
