import { readFileSync } from "node:fs";
import { basename, join, posix } from "node:path";
import ts from "typescript";
import { MSC_SCHEMA } from "#firmware/board/apps/msc-settings.js";
import { PHONE_SCHEMA } from "#firmware/board/apps/phone-settings.js";
import * as nativeKernels from "#firmware/board/native/kernels.js";
import * as kernels from "#firmware/kernels/kernels.js";
import { PHONE_SIP_LIMITS, STACK_SLOTS } from "#firmware/limits.js";
import { HANDSHAKE_MS } from "#firmware/sip/transport/connection.js";
import { assert, test } from "../support/test.js";
import { readManifest, ROOT } from "./manifests.js";

const TARGETS = ["esp32/nodemcu", "esp32/esp32s3", "esp32/esp32c3", "lin"];
const BASE = "$(MODDABLE)/examples/manifest_base.json";
const TLS = "$(MODDABLE)/modules/crypt/tls_419.json";
const IO = "$(MODDABLE)/modules/io/manifest.json";
/** What brings each module of the SDK into an image, on an ESP32 and on Linux. */
const EVERYWHERE = {
  time: BASE,
  timer: BASE,
  "mc/config": BASE,
  net: IO,
  crypt: "$(MODDABLE)/modules/crypt/digest/manifest.json",
  "ssl/session": TLS,
  "ssl/cache": TLS,
  x509: TLS,
  pkcs1_5: TLS,
  ecdsa: TLS,
  "embedded:network/mqtt/client": "$(MODDABLE)/examples/io/tcp/mqttclient/mqttclient",
};
const ON_ESP32 = { ...EVERYWHERE, preference: BASE, "embedded:io/digital": IO, "embedded:network/interface/wifi": IO };

const read = (file) => readFileSync(file, "utf8");

/** XS resolves a relative import against the importer's specifier, and not against its file. */
function unresolved({ modules, sdk }, target) {
  const providers = target === "lin" ? EVERYWHERE : ON_ESP32;
  return [...modules].flatMap(([importer, file]) =>
    ts
      .preProcessFile(read(file), true, true)
      .importedFiles.map(({ fileName: name }) =>
        name.startsWith(".") ? posix.join(posix.dirname(importer), name).replace(/\.js$/, "") : name,
      )
      .filter((name) => !modules.has(name) && !sdk.includes(providers[name]))
      .map((name) => `${importer} imports ${name}`),
  );
}

