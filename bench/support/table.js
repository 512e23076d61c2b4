export function formatNumber(value) {
  return value.toLocaleString(
    "en-US",
    Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
}

/** Lines up rows of text and numbers under the headings in the first row. */
export function formatTable(rows) {
  const cells = rows.map((row) => row.map((cell) => (typeof cell === "number" ? formatNumber(cell) : (cell ?? ""))));
  const pads = rows[0].map((_, column) => {
    const width = Math.max(...cells.map((row) => row[column]?.length ?? 0));
    const isNumeric = rows.some((row) => typeof row[column] === "number");
    return (cell) => (isNumeric ? cell.padStart(width) : cell.padEnd(width));
  });
  return cells
    .map((row) =>
      row
        .map((cell, column) => pads[column](cell))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}
