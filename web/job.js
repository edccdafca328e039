// One job: how its file was read, its settings, its progress, and then its result.

import { call, follow, originOf, startJob } from "./api.js";
import {
  attempt,
  button,
  card,
  count,
  element,
  errorLine,
  facts,
  field,
  fill,
  filledIn,
  names,
  note,
  row,
  warnings,
  words,
} from "./dom.js";
import { showResult } from "./result.js";

/** The middle of the range of `sensitivity`, which is its default. */
const USUAL_SENSITIVITY = 0.5;

/** @typedef {import("./dom.js").Parameter} Parameter */

/**
 * @param {HTMLElement} view
 * @param {{id: string, against: string | null, parameters: Parameter[], signal: AbortSignal}} address
 */
export async function showJob(view, { id, against, parameters, signal }) {
  let job = await call(`v1/jobs/${id}`, { signal });
  const series = await call(`v1/series/${job.series_id}`, { signal });
  const outcome = element("div", { className: "stack" });
  // A run is compared with the last one that had a result.
  const settings = settingsForm(job, parameters, () => (job.result ? id : against));
  fill(view, card(reading(series), settings), outcome);

  // On a small screen, the outcome would begin below the fold.
  if (outcome.getBoundingClientRect().top > innerHeight * 0.75) {
    outcome.style.minHeight = "60vh";
    outcome.scrollIntoView({ block: "end" });
  }
  if (!job.ended_at) job = await progress(outcome, job, signal);
  if (job.state === "cancelled") return fill(outcome, card(element("p", { id: "state" }, "The job was cancelled.")));
  if (job.state === "failed") return fill(outcome, card(errorLine(`The job failed: ${job.error.message}`)));
  const earlier = against && (await call(`v1/jobs/${against}`, { signal }).catch(() => null));
  const comparable = earlier?.result && earlier.series_id === job.series_id;
  return showResult(outcome, { job, series, earlier: comparable ? earlier : null, signal });
}

/** @type {(series: any) => HTMLElement[]} */
function reading(series) {
  const { id, format, rows, columns, frame, ignored_columns, time_column, first_time, last_time, missing, options } =
    series;
  const read = facts({
    "Read as": format,
    Rows: count(rows),
    [time_column ? `Time (${time_column})` : "Time"]: first_time && `${first_time} to ${last_time}`,
    [frame ? "Frames" : count(columns.length, "column")]: frame
      ? `${frame.width} × ${frame.height} pixels`
      : names(columns),
    "Left out": names(ignored_columns),
    "Missing values": missing > 0 && count(missing),
  });
  const title = element("h2", { id: "name" }, originOf(id).name ?? "Series");
  return [row(title, Object.keys(options).length > 0 && note(words(options))), read, ...warnings(series.warnings)];
}

/** @type {(job: any, parameters: Parameter[], baseline: () => string | null) => HTMLElement} */
function settingsForm({ spec, series_id }, parameters, baseline) {
  const named = (wanted) => parameters.find(({ name }) => name === wanted);
  const methods = named("method").schema.enum;
  const method = element(
    "select",
    { id: "method", name: "method" },
    methods.map((word) => element("option", {}, word)),
  );
  method.value = spec.method ?? methods[0];
  const slider = element("input", { name: "sensitivity", type: "range", min: 0, max: 1, step: "any" });
  slider.value = spec.sensitivity ?? USUAL_SENSITIVITY;
  const level = element("output");
  const labels = new Map(parameters.map((parameter) => [parameter, field(parameter, spec[parameter.name])]));
  labels.delete(named("method"));
  const fields = element("div", { className: "fields" }, [...labels.values()]);
  labels.get(named("sensitivity")).remove();
  const sensitivity = element(
    "label",
    { className: "row", title: named("sensitivity").description },
    "Sensitivity",
    slider,
    level,
  );
  labels.set(named("sensitivity"), sensitivity);

  const update = () => {
    slider.value = level.textContent = slider.valueAsNumber.toFixed(2);
    for (const [{ description }, label] of labels) {
      const owners = /For method (.*)\.$/.exec(description)?.[1].split(" or ") ?? methods;
      label.hidden = label.querySelector("[name]").disabled = !owners.includes(method.value);
    }
  };
  const error = errorLine();
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(error, async () => {
      const [{ id }, against] = [await startJob(series_id, filledIn(event.target)), baseline()];
      location.hash = new URLSearchParams({ job: id, ...(against && { against }) });
    });
  };
  update();
  slider.step = 0.01;
  const run = element("button", { id: "run", className: "primary" }, "Run and compare");
  const more = element("details", {}, element("summary", {}, "More settings"), fields);
  const main = row(element("label", { className: "row" }, "Method", method), sensitivity, run);
  return element(
    "form",
    { id: "settings", className: "stack", oninput: update, onchange: update, onsubmit },
    main,
    more,
    error,
  );
}

/**
 * Shows a job until it ends, and gives it as it then is.
 * @type {(outcome: HTMLElement, job: any, signal: AbortSignal) => Promise<any>}
 */
async function progress(outcome, job, signal) {
  const [state, bar, error] = [
    element("span", { id: "state", role: "status" }, job.state),
    element("progress"),
    errorLine(),
  ];
  const cancel = () => attempt(error, () => call(`v1/jobs/${job.id}/cancel`, { method: "POST" }));
  fill(outcome, card(row(state, bar, button("Cancel", cancel, { id: "cancel" })), error));
  let latest = job;
  await follow(
    () => `v1/jobs/${job.id}/events`,
    signal,
    (event, data) => {
      if (event === "away") return fill(state, `Reconnecting: ${data}`);
      [latest, bar.value] = [data, data.progress];
      fill(state, data.state === "queued" ? "Waiting for a worker" : `Running, ${Math.floor(100 * data.progress)}%`);
    },
  );
  dispatchEvent(new Event("ended"));
  return latest;
}
