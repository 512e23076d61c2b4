// Where an emergency caller is, as far as its INVITE tells.
import { bodyOfType } from "../../../firmware/sip/message/body.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { parseXml, type XmlElement } from "../../../firmware/xml/reader.js";

const PIDF_TYPE = "application/pidf+xml";
const MOST_TAGS = 1000;
/** So that the PSAP's status, with several calls, still fits a frame. */
const MOST_CHARACTERS = 160;

export type Whereabouts = {
  /** P-Access-Network-Info: the kind of access, and the cell. */
  readonly access: string | undefined;
  /** The Geolocation header, which points into the body or to a server. */
  readonly geolocation: string | undefined;
  /** The values in the body's `location-info`: coordinates and a radius, or the lines of an address. */
  readonly location: string | undefined;
};

const descendants = (element: XmlElement): XmlElement[] =>
  element.children.flatMap((child) => [child, ...descendants(child)]);
const shortened = (values: readonly string[]) =>
  values.join(", ").replace(/\s+/g, " ").slice(0, MOST_CHARACTERS) || undefined;

function locationIn(body: string): string | undefined {
  const root = parseXml(body, MOST_TAGS);
  const info = root && descendants(root).find(({ name }) => name === "location-info");
  const values = info ? descendants(info).flatMap(({ text }) => text.trim() || []) : [];
  return shortened(values) ?? "a body that cannot be read";
}

export function whereaboutsOf(invite: SipMessage): Whereabouts {
  const body = bodyOfType(invite, PIDF_TYPE);
  return {
    access: shortened(invite.headers("P-Access-Network-Info")),
    geolocation: shortened(invite.headers("Geolocation")),
    location: body === undefined ? undefined : locationIn(body),
  };
}
