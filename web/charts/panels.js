// Panels on one time axis, drawn by uPlot: a strip of regimes for each run, the columns, and the score.

import { onChart } from "../lib/format.js";
import { AXIS_HEIGHT, INK, around, interpolate, timeAxis, valueAxis, widthFor } from "./axes.js";
import { paintCalendar } from "./calendar.js";
import { paintBand, paintOutlier } from "./expected.js";

/** Okabe and Ito's colours, as in the server's plots. */
export const REGIMES = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"];
const FAINT = "#8c939d";
/** A click within this many pixels of a change picks it. */
const REACH = 14;
/** So few points are each drawn as a dot. */
const DOTTED = 90;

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
 * @property {import("./expected.js").Band[]} bands
 * @property {import("./calendar.js").Mark[]} [calendar]
 * @property {(number | null)[] | null} [scores]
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
 * @typedef {object} Picture
 * @property {Traces} traces
 * @property {Run[]} [runs] The first colours the panels.
 * @property {Layer} [layer]
 * @property {number} [marked] The row of a change to stress.
 * @property {number[]} [span] The rows that a change lasted, in place of regimes.
 * @property {number[]} [window] The rows that another chart shows. The rest is veiled.
 * @property {number} [height] Of all the columns together.
 * @property {boolean} [isBare] Whether its one column needs no name.
 * @property {boolean} [isComparison] Whether its band is a prediction, which may lie far from the values.
 * @property {(first: number, last: number) => void} [zoom]
 * @property {() => void} [reset]
 * @property {(row: number) => void} [pick]
 */

/** @type {(tag: string, ...children: (Node | string)[]) => HTMLElement} */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @type {(picture: Picture) => object[]} */
function panelsOf({ traces, runs = [], layer, height = 260, isBare, isComparison }) {
  const column = ({ name, values }) => {
    const [band, threshold] = [traces.bands.find((it) => it.column === name), layer?.levelOf(name) ?? null];
    const [low, high] = around([...values, threshold]);
    // A band may be far wider than the values, and must not flatten them.
    const slack = isComparison ? Infinity : (high - low) / 4;
    const edges = band ? [...band.low, ...band.high].filter((edge) => edge > low - slack && edge < high + slack) : [];
    const range = around([...values, threshold, ...edges]);
    const outliers = runs[0]?.outliers?.filter((it) => it.column === name);
    const own = Math.max(Math.min(height, 90), height / traces.columns.length);
    return { name: isBare ? "" : name, values, band, outliers, threshold, range, height: own };
  };
  const score = {
    name: "Surprise of each row",
    isScore: true,
    values: traces.scores,
    threshold: traces.threshold,
    height: 72,
  };
  return [
    ...runs.map((run) => ({ name: run.name, run, height: 32 })),
    ...(layer?.strips ?? []),
    ...traces.columns.map(column),
    ...(traces.scores ? [{ ...score, ...layer?.score }] : []),
  ];
}

export class Panels {
  #holder;
  #observer;
  #plots = [];
  /** @type {Picture} */
  #picture;

