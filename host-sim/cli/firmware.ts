// `npm run firmware`. Exit status: 0 done, 1 the build failed, 2 bad usage or input, or no SDK.
import { Argument, Command, CommanderError, Option } from "commander";
import { InputError } from "../lab/files/input-error.js";
import { buildImage, BuildError } from "./firmware/build.js";
import { describeSettings, gatherSettings, IMAGES, type ImageName } from "./firmware/settings.js";
import { examples } from "./shared/options.js";

interface Options {
  readonly target?: string;
  readonly settings?: string;
  readonly set: string[];
  readonly check?: true;
  readonly flash: boolean;
  readonly debug?: true;
  readonly port?: string;
  readonly out: string;
  readonly listSettings?: true;
}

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
      "npm run firmware -- phone --target esp32/esp32s3 --settings door.yaml",
      "npm run firmware -- msc --target esp32/esp32c3 --check",
    ),
  )
  .action((image: ImageName, options: Options) => {
    const { target, check = false, debug = false, flash, port, out } = options;
    if (options.listSettings) return console.log(describeSettings(image));
    if (target === undefined || !TARGET.test(target)) throw new InputError(`--target must be ${TARGETS}.`);
    const settings = () => gatherSettings(image, target, options.settings, options.set, check);
    console.log(buildImage({ image, target, settings, check, debug, flash, port, out }));
  });

try {
  program.parse();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof InputError || error instanceof BuildError) {
    console.error(error.message);
    process.exitCode = error instanceof InputError ? 2 : 1;
  } else {
    throw error;
  }
}
