// One model: what it predicts on a series, its report, and what can be done with it.

import { call, download } from "./api.js";
import { attempt, button, card, count, element, errorLine, fill, note, row, table, tableRow, warnings } from "./dom.js";
import { explorer } from "./explorer.js";
import { layerOf, legend } from "./marks.js";
import { figures, reportCards, subject, summary, verdict } from "./report.js";
import { when } from "./wording.js";

/** The rows on each side of an alarm that a click on it shows, beside those that it covers. */
const CONTEXT = 40;

/**
 * Without `series`, it shows the one that the model learnt from, if that is still there.
 * @param {HTMLElement} view
 * @param {{id: string, series?: string, signal: AbortSignal}} address
 */
export async function showModel(view, { id, series: named, signal }) {
  const model = await call(`v1/models/${id}`, { signal });
  const wanted = named ?? model.series_id;
  const series = wanted && (await call(`v1/series/${wanted}`, { signal }));
  const applied = series && prediction(model, series, signal);
  fill(view, actions(model), applied?.card, reportCards(model.report));
  await applied?.draw();
}

/** @type {(model: any) => HTMLElement} */
function actions({ id, job_id, created_at, report }) {
  const error = errorLine();
  const onchange = ({ target }) => {
    dispatchEvent(new CustomEvent("apply", { detail: { files: [...target.files], model: id } }));
    target.value = "";
  };
  const file = element("input", { id: "apply-file", type: "file", multiple: true, hidden: true, onchange });
  const erase = async () => {
    await call(`v1/models/${id}`, { method: "DELETE" });
    location.hash = "";
  };
  // A model cannot be had back, so it takes a second click, and not that of a double click.
  const confirmed = ({ detail }) => detail < 2 && attempt(error, erase);
  const confirm = button("Delete it for good", confirmed, { id: "confirm", className: "danger" });
  const remove = button("Delete", () => remove.replaceWith(confirm), { id: "delete" });
  const about = note(`${report.settings.method} · ${new Date(created_at).toLocaleString()} · ${id}`);
  if (job_id && !location.hash.includes(job_id))
    about.append(" · ", element("a", { href: `#job=${job_id}` }, "its job"));
  return card(
    row(
      element("h2", { id: "model" }, `Model: ${subject(report)}`),
      button("Apply to another file", () => file.click(), { className: "primary" }),
      download(error, "Export", "model.json", `v1/models/${id}/export`),
      remove,
      file,
    ),
    about,
    error,
  );
}

/** @type {(model: any, series: any, signal: AbortSignal) => {card: HTMLElement, draw: () => Promise<void>}} */
function prediction({ id, report: { settings } }, series, signal) {
  const [headline, judgement] = [element("h2", { id: "headline" }), element("div", { className: "stack" })];
  const [key, list] = [element("ul", { className: "legend" }), element("details", { id: "alarms" })];
  const show = (outlook) => {
    const judged = outlook.evaluation ?? outlook.errors;
    const unjudged = settings.label === undefined ? count(outlook.alarm_count, "alarm") : count(series.rows, "window");
    fill(headline, outlook.first_held_out !== null && "Held out: ", judged ? summary(judged) : unjudged);
    fill(
      judgement,
      element("p", { id: "verdict" }, judged && `${verdict(judged)} `, scope(outlook, series)),
      judged && figures(judged),
      warnings(outlook.warnings),
    );
    fill(key, legend(outlook, settings));
    fill(list, alarms(outlook.alarms, zoom));
    list.hidden = outlook.alarms.length === 0;
    charts.show(outlook.traces, [], layerOf(outlook, settings));
    return outlook.traces;
  };
  const path = (query) => `v1/models/${id}/traces?series_id=${series.id}&${query}`;
  const { charts, error, range, tools, draw, zoom } = explorer({
    series,
    path,
    show,
    usual: "Model's columns",
    signal,
  });
  const downloads = ["csv", "json", "svg", "png"].map((format) =>
    download(error, format.toUpperCase(), `prediction.${format}`, `v1/models/${id}/predict?format=${format}`, {
      json: { series_id: series.id },
    }),
  );
  fill(headline, "Predicting…");
  return {
    card: card(
      row(headline, range, tools),
      judgement,
      error,
      charts.element,
      key,
      list,
      row(note("Download"), downloads),
    ),
    draw: () => draw().then(() => error.textContent && fill(headline, "No prediction")),
  };
}

/** @type {(outlook: any, series: any) => string} */
function scope({ as_trained, first_held_out, evaluation, errors }, series) {
  const name = series.name ?? "this series";
  if (first_held_out !== null) return `The figures are of ${name} from row ${count(first_held_out)} on.`;
  if (as_trained) return `The model learnt from all of ${name}, so the figures flatter it.`;
  return evaluation || errors ? `The figures are of all of ${name}.` : `Nothing in ${name} shows how well it did.`;
}

/** @type {(listed: any[], zoom: (start: number, end: number) => unknown) => HTMLElement[]} */
function alarms(listed, zoom) {
  const outcomes = { true: "an event came", false: "false alarm", null: "not known" };
  const line = (alarm) => {
    const { index, score, start, end, correct } = alarm;
    const cells = [element("button", {}, when(alarm)), score.toFixed(2), `${start} to ${end - 1}`, outcomes[correct]];
    return tableRow(cells, { onclick: () => zoom(index - CONTEXT, end + CONTEXT) });
  };
  return [
    element("summary", {}, `The latest ${count(listed.length, "alarm")} in view`),
    table(["When", "Score", "Covers rows", "Outcome"], listed.toReversed().map(line)),
  ];
}
