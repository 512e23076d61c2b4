import { parseHostPort } from "../../sip/message/uri.js";
import { checkLink, choice, DEVICE_NAME, FLAG, LINK_RULES, PORT, rule } from "./settings.js";
import type { Schema, ValuesOf } from "./settings.js";

const HOST = rule("HOST or HOST:PORT", (given) =>
  given.length <= 128 && !given.includes(" ") && parseHostPort(given) ? given : undefined,
);

const RULES = Object.freeze({
  ...LINK_RULES,
  icscf: HOST,
  domain: HOST,
  gateway: DEVICE_NAME,
  sipPort: PORT,
  svPort: PORT,
  profile: choice("ts24237", "state-in-200"),
  basic: FLAG,
  plain: FLAG,
  srtp: FLAG,
});
type MscValues = ValuesOf<typeof RULES>;

export const MSC_SCHEMA: Schema<typeof RULES> = Object.freeze({
  rules: RULES,
  check(values: MscValues) {
    if (!values.broker) return "the MSC needs a broker";
    return values.broker.isTls ? "the MSC has no TLS, so its broker must be mqtt://" : checkLink(values);
  },
});
