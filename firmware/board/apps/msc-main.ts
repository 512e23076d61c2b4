// The entry of the MSC's image.
import config from "mc/config";
import { start } from "../../msc/device.js";
import { boot, type Image } from "./appliance.js";
import { MSC_SCHEMA } from "./msc-settings.js";

const IMAGE = Object.freeze<Image<typeof MSC_SCHEMA.rules>>({
  schema: MSC_SCHEMA,
  defaultDevice: "msc",
  start(board, device, values, extension) {
    const { icscf, domain = "ims.mnc001.mcc001.3gppnetwork.org", gateway = "mgw" } = values;
    const { sipPort = 5060, svPort = 2123, profile = "ts24237", basic, plain, srtp } = values;
    if (icscf === undefined) return "there is no I-CSCF: configure icscf";
    const msc = start(
      board,
      { device, gateway, domain, icscf, sipPort, svPort, profile, basic, plain, srtp },
      extension,
    );
    return {
      isReady: true,
      get isBusy() {
        return msc.handovers.length > 0 || msc.visitors.some(({ calls }) => calls.length > 0);
      },
    };
  },
});

export default function main(): void {
  boot(IMAGE, config);
}
