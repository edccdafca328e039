// What was expected of a column, on the charts: its band behind the line, and a ring at each outlier.

import { legendEntry } from "./dom.js";

const BAND = "#1c243026";
const EXPECTED = "#0072b2";
const OUTLIER = "#d55e00";
const RING_RADIUS = 4.5;

/** @typedef {{column: string, expected: (number | null)[], low: (number | null)[], high: (number | null)[]}} Band */

/** @type {(plot: any, band: Band) => void} */
export function paintBand(plot, { expected, low, high }) {
  const { ctx, bbox, data } = plot;
  const through = (points, values) =>
    points.forEach((at) => ctx.lineTo(plot.valToPos(data[0][at], "x", true), plot.valToPos(values[at], "y", true)));
  const runs = [[]];
  for (const at of expected.keys()) {
    if ([expected, low, high].every((values) => values[at] !== null)) runs.at(-1).push(at);
    else if (runs.at(-1).length > 0) runs.push([]);
  }
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  Object.assign(ctx, { fillStyle: BAND, strokeStyle: EXPECTED, lineWidth: 1.5 * uPlot.pxRatio, lineJoin: "bevel" });
  for (const run of runs) {
    ctx.beginPath();
    through(run, high);
    through([...run].reverse(), low);
    ctx.fill();
    ctx.beginPath();
    through(run, expected);
    ctx.stroke();
  }
  ctx.restore();
}

/** @type {(ctx: CanvasRenderingContext2D, x: number, y: number) => void} */
export function paintOutlier(ctx, x, y) {
  Object.assign(ctx, { strokeStyle: OUTLIER, lineWidth: 2 * uPlot.pxRatio });
  ctx.setLineDash([]);
  ctx.beginPath();
  ctx.arc(x, y, RING_RADIUS * uPlot.pxRatio, 0, 2 * Math.PI);
  ctx.stroke();
}

/** @type {(drawn: {bands: boolean, outliers: boolean, doubtful: boolean}) => HTMLElement[]} */
export function legend({ bands, outliers, doubtful }) {
  return [
    bands && legendEntry("expected, in a band for 95% of rows", "━", EXPECTED),
    outliers && legendEntry("outlier", "○", OUTLIER),
    doubtful && legendEntry("doubtful change", "┆", "inherit"),
  ];
}
