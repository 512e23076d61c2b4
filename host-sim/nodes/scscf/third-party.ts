// The third-party REGISTER of TS 24.229 5.4.1.7. It carries the REGISTER that made the binding, and any service-info.
import { decodeText } from "../../../firmware/bytes/text.js";
import { Dialog } from "../../../firmware/sip/dialog/dialog.js";
import type { TransactionLayer } from "../../../firmware/sip/transaction/layer.js";
import { VersionedRequest } from "../../../firmware/sip/versions/versioned-request.js";
import { sipUriOf, type Directory } from "../directory.js";
import { isEmergencyContact } from "../identity.js";
import type { NodeScreen } from "../versions/node-screen.js";
import { defaultIdentityOf, secondsLeft, type Binding, type BindingChange, type Served } from "./binding.js";
import type { LocationWatcher } from "./locations.js";

const isCircuit = ({ proof }: Binding) => proof === "circuit";

export class ThirdPartyRegistrar implements LocationWatcher {
  constructor(
    private readonly layer: TransactionLayer,
    private readonly directory: Directory,
    private readonly screen: NodeScreen,
  ) {}

  /** The circuit and the phone's own flows are told of apart. Expires is 0 only once the last of its kind has gone. */
  onBindingsChanged(served: Served, all: readonly BindingChange[]): void {
    const { platform } = this.layer;
    const { table, type } = this.screen;
    const changes = all.filter(({ binding }) => !isEmergencyContact(binding.uri));
    const own = `<${sipUriOf(this.directory.scscf)}>`;
    const servers = served.profile.criteria.filter((criterion) => criterion.matches("REGISTER", "orig"));
    for (const [kind, { register }] of new Map(changes.map(({ binding }) => [isCircuit(binding), binding]))) {
      const left = served.bindings.filter((binding) => isCircuit(binding) === kind && !isEmergencyContact(binding.uri));
      const seconds = Math.max(0, ...left.map((binding) => secondsLeft(binding, platform.now())));
      for (const { server, serviceInfo } of servers) {
        const dialog = Dialog.start(platform, own, `<${defaultIdentityOf(served)}>`, server, []);
        const newRequest = () => dialog.request("REGISTER").add("Contact", own).add("Expires", seconds);
        const others = [{ type: "message/sip", text: decodeText(register) }];
        if (serviceInfo === undefined) this.layer.request(newRequest().setBody("message/sip", register), undefined);
        else new VersionedRequest(this.layer, table, { type, value: { serviceInfo }, others, role: "as" }, newRequest);
      }
    }
  }
}
