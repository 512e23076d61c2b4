// Lays an image out for the XS runner: each module where its manifest puts it, with stand-ins for the SDK's.
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { joinModules } from "#host-sim/cli/firmware/pack.js";
import { readManifest, ROOT } from "./manifests.js";

export const TARGET = "esp32/esp32s3";
const STAND_INS = {
  "mc/config": "config",
  "embedded:network/mqtt/client": "mqtt-client",
};
const NATIVE = {
  "baton/kernels/kernels": "#firmware/kernels/kernels.js",
  "baton/media/g722/kernel": "#firmware/media/g722/kernel.js",
  "baton/board/voice/echo-kernel": "../../../stand-ins/echo-kernel.js",
  "baton/board/native/ciphers": "../../../stand-ins/ciphers.js",
  "baton/board/native/system": "../../../stand-ins/system.js",
  "baton/board/native/sockets": "../../../stand-ins/sockets.js",
  "baton/board/native/i2s": "../../../stand-ins/i2s.js",
  "baton/board/native/audio-parts": "../../../stand-ins/audio-parts.js",
  "baton/board/native/ethernet": "../../../stand-ins/ethernet.js",
  "baton/board/native/setup": "../../../stand-ins/setup.js",
  "baton/board/native/slots": "../../../stand-ins/slots.js",
};

/** Test files run side by side, and each lays out the same files. */
export function put(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, text);
  renameSync(`${path}.${process.pid}`, path);
}

const images = new Map();

export function imageOf(name) {
  if (images.has(name)) return images.get(name);
  const manifest = readManifest(name, TARGET);
  const folder = join(ROOT, "dist/test-images", name);
  const standIn = (specifier) => join(folder, "stand-ins", `${STAND_INS[specifier] ?? specifier.split("/").at(-1)}.js`);
  for (const [specifier, file] of manifest.modules) {
    const text = readFileSync(file, "utf8").replace(
      /^(import .* from) "([^.].*)";$/gm,
      (_, head, imported) => `${head} ${JSON.stringify(standIn(imported))};`,
    );
    put(join(folder, `${specifier}.js`), specifier in NATIVE ? `export * from "${NATIVE[specifier]}";` : text);
  }
  for (const own of ["stand-ins", "guests"]) {
    for (const file of readdirSync(join(ROOT, "test/board", own)))
      put(join(folder, own, file), readFileSync(join(ROOT, "test/board", own, file)));
  }
  images.set(name, { ...manifest, guest: (guest) => join(folder, "guests", `${guest}.js`) });
  return images.get(name);
}

const packed = new Map();

/** The guest in one module, as `npm run firmware` joins an image. */
export function packedGuest(path) {
  if (!packed.has(path)) {
    packed.set(path, path.replace(/\.js$/, ".packed.js"));
    put(packed.get(path), joinModules(path, ["#firmware/*"]));
  }
  return packed.get(path);
}
