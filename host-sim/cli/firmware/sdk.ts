// Finds the Moddable SDK that the user has installed.
import { existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { InputError } from "../../lab/files/input-error.js";

const GUIDES = "https://github.com/Moddable-OpenSource/moddable/blob/public/documentation";
const INSTALL_SDK = `Install version 8.2 or later, build its tools, and set MODDABLE to its folder:
  ${GUIDES}/Moddable%20SDK%20-%20Getting%20Started.md
To flash a board, also install ESP-IDF and set IDF_PATH. --check and --target linux do without it:
  ${GUIDES}/devices/esp32.md`;

export interface Sdk {
  readonly root: string;
  /** The environment in which its tools find each other. */
  readonly env: NodeJS.ProcessEnv;
}

export function findSdk(): Sdk {
  const { MODDABLE: root, PATH: path = "" } = process.env;
  if (process.platform === "win32")
    throw new InputError("On Windows, use WSL, or run mcconfig on a manifest of your own: see docs/board.md.");
  if (!root) throw new InputError(`The Moddable SDK was not found: MODDABLE is not set.\n${INSTALL_SDK}`);
  if (!existsSync(join(root, "examples/manifest_base.json")))
    throw new InputError(`MODDABLE is ${root}, which does not hold the Moddable SDK.\n${INSTALL_SDK}`);
  if (!existsSync(join(root, "modules/io/wifi/manifest.json")))
    throw new InputError(`The Moddable SDK in ${root} is too old: it has no ECMA-419 Wi-Fi.\n${INSTALL_SDK}`);
  const tools = join(root, "build/bin", process.platform === "darwin" ? "mac" : "lin", "release");
  const mcconfig = [tools, ...path.split(delimiter)].map((folder) => join(folder, "mcconfig")).find(existsSync);
  if (!mcconfig) throw new InputError(`The tools of the Moddable SDK in ${root} have not been built.\n${INSTALL_SDK}`);
  return { root, env: { ...process.env, PATH: dirname(mcconfig) + delimiter + path } };
}

export function requireIdf(): void {
  if (process.env.IDF_PATH) return;
  throw new InputError(
    `ESP-IDF was not found: IDF_PATH is not set. Install the version that the SDK asks for, or use --check:\n  ${GUIDES}/devices/esp32.md`,
  );
}
