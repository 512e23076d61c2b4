// Runs on XS.
import { Phone } from "#firmware/ue/phone.js";
import { profile } from "#firmware/ue/profile.js";

let phone;

export function start(platform, { isPlain, ...account }) {
  phone = new Phone(platform, isPlain ? { account } : profile({ device: "phone", account }));
}

export const refresh = () => phone.refresh();
