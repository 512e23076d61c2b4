// From a board with no settings to a ringing door, by Improv's own client and by Chromium; and `baton ctl` on that door.
// With SCREENSHOTS=FOLDER it keeps pictures of the page.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { prepareEngine } from "#host-sim/platform/xs/engine.js";
import { benchTest, until } from "../support/bench.js";
import { enterNamespace } from "../support/namespace.js";
import { firstMissing } from "../support/needs.js";
import { assert, test } from "../support/test.js";
import { openPage } from "../web/support.js";
import { leadInMdns, leadOutToBroker, liveBoard, serialPortOf } from "./lead-in.js";
import { PBX_ACCOUNT, startPbx } from "./pbx.js";
import { appImage } from "./slots.js";
import { ACCESS_POINT, ADDRESSES, LINK, PORTAL } from "./support.js";
import { PASSWORD, Visitor } from "./visitor.js";

if (!firstMissing(["xs"])) await prepareEngine("xs");
await enterNamespace();

const URL_OF_PAGE = `http://${ADDRESSES[0]}/`;
const PHONE_SCREEN = { viewport: { width: 360, height: 720 }, isMobile: true, hasTouch: true, deviceScaleFactor: 2 };
const MARKUP = "<img src=x onerror=alert(1)>";

/** Its files import each other as only a bundler can. */
async function improvOn(board) {
  const entry = fileURLToPath(import.meta.resolve("improv-wifi-serial-sdk/dist/serial.js"));
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, format: "esm", write: false });
  const { ImprovSerial } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  const complaints = [];
  const logger = { log() {}, debug() {}, error: (...words) => complaints.push(words.join(" ")) };
  return { improv: new ImprovSerial(serialPortOf(board), logger), complaints };
}

async function keepPicture(page, name) {
  assert.ok(await page.evaluate("document.documentElement.scrollWidth <= 360"), `${name} is wider than the screen`);
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}

async function choosePassword(page) {
  await page.getByLabel("Password", { exact: true }).fill(PASSWORD);
  await page.getByLabel("The same again").fill(PASSWORD);
  await page.keyboard.press("Enter");
}

async function save(page, fields) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
  await page.getByRole("button", { name: "Save and restart" }).click();
}

async function signWithNewKey(host, build) {
  host.write("app.bin", appImage(build));
  const { stdout } = await host.baton("sign app.bin --key owner.pem --new-key").ended();
  return /^updateKey: (\S+)$/m.exec(stdout)[1];
}

benchTest("Improv gives a new board its Wi-Fi, and the page all else", ["xs", "chromium"], async (host) => {
  const board = await liveBoard(host);
  const { desk } = startPbx(board);
  board.powerOn("phone");
  const { improv, complaints } = await improvOn(board);
  const { firmware, version, chipFamily, name } = await improv.initialize(20_000);
  assert.deepEqual([firmware, version, chipFamily, name, improv.state], ["Baton", "1", "ESP32-S3", "door", 2]);
  assert.deepEqual(await improv.scan(), [
    { name: "Café", rssi: -80, secured: false },
    { name: "Stairwell", rssi: -61, secured: true },
  ]);
  await assert.rejects(improv.getHostname(), /UNKNOWN_RPC_COMMAND/);
  const refused = assert.rejects(improv.provision(ACCESS_POINT.name, "mistyped"), /UNABLE_TO_CONNECT/);
  await until("the try", () => improv.state === 3);
  board.run(13_000);
  await refused;
  assert.deepEqual([...board.flash.keys()], []);
  await improv.provision(ACCESS_POINT.name, ACCESS_POINT.password);
  const { online, urls } = await improv.requestNetworkState();
  assert.deepEqual([improv.state, improv.nextUrl, online, urls, complaints], [4, URL_OF_PAGE, true, [URL_OF_PAGE], []]);
  await improv.close();

  const { page, trouble } = await openPage(host, URL_OF_PAGE, PHONE_SCREEN);
  const shows = (text) => page.getByText(text).first().waitFor();
  await shows("Choose a password");
  await keepPicture(page, "1-password");
  await choosePassword(page);
  await shows("No account yet");
  const account = { "SIP account": PBX_ACCOUNT.uri, "SIP password": "mistyped", "The button calls": PBX_ACCOUNT.call };
  await save(page, { ...account, "Door code": "12" });
  await shows("Refused: code must be 4 to 12 digits.");
  await keepPicture(page, "2-refused");
  await save(page, { "Door code": "081547" });
  await shows(/registration failed: .*password/);
  await keepPicture(page, "3-failure");

  const updateKey = await signWithNewKey(host, { version: "2.0" });
  await page.getByText("Key for updates").click();
  await save(page, { "SIP password": PBX_ACCOUNT.password, "Update key": updateKey });
  await page.getByRole("heading", { name: "Registered", exact: true }).waitFor();
  await page.getByRole("button", { name: "Test call" }).click();
  await until("the desk to ring", () => desk.calls[0]?.state === "incoming");
  desk.calls[0].answer();
  await shows("Talking with desk@pbx.example");
  await page.getByText("Log", { exact: true }).click();
  await shows(/state: connected/);
  await keepPicture(page, "4-call");
  const shown = await page.evaluate("document.body.innerHTML + [...document.forms.settings].map(({ value }) => value)");
  for (const secret of [PASSWORD, PBX_ACCOUNT.password, ACCESS_POINT.password, "081547"])
    assert.ok(!shown.includes(secret));
  await page.getByRole("button", { name: "Hang up" }).click();
  await until("the end of the call", () => desk.calls.length === 0);

  await page.getByText("Update", { exact: true }).click();
  await page.getByLabel("A signed update").setInputFiles(host.path("app.update"));
  await page.getByRole("button", { name: "Install" }).click();
  await shows("Version 2.0 is installed.");
  await page.getByText("Hardware").click();
  await keepPicture(page, "5-updated");

  await page.reload();
  await page.getByLabel("Password", { exact: true }).fill("a wild guess");
  await page.keyboard.press("Enter");
  await shows("Refused: the password is wrong.");
  // The browser notes each request that a restart cut off, and each refusal of the password.
  assert.deepEqual(
    [trouble.filter((text) => !text.startsWith("Failed to load resource")), board.texts(/^fault/)],
    [[], []],
  );
});

