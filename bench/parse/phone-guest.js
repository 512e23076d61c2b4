// Runs on XS.
import { Phone } from "#firmware/ue/phone.js";

let phone;

export function start(platform, account) {
  phone = new Phone(platform, { account });
}

export const refresh = () => phone.refresh();
