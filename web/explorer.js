// Charts that can be zoomed and given other columns. Each view is thinned afresh by the server.

import { call } from "./api.js";
import { Charts } from "./charts.js";
import { attempt, button, count, element, errorLine, fill, row, spell } from "./dom.js";

/** The fewest rows that a zoom shows. */
const CLOSEST = 8;
const COLUMNS_OFFERED = 500;

/**
 * @param {object} parts
 * @param {any} parts.series
 * @param {(query: URLSearchParams) => string} parts.path Where a view comes from.
 * @param {(reply: any) => import("./charts.js").Traces} parts.show Draws one, and gives its traces.
 * @param {string} parts.usual The name of the server's own choice of columns.
 * @param {(change: number) => void} [parts.pick]
 * @param {AbortSignal} parts.signal
 */
export function explorer({ series, path, show, usual, pick, signal }) {
  const [error, range] = [errorLine(), element("span", { id: "range", className: "note" })];
  let [view, latest] = [{ start: 0, end: series.rows }, null];

  const draw = (changed) =>
    attempt(error, async () => {
      const asked = (latest = view = { ...view, ...changed });
      const reply = await call(path(new URLSearchParams(asked)), { signal });
      if (asked !== latest) return;
      const drawn = show(reply).columns.filter(({ name }) => series.columns.includes(name)).length;
      const part =
        drawn > 0 && drawn < series.columns.length && `${drawn} of ${count(series.columns.length, "column")}`;
      fill(range, [`Rows ${count(asked.start)} to ${count(asked.end - 1)}`, part].filter(Boolean).join(" · "));
    });
  const zoom = (from, to, columns) => {
    const length = Math.min(Math.max(Math.round(to - from), CLOSEST), series.rows);
    const start = Math.min(Math.max(Math.round((from + to - length) / 2), 0), series.rows - length);
    return draw({ start, end: start + length, ...(columns && { columns: spell(columns) }) });
  };
  const scale = (factor) => {
    const [middle, half] = [(view.start + view.end) / 2, (factor * (view.end - view.start)) / 2];
    return zoom(middle - half, middle + half);
  };
  const reset = () => {
    view = {};
    return zoom(0, series.rows);
  };
  const charts = new Charts(signal, { zoom, pick });
  charts.element.ondblclick = reset;

  const options = [usual, ...series.columns.slice(0, COLUMNS_OFFERED)].map((name) => element("option", {}, name));
  const onchange = ({ target: { selectedIndex } }) => {
    delete view.columns;
    return draw(selectedIndex > 0 ? { columns: spell([series.columns[selectedIndex - 1]]) } : {});
  };
  const tools = row(
    series.columns.length > 1 &&
      !series.frame &&
      element("select", { id: "shown", ariaLabel: "Columns to draw", onchange }, options),
    button("+", () => scale(0.5), { id: "zoom-in", ariaLabel: "Zoom in" }),
    button("−", () => scale(2), { ariaLabel: "Zoom out" }),
    button("Reset", reset),
  );
  return { charts, error, range, tools, draw, zoom };
}
