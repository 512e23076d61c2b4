// The third-party REGISTER of TS 24.229 5.4.1.7. It carries the REGISTER that made the binding.
import { Dialog } from "../../../firmware/sip/dialog/dialog.js";
import type { TransactionLayer } from "../../../firmware/sip/transaction/layer.js";
import { sipUriOf, type Directory } from "../directory.js";
import { defaultIdentityOf, secondsLeft, type Binding, type BindingChange, type Served } from "./binding.js";
import type { LocationWatcher } from "./locations.js";

const isCircuit = ({ proof }: Binding) => proof === "circuit";

export class ThirdPartyRegistrar implements LocationWatcher {
  constructor(
    private readonly layer: TransactionLayer,
    private readonly directory: Directory,
  ) {}

  /** The circuit and the phone's own flows are told of apart. Expires is 0 only once the last of its kind has gone. */
  onBindingsChanged(served: Served, changes: readonly BindingChange[]): void {
    const { platform } = this.layer;
    const own = `<${sipUriOf(this.directory.scscf)}>`;
    const servers = served.profile.criteria.filter((criterion) => criterion.matches("REGISTER", "orig"));
    for (const [kind, { register }] of new Map(changes.map(({ binding }) => [isCircuit(binding), binding]))) {
      const left = served.bindings.filter((binding) => isCircuit(binding) === kind);
      const seconds = Math.max(0, ...left.map((binding) => secondsLeft(binding, platform.now())));
      for (const { server } of servers) {
        const request = Dialog.start(platform, own, `<${defaultIdentityOf(served)}>`, server, []).request("REGISTER");
        request.add("Contact", own).add("Expires", seconds).setBody("message/sip", register);
        this.layer.request(request, undefined);
      }
    }
  }
}
