// `npm run firmware`. Exit status: 0 done, 1 the build failed, 2 bad usage or input, or no SDK.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Argument, Command, CommanderError, Option } from "commander";
import { publicKeyOf, readSigningKey } from "../board/signing.js";
import { InputError } from "../lab/files/input-error.js";
import { SetupError } from "../platform/real/network.js";
import { PACKAGE_ROOT } from "../platform/xs/build.js";
import { buildImage, BuildError } from "./firmware/build.js";
import { describeSettings, gatherSettings, IMAGES, type ImageName } from "./firmware/settings.js";
import { examples } from "./shared/options.js";

interface Options {
  readonly target?: string;
  readonly settings?: string;
  readonly set: string[];
  readonly tls?: true;
  readonly sign?: string;
  readonly imageVersion: string;
  readonly check?: true;
  readonly flash: boolean;
  readonly debug?: true;
  readonly port?: string;
  readonly out: string;
  readonly listSettings?: true;
}

const { version: VERSION } = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8")) as {
  version: string;
};
const IMAGE_VERSION = /^[\w.+-]{1,32}$/;
const TARGET = /^(linux|esp32\/\w+)$/;
const TARGETS = "esp32/nodemcu, esp32/esp32s3, esp32/esp32c3, another esp32/... of the SDK, or linux";

const program = new Command("npm run firmware --")
  .description("Builds an image with the Moddable SDK that is installed, and flashes it. See docs/board.md.")
  .addArgument(new Argument("<image>").choices(IMAGES))
  .option("--target <TARGET>", TARGETS)
  .option("--settings <FILE>", "a YAML map of settings to build in")
  .addOption(
    new Option("--set <KEY=VALUE>", "builds in one setting; may be repeated")
      .argParser((assignment, earlier: string[]) => [...earlier, assignment])
      .default([], "none"),
  )
  .option("--list-settings", "names the image's settings")
  .option("--tls", "makes the phone's image with TLS, as a ca among the settings does")
  .option("--sign <KEY>", "also writes an update that is signed with this key, and builds in its updateKey")
  .option("--image-version <TEXT>", "what the board reports as its version", VERSION)
  .option("--check", "compiles and links the script side only, which needs no ESP-IDF")
  .option("--no-flash", "builds and stops")
  .option("--debug", "makes a debug build, and shows its log after flashing")
  .option("--port <DEVICE>", "the serial port, if the SDK should not look for it")
  .option("--out <DIR>", "where to build", "out/firmware")
  .exitOverride()
  .showHelpAfterError("Run with --help to see how it is used.")
  .addHelpText(
    "after",
    examples(
      "npm run firmware -- phone --target esp32/esp32s3",
      "npm run firmware -- phone --target esp32/esp32s3 --settings door.yaml",
      "npm run firmware -- msc --target esp32/esp32c3 --check",
    ),
  )
  .action((image: ImageName, options: Options) => {
    const { target, check = false, debug = false, flash, port, out } = options;
    if (options.listSettings) return console.log(describeSettings(image));
    if (target === undefined || !TARGET.test(target)) throw new InputError(`--target must be ${TARGETS}.`);
    const { tls = false, sign, imageVersion: version } = options;
    if (image !== "phone" && (tls || sign !== undefined)) throw new InputError("--tls and --sign are for the phone.");
    if (target === "linux" && sign !== undefined) throw new InputError("--sign is for a board.");
    if (!IMAGE_VERSION.test(version))
      throw new InputError(
        "--image-version must be 1 to 32 letters, digits, dots, dashes, plus signs and underscores.",
      );
    const key = sign === undefined ? undefined : readSigningKey(sign);
    const settings = () => ({
      ...(key && { updateKey: publicKeyOf(key) }),
      ...gatherSettings(image, target, options.settings, options.set, check),
    });
    console.log(buildImage({ image, target, settings, tls, key, version, check, debug, flash, port, out }));
  });

try {
  program.parse();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof InputError || error instanceof BuildError) {
    console.error(error.message);
    process.exitCode = error instanceof InputError ? 2 : 1;
  } else if (error instanceof SetupError) {
    console.error(`${error.message.charAt(0).toUpperCase()}${error.message.slice(1)}.`);
    process.exitCode = 2;
  } else {
    throw error;
  }
}
