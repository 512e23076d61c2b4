// The entry of the phone's image with TLS.
import config from "mc/config";
import { tls } from "../tls/tls.js";
import { boot } from "./appliance.js";
import { PHONE_IMAGE } from "./phone-main.js";

const IMAGE = Object.freeze<typeof PHONE_IMAGE>({
  ...PHONE_IMAGE,
  tlsOf: ({ ca, timeServer }) => (ca && timeServer ? tls({ ca: ca.split(","), timeServer }) : undefined),
});

export default function main(): void {
  boot(IMAGE, config);
}
