// The arguments of `baton phone` that say whom it asks, whom it trusts and who may call it.
import { DNS_PORT } from "../../../firmware/board/platform/dns.js";
import { transportOf, type Account } from "../../../firmware/ue/account.js";
import type { Allow } from "../../../firmware/ue/core/line.js";
import { refuse } from "../../lab/files/input-error.js";
import { canonicalAddress, readEndpoint } from "../../platform/real/address.js";
import type { Reach } from "../../platform/real/phone-host.js";
import { readCertificates } from "../../platform/real/tls.js";
import type { PhoneCommandOptions } from "./options.js";

export function reachOf({ ca, tlsName, dns, flow = [] }: PhoneCommandOptions, account: Account): Reach {
  // Whoever gives these expects TLS, and must not get plain text.
  if ((ca ?? tlsName) !== undefined && transportOf(account) !== "tls" && !flow.some((each) => each.startsWith("tls")))
    refuse("--ca and --tls-name are for --transport tls.");
  const server = dns === undefined ? undefined : readEndpoint(dns);
  if (dns !== undefined && (!server || server.port === 0))
    refuse("--dns takes a server's address, such as 192.168.1.1 or 127.0.0.1:5353.");
  return {
    authorities: ca === undefined ? undefined : readCertificates(ca).map(String),
    dnsServer: server && { address: server.address, port: server.port ?? DNS_PORT },
  };
}

export function allowOf({ allow }: PhoneCommandOptions): Allow | undefined {
  if (allow === undefined || allow === "anyone") return allow;
  const advice = "--allow takes anyone, or addresses with commas between.";
  return allow.split(",").map((each) => canonicalAddress(each.trim()) ?? refuse(advice));
}
