// The dialog event package at the S-CSCF: who may watch, who notifies, and what a proxy can learn of each dialog.
import { decline, directionIn, receives, type Sdp } from "../../../firmware/sdp/sdp.js";
import { mergeCapabilities } from "../../../firmware/sip/dialog/capabilities.js";
import { UserAgent } from "../../../firmware/sip/dialog/user-agent.js";
import { sdpOf } from "../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parameter } from "../../../firmware/sip/message/syntax.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import { ANONYMOUS_PARTY, withholdsIdentity } from "../../../firmware/sip/privacy.js";
import type { TransactionLayer } from "../../../firmware/sip/transaction/layer.js";
import type { KnownDialog } from "../../../firmware/sip/transfer/dialog-info.js";
import { DialogNotifier, type DialogSource } from "../../../firmware/sip/transfer/dialog-notifier.js";
import { SESSION_HEADER } from "../../../firmware/sip/transfer/replaces.js";
import { serviceOf } from "../../../firmware/sip/transfer/service.js";
import { NODE_SIP_LIMITS, routeTo, type Directory } from "../directory.js";
import { isCircuitContact } from "../identity.js";
import { NODE_LIMITS } from "../limits.js";
import type { ProxiedRequest } from "../sip/proxied-request.js";
import type { ResponseEditor } from "../sip/response-editor.js";
import { defaultIdentityOf, type Served } from "./binding.js";
import type { LocationWatcher } from "./locations.js";

/** A further one takes the place of the oldest, whose BYE may never have come. */
const DIALOGS_PER_USER = 16;
const CAPABILITIES = mergeCapabilities([{ methods: ["SUBSCRIBE"], optionTags: [], bodyTypes: [] }]);

export interface DialogEventOptions {
  readonly notifier: "sccas" | "scscf" | "phone";
  /** With `states`, other users may see whether this one is in a call, and no more. */
  readonly watchers: "own" | "states";
}

/** Our side's description, without what the other side's has declined. */
const agreed = (own: Sdp | undefined, other: Sdp | undefined) =>
  own?.map((stream, at) => (other?.[at]?.port === 0 ? decline(stream) : stream));

export class DialogEvent implements DialogSource, LocationWatcher {
  private readonly agent: UserAgent;
  private readonly notifier = new DialogNotifier(this, NODE_LIMITS.watchersPerUser, ";automata");
  /** By user. They are followed only where this node is the notifier. */
  private readonly dialogs = new Map<string, KnownDialog[]>();
  /** By Call-ID. */
  private readonly users = new Map<string, Set<string>>();

  constructor(
    layer: TransactionLayer,
    private readonly directory: Directory,
    private readonly options: DialogEventOptions,
  ) {
    const own = { port: directory.scscf.port, limits: NODE_SIP_LIMITS, capabilities: CAPABILITIES, user: "dialogs" };
    this.agent = new UserAgent(layer.platform, own, { onRequest: (incoming) => incoming.reply(481) }, layer);
  }

  get size(): number {
    return this.users.size;
  }

  /** A SUBSCRIBE to that user. Returns false if it is for the user's devices to answer. */
  subscribe(request: ProxiedRequest, watched: Served, isOwn: boolean): boolean {
    const { incoming, draft } = request;
    const { notifier, watchers } = this.options;
    const user = defaultIdentityOf(watched);
    if (notifier === "phone" || !incoming) return false;
    if (!isOwn && watchers === "own") {
      request.refuse(403, "a subscriber may watch only the dialogs of its own public identity");
    } else if (notifier === "scscf") {
      this.notifier.subscribe(this.agent, incoming, user, !isOwn);
    } else {
      draft.set("Route", routeTo(this.directory.sccas)).prepend("Record-Route", routeTo(this.directory.scscf));
      draft.set("P-Served-User", `<${user}>;sescase=${isOwn ? "orig" : "term"}`);
      request.forward();
    }
    return true;
  }

  /** Takes a request in a dialog, if that is one of its own subscriptions. */
  takes({ message, incoming }: ProxiedRequest): boolean {
    const usage = incoming && this.agent.dialogCount > 0 ? this.agent.find(message) : undefined;
    if (incoming) usage?.receive(incoming);
    return usage !== undefined;
  }

