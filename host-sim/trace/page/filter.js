// Chooses the lines and columns to show.

/** Clearing on the circuit goes on a little after a call's last SIP message. */
const AFTERMATH_MS = 500;

/** `choice` has `everyHop`, `hidden` (a set of protocols and "notes"), `node`, `call` (a key) and `search`. */
export function filterLadder(data, choice) {
  const call = data.calls.find(({ key }) => key === choice.call);
  const search = choice.search && new RegExp(choice.search.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "i");
  // What names no call, such as a handover or a state, is shown while the call lasts.
  const isDuringCall = ({ at }) => at >= call.start && at <= call.end + AFTERMATH_MS;

  function showsArrow(arrow) {
    if (choice.hidden.has(arrow.protocol) || (choice.node && !arrow.path.includes(choice.node))) return false;
    const own = data.rows[arrow.rows[0]].call;
    if (call && (own === undefined ? !isDuringCall(arrow) : own !== call.place)) return false;
    if (!search || search.test(`${arrow.label} ${arrow.gist}`)) return true;
    return arrow.rows.some((place) => search.test(data.rows[place].detail));
  }

  function showsNote(note) {
    if (note.kind === "failed") return true;
    if ((call && !isDuringCall(note)) || (search && !search.test(note.text))) return false;
    if (note.kind === "action") return true;
    return !choice.hidden.has("notes") && (!choice.node || note.node === choice.node);
  }

  const all = choice.everyHop ? data.everyHop : data.condensed;
  const lines = all.filter((line) => (line.kind === "arrow" ? showsArrow(line) : showsNote(line)));
  const used = new Set(lines.flatMap((line) => line.path ?? line.node));
  const columns = data.columns.filter(({ name }) => used.has(name));
  return { lines, columns: columns.length > 0 ? columns : data.columns, total: all.length };
}
