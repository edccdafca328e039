// Charts that can be zoomed and given other columns. The address says which, and the server thins each view afresh.

import { address, adjust, withQuery } from "../lib/address.js";
import { count } from "../lib/format.js";
import { useQuery } from "../lib/requests.js";
import { cellsOf, spell } from "../lib/settings.js";
import { html, useLayoutEffect, useRef } from "../lib/view.js";
import { Loaded } from "../parts/controls.js";
import { byRow, isIrregular } from "./axes.js";
import { calendarLegend } from "./calendar.js";
import { legend } from "./expected.js";
import { Panels } from "./panels.js";

/** @typedef {import("../lib/view.js").View} View */
/** @typedef {import("./panels.js").Picture} Picture */

/** The fewest rows that a zoom shows. */
const CLOSEST = 8;
const COLUMNS_OFFERED = 500;

/**
 * Asks for the rows and columns that the address names.
 * @type {(path: string | false, parameters?: object, options?: object) => import("../lib/requests.js").Query}
 */
export function useViewport(path, parameters, options) {
  const { from, to, columns } = address();
  return useQuery(path && withQuery(path, { ...parameters, start: from, end: to, columns }), options);
}

/**
 * The fields of an address that shows about these rows, of a series of so many.
 * @type {(first: number, last: number, rows: number) => {from: number, to: number}}
 */
export function zoomed(first, last, rows) {
  const length = Math.min(Math.max(Math.round(last - first), CLOSEST), rows);
  const from = Math.min(Math.max(Math.round((first + last - length) / 2), 0), rows - length);
  return { from, to: from + length };
}

/**
 * It is drawn again when one of `of` is another.
 * @type {(props: {picture: Picture, of: unknown[], label: string}) => View}
 */
export function Charts({ picture, of, label }) {
  const [holder, panels] = [useRef(), useRef()];
  useLayoutEffect(() => {
    panels.current = new Panels(holder.current);
    return () => panels.current.end();
  }, []);
  useLayoutEffect(() => panels.current.show(picture), of);
  return html`<div ref=${holder} class="charts" role="img" aria-label=${label} />`;
}

/**
 * Each entry is its meaning, its symbol and its colour.
 * @type {(props: {entries: (string[] | false)[]}) => View}
 */
const Legend = ({ entries }) => html`
  <ul class="legend">
    ${entries.filter(Boolean).map(
      ([meaning, symbol, color]) => html`
        <li>
          <span aria-hidden="true" style=${{ color }}>${symbol}</span>
          ${meaning}
        </li>
      `,
    )}
  </ul>
`;

/** @type {(props: {series: any, usual: string}) => View} */
function ColumnChooser({ series, usual }) {
  const { columns = "" } = address();
  const offered = [
    ...new Set([...series.columns.slice(0, COLUMNS_OFFERED).map((name) => spell([name])), columns || []].flat()),
  ];
  return html`
    <select
      id="shown"
      aria-label="Columns to draw"
      value=${columns}
      onChange=${({ target }) => adjust({ columns: target.value })}
    >
      <option value="">${usual}</option>
      ${offered.map((line) => html`<option value=${line}>${cellsOf(line).join(", ")}</option>`)}
    </select>
  `;
}

/**
 * @param {object} props
 * @param {Picture} props.picture
 * @param {unknown[]} props.of What the picture is made of.
 * @param {number} props.rows Of the whole series.
 * @param {any} [props.series] Offers its columns.
 * @param {string} [props.usual] The name of the server's own choice among them.
 * @param {(string[] | false)[]} [props.entries] More for the legend.
 * @param {View} [props.title]
 * @param {View} [props.children] Stands under the charts.
 */
export function Explorer({ picture, of, rows, series, usual, entries = [], title, children }) {
  const { traces, runs = [] } = picture;
  const zoom = (first, last) => adjust(zoomed(first, last, rows));
  const reset = () => adjust({ from: null, to: null });
  const [first, last] = [traces.rows[0], traces.rows.at(-1) + 1];
  // A second click may come before the first one's rows do.
  const by = (left, right) => () => {
    const [from, to] = [address().from ?? first, address().to ?? last].map(Number);
    zoom(from + left * (to - from), to + right * (to - from));
  };
  const isDrawn = ({ column }) => traces.columns.some(({ name }) => name === column);
  const drawn = {
    bands: traces.bands.length > 0,
    outliers: runs[0]?.outliers?.some(isDrawn),
    doubtful: runs.some((run) => run.doubtful?.size > 0),
  };
  const isPart = series && !series.frame && traces.columns.length < series.columns.length;
  return html`
    <div class="row toolbar">
      ${title}
      <span id="range" class="note">
        ${`Rows ${count(first)} to ${count(last - 1)}`}
        ${isPart && ` · ${traces.columns.length} of ${count(series.columns.length, "column")}`}
      </span>
      ${series?.columns.length > 1 && !series.frame && html`<${ColumnChooser} series=${series} usual=${usual} />`}
      <div class="joined" role="group" aria-label="Zoom">
        <button aria-label="Earlier" onClick=${by(-0.5, -0.5)}>‹</button>
        <button id="zoom-in" aria-label="Zoom in" onClick=${by(0.25, -0.25)}>+</button>
        <button aria-label="Zoom out" onClick=${by(-0.5, 0.5)}>−</button>
        <button aria-label="Later" onClick=${by(0.5, 0.5)}>›</button>
        <button onClick=${reset}>Reset</button>
      </div>
    </div>
    <${Charts}
      picture=${{ ...picture, zoom, reset }}
      of=${of}
      label="Chart of ${traces.columns.map(({ name }) => name).join(", ")}"
    />
    ${children}
    <${Legend}
      entries=${[...legend(drawn, picture.isComparison), ...calendarLegend(traces.calendar ?? []), ...entries]}
    />
  `;
}

/**
 * One series of a fleet: the rows about a change, over all of them.
 * @type {(props: {path: string, index?: number, isComparison?: boolean, revision?: unknown}) => View}
 */
export function SeriesChart({ path, index, isComparison, revision }) {
  const query = useViewport(path, { index }, { revision });
  const chart = (data) => {
    const { rows } = data;
    const isByRow = [data.traces, data.whole].some(isIrregular);
    const [traces, whole] = [data.traces, data.whole].map((it) => (isByRow ? byRow(it) : it));
    const entries = [isByRow && ["runs are evenly spaced, whatever their times", "↔", "inherit"]];
    const common = {
      span: data.index === null ? undefined : [data.index, data.reverted_at ?? rows],
      isComparison,
      isBare: true,
    };
    const window = [traces.rows[0], traces.rows.at(-1)];
    const zoom = (first, last) => adjust(zoomed(first, last, rows));
    const overview = { ...common, traces: { ...whole, scores: null, bands: [] }, window, height: 56, zoom };
    return html`
      <${Explorer}
        picture=${{ ...common, traces: { ...traces, scores: null } }}
        of=${[data]}
        rows=${rows}
        entries=${entries}
      >
        ${
          window[1] - window[0] + 1 < rows &&
          html`<${Charts} picture=${overview} of=${[data]} label="All ${count(rows, "row")}" />`
        }
      <//>
    `;
  };
  return html`<div class="stack chart ${query.isStale ? "stale" : ""}"><${Loaded} query=${query}>${chart}<//></div>`;
}