  /** For an INVITE between the user's device and the rest of the network. */
  follow({ message: invite }: ProxiedRequest, served: Served, isInitiator: boolean): ResponseEditor | undefined {
    if (this.options.notifier !== "scscf" || invite.method !== "INVITE") return undefined;
    const user = defaultIdentityOf(served);
    const { callId, fromTag } = invite;
    const caller = withholdsIdentity(invite) ? ANONYMOUS_PARTY : invite.list("P-Asserted-Identity")[0];
    const peer = uriOf(isInitiator ? invite.header("To") : (caller ?? invite.header("From")));
    // A response that is repeated or late must not bring back a dialog that has ended.
    const answered = new Set<string>();
    return (_draft, response) => {
      if (answered.has(response.toTag) || (answered.size > 0 && response.status < 200)) return;
      if (response.status >= 200) answered.add(response.toTag);
      const [localTag, remoteTag] = isInitiator ? [fromTag, response.toTag] : [response.toTag, fromTag];
      const [local, remote] = isInitiator ? [invite, response] : [response, invite];
      const isSame = (each: KnownDialog) =>
        each.callId === callId && each.localTag === localTag && each.remoteTag === remoteTag;
      const before = this.dialogsOf(user).find(isSame);
      const dialog: KnownDialog = {
        id: localTag,
        callId,
        localTag,
        remoteTag,
        isInitiator,
        peer: peer ?? "",
        isHeld: false,
        state: response.status < 200 ? "early" : "confirmed",
        target: uriOf(local.list("Contact")[0]) ?? "",
        peerTarget: uriOf(remote.list("Contact")[0]),
        isPeerFocus: parameter(remote.list("Contact")[0], "isfocus") !== undefined,
        isOnCircuit: isCircuitContact(local.list("Contact")[0]),
        service: serviceOf(invite),
        session: invite.header(SESSION_HEADER) ?? callId,
        description: response.bodyLength > 0 ? agreed(sdpOf(local), sdpOf(remote)) : before?.description,
      };
      const isOver = (each: KnownDialog) => response.status >= 200 && each.callId === callId && each.state === "early";
      const rest = this.dialogsOf(user).filter((each) => !isSame(each) && !isOver(each));
      this.store(user, response.status < 300 && response.toTag !== "" ? [...rest, dialog] : rest);
    };
  }

  /** For a request in a dialog. */
  followChange({ message: request }: ProxiedRequest): ResponseEditor | undefined {
    if (!this.users.has(request.callId)) return undefined;
    if (request.method === "BYE") this.change(request, () => undefined);
    return (_draft, response) => {
      if ([408, 481].includes(response.status) && request.method !== "PRACK") this.change(request, () => undefined);
      const [offer, answer] = [sdpOf(request), response.status < 300 ? sdpOf(response) : undefined];
      if (!offer || !answer) return;
      this.change(request, (dialog) =>
        dialog.localTag === request.fromTag
          ? { ...dialog, description: agreed(offer, answer), isHeld: !receives(directionIn(offer)) }
          : { ...dialog, description: answer },
      );
    };
  }

  dialogsOf(user: string): KnownDialog[] {
    return this.dialogs.get(user) ?? [];
  }

  onBindingsChanged(served: Served): void {
    if (served.bindings.length === 0) this.store(defaultIdentityOf(served), []);
  }

  close(): void {
    this.agent.clear();
  }

  private change({ callId, fromTag, toTag }: SipMessage, edit: (dialog: KnownDialog) => KnownDialog | undefined): void {
    const isMeant = (each: KnownDialog) =>
      each.callId === callId && [each.localTag, each.remoteTag].sort().join() === [fromTag, toTag].sort().join();
    for (const user of [...(this.users.get(callId) ?? [])])
      this.store(
        user,
        this.dialogsOf(user).flatMap((each) => (isMeant(each) ? (edit(each) ?? []) : each)),
      );
  }

  private store(user: string, all: readonly KnownDialog[]): void {
    const dialogs = all.slice(-DIALOGS_PER_USER);
    for (const { callId } of this.dialogsOf(user)) {
      this.users.get(callId)?.delete(user);
      if (this.users.get(callId)?.size === 0) this.users.delete(callId);
    }
    for (const { callId } of dialogs) this.users.set(callId, (this.users.get(callId) ?? new Set<string>()).add(user));
    if (dialogs.length > 0) this.dialogs.set(user, dialogs);
    else this.dialogs.delete(user);
    this.notifier.changed(user);
  }
}
