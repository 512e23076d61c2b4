// The documents of the dialog event package (RFC 4235), with each dialog's service in Baton's own namespace.
import { DIALOG_INFO_TAGS, LISTED_DIALOGS, SERVICE_LENGTH, URI_LENGTH } from "../../limits.js";
import { namesOf, VOICE, type StreamName } from "../../sdp/labels.js";
import { formatSdp, formatStreams, parseSdp, SDP_TYPE, type Sdp } from "../../sdp/sdp.js";
import { parseXml, type XmlElement } from "../../xml/reader.js";
import { element, XML_DECLARATION } from "../../xml/writer.js";
import { isUri } from "../message/uri.js";
import { TELEPHONY, type Service } from "./service.js";

const NAMESPACE = "urn:ietf:params:xml:ns:dialog-info";
/** Private. */
const EXTENSION = "urn:baton:dialog-info:1";
/** Of RFC 7463, for `exclusive`. */
const SHARED_APPEARANCE = "urn:ietf:params:xml:ns:sa-dialog-info";

/** One dialog, seen from the side of the user who is watched. */
interface DialogFacts {
  readonly id: string;
  readonly callId: string;
  readonly localTag: string;
  readonly remoteTag: string;
  readonly isInitiator: boolean;
  readonly state: string;
  /** The other party, and its Contact. */
  readonly peer: string;
  readonly peerTarget: string | undefined;
  readonly isPeerFocus: boolean;
  readonly isHeld: boolean;
  readonly isOnCircuit: boolean;
  readonly service: Service;
  /** The call of which it is a part. */
  readonly session: string;
}

export interface KnownDialog extends DialogFacts {
  /** The watched device's Contact and description. */
  readonly target: string;
  readonly description: Sdp | undefined;
}

export interface ReportedDialog extends DialogFacts {
  readonly streams: readonly StreamName[];
}

/** How much a subscriber is shown. With `states` it learns nothing that would let it name a dialog. */
export type Detail = "states" | "dialogs" | "descriptions";

const flag = (pname: string, pval: string) => element("param", [], { pname, pval });

/** Android's IMS stack offers to pull a call only if it finds audio both ways here, under any namespace. */
function writeVoice({ description, isHeld }: KnownDialog): string | undefined {
  if (description && !description.some(({ kind, port }) => kind === "audio" && port !== 0)) return undefined;
  const direction = element("b:mediaDirection", isHeld ? "sendonly" : "sendrecv");
  return element("b:mediaAttributes", [element("b:mediaType", "audio"), direction]);
}

export function writeDialog(dialog: KnownDialog, detail: Detail, id: string): string {
  const { description, peerTarget, service } = dialog;
  const direction = dialog.isInitiator ? "initiator" : "recipient";
  if (detail === "states") return element("dialog", [element("state", dialog.state)], { id, direction });
  const sdp = detail === "descriptions" && description && formatSdp(0, 0, "0.0.0.0", formatStreams(description));
  const flags = [dialog.isHeld && flag("+sip.rendering", "no"), dialog.isOnCircuit && flag("+g.3gpp.ics", "server")];
  const content = [
    element("state", dialog.state),
    element("local", [
      element("target", flags, { uri: dialog.target }),
      sdp && element("session-description", sdp, { type: SDP_TYPE }),
      writeVoice(dialog),
    ]),
    element("remote", [
      element("identity", dialog.peer),
      peerTarget && element("target", [dialog.isPeerFocus && flag("isfocus", "true")], { uri: peerTarget }),
    ]),
    element("sa:exclusive", "false"),
    element("b:ICSI", service.icsi),
    service.iari && element("b:IARI", service.iari),
    element("b:session", dialog.session),
  ];
  const { callId, localTag, remoteTag } = dialog;
  const names = { "call-id": callId, "local-tag": localTag, "remote-tag": remoteTag || undefined };
  return element("dialog", content, { id, ...names, direction });
}

export const writeEndedDialog = (id: string) => element("dialog", [element("state", "terminated")], { id });

export function writeDialogInfo(entity: string, version: number, dialogs: readonly string[]): string {
  const attributes = {
    xmlns: NAMESPACE,
    "xmlns:sa": SHARED_APPEARANCE,
    "xmlns:b": EXTENSION,
    version,
    state: "full",
    entity,
  };
  return XML_DECLARATION + element("dialog-info", dialogs, attributes);
}

function flagOf(party: XmlElement | undefined, name: string): string | undefined {
  const flags = party?.child("target")?.all("param");
  return flags?.find((each) => each.attribute("pname") === name)?.attribute("pval");
}

function readDialog(dialog: XmlElement): ReportedDialog {
  // Others write the extension's elements bare, although the schema has no room for them there.
  const extension = (name: string) =>
    dialog.children
      .find((child) => child.name === name && [EXTENSION, NAMESPACE, ""].includes(child.namespace))
      ?.text.trim()
      .slice(0, 2 * SERVICE_LENGTH) || undefined;
  const address = (uri: string | undefined) => (uri && uri.length <= URI_LENGTH && isUri(uri) ? uri : undefined);
  const [local, remote] = [dialog.child("local"), dialog.child("remote")];
  const description = parseSdp(local?.value("session-description") ?? "");
  const callId = dialog.attribute("call-id") ?? "";
  return {
    id: dialog.attribute("id")?.slice(0, 64) ?? "",
    callId,
    localTag: dialog.attribute("local-tag") ?? "",
    remoteTag: dialog.attribute("remote-tag") ?? "",
    isInitiator: dialog.attribute("direction") === "initiator",
    state: dialog.value("state")?.slice(0, 16) ?? "",
    peer: address(remote?.value("identity")) ?? "",
    peerTarget: address(remote?.child("target")?.attribute("uri")),
    isPeerFocus: flagOf(remote, "isfocus") !== undefined,
    isHeld: flagOf(local, "+sip.rendering") === "no",
    isOnCircuit: flagOf(local, "+g.3gpp.ics") !== undefined,
    service: { icsi: extension("ICSI") ?? TELEPHONY.icsi, iari: extension("IARI") },
    session: extension("session") ?? callId,
    streams: description ? namesOf(description) : [VOICE],
  };
}

/** The dialogs that have not ended. Returns nothing if the document is broken or too large. */
export function readDialogInfo(text: string): ReportedDialog[] | undefined {
  const root = parseXml(text, DIALOG_INFO_TAGS);
  if (root?.name !== "dialog-info" || root.namespace !== NAMESPACE) return undefined;
  const live = root.all("dialog").filter((dialog) => dialog.value("state") !== "terminated");
  return live.slice(0, LISTED_DIALOGS).map(readDialog);
}
