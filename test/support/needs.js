// What tests need beyond Node, and where to get it.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

/** Public test sets, which stay outside the project. */
export const DATA = fileURLToPath(new URL("../../../shared/data", import.meta.url));

/** The full path of a program, also where Debian keeps it off an ordinary user's PATH. */
export function findProgram(name) {
  const folders = [...process.env.PATH.split(delimiter), "/usr/sbin", "/sbin"];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

const program = (name, debianPackage) => () =>
  findProgram(name) ? undefined : `needs ${name}, from the package ${debianPackage}`;
const kamailioModule = (name, debianPackage) => () =>
  ["", ...readdirSync("/usr/lib")].some((folder) => existsSync(`/usr/lib/${folder}/kamailio/modules/${name}.so`))
    ? undefined
    : `needs Kamailio's ${name} module, from the package ${debianPackage}`;
const library = (header, debianPackage) => () =>
  NEEDS.xs() ??
  (succeeds("cc", "-E", "-include", header, "-xc", "/dev/null")
    ? undefined
    : `needs ${header}, from the package ${debianPackage}`);
const succeeds = (command, ...args) => spawnSync(command, args, { stdio: "ignore", input: "" }).status === 0;

const NEEDS = {
  data: () => (existsSync(DATA) ? undefined : "needs the public test sets in ../shared/data"),
  xs: program("cc", "build-essential"),
  rv32: () =>
    program("riscv64-unknown-elf-gcc", "gcc-riscv64-unknown-elf")() ??
    program("qemu-system-riscv32", "qemu-system-misc")() ??
    (succeeds("riscv64-unknown-elf-gcc", "--specs=picolibc.specs", "-E", "-xc", "/dev/null")
      ? undefined
      : "needs picolibc, from the package picolibc-riscv64-unknown-elf"),
  namespace: () =>
    program("unshare", "util-linux")() ??
    program("ip", "iproute2")() ??
    (succeeds("unshare", "-rn", "true") ? undefined : "needs the right to make a network namespace (unshare -rn)"),
  lwip: () =>
    NEEDS.xs() ?? (existsSync("/usr/include/lwip/lwip/tcp.h") ? undefined : "needs lwIP, from the package liblwip-dev"),
  speexdsp: library("speex/speex_echo.h", "libspeexdsp-dev"),
  spandsp: library("spandsp.h", "libspandsp-dev"),
  libsrtp: library("srtp2/srtp.h", "libsrtp2-dev"),
  espeak: program("espeak-ng", "espeak-ng"),
  linphone: program("linphonec", "linphone-cli"),
  tshark: program("tshark", "tshark"),
  baresip: program("baresip", "baresip-core"),
  sipp: program("sipp", "sip-tester"),
  kamailio: program("kamailio", "kamailio"),
  "kamailio-outbound": kamailioModule("outbound", "kamailio-outbound-modules"),
  "kamailio-tls": () => kamailioModule("tls", "kamailio-tls-modules")() ?? program("openssl", "openssl")(),
  "kamailio-ims": () =>
    kamailioModule("ims_auth", "kamailio-ims-modules")() ?? kamailioModule("presence", "kamailio-presence-modules")(),
  mosquitto: program("mosquitto", "mosquitto"),
  freediameter: () => program("freeDiameterd", "freediameterd")() ?? program("openssl", "openssl")(),
  openssl: program("openssl", "openssl"),
  dnsmasq: program("dnsmasq", "dnsmasq-base"),
  xmllint: program("xmllint", "libxml2-utils"),
  chromium: program("chromium", "chromium"),
  sngrep: program("sngrep", "sngrep"),
  sox: program("sox", "sox"),
};

const checked = new Map();

/** Says what is missing for the first unmet need. */
export function firstMissing(needs) {
  for (const need of needs) {
    if (!checked.has(need)) checked.set(need, NEEDS[need]());
    if (checked.get(need)) return checked.get(need);
  }
  return undefined;
}