for (const name of ["phone", "phone-tls", "msc", "library"]) {
  test(`${name}: every import and every C function is found through the manifest, on each target`, () => {
    for (const target of TARGETS) {
      const image = readManifest(name, target);
      assert.deepEqual(image.unmatched, []);
      assert.ok(image.modules.has(name === "library" ? "baton/index" : image.creation.main));
      assert.deepEqual(unresolved(image, target), []);

      const c = image.cFiles.filter((file) => file.endsWith(".c"));
      assert.equal(new Set(c.map((file) => basename(file))).size, c.length, "the SDK builds all C in one folder");
      const defined = c.flatMap((file) =>
        [...read(file).matchAll(/^\w[\w ]* \*?(\w+)\(.*\) \{/gm)].map((match) => match[1]),
      );
      const header = image.cFiles
        .filter((file) => /baton-(board|sockets)\.h$/.test(file))
        .map(read)
        .join("");
      const wanted = [
        ...[...image.modules.values()].flatMap((file) => [...read(file).matchAll(/native\("(\w+)"\)/g)]),
        ...header.matchAll(/[ *](baton\w+)\(/g),
      ].map((match) => match[1]);
      assert.ok(wanted.length > 20);
      assert.deepEqual(
        wanted.filter((each) => !defined.includes(each)),
        [],
      );
    }
  });
}

test("a folder that a manifest forgets is noticed", () => {
  const image = readManifest("phone", "esp32/esp32s3");
  image.modules.delete("baton/nas/codec");
  assert.deepEqual(unresolved(image, "esp32/esp32s3"), [
    "baton/ue/bearer/cellular imports baton/nas/codec",
    "baton/ue/bearer/radio imports baton/nas/codec",
  ]);
});

test("no text holds a trigraph, since the linker writes preloaded text into C", () => {
  const files = ["phone-tls", "msc"].flatMap((name) => [...readManifest(name, "lin").modules.values()]);
  assert.deepEqual(
    files.filter((file) => /\?\?(?!= )[=/'()!<>-]/.test(read(file))),
    [],
  );
});

test("docs/board.md has every setting, and the pins that the manifests give", () => {
  const page = read(join(ROOT, "docs/board.md"));
  const names = Object.keys({ ...PHONE_SCHEMA.rules, ...MSC_SCHEMA.rules });
  assert.deepEqual(
    names.filter((name) => !page.includes(`\`${name}\``)),
    [],
  );
  const rows = [...page.matchAll(/^\| `(\w+Pin)` \|.*\| (\d+) \| (\d+) \| (\d+) \|$/gm)];
  for (const [column, target] of TARGETS.slice(0, 3).entries()) {
    const pins = Object.fromEntries(rows.map((row) => [row[1], Number(row[2 + column])]));
    assert.deepEqual(pins, readManifest("phone", target).config.wiring);
  }
});

test("the sdkconfig has room for the longest message, outwaits a TLS handshake, and prints no memory", () => {
  const text = ["", ".release"].map((ending) => read(join(ROOT, `manifests/sdkconfig/sdkconfig.defaults${ending}`)));
  const config = Object.fromEntries(
    [...text.join("").matchAll(/^CONFIG_(\w+)=(.*)$/gm)].map((match) => match.slice(1)),
  );
  const fragments = Math.ceil((PHONE_SIP_LIMITS.messageBytes + 8) / 1480);
  assert.ok(config.LWIP_IP_REASS_MAX_PBUFS >= fragments && config.ESP_WIFI_DYNAMIC_RX_BUFFER_NUM >= fragments);
  assert.ok(1000 * config.ESP_TASK_WDT_TIMEOUT_S > HANDSHAKE_MS);
  for (const name of [
    "LWIP_IP4_REASSEMBLY",
    "ESP_INT_WDT",
    "ESP_TASK_WDT_PANIC",
    "ESP_SYSTEM_PANIC_SILENT_REBOOT",
    "BOOTLOADER_APP_ROLLBACK_ENABLE",
  ])
    assert.equal(config[name], "y", name);
  for (const name of ["phone", "phone-tls", "msc"])
    assert.ok(readManifest(name, "esp32/esp32c3").sdk.includes("./sdkconfig.json"));
});

test("two app slots of one size fit 4 MB, and the settings stay where the first release had them", () => {
  const rows = [...read(join(ROOT, "manifests/partitions.csv")).matchAll(/^\w+, +\w+, +(\w+), +(\w+), +(\w+),$/gm)];
  const places = Object.fromEntries(rows.map(([, kind, start, size]) => [kind, [Number(start), Number(size)]]));
  assert.deepEqual(Object.keys(places), ["nvs", "phy", "ota", "ota_0", "ota_1"]);
  assert.deepEqual([places.nvs, places.ota_0[1]], [[0x9000, 0x6000], places.ota_1[1]]);
  const end = Object.values(places).reduce((free, [start, size]) => (start >= free ? start + size : NaN), 0x9000);
  assert.equal(end, 0x400000);
});

test("each image holds only its own side, preloaded, with the C kernels and room for the core's stack", () => {
  for (const [name, other] of [
    ["phone", "baton/msc/"],
    ["msc", "baton/ue/"],
  ]) {
    const { modules, preload, creation } = readManifest(name, "esp32/esp32c3");
    assert.deepEqual(
      [...modules.keys()].filter((specifier) => specifier.startsWith(other) || !specifier.startsWith("baton/")),
      [],
    );
    assert.ok(preload.includes("baton/*"));
    assert.match(modules.get("baton/kernels/kernels"), /board\/native\/kernels\.js$/);
    assert.ok(creation.stack >= STACK_SLOTS);
  }
  const shapes = (module) => Object.entries(module).map(([name, { length }]) => [name, length]);
  assert.deepEqual(shapes(nativeKernels), shapes(kernels));
});

test.run();
