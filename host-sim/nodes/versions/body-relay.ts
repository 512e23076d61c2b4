// A back-to-back node's part in versions: it widens the Accept that it forwards, and converts the bodies that come back.
import { decodeText } from "../../../firmware/bytes/text.js";
import type { Platform } from "../../../firmware/platform.js";
import { SDP_TYPE } from "../../../firmware/sdp/sdp.js";
import { serviceOfUrn } from "../../../firmware/sip/emergency/services.js";
import { partsOf, setParts, type Part } from "../../../firmware/sip/message/body.js";
import { Draft } from "../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../firmware/sip/message/message.js";
import { warningFrom } from "../../../firmware/sip/message/status.js";
import { leadingToken, quoteLine, withParameter } from "../../../firmware/sip/message/syntax.js";
import { uriOf } from "../../../firmware/sip/message/uri.js";
import type { Amender, Incoming } from "../../../firmware/sip/transaction/server.js";
import { acceptedVersions, acceptEntry, rolesIn } from "../../../firmware/sip/versions/accept.js";
import {
  commonSchema,
  isOfType,
  readPart,
  versionsIn,
  versionsOf,
  writePart,
  type BodyType,
} from "../../../firmware/sip/versions/body-type.js";
import type { NodeScreen } from "./node-screen.js";

/** Whether a reader of those versions can take a body of these. */
function fits(accepted: readonly string[], declared: readonly string[]): boolean {
  const schemas = declared.map((version) => ({ version, read: () => undefined, write: () => "" }));
  return commonSchema({ schemas }, accepted) !== undefined;
}

/** The Accept to send on. Only an entry with a version that the node can convert to is widened. */
export function widen(accept: readonly string[], type: BodyType<unknown>, role: string): string[] {
  const isListed = accept.some((entry) => leadingToken(entry) === type.type);
  const entries = isListed || !type.isImplied ? accept : [...accept, type.type];
  const widened = entries.map((entry) => {
    const versions = versionsIn(entry);
    const isConvertible = leadingToken(entry) === type.type && commonSchema(type, versions) !== undefined;
    const isRefused = acceptedVersions([entry], type, rolesIn(entry)?.[0] ?? "ue").length === 0;
    const added = type.schemas.filter((schema) => !commonSchema({ schemas: [schema] }, versions));
    if (!isConvertible || isRefused || added.length === 0) return entry;
    const bare = ["schemaversion", "ns"].reduce((value, name) => withParameter(value, name, undefined), entry);
    return withParameter(bare, "sv", quoteLine([...versions, ...added.map(({ version }) => version)].join()));
  });
  const isWider = widened.some((entry, at) => entry !== entries[at]);
  return isWider ? [...widened, acceptEntry(type.type, versionsOf(type), role)] : [...accept];
}

/** The names of the members that `before` has and `after` lacks. */
function lost(before: unknown, after: unknown): string[] {
  return Object.entries(before as Record<string, unknown>).flatMap(([name, value]) => {
    const kept = (after as Record<string, unknown> | undefined)?.[name];
    return typeof value === "object" ? lost(value, kept) : value !== undefined && kept === undefined ? name : [];
  });
}

/** For one INVITE. What a response of the callee's brings rides on the next response to the caller. */
export class BodyRelay implements Amender {
  private readonly accept: readonly string[];
  private readonly next: Amender | undefined;
  private carried: { parts: Part[]; warnings: string[]; response: SipMessage } | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly screen: NodeScreen,
    invite: Incoming,
  ) {
    this.accept = invite.message.list("Accept");
    this.next = invite.amender;
    invite.amender = this;
  }

  /** For the INVITE that goes on. */
  forwardedAccept(): string | undefined {
    const { screen, accept } = this;
    const given = accept.length > 0 ? accept : [SDP_TYPE];
    const widened = widen(given, screen.type, screen.reader.role);
    if (widened.length === given.length) return accept.join(", ") || undefined;
    this.platform.log(
      "decision",
      `widening the Accept: this node converts among ${versionsOf(screen.type).join(", ")}`,
    );
    return widened.join(", ");
  }

  /** Returns why the leg must be cancelled, if a provisional response holds what this node must but cannot read. */
  onResponse(response: SipMessage): string | undefined {
    const { refusal, rest = partsOf(response) } = this.screen.dispatch(response);
    if (refusal && response.status < 200 && !this.canPassOn(rest)) return refusal.why;
    const warnings: string[] = [];
    const parts = rest
      .filter((part) => isOfType(this.screen.type, part))
      .flatMap((part) => this.convert(part, warnings));
    for (const warning of warnings) this.platform.log("warning", warning);
    if (parts.length + warnings.length > 0) this.carried = { parts, warnings, response };
    return undefined;
  }

  amend(given: Draft, incoming: Incoming): Draft {
    const { carried } = this;
    if (given.status === 100) return given;
    this.carried = undefined;
    const parts = carried && carried.response.status >= 300 === given.status >= 300 ? carried.parts : [];
    let response = given;
    if (parts.length > 0 && carried?.response.status === 380) {
      const service = carried.response.list("Contact").find((contact) => serviceOfUrn(uriOf(contact)));
      response = setParts(Draft.copyOf(given, 380).set("Contact", service), parts);
    } else if (parts.length > 0) {
      const type = given.get("Content-Type");
      setParts(given, type ? [{ type, text: decodeText(given.body) }, ...parts] : parts);
    }
    response = this.next?.amend(response, incoming) ?? response;
    for (const warning of carried?.warnings ?? []) response.add("Warning", warningFrom(this.platform.address, warning));
    return response;
  }

  private get accepted(): readonly string[] {
    return acceptedVersions(this.accept, this.screen.type, "ue");
  }

  /** The caller reads what this node does not. */
  private canPassOn(parts: readonly Part[]): boolean {
    const own = parts.filter((part) => isOfType(this.screen.type, part));
    return own.length > 0 && own.every((part) => fits(this.accepted, versionsIn(part.type)));
  }

  private convert(part: Part, warnings: string[]): Part[] {
    const { type } = this.screen;
    const { accepted } = this;
    const from = versionsIn(part.type).join();
    if (accepted.length === 0) return [];
    if (fits(accepted, versionsIn(part.type))) return [part];
    const value = readPart(type, part);
    const schema = commonSchema(type, accepted);
    if (!value || !schema) {
      warnings.push(`could not convert a ${type.type} body of version ${from}`);
      // An excused body goes on, and the caller passes over it.
      return /\bpass-on\b/.test(part.disposition ?? "") ? [part] : [];
    }
    const converted = writePart(type, schema, value);
    const missing = lost(value, readPart(type, converted));
    this.platform.log("decision", `converted the body from version ${from} to ${schema.version}`);
    if (missing.length > 0) warnings.push(`could not convert to version ${schema.version}: ${missing.join(", ")}`);
    return [{ ...converted, disposition: part.disposition ?? converted.disposition }];
  }
}
