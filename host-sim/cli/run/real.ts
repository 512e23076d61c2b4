// `baton run --real`.
import { formatEndpoint } from "../../../firmware/bytes/address.js";
import { prepareRealRun, runOnRealSockets } from "../../lab/backends/real/run.js";
import type { Scenario } from "../../lab/files/scenario.js";
import { settingsFromArguments } from "../../lab/files/settings.js";
import { labOf } from "../shared/lab-options.js";
import { setArguments, shellWord } from "../shared/options.js";
import { interruption } from "../shared/real-time.js";
import type { Options, Playing } from "./playing.js";

function labArguments({ lab, without, node = {} }: Options): string[] {
  const nodes = Object.entries(node).map(
    ([name, { address = "", port }]) =>
      `--node ${shellWord(`${name}=${port ? formatEndpoint({ address, port }) : address}`)}`,
  );
  return [lab && `--lab ${shellWord(lab)}`, without && `--without ${shellWord(without.join())}`, ...nodes].flatMap(
    (each) => each ?? [],
  );
}

export function onRealSockets(options: Options): (scenario: Scenario, name: string) => Playing {
  const settings = settingsFromArguments(options.set);
  const lab = labOf(options);
  const stop = new AbortController();
  void interruption().then(() => stop.abort());
  return (scenario, name) => {
    const casting = prepareRealRun(scenario, lab, options, settings);
    const replay = [`baton run ${shellWord(name)} --real`, ...labArguments(options), ...setArguments(settings)].join(
      " ",
    );
    return {
      get isOff() {
        return stop.signal.aborted;
      },
      play: (writeCapture) => runOnRealSockets(scenario, casting, { writeCapture, replay, signal: stop.signal }),
    };
  };
}
