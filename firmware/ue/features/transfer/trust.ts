// What a line's registration says of who is who: its proxy, its user's identities, and the user's other devices.

import { KNOWN_DEVICES, OWN_IDENTITIES, PARAMETERS } from "../../../limits.js";
import type { StreamName } from "../../../sdp/labels.js";
import type { SipMessage } from "../../../sip/message/message.js";
import { parameter } from "../../../sip/message/syntax.js";
import { parseAddress, uriOf } from "../../../sip/message/uri.js";
import type { Incoming } from "../../../sip/transaction/server.js";
import { assertedUsersOf, userOf } from "../../../sip/transfer/replaces.js";
import { lackOf, supportIn, type Service } from "../../../sip/transfer/service.js";
import { hopOfUri, sentByOf, type Hop } from "../../../sip/transport/hop.js";
import type { SipLine } from "../../core/line.js";

export const isNamed = (value: string, name: string | undefined) =>
  parameter(value, "description") === `<${name ?? ""}>`;

export class Trust {
  private own: string[] = [];
  /** The feature tags of each device that had a name at the last registration. */
  private devices: string[] = [];
  private readonly proxies = new Map<SipLine, Hop>();

  constructor(private readonly friends: readonly string[]) {}

  /** Learns from each of that line's registrations. */
  follow(line: SipLine): void {
    const hop = hopOfUri(uriOf(line.proxyRoute[0]));
    if (hop) this.proxies.set(line, hop);
    this.own = [userOf(line.uri) ?? ""];
    line.registration?.extensions.push({
      onBound: (response, _contact, proxy) => {
        this.proxies.set(line, proxy);
        this.learn(response);
      },
    });
  }

  private learn(response: SipMessage): void {
    const associated = response.list("P-Associated-URI").flatMap((entry) => userOf(uriOf(entry)) ?? []);
    if (associated.length > 0) this.own = associated.slice(0, OWN_IDENTITIES);
    const named = response.list("Contact").filter((contact) => parameter(contact, "description") !== undefined);
    this.devices = named.slice(0, KNOWN_DEVICES).map(shortTags);
  }

  /** Only the proxy vouches for an asserted identity. Its own connection comes from a port that only its Via names. */
  isFromProxy(line: SipLine, { message, source }: Incoming): boolean {
    const proxy = this.proxies.get(line);
    const isAtPort =
      source.port === proxy?.port || (source.transport === "TCP" && sentByOf(message, source).port === proxy?.port);
    return source.address === proxy?.address && isAtPort;
  }

  /** Whether it comes from another device of this user, or from a user who is trusted as one. */
  isFromFriend(line: SipLine, incoming: Incoming): boolean {
    const isFriend = (user: string) => this.own.includes(user) || this.friends.some((uri) => userOf(uri) === user);
    return this.isFromProxy(line, incoming) && assertedUsersOf(incoming.message).some(isFriend);
  }

  /** Names what that device is known to lack. */
  lackOf(device: string, service: Service, streams: readonly StreamName[]): string | undefined {
    const tags = this.devices.findLast((each) => isNamed(each, device));
    if (tags === undefined) return undefined;
    const lacksText = parameter(tags, "text") === undefined && streams.some(({ kind }) => kind === "text");
    return lackOf(supportIn(tags), service) ?? (lacksText ? "text streams" : undefined);
  }
}

const KEPT_TAGS: readonly string[] = Object.freeze(["description", "text", "+g.3gpp.icsi-ref", "+g.3gpp.iari-ref"]);

function shortTags(contact: string): string {
  const pieces = parseAddress(contact)?.rest.split(";", PARAMETERS) ?? [];
  return `*;${pieces.filter((piece) => KEPT_TAGS.includes(piece.split("=", 1)[0] ?? "")).join(";")}`;
}
