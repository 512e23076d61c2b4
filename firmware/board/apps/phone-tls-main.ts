// The entry of the phone's image with TLS.
import { checkAuthorities, tls } from "../tls/tls.js";
import { bootPhone, PHONE_IMAGE } from "./phone-main.js";
import { PHONE_SCHEMA, type PhoneValues } from "./phone-settings.js";

const IMAGE = Object.freeze<typeof PHONE_IMAGE>({
  ...PHONE_IMAGE,
  schema: Object.freeze({
    ...PHONE_SCHEMA,
    check: (values: PhoneValues) =>
      (values.ca === undefined ? undefined : checkAuthorities(values.ca.split(","))) ?? PHONE_SCHEMA.check(values),
  }),
  tlsOf: ({ ca, timeServer }) => (ca && timeServer ? tls({ ca: ca.split(","), timeServer }) : undefined),
});

export default function main(): void {
  bootPhone(IMAGE);
}
