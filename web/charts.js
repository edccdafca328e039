// Panels on one time axis, drawn by uPlot: a strip of regimes for each run, the columns, and the score.

import { paintCalendar } from "./calendar.js";
import { element, figure, fill } from "./dom.js";
import { paintBand, paintOutlier } from "./expected.js";

/** Okabe and Ito's colours, as in the server's plots. */
export const REGIMES = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"];
export const [INK, MUTED] = ["#1c2430", "#5b6573"];
const [FAINT, RULE] = ["#8c939d", "#1c243014"];
export const FONT = "12px system-ui, sans-serif";
const AXIS_WIDTH = 60;
const AXIS_HEIGHT = 44;
/** A click within this many pixels of a change picks it. */
const REACH = 14;

/** @typedef {{start: number, end: number, regime: number}} Segment */
/**
 * @typedef {object} Run
 * @property {string} name
 * @property {Segment[]} segments
 * @property {Set<number>} [doubtful] The rows of its doubtful changes.
 * @property {{index: number, column: string, value?: number}[]} [outliers] With no value, the line's is taken.
 */
/**
 * @typedef {object} Traces As `/v1/jobs/{id}/traces` gives them.
 * @property {number[]} rows
 * @property {number[]} positions
 * @property {string} unit
 * @property {string[] | null} [times]
 * @property {boolean} [thinned]
 * @property {{name: string, values: (number | null)[]}[]} columns
 * @property {import("./expected.js").Band[]} [bands]
 * @property {import("./calendar.js").Mark[]} [calendar]
 * @property {(number | null)[]} [scores]
 * @property {number | null} [threshold]
 */

/**
 * @typedef {object} Layer What a prediction adds to the lines.
 * @property {{name: string, height: number}[]} strips Panels with no line, above the columns.
 * @property {(column: string) => number | null} levelOf A column's threshold.
 * @property {{name: string, range: number[]}} score
 * @property {number | null} split A row to rule off.
 * @property {(plot: any, panel: any, x: (row: number) => number) => void} paint Draws behind a panel's line.
 */

/**
 * Reads `to` where `from`, which is sorted, has `value`; between entries, along a line.
 * @type {(from: number[], to: number[], value: number) => number}
 */
