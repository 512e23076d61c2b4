// What one party says to the other, as opposed to what belongs to a single leg. The anchor carries all of it across,
// whether or not it understands it.
import { decodeText } from "../../../../firmware/bytes/text.js";
import { SDP_TYPE } from "../../../../firmware/sdp/sdp.js";
import { CIRCUIT_TAG, Feature, STATE_IN_200, STATE_PACKAGE } from "../../../../firmware/sip/continuity.js";
import type { Headers } from "../../../../firmware/sip/dialog/dialog.js";
import { bodyOfType, partsOf, setParts } from "../../../../firmware/sip/message/body.js";
import type { Draft } from "../../../../firmware/sip/message/draft.js";
import type { SipMessage } from "../../../../firmware/sip/message/message.js";
import { leadingToken, splitOutside } from "../../../../firmware/sip/message/syntax.js";
import { parseAddress } from "../../../../firmware/sip/message/uri.js";
import { PARTIAL_REPLACES } from "../../../../firmware/sip/transfer/replaces.js";

/** They name a dialog, a hop or a body, or the anchor writes them for itself. */
const HEADERS_OF_A_LEG = new Set(
  `via route record-route from to call-id cseq contact max-forwards content-length content-type content-disposition
   allow supported require rseq rack replaces target-dialog feature-caps recv-info reason`.split(/\s+/),
);
/** Each leg has its own reliable responses and early dialogs, and the anchor translates Replaces. */
export const TAGS_OF_A_LEG = ["100rel", "tdialog", "replaces", PARTIAL_REPLACES];
const UNCARRIED_TAGS = [...TAGS_OF_A_LEG, "199", STATE_IN_200];
/** They say which device and which access a contact is, and the other party's anchor would take them for its own user's. */
const PARAMETERS_OF_A_DEVICE = [
  ...Object.values(Feature),
  CIRCUIT_TAG.slice(1).split("=")[0],
  ..."+g.3gpp.accesstype +sip.instance reg-id expires q description".split(" "),
];
/** The anchor writes these lines of a description's session level itself. */
const OWN_SDP_LINE = /^([vosctrzk]=|a=(sendrecv|sendonly|recvonly|inactive)$)/;
const MOST_PARAMETERS = 32;

const isEndToEnd = (name: string) => !HEADERS_OF_A_LEG.has(name.toLowerCase()) && !/^baton-/i.test(name);
const tagsIn = (message: SipMessage, name: string) =>
  message.list(name).filter((tag) => !UNCARRIED_TAGS.includes(tag.toLowerCase()));

/** For a request that the anchor sends on with a body of its own choice, or none. */
export function endToEndHeaders(message: SipMessage): Headers {
  const headers: Record<string, string | undefined> = {};
  message.forEachHeader((name, value) => {
    if (isEndToEnd(name)) headers[name] = Object.hasOwn(headers, name) ? `${headers[name] ?? ""}, ${value}` : value;
  });
  for (const name of ["Supported", "Require"]) headers[name] = tagsIn(message, name).join() || undefined;
  return headers;
}

/** Adds to `draft` all that `message` has for the other party. Where the anchor has written a header, that stands. */
export function carry(message: SipMessage, draft: Draft): Draft {
  const fields: [name: string, value: string][] = [];
  message.forEachHeader(
    (name, value) => isEndToEnd(name) && draft.get(name) === undefined && fields.push([name, value]),
  );
  for (const [name, value] of fields) draft.add(name, value);
  for (const name of ["Supported", "Require"]) addToList(draft, name, tagsIn(message, name));
  addToList(
    draft,
    "Recv-Info",
    message.list("Recv-Info").filter((name) => leadingToken(name) !== STATE_PACKAGE),
  );
  if (message.status >= 300) draft.copy(message, "Contact").copy(message, "Allow");
  else carryFeatureTags(message, draft);
  // A failure's own words may be all that says why.
  if (draft.status > 0 && draft.status === message.status) draft.uri = message.reason;
  return draft;
}

function addToList(draft: Draft, name: string, entries: readonly string[]): void {
  const own =
    draft
      .get(name)
      ?.split(",")
      .map((entry) => entry.trim()) ?? [];
  if (entries.length > 0) draft.set(name, [...new Set([...own, ...entries])].join());
}

/** Such as `isfocus` and `video` (RFC 3840). */
function carryFeatureTags(message: SipMessage, draft: Draft): void {
  const own = draft.get("Contact");
  const rest = parseAddress(message.list("Contact")[0] ?? "")?.rest;
  if (own === undefined || !rest) return;
  const tags = splitOutside(rest, ";", MOST_PARAMETERS).filter((tag) => {
    const name = tag.split("=")[0]?.trim().toLowerCase() ?? "";
    return (
      name !== "" && !PARAMETERS_OF_A_DEVICE.includes(name) && !name.includes("baton") && !own.includes(`;${name}`)
    );
  });
  if (tags.length > 0) draft.set("Contact", [own, ...tags.map((tag) => tag.trim())].join(";"));
}

/** Adds the bodies that `message` has beside its SDP, and the session level of that, to the anchor's own SDP, if any. */
export function carryBodies(message: SipMessage, draft: Draft): Draft {
  if (message.bodyLength === 0) return draft;
  const theirs = bodyOfType(message, SDP_TYPE, "session");
  const own = draft.body.length > 0 ? withSessionLines(decodeText(draft.body), theirs) : undefined;
  const type = message.header("Content-Type");
  if (leadingToken(type) === SDP_TYPE) return own === undefined ? draft : draft.setBody(SDP_TYPE, own);
  if (theirs === undefined && own === undefined)
    return draft.copy(message, "Content-Disposition").setBody(type, message.body);
  // Where one SDP takes the place of another, every other octet stays, so binary parts survive.
  const body = Buffer.from(message.body);
  const at = theirs === undefined || own === undefined ? -1 : body.indexOf(theirs);
  if (at >= 0) {
    const end = at + Buffer.byteLength(theirs ?? "");
    return draft.setBody(type, Buffer.concat([body.subarray(0, at), Buffer.from(own ?? ""), body.subarray(end)]));
  }
  const others = partsOf(message).filter((part) => part.text !== theirs);
  return setParts(draft, own === undefined ? others : [{ type: SDP_TYPE, text: own }, ...others]);
}

/** Bandwidth, groups, and the keys of ICE and DTLS may stand above the first stream. RFC 8866 5 gives their order. */
function withSessionLines(own: string, theirs: string | undefined): string {
  const head = theirs?.slice(0, Math.max(0, theirs.search(/^m=/m))) ?? "";
  const lines = head
    .split(/\r?\n/)
    .filter((line) => /^[a-z]=/.test(line) && !OWN_SDP_LINE.test(line) && !line.includes("\r"));
  if (lines.length === 0) return own;
  const ofType = (types: string) =>
    lines.flatMap((line) => (types.includes(line.charAt(0)) ? `${line}\r\n` : [])).join("");
  return own.replace(
    /^c=.*\r\nt=0 0\r\n/m,
    (found) => ofType("iuep") + found.replace("t=", () => `${ofType("b")}t=`) + ofType("a"),
  );
}
