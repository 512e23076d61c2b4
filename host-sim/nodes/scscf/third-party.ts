// The third-party REGISTER of TS 24.229 5.4.1.7. It carries the REGISTER that made the binding, and any service-info.
import { toHex } from "../../../firmware/bytes/hex.js";
import { decodeText, encodeText } from "../../../firmware/bytes/text.js";
import type { Timer } from "../../../firmware/platform.js";
import { Dialog } from "../../../firmware/sip/dialog/dialog.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import type { TransactionLayer } from "../../../firmware/sip/transaction/layer.js";
import { VersionedRequest } from "../../../firmware/sip/versions/versioned-request.js";
import { sipUriOf, type Directory } from "../directory.js";
import { isEmergencyContact } from "../identity.js";
import type { NodeScreen } from "../versions/node-screen.js";
import { defaultIdentityOf, secondsLeft, type Binding, type BindingChange, type Served } from "./binding.js";
import type { LocationWatcher } from "./locations.js";

const RETRY_MS = 30_000;
/** By then a refresh has come, or what the server was last told has expired. */
const MOST_TRIES = 60;

/** A request may be sent again with another body, and each try takes a CSeq. */
const TRIES_FOR_A_BODY = 4;

const isCircuit = ({ proof }: Binding) => proof === "circuit";

export class ThirdPartyRegistrar implements LocationWatcher {
  /** The newest word for each server, user and kind, until that server has answered it. */
  private readonly unheard = new Map<string, { timer?: Timer }>();

  private secret: string | undefined;
  private sequence = 0;

  constructor(
    private readonly layer: TransactionLayer,
    private readonly directory: Directory,
    private readonly screen: NodeScreen,
  ) {}

  /** The circuit and the phone's own flows are told of apart. */
  onBindingsChanged(served: Served, all: readonly BindingChange[]): void {
    const changes = all.filter(({ binding }) => !isEmergencyContact(binding.uri));
    const servers = served.profile.criteria.filter((criterion) => criterion.matches("REGISTER", "orig"));
    for (const binding of new Map(changes.map((change) => [isCircuit(change.binding), change.binding])).values())
      for (const { server, serviceInfo } of servers) this.tell(server, serviceInfo, binding, MOST_TRIES);
  }

  close(): void {
    for (const { timer } of this.unheard.values()) timer?.cancel();
  }

  /** Expires is 0 only once the last binding of the kind has gone. */
  private tell(server: string, serviceInfo: string | undefined, binding: Binding, tries: number): void {
    const { layer, unheard } = this;
    const { platform } = layer;
    const { table, type } = this.screen;
    const { served, register } = binding;
    const key = `${server} ${defaultIdentityOf(served)} ${String(isCircuit(binding))}`;
    const word: { timer?: Timer } = {};
    unheard.get(key)?.timer?.cancel();
    unheard.set(key, word);
    // A server that has missed it would go on delivering calls where the phone no longer is.
    const onResponse = ({ status }: SipMessage) => {
      if (status < 200 || unheard.get(key) !== word) return;
      const onTimer = () => this.tell(server, serviceInfo, binding, tries - 1);
      if ((status === 408 || status === 503) && tries > 1)
        word.timer = platform.startTimer({ onTimer }, "retry", RETRY_MS);
      else unheard.delete(key);
    };

    const left = served.bindings.filter(
      (each) => isCircuit(each) === isCircuit(binding) && !isEmergencyContact(each.uri),
    );
    const seconds = Math.max(0, ...left.map((each) => secondsLeft(each, platform.now())));
    const own = `<${sipUriOf(this.directory.scscf)}>`;
    // One Call-ID and a rising CSeq let the server see that a repeat has been overtaken (RFC 3261 10.3).
    this.secret ??= toHex(platform.random(8));
    const callId = toHex(platform.hash("MD5", encodeText(this.secret + key))).slice(0, 20);
    const dialog = Dialog.start(platform, own, `<${defaultIdentityOf(served)}>`, server, [], callId);
    dialog.localSequence = this.sequence += TRIES_FOR_A_BODY;
    const newRequest = () => dialog.request("REGISTER").add("Contact", own).add("Expires", seconds);
    if (serviceInfo === undefined)
      return void layer.request(newRequest().setBody("message/sip", register), { onResponse });
    const others = [{ type: "message/sip", text: decodeText(register) }];
    new VersionedRequest(layer, table, { type, value: { serviceInfo }, others, role: "as" }, newRequest, onResponse);
  }
}