function interpolate(from, to, value) {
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

export class Charts {
  element = element("div", { className: "charts" });
  #plots = [];
  #marked = null;
  #traces;
  #runs;
  #layer;
  #handlers;

  /**
   * @param {AbortSignal} signal Ends their life.
   * @param {{zoom?: (start: number, end: number) => void, pick?: (change: number) => void}} handlers
   */
  constructor(signal, handlers = {}) {
    this.#handlers = handlers;
    const fit = () =>
      this.#plots.forEach((plot) => plot.setSize({ width: this.element.clientWidth, height: plot.height }));
    const observer = new ResizeObserver(fit);
    observer.observe(this.element);
    signal.addEventListener("abort", () => {
      observer.disconnect();
      this.#clear();
    });
  }

  /**
   * @param {Traces} traces
   * @param {Run[]} runs The first colours the panels.
   * @param {Layer} [layer]
   */
  show(traces, runs, layer) {
    // Holding the height keeps the page from scrolling while the panels are replaced.
    this.element.style.minHeight = `${this.element.offsetHeight}px`;
    this.#clear();
    [this.#traces, this.#runs, this.#layer] = [traces, runs, layer];
    const height = Math.max(90, 260 / traces.columns.length);
    const score = { name: "Score", isScore: true, values: traces.scores, threshold: traces.threshold, height: 100 };
    const panels = [
      ...runs.map((run) => ({ name: run.name, run, height: 34 })),
      ...(layer?.strips ?? []),
      ...traces.columns.map(({ name, values }) => ({
        name,
        values,
        band: traces.bands?.find(({ column }) => column === name),
        outliers: runs[0]?.outliers?.filter(({ column }) => column === name),
        threshold: layer?.levelOf(name),
        height,
      })),
      ...(traces.scores ? [{ ...score, ...layer?.score }] : []),
    ];
    panels.forEach((panel) => this.#add(panel, panel === panels.at(-1)));
    this.element.style.minHeight = "";
  }

  /** @param {number} row The change to stress. */
  mark(row) {
    this.#marked = row;
    this.#plots.forEach((plot) => plot.redraw(false));
  }

  #clear() {
    this.#plots.splice(0).forEach((plot) => plot.destroy());
    fill(this.element);
  }

  #add(panel, isLast) {
    const { name, values, band, isScore, range, threshold = null, height } = panel;
    const { positions, rows, times, unit, thinned } = this.#traces;
    const isLogarithmic = isScore && !range;
    const readout = element("output");
    const title = threshold === null ? name : `${name}, against its threshold of ${figure(threshold, isScore ? 3 : 6)}`;
    const holder = element("figure", {}, element("figcaption", {}, element("span", { title }, title), readout));
    this.element.append(holder);
    const hover = ({ cursor: { idx } }) => {
      const when = () => (times ? `${times[idx]} · row ${rows[idx]}` : `row ${rows[idx]}`);
      const isOver = idx !== null && idx !== undefined;
      const expected = isOver && band && !thinned ? `, expected ${figure(band.expected[idx], 6)}` : "";
      const reading = () => (values ? figure(values[idx], 6) + expected : when());
      readout.textContent = isOver ? `${thinned ? "near " : ""}${reading()}` : "";
    };
    const axis = { stroke: MUTED, font: FONT, grid: { stroke: RULE, width: 1 }, ticks: { show: false } };
    const rowLabel = (row) =>
      Number.isInteger(row) ? (times?.[Math.round(interpolate(rows, [...rows.keys()], row))] ?? row) : "";
    const labels = { rows: (_, ticks) => ticks.map(rowLabel), number: (_, ticks) => ticks.map(String) }[unit];
    const scoreScale = { distr: 4, asinh: 1, range: (_, __, most) => [0, 1.5 * Math.max(most ?? 1, threshold ?? 1)] };
    const valueScale = { range: (_, low, high) => around(range ?? [low, high, threshold]) };
    const options = {
      width: this.element.clientWidth,
      height: height + (isLast ? AXIS_HEIGHT : 0),
      padding: [6, 12, isLast ? 0 : 6, values ? 0 : AXIS_WIDTH],
      legend: { show: false },
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
      scales: { x: { time: unit === "seconds" }, y: isLogarithmic ? scoreScale : valueScale },
      axes: [
        {
          ...axis,
          show: isLast,
          size: AXIS_HEIGHT,
          space: unit === "rows" && times ? 130 : 70,
          grid: { show: false },
          ...(labels && { values: labels }),
        },
        {
          ...axis,
          show: Boolean(values),
          size: AXIS_WIDTH,
          gap: 4,
          space: 19,
          values: (_, ticks) => ticks.map(tickLabel),
          ...(isLogarithmic && { splits: decades, filter: (_, ticks) => ticks }),
        },
      ],
      series: [
        {},
        {
          stroke: isLogarithmic ? FAINT : INK,
          width: rows.length > 500 ? 0.8 : 1.3,
          points: { show: false, filter: (_, __, ___, gaps) => lonePoints(values, gaps) },
        },
      ],
      cursor: { y: false, sync: { key: "time" }, drag: { x: Boolean(this.#handlers.zoom), setScale: false, dist: 6 } },
      hooks: {
        drawClear: [(plot) => this.#shade(plot, panel)],
        draw: [(plot) => this.#overlay(plot, panel)],
        setCursor: [hover],
      },
    };
    const plot = new uPlot(options, [positions, values ?? positions.map(() => null)], holder);
    plot.over.addEventListener("pointerdown", (down) => this.#press(plot, down));
    this.#plots.push(plot);
  }

  /** A drag zooms, and a click picks the nearest change. */
  #press(plot, down) {
    const { rows, positions } = this.#traces;
    const release = (up) => {
      const [from, to] = [down, up].map(({ clientX }) => clientX - plot.over.getBoundingClientRect().left);
      const row = (x) => interpolate(positions, rows, plot.posToVal(x, "x"));
      if (Math.abs(to - from) > REACH / 2) {
        return this.#handlers.zoom?.(Math.floor(row(Math.min(from, to))), Math.ceil(row(Math.max(from, to))) + 1);
      }
      const away = ({ start }) =>
        this.#inView(start) ? Math.abs(plot.valToPos(interpolate(rows, positions, start), "x") - to) : Infinity;
      const distances = this.#segments().slice(1).map(away);
      const least = distances.reduce((a, b) => Math.min(a, b), REACH);
      if (distances.includes(least)) this.#handlers.pick?.(distances.indexOf(least));
    };
    const pressed = new AbortController();
    const end = (event) => {
      pressed.abort();
      if (event.type === "pointerup") release(event);
    };
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, end, { signal: pressed.signal });
  }

  /** Those of a strip's own run, or else of the first. */
  #segments(run = this.#runs[0]) {
    return run?.segments ?? [];
  }

  #inView(row) {
    return row > this.#traces.rows[0] && row <= this.#traces.rows.at(-1);
  }

  #x(plot, row) {
    return Math.round(plot.valToPos(interpolate(this.#traces.rows, this.#traces.positions, row), "x", true));
  }

  #shade(plot, panel) {
    const [{ ctx, bbox }, { run }] = [plot, panel];
    ctx.save();
    Object.assign(ctx, {
      font: `${13 * uPlot.pxRatio}px system-ui, sans-serif`,
      textAlign: "center",
      textBaseline: "middle",
    });
    for (const { start, end, regime } of this.#segments(run)) {
      const [left, right] = [this.#x(plot, start), this.#x(plot, end)];
      ctx.fillStyle = REGIMES[regime % REGIMES.length] + (run ? "80" : "26");
      ctx.fillRect(left, bbox.top, right - left, bbox.height);
      ctx.fillStyle = INK;
      // The number tells regimes apart where colour does not.
      if (run && right - left > ctx.measureText(regime).width + 2)
        ctx.fillText(regime, (left + right) / 2, bbox.top + bbox.height / 2);
    }
    const { calendar = [], columns } = this.#traces;
    if (panel.values) paintCalendar(plot, calendar, panel.values === columns[0].values);
    if (panel.band) paintBand(plot, panel.band);
    this.#layer?.paint(plot, panel, (row) => this.#x(plot, row));
    ctx.restore();
  }

  #overlay(plot, { run, values, outliers = [], threshold = null }) {
    const { ctx, bbox } = plot;
    const line = (from, to, width, dashes, strokeStyle = INK) => {
      Object.assign(ctx, { strokeStyle, lineWidth: width * uPlot.pxRatio });
      ctx.setLineDash(dashes.map((length) => length * uPlot.pxRatio));
      ctx.beginPath();
      ctx.moveTo(...from);
      ctx.lineTo(...to);
      ctx.stroke();
    };
    ctx.save();
    for (const { start } of this.#segments(run).filter(({ start }) => this.#inView(start))) {
      const [x, isMarked] = [this.#x(plot, start), start === this.#marked];
      const [dashes, colour] = (run ?? this.#runs[0]).doubtful?.has(start) ? [[5, 3], FAINT] : [[], INK];
      line([x, bbox.top], [x, bbox.top + bbox.height], isMarked ? 2.5 : 1, dashes, isMarked ? REGIMES[5] : colour);
    }
    const { rows } = this.#traces;
    for (const { index, value } of outliers.filter(({ index }) => index >= rows[0] && index <= rows.at(-1))) {
      const height = value ?? values[rows.findIndex((row) => row >= index)];
      if (height !== null) paintOutlier(ctx, this.#x(plot, index), plot.valToPos(height, "y", true));
    }
    if (this.#inView(this.#layer?.split)) {
      const x = this.#x(plot, this.#layer.split);
      line([x, bbox.top], [x, bbox.top + bbox.height], 1.5, [5, 3]);
    }
    if (threshold !== null) {
      const y = plot.valToPos(threshold, "y", true);
      line([bbox.left, y], [bbox.left + bbox.width, y], 1.5, []);
    }
    ctx.restore();
  }
}

/**
 * A range that holds these values, with a margin.
 * @type {(values: (number | null)[]) => number[]}
 */
function around(values) {
  const known = values.filter(Number.isFinite);
  const [low, high] = known.length > 0 ? [Math.min(...known), Math.max(...known)] : [0, 0];
  return low < high ? [low - (high - low) / 16, high + (high - low) / 16] : [low - 1, high + 1];
}

/** @type {(value: number) => string} */
function tickLabel(value) {
  const size = Math.abs(value);
  if (size < 1e5 || size >= 1e15) return figure(value, 6);
  return value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 5 });
}

/** @type {(plot: unknown, axis: number, least: number, most: number) => number[]} */
function decades(_plot, _axis, _least, most) {
  const count = Math.floor(Math.log10(most));
  const step = Math.floor(count / 4) + 1;
  return [0, ...Array.from({ length: Math.ceil(count / step) }, (_, at) => 10 ** (1 + at * step))];
}

/**
 * The points between two missing values, which no line shows.
 * @type {(values: (number | null)[] | undefined, gaps: unknown[] | null) => number[] | null}
 */
function lonePoints(values, gaps) {
  if (!values || !gaps?.length) return null;
  const isMissing = (at) => (values[at] ?? null) === null;
  return [...values.keys()].filter((at) => !isMissing(at) && isMissing(at - 1) && isMissing(at + 1));
}
