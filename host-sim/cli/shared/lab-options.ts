// The arguments by which `baton net` and `baton run --real` say which nodes are theirs to run.
import { InvalidArgumentError, Option } from "commander";
import { refuse } from "../../lab/files/input-error.js";
import { checkNodeAddress, readLabFile, type LabFile, type NodePlace } from "../../lab/files/lab-file.js";
import { HOME_ROLES, NODE_ROLES, roleNamed, VISITED_ROLES } from "../../lab/topology/catalogue.js";
import { readEndpoint } from "../../platform/real/address.js";
import { wholeNumber } from "./options.js";

export interface LabOptions {
  lab?: string;
  without?: string[];
  /** By the node's name. */
  node?: Record<string, NodePlace>;
}

export const nodeList = (text: string, earlier: string[] | undefined) => [...(earlier ?? []), ...text.split(",")];

function outsideNode(text: string, earlier: LabOptions["node"]): LabOptions["node"] {
  const [, name, given = ""] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("It is given as NODE=ADDRESS or NODE=ADDRESS:PORT.");
  // What is no address is refused later, with the same advice as for --listen.
  const { address = given, port } = readEndpoint(given) ?? {};
  const place = { address, outside: true, ...(port !== undefined && { port: wholeNumber(1, 0xffff)(String(port)) }) };
  return { ...earlier, [name.toLowerCase()]: place };
}

export const withoutOption = () =>
  new Option("--without <NODE,...>", "leave these nodes, or whole networks, to another process").argParser(nodeList);

export const nodeOption = () =>
  new Option("--node <NODE=ADDRESS[:PORT]>", "leave a node out, and use the one there in its place").argParser(
    outsideNode,
  );

/** The lab file, with the nodes of `--node` in it. `visited` are networks besides its own. */
export function labOf({ lab: path, node = {} }: LabOptions, visited: readonly string[] = []): LabFile {
  const file = path === undefined ? {} : readLabFile(path, console.error);
  const more = [...new Set(visited)].filter((name) => !file.networks?.some((each) => each.name === name));
  let lab: LabFile = { ...file, networks: [...(file.networks ?? []), ...more.map((name) => ({ name }))] };
  for (const [given, place] of Object.entries(node)) {
    const network = lab.networks?.find(({ name }) => given.startsWith(`${name}.`));
    const role = roleNamed(given.slice(network ? network.name.length + 1 : 0).replace(/[\s.-]/g, ""));
    if (!role || !(network ? VISITED_ROLES : NODE_ROLES).includes(role))
      refuse(`There is no node "${given}". The nodes are ${HOME_ROLES.join(", ")}.`);
    const fault = checkNodeAddress(place.address ?? "");
    if (fault) refuse(`The ${given} cannot be at "${place.address ?? ""}". ${fault}`);
    const { nodes: others } = network ?? lab;
    const nodes = { ...others, [role]: { ...others?.[role], ...place } };
    lab = network
      ? { ...lab, networks: lab.networks?.map((each) => (each === network ? { ...each, nodes } : each)) }
      : { ...lab, nodes };
  }
  return lab;
}
