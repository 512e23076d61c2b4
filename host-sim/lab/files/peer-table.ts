// The capability table, as the setting `xml.peers` writes it.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { parseVersions, type Versions } from "../../../firmware/sip/versions/body-type.js";
import type { Directory } from "../../nodes/directory.js";
import { readHttpUrl } from "../../nodes/versions/http.js";

const NODES = ["pcscf", "pcscf2", "icscf", "scscf", "sccas", "ecscf", "psap"] as const;
const ENTRY = new RegExp(`^(${NODES.join("|")}|\\d+(?:\\.\\d+){3}:\\d+) *= *([\\w .,:-]*)$`);

/** Reads `sccas=1,1.1; 192.0.2.99:5060=none`. Returns nothing if an entry is faulty. */
export function readPeers(text: string): [peer: string, versions: Versions][] | undefined {
  const entries = text.split(";").flatMap((entry) => (entry.trim() === "" ? [] : [ENTRY.exec(entry.trim())]));
  return entries.includes(null)
    ? undefined
    : entries.map((entry) => [entry?.[1] ?? "", parseVersions(entry?.[2] ?? "")]);
}

/** Reads a list with commas. Returns nothing if one is no URL that a node can fetch. */
export function readTableUrls(text: string): URL[] | undefined {
  const urls = text.split(",").flatMap((each) => (each.trim() === "" ? [] : [readHttpUrl(each.trim())]));
  return urls.every((url) => url !== undefined) ? urls : undefined;
}

/** By `address:port`. */
export function peerTable(text: string, directory: Directory): Map<string, Versions> {
  return new Map(
    readPeers(text)?.map(([peer, versions]) => {
      const node = NODES.find((name) => name === peer);
      return [node ? formatEndpoint(directory[node]) : peer, versions];
    }),
  );
}
