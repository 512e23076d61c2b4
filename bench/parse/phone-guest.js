// Runs on XS.
import { extensions } from "#firmware/ue/extensions/extensions.js";
import { Phone } from "#firmware/ue/phone.js";

let phone;

export function start(platform, account) {
  phone = new Phone(platform, { account, extensions: extensions() });
}

export const refresh = () => phone.refresh();
