/**
 * @typedef {object} Figure
 * @property {string} name Its key in the baseline.
 * @property {number} value
 * @property {string} unit
 * @property {number} [atMost] The target, if less is better.
 * @property {number} [atLeast] The target, if more is better.
 * @property {boolean} [exact] The same in every run, as instructions and bytes are, and so held to the baseline.
 * @property {number} [slack] For a timing: the fraction by which it may miss its target before the guard fails.
 */
import { formatNumber } from "./table.js";

const ALLOWED_RISE = 0.03;

function misses({ value, atMost = Infinity, atLeast = -Infinity }, slack = 0) {
  return !(value <= atMost * (1 + slack) && value >= atLeast * (1 - slack));
}

function targetOf({ atMost, atLeast }) {
  if (atMost !== undefined) return `at most ${formatNumber(atMost)}`;
  return atLeast === undefined ? "" : `at least ${formatNumber(atLeast)}`;
}

/** Why the guard fails on this figure, if it does. */
export function faultOf(figure, baseline) {
  const measured = `${figure.name} is ${formatNumber(figure.value)} ${figure.unit}`;
  if (misses(figure, figure.slack)) return `${measured}, and must be ${targetOf(figure)}`;
  if (!figure.exact) return undefined;
  const before = baseline[figure.name];
  const advice = "If that is meant, run: npm run bench -- --renew";
  if (before === undefined) return `${measured}, and has no baseline. ${advice}`;
  if (figure.value <= before * (1 + ALLOWED_RISE)) return undefined;
  const rise = ((figure.value / before - 1) * 100).toFixed(1);
  return `${measured}, ${rise}% over the baseline of ${formatNumber(before)}. ${advice}`;
}

export function figureRows(figures, baseline) {
  const verdict = (figure) => targetOf(figure) && `${targetOf(figure)}: ${misses(figure) ? "MISSED" : "met"}`;
  return [
    ["Figure", "Measured", "Unit", "Baseline", "Target"],
    ...figures.map((figure) => [figure.name, figure.value, figure.unit, baseline[figure.name], verdict(figure)]),
  ];
}
