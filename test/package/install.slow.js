// The package as its users get it: installed into an empty folder, from `npm pack` and from a git URL.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { scratchFolder } from "../support/scratch.js";
import { assert, test } from "../support/test.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const scratch = scratchFolder();

/** Variables that `npm run` sets would point the inner npm at the checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe" });
const offline = (cwd, script) =>
  run(cwd, "unshare", "-rn", "sh", "-ec", `PATH=$PATH:/usr/sbin; ip link set lo up; ${script}`);

function fromPack() {
  const [{ filename }] = JSON.parse(run(ROOT, "npm", "pack", "--json", "--silent", "--pack-destination", scratch));
  return join(scratch, filename);
}

/** A repository of the files as they are now, committed or not. */
function fromGit() {
  const repository = join(scratch, "repository");
  const files = run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  run(repository, "git", "init");
  run(repository, "git", "add", ".");
  run(repository, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "Test");
  return `git+${pathToFileURL(repository)}`;
}

for (const [name, source] of Object.entries({ pack: fromPack, git: fromGit })) {
  test(
    `installed from ${name}, it runs scenarios and the examples, serves its page, and builds its XS engine`,
    ["xs", "namespace"],
    () => {
      const folder = join(scratch, name);
      mkdirSync(folder);
      writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
      run(folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source());
      env.BATON_CACHE = join(folder, "cache");
      const baton = (...args) => run(folder, join(folder, "node_modules/.bin/baton"), ...args);

      assert.equal(JSON.parse(baton("run", "srvcc-alerting-incoming", "--json")).passed, true);
      assert.equal(JSON.parse(baton("run", "srvcc-active", "--engine", "xs", "--json")).passed, true);

      baton("init");
      assert.equal(JSON.parse(baton("run", "scenario.yaml", "--json")).passed, true);
      const fetchPage = `fetch("http://127.0.0.1:5169/").then((page) => page.text()).then(console.log)`;
      const serve = "node_modules/.bin/baton net --lab lab.yaml >net.log & trap 'kill $!' EXIT";
      const ready = "timeout 60 sh -c 'until grep -q ready net.log; do sleep 0.2; done'";
      assert.match(offline(folder, `${serve}; ${ready}; node -e '${fetchPage}'`), /<title>[^<]*Baton/);

      cpSync(join(folder, "node_modules/baton/docs/examples"), folder, { recursive: true });
      assert.match(offline(folder, "timeout 30 node door.js"), /is calling\nThe door opens\n$/);
      assert.match(run(folder, "node", "voice-gap.js"), /retune 200 ms: gap (1[89]|2[0-5])\d ms\n$/);
      const typed = [
        "--noEmit",
        "--strict",
        "--checkJs",
        "--module",
        "nodenext",
        "--typeRoots",
        join(ROOT, "node_modules/@types"),
      ];
      run(
        folder,
        "node",
        join(ROOT, "node_modules/typescript/bin/tsc"),
        ...typed,
        "--types",
        "node",
        "auto-answer.js",
        "door.js",
        "voice-gap.js",
      );
    },
  );
}

test.run();
