// The scales and axes of a panel.

import { onChart } from "../lib/format.js";

export const [INK, MUTED] = ["#1c2430", "#5b6573"];
export const FONT = "12px system-ui, sans-serif";
export const AXIS_HEIGHT = 38;
const LEAST_WIDTH = 60;
const DIGIT_WIDTH = 7;
const LONG_MS = 14 * 86_400_000;
const STYLE = { stroke: MUTED, font: FONT, grid: { stroke: "#1c243014", width: 1 }, ticks: { show: false } };

/** uPlot's table: from which seconds between ticks, their label, and its second line at a new year, month and day. */
const DATES = [
  [365 * 86400, "{YYYY}", null, null, null, null, null, null, 1],
  [28 * 86400, "{MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [86400, "{D} {MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [60, "{HH}:{mm}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
  [1, "{HH}:{mm}:{ss}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
  [0.001, "{ss}.{fff}", "\n{D} {MMM} {HH}:{mm}", null, "\n{D} {MMM} {HH}:{mm}", null, "\n{HH}:{mm}", null, 1],
];

/**
 * Reads `to` where `from`, which is sorted, has `value`; between entries, along a line.
 * @type {(from: number[], to: number[], value: number) => number}
 */
export function interpolate(from, to, value) {
  let [low, high] = [0, from.length - 1];
  if (value <= from[low]) return to[low];
  if (value >= from[high]) return to[high];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (from[middle] <= value) low = middle;
    else high = middle;
  }
  return to[low] + ((to[high] - to[low]) * (value - from[low])) / (from[high] - from[low]);
}

/**
 * Runs come in bursts, and are plainer one after another than at their times.
 * @type {(traces: import("./panels.js").Traces) => import("./panels.js").Traces}
 */
export function byRow(traces) {
  const { rows, positions, calendar = [] } = traces;
  const row = (position) => (position === null ? null : interpolate(positions, rows, position));
  return {
    ...traces,
    unit: "rows",
    positions: rows,
    calendar: calendar.map(({ name, start, end }) => ({ name, start: row(start), end: row(end) })),
  };
}

/**
 * Whether most rows keep to no schedule.
 * @type {(traces: import("./panels.js").Traces) => boolean}
 */
export function isIrregular({ positions, unit, thinned }) {
  const gaps = positions
    .slice(1)
    .map((position, at) => position - positions[at])
    .sort((a, b) => a - b);
  return unit === "seconds" && !thinned && gaps[gaps.length >> 2] < gaps[(3 * gaps.length) >> 2] / 2;
}

/**
 * A range that holds these values, with a margin.
 * @type {(values: (number | null)[]) => number[]}
 */
export function around(values) {
  const known = values.filter(Number.isFinite);
  const [low, high] = known.length > 0 ? [Math.min(...known), Math.max(...known)] : [0, 0];
  const margin = (high - low) / 16 || Math.abs(low) / 16 || 1;
  return [low - margin, high + margin];
}

/**
 * Room for the longest label of any of these ranges, so that their panels line up.
 * @type {(ranges: number[][]) => number}
 */
export function widthFor(ranges) {
  const labels = ranges.flatMap(([low, high]) => [low, high].map((value) => onChart(value, high - low)));
  return Math.max(LEAST_WIDTH, ...labels.map((label) => DIGIT_WIDTH * (label.length + 2)));
}

/** @type {(traces: import("./panels.js").Traces, show: boolean) => object} */
export function timeAxis({ rows, times, unit }, show) {
  // Over months, the time of day only takes room.
  const isLong = times && new Date(times.at(-1)) - new Date(times[0]) > LONG_MS;
  const labels = times?.map((time) => (isLong ? time.replace(/(?<=^\d{4}-\d\d-\d\d)[T ].*/, "") : time));
  const rowLabel = (row) =>
    Number.isInteger(row) ? (labels?.[Math.round(interpolate(rows, [...rows.keys()], row))] ?? row) : "";
  const values = { rows: (_, ticks) => ticks.map(rowLabel), number: (_, ticks) => ticks.map(String), seconds: DATES }[
    unit
  ];
  const longest = unit === "rows" && times ? Math.max(...[labels[0], labels.at(-1)].map((time) => time.length)) : 0;
  return {
    ...STYLE,
    show,
    size: unit === "seconds" ? AXIS_HEIGHT : 26,
    space: Math.max(76, DIGIT_WIDTH * (longest + 3)),
    grid: { show: false },
    values,
  };
}

/** @type {(size: number, show: boolean, isLogarithmic: boolean) => object} */
export function valueAxis(size, show, isLogarithmic) {
  const values = (_, ticks, __, ___, step) => ticks.map((tick) => onChart(tick, isLogarithmic ? tick : step));
  return {
    ...STYLE,
    show,
    size,
    gap: 4,
    space: 26,
    values,
    ...(isLogarithmic && { splits: decades, filter: (_, ticks) => ticks }),
  };
}

/** @type {(plot: unknown, axis: number, least: number, most: number) => number[]} */
function decades(_plot, _axis, _least, most) {
  const count = Math.floor(Math.log10(most));
  const step = Math.floor(count / 3) + 1;
  return [0, ...Array.from({ length: Math.ceil(count / step) }, (_, at) => 10 ** (1 + at * step))];
}
