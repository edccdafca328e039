// What was expected of a column, on the charts: its band behind the line, and a ring at each outlier.

const BAND = "#0072b226";
const EXPECTED = "#0072b2";
const OUTLIER = "#d55e00";
const RING_RADIUS = 4.5;
/** The band of a single row reaches this many pixels to each side. */
const LONE_REACH = 10;

/** @typedef {{column: string, expected: (number | null)[], low: (number | null)[], high: (number | null)[]}} Band */

/**
 * On thinned rows, a line as bold as usual would hide the values.
 * @type {(plot: any, band: Band, isThinned?: boolean) => void}
 */
export function paintBand(plot, { expected, low, high }, isThinned) {
  const { ctx, bbox, data } = plot;
  const through = (points, values, way = 1) => {
    const [x, y] = [(at) => plot.valToPos(data[0][at], "x", true), (at) => plot.valToPos(values[at], "y", true)];
    const shifts = points.length === 1 ? [-way, way].map((side) => side * LONE_REACH * uPlot.pxRatio) : [0];
    points.forEach((at) => shifts.forEach((shift) => ctx.lineTo(x(at) + shift, y(at))));
  };
  const runs = [[]];
  for (const at of expected.keys()) {
    if ([expected, low, high].every((values) => values[at] !== null)) runs.at(-1).push(at);
    else if (runs.at(-1).length > 0) runs.push([]);
  }
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  Object.assign(ctx, {
    fillStyle: BAND,
    strokeStyle: EXPECTED,
    lineWidth: (isThinned ? 0.4 : 1.5) * uPlot.pxRatio,
    lineJoin: "bevel",
  });
  for (const run of runs) {
    ctx.beginPath();
    through(run, high);
    through([...run].reverse(), low, -1);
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

/**
 * @type {(drawn: {bands: boolean, outliers: boolean, doubtful: boolean},
 *   isPrediction?: boolean) => (string[] | false)[]}
 */
export function legend({ bands, outliers, doubtful }, isPrediction) {
  const band = isPrediction
    ? "what the history predicts, with its 90% interval"
    : "expected, in a band for 95% of rows";
  return [
    bands && [band, "━", EXPECTED],
    outliers && ["outlier", "○", OUTLIER],
    doubtful && ["doubtful change", "┆", "inherit"],
  ];
}
