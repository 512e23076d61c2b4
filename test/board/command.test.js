// `npm run firmware`, with an SDK whose tools only write down how they were called.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { PHONE_SCHEMA } from "#firmware/board/apps/phone-settings.js";
import { makeSigningKey, publicKeyOf } from "#host-sim/board/signing.js";
import { assert, test } from "../support/test.js";
import { ROOT } from "./manifests.js";
import { appImage } from "./slots.js";

const S3 = ["phone", "--target", "esp32/esp32s3"];
const SETTINGS =
  "wifi: Home\nwifiPassword: 'a$(b) \"c\" d'\nuri: sip:door@pbx\ncode: 0815\nallow: [192.0.2.1, 192.0.2.2]\n";
const TOOL = '#!/bin/sh\necho "${0##*/} $UPLOAD_PORT $*" >> calls\neval "$ON_CALL"\n';

function testCommand(name, body) {
  test(name, () => {
    const folder = mkdtempSync(join(tmpdir(), "baton-firmware-"));
    const put = (path, text = "") => {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), text, { mode: 0o755 });
    };
    for (const path of ["examples/manifest_base.json", "modules/io/wifi/manifest.json"]) put(`sdk/${path}`);
    const targets = "sdk/build/devices/esp32/targets";
    put(`${targets}/esp32s3/manifest.json`, "{}");
    put(`${targets}/psram/manifest.json`, '{ "build": { "SDKCONFIGPATH": "./sdkconfig" } }');
    put(`${targets}/psram/sdkconfig/sdkconfig.defaults`, "CONFIG_SPIRAM=y\nCONFIG_ESP_INT_WDT=n");
    put(`${targets}/psram_kit/manifest.json`, '{ "include": "../psram/manifest.json" }');
    for (const tool of ["mcconfig", "make"]) put(`tools/${tool}`, TOOL);
    put("door.yaml", SETTINGS);
    const sdk = { MODDABLE: join(folder, "sdk"), IDF_PATH: "idf", PATH: `${join(folder, "tools")}:/usr/bin:/bin` };
    const run = (args, env) => {
      const options = { cwd: folder, env: { ...sdk, ...env }, encoding: "utf8" };
      const result = spawnSync(process.execPath, [join(ROOT, "dist/host-sim/cli/firmware.js"), ...args], options);
      const calls = existsSync(join(folder, "calls")) ? readFileSync(join(folder, "calls"), "utf8") : "";
      rmSync(join(folder, "calls"), { force: true });
      return { ...result, calls: calls.split("\n").slice(0, -1) };
    };
    try {
      body(run, folder);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
}

testCommand("what is missing or wrong is named, with exit status 2, before any tool runs", (run) => {
  const door = [...S3, "--settings", "door.yaml"];
  for (const [args, env, message] of [
    [S3, { MODDABLE: "" }, /MODDABLE is not set\.\nInstall version 8\.2.*\n {2}https:/],
    [S3, { MODDABLE: "/nowhere" }, /does not hold the Moddable SDK/],
    [door, { IDF_PATH: "" }, /IDF_PATH is not set.*--check/],
    [["phone", "--target", "esp32/esp32s4"], {}, /Did you mean esp32\/esp32s3\?/],
    [[...door, "--set", "wifipasword=x"], {}, /Did you mean wifiPassword\?/],
    [[...door, "--set", "relayPin=15"], {}, /pin 15 has two uses/],
    [[...door, "--set", "wifiPassword=short"], {}, /^--set: wifiPassword must be 8 to 64 bytes of text\.\n$/],
    [[...door, "--set", "homeAssistant=true"], {}, /homeAssistant needs broker/],
    [["msc", ...S3.slice(1), "--set", "broker=mqtt://lab"], {}, /give wifi or ethernet/],
    [[...door, "--set", "audio=pdm"], {}, /audio pdm needs microphoneClockPin/],
    [[...door, "--set", "broker=mqtts://lab"], {}, /TLS needs ca/],
    [[...door, "--sign", "door.yaml"], {}, /does not hold a private key on P-256/],
    [[...door, "--out", "my files"], {}, /has a space/],
  ]) {
    const { status, stderr, calls } = run(args, env);
    assert.match(stderr, message);
    assert.deepEqual([status, calls], [2, []]);
  }
});

testCommand(
  "settings reach the build as typed, in a private file, and only a finished image is flashed",
  (run, folder) => {
    const args = [...S3, "--settings", "door.yaml", "--port", "/dev/ttyUSB0"];
    const failed = run(args);
    assert.deepEqual([failed.status, failed.calls.length], [1, 1]);

    const bin = "out/firmware/bin/esp32/esp32s3/release/baton-phone";
    const { status, calls } = run(args, { ON_CALL: `mkdir -p ${bin}; touch ${bin}/xs_esp32.bin` });
    assert.equal(status, 0);
    assert.deepEqual(
      calls.map((call) => call.split(" -o ")[0]),
      ["build", "deploy"].map((step) => `mcconfig /dev/ttyUSB0 -m -t ${step} -p esp32/esp32s3`),
    );
    const manifest = calls[0].split(" ").at(-1);
    assert.deepEqual(JSON.parse(readFileSync(manifest, "utf8")).config.baton, {
      wifi: "Home",
      wifiPassword: 'a$(b) "c" d',
      uri: "sip:door@pbx",
      code: "0815",
      allow: "192.0.2.1,192.0.2.2",
    });
    assert.deepEqual([statSync(manifest).mode & 0o77, statSync(join(folder, "out/firmware")).mode & 0o77], [0, 0]);
  },
);

testCommand(
  "a build leaves a merged binary, a manifest that spares the settings, and a signed update",
  (run, folder) => {
    const built = join(folder, "out/firmware/tmp/esp32/esp32s3/release/baton-phone/xsProj-esp32s3/build");
    const app = appImage({});
    const files = { "0x20000": "xs_esp32.bin", "0x0": "bootloader.bin", "0x8000": "table.bin", "0x10000": "ota.bin" };
    mkdirSync(built, { recursive: true });
    for (const name of Object.values(files)) writeFileSync(join(built, name), name === "xs_esp32.bin" ? app : name);
    writeFileSync(
      join(built, "flasher_args.json"),
      JSON.stringify({ flash_files: files, app: { file: "xs_esp32.bin" } }),
    );
    const key = makeSigningKey(join(folder, "owner.pem"));
    const bin = "out/firmware/bin/esp32/esp32s3/release/baton-phone";
    const args = [...S3, "--no-flash", "--sign", "owner.pem", "--image-version", "1.2"];
    const { status, calls } = run(args, { ON_CALL: `mkdir -p ${bin}; touch ${bin}/xs_esp32.bin` });
    assert.equal(status, 0);
    const { config } = JSON.parse(readFileSync(calls[0].split(" ").at(-1), "utf8"));
    assert.deepEqual(config, { baton: { updateKey: publicKeyOf(key) }, version: "1.2" });

    const read = (name) => readFileSync(join(folder, "out/firmware/baton-phone-esp32s3", name));
    const { name, version, builds } = JSON.parse(read("manifest.json"));
    const [{ chipFamily, parts }] = builds;
    const offsets = parts.map(({ offset }) => offset);
    assert.deepEqual([name, version, chipFamily, offsets], ["Baton", "1.2", "ESP32-S3", [0, 0x8000, 0x10000, 0x20000]]);
    const merged = Buffer.alloc(0x20000 + app.length, 0xff);
    for (const { path, offset } of parts) merged.set(read(path), offset);
    assert.ok(read("merged.bin").equals(merged) && read("app.update").subarray(107).equals(app));
  },
);

testCommand("a target keeps its own settings for ESP-IDF, and Baton's are laid over them", (run, folder) => {
  const settingsIn = (...path) => readFileSync(join(...path), "utf8").match(/^CONFIG.*/gm);
  const always = settingsIn(ROOT, "manifests/sdkconfig/sdkconfig.defaults");
  const inRelease = settingsIn(ROOT, "manifests/sdkconfig/sdkconfig.defaults.release");
  for (const [target, flags, expected] of [
    ["esp32s3", [], [...always, ...inRelease]],
    ["psram", [], ["CONFIG_SPIRAM=y", ...always, ...inRelease]],
    ["psram_kit", ["--debug"], ["CONFIG_SPIRAM=y", ...always]],
  ]) {
    run(["phone", "--target", `esp32/${target}`, "--check", ...flags]);
    const made = join(folder, "out/firmware/manifests/esp32", target, "baton-phone");
    const read = (path) => JSON.parse(readFileSync(join(made, path), "utf8"));
    const { build } = read(read("manifest.json").include.at(-1));
    assert.deepEqual(settingsIn(made, build.SDKCONFIGPATH, "sdkconfig.defaults"), expected);
  }
});

testCommand("--list-settings keeps each name apart from its rule", (run) => {
  const lines = run(["phone", "--list-settings"]).stdout.trimEnd().split("\n");
  assert.deepEqual(
    lines.map((line) => line.split("  ")[0]),
    Object.keys(PHONE_SCHEMA.rules),
  );
});

testCommand("--check needs neither ESP-IDF nor settings, and fails on a preload warning", (run) => {
  const modules = "out/firmware/tmp/esp32/esp32s3/release/baton-phone/modules";
  const compile = `mkdir -p ${modules}; printf 12345 > ${modules}/main.xsb`;
  const clean = run([...S3, "--check"], { IDF_PATH: "", ON_CALL: compile });
  assert.match(clean.stdout, /1 modules, 5 bytes of bytecode and names, no warnings/);
  const warned = run([...S3, "--check"], { ON_CALL: 'case $0 in *make) echo "### warning: x: not frozen";; esac' });
  assert.deepEqual([warned.status, warned.stderr.split("\n")[0]], [1, "### warning: x: not frozen"]);
});

test.run();
