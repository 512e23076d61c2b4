// Compares the SIP and Diameter messages that `baton show` finds in any captures with tshark's.
// Run it as: node test/show/compare.js FILE...
import { ourMessages, tsharksMessages } from "./support.js";

for (const path of process.argv.slice(2)) {
  const [ours, theirs] = [await ourMessages(path), tsharksMessages(path)];
  const only = (name, lines, others) =>
    lines.filter((line) => !others.has(line)).map((line) => `  only ${name}: ${line}`);
  const differences = [...only("ours", ours, new Set(theirs)), ...only("tshark's", theirs, new Set(ours))];
  console.log([`${path}: ${ours.length} messages, and tshark finds ${theirs.length}`, ...differences].join("\n"));
  if (differences.length > 0 || ours.length !== theirs.length) process.exitCode = 1;
}
