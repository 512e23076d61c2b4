// Finds the calls that a note belongs to. A log names no call, so a note takes those of the messages that its own
// node sent or got as it wrote it. The live page runs this same file, so it uses nothing of Node.
import type { MessageRow, NoteRow, Row } from "../ladder/row.js";

/** On real sockets, what a node does in one go takes up to this long. */
const AT_ONCE_MS = 3;
/** The longest that a command takes to reach a phone, and a message its receiver. */
const COMMAND_MS = 250;
const TRAVEL_MS = 2000;
/** In a flood, a note's cause is looked for among only so many rows each way. */
const MOST_ROWS = 300;
const CIRCUIT_STATE = /^[UN]\d+(?: \(call (\d)\))?$/;

const isFlow = ({ protocol, label }: MessageRow) => protocol === "RTP" && !label.startsWith("DTMF");

/** The messages on one side of a note, the nearest first. */
function around(rows: readonly Row[], place: number, step: 1 | -1, withinMs: number): MessageRow[] {
  const found: MessageRow[] = [];
  const at = rows[place]?.at ?? 0;
  for (let distance = 1; distance <= MOST_ROWS; distance++) {
    const row = rows[place + step * distance];
    if (!row || Math.abs(row.at - at) > withinMs) break;
    if (row.kind === "message" && !isFlow(row)) found.push(row);
  }
  return found;
}

/** The first, and those that went with it: any of them may be the cause. */
const firstBurst = (messages: MessageRow[]) => messages.filter(({ at }) => Math.abs(at - (messages[0]?.at ?? 0)) < 1);

function causesOf(rows: readonly Row[], place: number, { kind, node, text, at }: NoteRow): MessageRow[] {
  const isSent = ({ from }: MessageRow) => from === node;
  if (kind === "action") return firstBurst(around(rows, place, 1, COMMAND_MS).filter(isSent));
  const [before, after] = [around(rows, place, -1, TRAVEL_MS), around(rows, place, 1, AT_ONCE_MS)];
  const circuit = kind === "state" ? CIRCUIT_STATE.exec(text) : null;
  const identifier = Number(circuit?.[1] ?? 0);
  const own = (row: MessageRow) => (row.from === node || row.to === node) && row.transactionIdentifier === identifier;
  const control = circuit && [...before.filter((row) => at - row.at <= COMMAND_MS), ...after].find(own);
  // After a release the identifier is free, and only the null state still belongs to that call.
  if (control && (control.label !== "RELEASE COMPLETE" || /^.0\b/.test(text))) return [control];

  const justBefore = before.filter((row) => at - row.at <= AT_ONCE_MS);
  // A node logs a state after it has acted, and a decision before.
  const near = (kind === "state" ? [...justBefore, ...after] : [...after, ...justBefore]).filter(isSent);
  const sent = near.find((row) => row.at === at) ?? near[0];
  // An INVITE may have to wait for its connection.
  if (!sent && text === "dialing") return around(rows, place, 1, COMMAND_MS).filter(isSent).slice(0, 1);
  return sent ? [sent] : firstBurst(before.filter(({ to, lost }) => to === node && !lost));
}

/** By each note's place in the rows, the `dialog` of each message that it goes with. */
export function dialogsOfNotes(rows: readonly Row[]): Map<number, (string | undefined)[]> {
  const dialogs = new Map<number, (string | undefined)[]>();
  /** By listener, the dialog of the last flow. */
  const heard = new Map<string, string | undefined>();
  rows.forEach((row, place) => {
    if (row.kind === "message") {
      if (isFlow(row)) heard.set(row.to, row.dialog);
    } else if (row.dialog !== undefined || row.node === "") dialogs.set(place, [row.dialog]);
    else if (row.kind === "gap") dialogs.set(place, [heard.get(row.node)]);
    else
      dialogs.set(
        place,
        causesOf(rows, place, row).map(({ dialog }) => dialog),
      );
  });
  return dialogs;
}
