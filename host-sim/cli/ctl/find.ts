// `baton ctl find`: asks by multicast DNS, on each of this computer's IPv4 networks.
import { isIPv4 } from "node:net";
import { networkInterfaces } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import multicastDns, { type ResponsePacket } from "multicast-dns";
import { BATON_SERVICE } from "../../../firmware/board/setup/dns-messages.js";
import { printableLine } from "../../trace/text.js";

/** Wi-Fi does not repeat a multicast packet that is lost. */
const QUERIES = 3;

interface FoundBoard {
  readonly device: string;
  readonly name: string;
  readonly url: string;
  readonly chip: string;
  readonly version: string;
}

/** A board sends all of its records in one response. */
function boardsIn({ answers, additionals }: ResponsePacket): FoundBoard[] {
  const records = [...answers, ...additionals];
  return records.flatMap((service) => {
    if (service.type !== "SRV" || !service.name.endsWith(`.${BATON_SERVICE}`)) return [];
    const { target: name, port } = service.data;
    const [address] = records.flatMap((each) => (each.type === "A" && each.name === name ? each.data : []));
    const facts = records.flatMap((each) => (each.type === "TXT" && each.name === service.name ? each.data : []));
    const fact = (key: string) =>
      facts
        .map(String)
        .find((each) => each.startsWith(`${key}=`))
        ?.slice(key.length + 1) ?? "";
    if (address === undefined || !isIPv4(address)) return [];
    const url = new URL(`http://${address}:${port}`).href;
    return { device: fact("device"), name, url, chip: fact("chip"), version: fact("version") };
  });
}

export async function findBoards(seconds: number, json: boolean): Promise<void> {
  const found = new Map<string, FoundBoard>();
  const troubles = new Set<string>();
  const askers = Object.values(networkInterfaces())
    .flatMap((addresses) => addresses?.find(({ family }) => family === "IPv4") ?? [])
    .map(({ address }) =>
      multicastDns({ interface: address, bind: "0.0.0.0" })
        .on("response", (response) => boardsIn(response).forEach((board) => found.set(board.url, board)))
        .on("error", (error) => troubles.add(error.message)),
    );
  for (let round = 0; round < QUERIES; round++) {
    for (const asker of askers) asker.query([{ name: BATON_SERVICE, type: "PTR" }], () => undefined);
    await sleep((1000 * seconds) / QUERIES);
  }
  for (const asker of askers) asker.destroy();

  const boards = [...found.values()].sort((a, b) => a.device.localeCompare(b.device) || a.name.localeCompare(b.name));
  const columns = (["device", "name", "url", "chip", "version"] as const).map((key) => {
    const cells = boards.map((board) => printableLine(board[key]));
    return cells.map((cell) => cell.padEnd(Math.max(...cells.map(({ length }) => length))));
  });
  for (const [row, board] of boards.entries())
    console.log(
      json
        ? JSON.stringify(board)
        : columns
            .map((cells) => cells[row])
            .join("  ")
            .trimEnd(),
    );
  if (boards.length > 0) return;
  const [trouble] = troubles;
  console.error(`No board answers. ${trouble ?? "Multicast DNS reaches only the networks that this computer is on"}.`);
  process.exitCode = 1;
}
