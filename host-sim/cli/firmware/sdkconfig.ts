// mcconfig takes ESP-IDF's settings from one folder. Many targets have their own, for their flash or PSRAM.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { MANIFESTS } from "./manifests.js";
import type { Sdk } from "./sdk.js";

const SETTING = /^(CONFIG_\w+)=.*/gm;

interface Manifest {
  readonly build?: { readonly SDKCONFIGPATH?: string };
  readonly include?: string | readonly unknown[];
}

/** As in mcconfig, what a manifest includes wins over its own word. */
function folderNamedBy(sdk: Sdk, path: string): string | undefined {
  const { build, include = [] } = JSON.parse(readFileSync(path, "utf8")) as Manifest;
  const locate = (name: string) => resolve(dirname(path), name.replace("$(MODDABLE)", resolve(sdk.root)));
  const included = [include]
    .flat()
    .flatMap((name) => (typeof name === "string" ? locate(name) : []))
    .filter((each) => each.includes("/devices/esp32/targets/") && existsSync(each));
  const folders = [
    build?.SDKCONFIGPATH && locate(build.SDKCONFIGPATH),
    ...included.map((each) => folderNamedBy(sdk, each)),
  ];
  return folders.findLast((folder) => folder);
}

/** The target's settings and then Baton's, which win. Each stands once, since mcconfig can keep the first of two. */
export function mergeSdkconfig(sdk: Sdk, target: string, isDebug: boolean): string {
  const manifest = join(sdk.root, "build/devices/esp32/targets", target.slice("esp32/".length), "manifest.json");
  const files = isDebug ? ["sdkconfig.defaults"] : ["sdkconfig.defaults", "sdkconfig.defaults.release"];
  const paths = [folderNamedBy(sdk, manifest), join(MANIFESTS, "sdkconfig")].flatMap((folder) =>
    folder ? files.map((file) => join(folder, file)) : [],
  );
  const settings = paths.filter(existsSync).flatMap((path) => [...readFileSync(path, "utf8").matchAll(SETTING)]);
  const last = settings.filter(([, name], at) => settings.findLastIndex(([, other]) => other === name) === at);
  return last.map(([line]) => `${line}\n`).join("");
}