  /** @param {HTMLElement} holder */
  constructor(holder) {
    const fit = () => this.#plots.forEach((plot) => plot.setSize({ width: holder.clientWidth, height: plot.height }));
    // Resizing within the observer's own turn would be reported as a loop.
    [this.#holder, this.#observer] = [holder, new ResizeObserver(() => requestAnimationFrame(fit))];
    this.#observer.observe(holder);
    holder.ondblclick = () => this.#picture.reset?.();
  }

  end() {
    this.#observer.disconnect();
    this.#clear();
  }

  /** @param {Picture} picture */
  show(picture) {
    // Holding the height keeps the page from scrolling while the panels are replaced.
    const { style, offsetHeight } = this.#holder;
    style.minHeight = `${offsetHeight}px`;
    this.#clear();
    this.#picture = picture;
    const panels = panelsOf(picture);
    const width = widthFor(panels.flatMap(({ range }) => (range ? [range] : [])));
    this.#holder.style.setProperty("--axis", `${width}px`);
    panels.forEach((panel) => this.#add(panel, width, panel === panels.at(-1)));
    style.minHeight = "";
  }

  #clear() {
    this.#plots.splice(0).forEach((plot) => plot.destroy());
    this.#holder.replaceChildren();
  }

  #add(panel, width, isLast) {
    const { name, values, isScore, range, threshold = null, height } = panel;
    const { traces, zoom, window, isComparison } = this.#picture;
    const { positions, rows, unit } = traces;
    const [isLogarithmic, readout] = [Boolean(isScore && !range), element("output")];
    const title = threshold === null ? name : `${name}; threshold ${onChart(threshold, threshold / 10)}`;
    const holder = element("figure", window ? "" : element("figcaption", element("span", title), readout));
    this.#holder.append(holder);
    const scoreScale = { distr: 4, asinh: 1, range: (_, __, most) => [0, 1.5 * Math.max(most ?? 1, threshold ?? 1)] };
    // The last run of a comparison needs room for its band.
    const across = (_, low, high) => [low, high + (isComparison ? (high - low) / 40 : 0)];
    const dots = {
      show: rows.length <= DOTTED && !isScore && !window,
      size: 4,
      fill: INK,
      filter: (_, __, shown, gaps) => (shown ? null : lonePoints(values, gaps)),
    };
    const options = {
      width: this.#holder.clientWidth,
      height: height + (isLast ? AXIS_HEIGHT : 0),
      padding: [6, unit === "rows" ? 32 : 12, isLast ? 0 : 6, values && !window ? 0 : width],
      legend: { show: false },
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
      scales: {
        x: { time: unit === "seconds", range: across },
        y: isLogarithmic ? scoreScale : { range: () => range ?? [0, 1] },
      },
      axes: [timeAxis(traces, isLast), valueAxis(width, Boolean(values) && !window, isLogarithmic)],
      series: [
        {},
        {
          stroke: isLogarithmic ? FAINT : INK + (traces.thinned ? "80" : ""),
          width: rows.length > 500 ? 0.8 : 1.3,
          points: dots,
        },
      ],
      cursor: { y: false, sync: { key: this.#holder }, drag: { x: Boolean(zoom), setScale: false, dist: 6 } },
      hooks: {
        drawClear: [(plot) => this.#shade(plot, panel)],
        draw: [(plot) => this.#overlay(plot, panel)],
        setCursor: [({ cursor }) => (readout.textContent = this.#reading(panel, cursor.idx ?? null))],
      },
    };
    const plot = new uPlot(options, [positions, values ?? positions.map(() => null)], holder);
    plot.over.addEventListener("pointerdown", (down) => this.#press(plot, down));
    this.#plots.push(plot);
  }

  /** What a panel has at the point under the pointer. */
  #reading({ values, band, range }, at) {
    if (at === null) return "";
    const { traces, isBare } = this.#picture;
    const { rows, times, thinned } = traces;
    const shown = (value) => onChart(value, range ? (range[1] - range[0]) / 1000 : value / 100);
    const expected = band && !thinned && band.expected[at] !== null ? `, expected ${shown(band.expected[at])}` : "";
    const parts = [
      (!values || isBare) && [times?.[at] ?? [], `row ${rows[at]}`],
      values && shown(values[at]) + expected,
    ];
    return (thinned ? "near " : "") + parts.filter(Boolean).flat(2).join(" · ");
  }

  /** A drag zooms, and a click picks the nearest change. */
  #press(plot, down) {
    const { traces, zoom, pick } = this.#picture;
    const release = (up) => {
      const [from, to] = [down, up].map(({ clientX }) => clientX - plot.over.getBoundingClientRect().left);
      const row = (x) => interpolate(traces.positions, traces.rows, plot.posToVal(x, "x"));
      if (Math.abs(to - from) > REACH / 2)
        return zoom?.(Math.floor(row(Math.min(from, to))), Math.ceil(row(Math.max(from, to))) + 1);
      const away = (start) =>
        Math.abs(this.#x(plot, start) - plot.valToPos(plot.posToVal(to, "x"), "x", true)) / uPlot.pxRatio;
      const starts = this.#segments()
        .map(({ start }) => start)
        .filter((start) => this.#inView(start) && away(start) <= REACH);
      if (starts.length > 0) pick?.(starts.reduce((a, b) => (away(b) < away(a) ? b : a)));
    };
    const pressed = new AbortController();
    const end = (event) => {
      pressed.abort();
      if (event.type === "pointerup") release(event);
    };
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, end, { signal: pressed.signal });
  }

  /** Those of a strip's own run, or else of the first. */
  #segments(run = this.#picture.runs?.[0]) {
    return run?.segments ?? [];
  }

  #inView(row) {
    const { rows } = this.#picture.traces;
    return row > rows[0] && row <= rows.at(-1);
  }

  /** A comparison's edge lies between its history and the runs after it. */
  #x(plot, row) {
    const { traces, isComparison } = this.#picture;
    return Math.round(
      plot.valToPos(interpolate(traces.rows, traces.positions, row - (isComparison ? 0.5 : 0)), "x", true),
    );
  }

  #shade(plot, panel) {
    const [{ ctx, bbox }, { run }, { traces, span, layer, isComparison }] = [plot, panel, this.#picture];
    ctx.save();
    Object.assign(ctx, {
      font: `${12 * uPlot.pxRatio}px system-ui, sans-serif`,
      textAlign: "center",
      textBaseline: "middle",
    });
    for (const { start, end, regime } of span ? [{ start: span[0], end: span[1], regime: 1 }] : this.#segments(run)) {
      const [left, right] = [this.#x(plot, start), isComparison ? bbox.left + bbox.width : this.#x(plot, end)];
      ctx.fillStyle = REGIMES[regime % REGIMES.length] + (run ? "80" : "1f");
      ctx.fillRect(left, bbox.top, right - left, bbox.height);
      ctx.fillStyle = INK;
      // The number tells regimes apart where colour does not.
      if (run && right - left > ctx.measureText(regime).width + 2)
        ctx.fillText(regime, (left + right) / 2, bbox.top + bbox.height / 2);
    }
    if (panel.values)
      paintCalendar(plot, traces.calendar ?? [], panel.values === traces.columns[0].values && !this.#picture.window);
    if (panel.band) paintBand(plot, panel.band, traces.thinned);
    layer?.paint(plot, panel, (row) => this.#x(plot, row));
    ctx.restore();
  }

  #overlay(plot, { run, values, outliers = [], threshold = null }) {
    const [{ ctx, bbox }, { traces, runs, layer, span, marked = span?.[0], window }] = [plot, this.#picture];
    const line = (from, to, width, dashes, strokeStyle = INK) => {
      Object.assign(ctx, { strokeStyle, lineWidth: width * uPlot.pxRatio });
      ctx.setLineDash(dashes.map((length) => length * uPlot.pxRatio));
      ctx.beginPath();
      ctx.moveTo(...from);
      ctx.lineTo(...to);
      ctx.stroke();
    };
    const rule = (row, ...pen) =>
      this.#inView(row) && line([this.#x(plot, row), bbox.top], [this.#x(plot, row), bbox.top + bbox.height], ...pen);
    ctx.save();
    for (const { start } of this.#segments(run))
      rule(start, 1, ...((run ?? runs[0]).doubtful?.has(start) ? [[5, 3], FAINT] : [[]]));
    rule(marked, 2, [], REGIMES[5]);
    rule(layer?.split, 1.5, [5, 3]);
    for (const { index, value } of outliers.filter(
      ({ index }) => index >= traces.rows[0] && index <= traces.rows.at(-1),
    )) {
      const height = value ?? values[traces.rows.findIndex((row) => row >= index)];
      if (height !== null) paintOutlier(ctx, this.#x(plot, index), plot.valToPos(height, "y", true));
    }
    if (threshold !== null) {
      const y = plot.valToPos(threshold, "y", true);
      line([bbox.left, y], [bbox.left + bbox.width, y], 1, []);
    }
    if (window) {
      const [left, right] = window.map((row) => this.#x(plot, row));
      Object.assign(ctx, { fillStyle: "#ffffff8c", strokeStyle: REGIMES[0], lineWidth: uPlot.pxRatio });
      ctx.fillRect(bbox.left, bbox.top, left - bbox.left, bbox.height);
      ctx.fillRect(right, bbox.top, bbox.left + bbox.width - right, bbox.height);
      ctx.setLineDash([]);
      ctx.strokeRect(left, bbox.top, right - left, bbox.height);
    }
    ctx.restore();
  }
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
