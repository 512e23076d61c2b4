// SIPp calls SIPp through a proxy. This runs only in a network namespace that has nothing but `lo`.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { networkInterfaces, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { findProgram } from "../../test/support/needs.js";

const PORTS = { kamailio: 5060, baton: 5062 };
const CALLEE_PORT = 5090;
const SOCKET_BYTES = "4194304";
const beside = (name) => join(import.meta.dirname, name);
const sippAt = (port) => `-i 127.0.0.1 -ci 127.0.0.1 -mi 127.0.0.1 -p ${port} -buff_size ${SOCKET_BYTES} -nostdin`;

async function waitForPort(port) {
  const local = `0100007F:${port.toString(16).toUpperCase()} 00000000:0000`;
  for (let tries = 0; !readFileSync("/proc/net/udp", "latin1").includes(local); tries++) {
    if (tries === 1000) throw new Error(`Nothing has opened UDP port ${port}.`);
    await sleep(20);
  }
}

/** In user and kernel mode, of every thread of the process and of its children. */
function cpuSecondsOf(pid) {
  const read = (thread, file) => readFileSync(`/proc/${pid}/task/${thread}/${file}`, "latin1");
  const threads = readdirSync(`/proc/${pid}/task`);
  const own = threads.reduce((sum, thread) => sum + parseInt(read(thread, "schedstat"), 10) / 1e9, 0);
  const children = readdirSync("/proc").filter((other) => {
    try {
      return /^\d+$/.test(other) && readFileSync(`/proc/${other}/status`, "latin1").includes(`\nPPid:\t${pid}\n`);
    } catch {
      return false;
    }
  });
  return children.reduce((sum, child) => sum + cpuSecondsOf(child), own);
}

export class Rig {
  folder = mkdtempSync(join(tmpdir(), "baton-proxy-"));
  running = [];

  constructor() {
    execFileSync(findProgram("ip"), ["link", "set", "lo", "up"]);
    if (Object.keys(networkInterfaces()).join() !== "lo") throw new Error("This needs a namespace that has only lo.");
  }

  async start() {
    const kamailio = `-DD -E -m 1024 -x tlsf -X tlsf -b ${SOCKET_BYTES}`.split(" ");
    this.spawn(findProgram("sipp"), ["-sf", beside("callee.xml"), ...sippAt(CALLEE_PORT).split(" ")]);
    this.proxies = {
      kamailio: this.spawn(findProgram("kamailio"), [...kamailio, "-f", beside("kamailio.cfg"), "-Y", this.folder]),
      baton: this.spawn(process.execPath, [beside("baton.js")]),
    };
    await Promise.all([...Object.values(PORTS), CALLEE_PORT].map(waitForPort));
  }

  cpuSecondsOf(name) {
    return cpuSecondsOf(this.proxies[name].pid);
  }

  /** Offers so many calls at that rate, with at most `atOnce` under way. */
  async offer(name, { calls, rate, atOnce = calls }) {
    const limits = `-m ${calls} -r ${rate} -l ${atOnce} -timeout 120 -recv_timeout 10000 -default_behaviors none`;
    const words = `127.0.0.1:${PORTS[name]} ${sippAt(5070)} ${limits} -trace_counts`;
    const before = this.cpuSecondsOf(name);
    const start = performance.now();
    const caller = this.spawn(findProgram("sipp"), ["-sf", beside("caller.xml"), ...words.split(" ")]);
    await once(caller, "close");
    const seconds = (performance.now() - start) / 1000;
    const cpuSeconds = this.cpuSecondsOf(name) - before;
    const counts = this.lastRow(`caller_${caller.pid}_counts.csv`);
    const count = (pattern) => Number(counts.findLast(([title]) => pattern.test(title))[1]);
    // The last 200 is the BYE's.
    const [completed, refused] = [count(/_200_Recv$/), count(/_503_Recv$/)];
    return { calls, completed, refused, lost: calls - completed - refused, seconds, cpuSeconds };
  }

  async close() {
    const ending = this.running.splice(0).filter((child) => child.exitCode === null && child.signalCode === null);
    await Promise.all(ending.map((child) => (child.kill(), once(child, "close"))));
    rmSync(this.folder, { recursive: true, force: true });
  }

  spawn(command, args) {
    const child = spawn(command, args, { cwd: this.folder, stdio: "ignore" });
    this.running.push(child);
    return child;
  }

  lastRow(file) {
    const rows = readFileSync(join(this.folder, file), "latin1").trim().split("\n");
    const values = rows.at(-1).split(";");
    return rows[0].split(";").map((title, at) => [title, values[at]]);
  }
}