benchTest(
  "with no cable, the access point's page takes the network, whose name stays text",
  ["xs", "chromium"],
  async (host) => {
    const board = await liveBoard(host);
    board.accessPoint = { ...ACCESS_POINT, name: MARKUP };
    board.powerOn("phone");
    board.untilLine(/open network/);
    const { page, trouble } = await openPage(host, `http://${PORTAL}/`, { ...PHONE_SCREEN, colorScheme: "dark" });
    await choosePassword(page);
    await page.getByText("No network yet").waitFor();
    await save(page, { "Wi-Fi network": MARKUP, "Wi-Fi password": ACCESS_POINT.password });
    await page.getByText(`Join ${MARKUP} too, and open http://baton-ba7001.local/.`).waitFor();
    await keepPicture(page, "6-access-point");
    await until("the network", () => board.isJoined);
    assert.deepEqual(
      trouble.filter((text) => !text.startsWith("Failed to load resource")),
      [],
    );
  },
);

benchTest(
  "baton ctl finds a board, follows its log, and updates it by the page and by the broker",
  ["xs"],
  async (host) => {
    const nobody = await host.baton("ctl find --timeout 0.1").ended();
    assert.deepEqual([nobody.status, nobody.stdout], [1, ""]);
    const board = await liveBoard(host);
    await leadInMdns(host, board);
    await host.net("--no-web");
    leadOutToBroker(board, 1883);
    startPbx(board);
    const updateKey = await signWithNewKey(host, { version: "2" });
    board.powerOn("phone", { ...LINK, ...PBX_ACCOUNT, updateKey });
    board.untilLine(/registered/);
    board.press(0, 5500);
    new Visitor(board).choosePassword();

    const found = await until(
      "the board",
      async () => (await host.baton("ctl find --json --timeout 1").ended()).events[0],
    );
    assert.deepEqual(found, {
      device: "door",
      name: "baton-ba7001.local",
      url: URL_OF_PAGE,
      chip: "ESP32-S3",
      version: "1",
    });
    await until("the broker", () => board.texts(/connected to the broker/).length > 0);
    const follower = await host.baton("ctl door log --follow").says(/new password/);
    await host.ctl("door relay --timeout 20");
    await follower.says(/relay is opened/);
    await follower.stop();
    assert.deepEqual([follower.status, follower.stdout.match(/new password|relay is opened/g).length], [0, 2]);

    assert.equal((await host.ctl("door update app.update --timeout 20")).version, "2");
    host.write("app.bin", appImage({ version: "3" }));
    await host.baton("sign app.bin --key owner.pem").ended();
    host.env = { BATON_PAGE_PASSWORD: PASSWORD };
    assert.equal((await host.ctl(`${found.url} update app.update --timeout 20`)).version, "3");
    host.env = { BATON_PAGE_PASSWORD: "a wild guess" };
    const refused = await host.baton(`ctl ${found.url} status --timeout 20`).ended();
    assert.deepEqual([refused.status, refused.output], [1, "the password is wrong\n"]);
  },
);

benchTest(
  "baton sign keeps a key private and never replaces one, and signs only a whole app image",
  [],
  async (host) => {
    await signWithNewKey(host, {});
    const [key, image] = ["owner.pem", "app.bin"].map((name) => readFileSync(host.path(name)));
    assert.equal(statSync(host.path("owner.pem")).mode & 0o77, 0);
    host.write("short.bin", image.subarray(0, -1));
    host.write("other.bin", Buffer.from(image).fill(0, 23, 24).fill(0, 64));
    for (const [words, message] of [
      ["--key owner.pem --new-key", /^owner.pem exists/],
      ["app.update --key owner.pem", /^app.update is not an app image/],
      ["short.bin --key owner.pem", /^short.bin is cut short/],
      ["other.bin --key owner.pem", /^other.bin is not an image of Baton's phone/],
      ["app.bin --key app.bin", /does not hold a private key/],
    ]) {
      const { status, output } = await host.baton(`sign ${words}`).ended();
      assert.deepEqual([status, message.test(output.replace(/^updateKey.*\n/m, ""))], [2, true], output);
    }
    assert.ok(readFileSync(host.path("owner.pem")).equals(key));
  },
);

test.run();
