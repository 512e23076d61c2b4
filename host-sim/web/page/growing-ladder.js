// The page's copy of the server's rows, which it makes into the same lines as a report has.
import { panelData } from "#host-sim/trace/report/panel-data.js";

export class GrowingLadder {
  revision = 0;
  columns = [];
  rows = new Map();

  constructor(anchors) {
    this.anchors = new Set(anchors);
  }

  /** Returns the rows that are new, and the flows that have had more packets. */
  take({ revision, firstId, rows, columns = this.columns }) {
    Object.assign(this, { revision, columns });
    const news = rows.filter(({ id, gist }) => !this.rows.has(id) || this.rows.get(id).gist !== gist);
    for (const row of rows) this.rows.set(row.id, row);
    if (rows.length > 0) for (const id of this.rows.keys()) if (id < firstId) this.rows.delete(id);
    return news;
  }

  get data() {
    const rows = [...this.rows.values()].sort((a, b) => a.id - b.id);
    const byId = new Map(rows.flatMap(({ call }) => (call ? [[call.id, call]] : [])));
    const byDialog = new Map(rows.flatMap(({ call, dialog }) => (call ? [[dialog, byId.get(call.id)]] : [])));
    const { columns, anchors } = this;
    return panelData({ columns, anchors, rows, calls: { of: (dialog) => byDialog.get(dialog) } });
  }
}
