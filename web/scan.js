// A scan's result: its groups, and its series in a list that can be sorted and searched.

import { call } from "./api.js";
import { attempt, button, card, count, element, errorLine, fill, note, row, table, tableRow, warnings } from "./dom.js";
import { landmark, movement, when } from "./wording.js";

/** The series that are drawn at a time, so that thousands stay quick. */
const SHOWN = 100;
const CHART = { width: 180, height: 34 };

/** @type {(change: any) => number} */
const extent = ({ percent }) => Math.abs(percent ?? 0);

/** What each heading sorts by. Without one, the series stand in the server's order. */
const ORDERS = {
  Series: ({ name }) => name,
  Chart: null,
  Change: ({ change }) => change?.percent,
  At: ({ change }) => change?.time ?? change?.index,
  Confidence: ({ change }) => change?.confidence,
  Changes: ({ change_points }) => change_points.length,
};

/**
 * `said` are the warnings that the page already shows.
 * @type {(view: HTMLElement, job: any, said: string[]) => void}
 */
export function showScan(view, { id, result }, said) {
  const all = result.series.map((series, position) => ({ ...series, position }));
  const [list, error] = [element("div", { id: "scanned" }), errorLine()];
  const state = { group: null, heading: null, sign: 1, shown: SHOWN };
  const search = element("input", { id: "search", type: "search", placeholder: "Find a series" });
  const open = ({ position }) =>
    attempt(error, async () => {
      location.hash = `job=${(await call(`v1/jobs/${id}/series/${position}/segment`, { method: "POST" })).id}`;
    });

  const draw = (changes) => {
    Object.assign(state, { shown: SHOWN }, changes);
    const chosen = sorted(matching(all, state.group, search.value), ORDERS[state.heading], state.sign);
    const sorter = (heading) => {
      const sign = heading === state.heading ? -state.sign : 1;
      const arrow = heading === state.heading ? (state.sign > 0 ? " ↑" : " ↓") : "";
      return ORDERS[heading] ? button(heading + arrow, () => draw({ heading, sign }), { name: heading }) : "";
    };
    const lines = chosen.slice(0, state.shown).map((series) => line(series, open));
    const more = button(`Show more of ${count(chosen.length)}`, () => draw({ shown: state.shown + SHOWN }));
    fill(list, table(Object.keys(ORDERS).map(sorter), lines), chosen.length > state.shown && more);
  };
  search.oninput = () => draw();
  const options = result.groups.map((group) =>
    element("option", {}, `${[group.time, landmark(group)].filter(Boolean).join(", ") || `row ${group.indices[0]}`}: ${count(group.series.length)} series${inCommon(group)}`),
  );
  const onchange = ({ target }) => draw({ group: result.groups[target.selectedIndex - 1] });
  const groups = element("select", { id: "groups", ariaLabel: "Group", onchange }, element("option", {}, "All series"), options);
  const changed = all.filter((series) => series.change_points.length > 0).length;
  const title = element("h2", { id: "headline" }, `${count(changed)} of ${count(all.length)} series changed`);
  const unsaid = warnings(result.warnings.filter((warning) => !said.includes(warning)));
  fill(view, card(row(title, options.length > 0 && groups, search), unsaid, error, list));
  draw();
}

/** @type {(group: any) => string} */
function inCommon({ common }) {
  const labels = Object.entries(common?.labels ?? {}).map(([name, text]) => `${name}=${text}`);
  return common ? `; ${common.changed} of ${common.of} with ${labels.join(" and ")}` : "";
}

/**
 * The series in a group, or all, whose names hold the text. Each has the `change` in that group, or else its largest.
 * @type {(all: any[], group: any, text: string) => any[]}
 */
function matching(all, group, text) {
  const indices = group && new Map(group.series.map((name, at) => [name, group.indices[at]]));
  const changeOf = ({ name, change_points: changes }) =>
    group ? changes.find(({ index }) => index === indices.get(name)) : changes.toSorted((a, b) => extent(b) - extent(a))[0];
  return all
    .filter(({ name }) => name.toLowerCase().includes(text.toLowerCase()) && (!group || indices.has(name)))
    .map((series) => ({ ...series, change: changeOf(series) }));
}

/**
 * Those without the key come last either way.
 * @type {(list: any[], key: ((series: any) => unknown) | undefined, sign: number) => any[]}
 */
function sorted(list, key, sign) {
  const lacks = (series) => key(series) === undefined;
  const compare = (a, b) => lacks(a) - lacks(b) || sign * ((key(a) > key(b)) - (key(a) < key(b)));
  return key ? list.toSorted(compare) : list;
}

/** @type {(series: any, open: (series: any) => void) => HTMLElement} */
function line(series, open) {
  const { name, change, change_points: changes, error } = series;
  if (error) return tableRow([name, "", element("span", { title: error.message }, error.message), "", "", ""]);
  const place = change && element("div", {}, when(change), landmark(change) && note(landmark(change)));
  const figures = change ? [chart(series), movement(change), place, change.confidence.toFixed(2)] : ["", "none", "", ""];
  // A click on the button reaches the row.
  return tableRow([button(name, null, { title: name }), ...figures, changes.length], { onclick: () => open(series) });
}

/**
 * A series in small, with a line at each of its changes.
 * @type {(series: any) => HTMLElement}
 */
export function chart({ name, preview, rows, change, change_points: changes }) {
  const canvas = element("canvas", { className: "preview", width: 2 * CHART.width, height: 2 * CHART.height, role: "img", ariaLabel: `Chart of ${name}` });
  const pen = canvas.getContext("2d");
  const values = preview.filter((value) => value !== null);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  for (const { index } of changes) {
    pen.fillStyle = index === change.index ? "#d55e00" : "#d5d9e0";
    pen.fillRect((canvas.width * index) / rows - 1.5, 0, 3, canvas.height);
  }
  const height = (value) => canvas.height - 4 - ((canvas.height - 8) * (value - low)) / (high - low || 1);
  preview.forEach((value, at) => value !== null && pen.lineTo((canvas.width * (at + 0.5)) / preview.length, height(value)));
  Object.assign(pen, { strokeStyle: "#0072b2", lineWidth: 2, lineJoin: "round" }).stroke();
  return canvas;
}
