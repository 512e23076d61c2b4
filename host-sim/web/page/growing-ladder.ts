// The page's copy of the server's rows, which it makes into the same lines as a report has.
import type { Column } from "../../trace/ladder/row.js";
import { panelData, type PanelData } from "../../trace/report/panel-data.js";
import type { LadderNews } from "../page-data.js";

type LiveRow = LadderNews["rows"][number];

const gistOf = (row: LiveRow) => (row.kind === "message" ? row.gist : "");

export class GrowingLadder {
  revision = 0;
  private columns: readonly Column[] = [];
  private readonly rows = new Map<number, LiveRow>();
  private readonly anchors: ReadonlySet<string>;

  constructor(anchors: readonly string[]) {
    this.anchors = new Set(anchors);
  }

  /** Returns the rows that are new, and the flows that have had more packets. */
  take({ revision, firstId, rows, columns }: LadderNews): LiveRow[] {
    this.revision = revision;
    this.columns = columns ?? this.columns;
    const news = rows.filter((row) => {
      const known = this.rows.get(row.id);
      return !known || gistOf(known) !== gistOf(row);
    });
    for (const row of rows) this.rows.set(row.id, row);
    if (rows.length > 0) for (const id of this.rows.keys()) if (id < firstId) this.rows.delete(id);
    return news;
  }

  get data(): PanelData {
    const rows = [...this.rows.values()].sort((a, b) => a.id - b.id);
    const byId = new Map(rows.flatMap(({ calls }) => calls.map((call) => [call.id, call] as const)));
    const byDialog = new Map(rows.map(({ dialog, calls }) => [dialog, calls.map((call) => byId.get(call.id) ?? call)]));
    const { columns, anchors } = this;
    return panelData({ columns, anchors, rows, calls: { of: (dialog) => byDialog.get(dialog) ?? [] } });
  }
}
