// The forms that start a job on a series: one finds changes, and the other trains a predictor.

import { startJob } from "./api.js";
import { attempt, element, errorLine, field, filledIn, note, row } from "./dom.js";

/** The middle of the range of `sensitivity`, which is its default. */
const USUAL_SENSITIVITY = 0.5;
/** What most trainings need. The first three say what an event is. */
const LEADING = ["target", "event", "threshold", "horizon", "holdout"];
const COLUMNS_OFFERED = 500;

/** @typedef {import("./dom.js").Parameter} Parameter */

/**
 * A form with a field for each parameter, which shows those of the chosen method alone.
 * @param {object} parts
 * @param {string} parts.id
 * @param {Parameter[]} parts.parameters
 * @param {Record<string, unknown>} parts.spec The first values.
 * @param {Record<string, HTMLElement | null>} parts.own Fields that the caller places, or with null leaves out.
 * @param {(method: HTMLSelectElement) => HTMLElement[]} parts.lead What stands above "More settings".
 * @param {(settings: URLSearchParams) => Promise<void>} parts.start
 */
function specForm({ id, parameters, spec, own, lead, start }) {
  const methods = parameters.find(({ name }) => name === "method").schema.enum;
  const method = element(
    "select",
    { name: "method" },
    methods.map((word) => element("option", {}, word)),
  );
  method.value = spec.method ?? methods[0];
  const others = parameters.filter(({ name }) => name !== "method" && own[name] !== null);
  const labels = new Map(others.map((it) => [it, own[it.name] ?? field(it, spec[it.name])]));
  const update = () => {
    for (const [{ description }, label] of labels) {
      const owners = /For method (.*)\.$/.exec(description)?.[1].split(" or ") ?? methods;
      label.hidden = label.querySelector("[name]").disabled = !owners.includes(method.value);
    }
  };
  update();
  const error = errorLine();
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(error, () => start(filledIn(event.target)));
  };
  const rest = others.filter(({ name }) => !own[name]).map((it) => labels.get(it));
  const fields = element("div", { className: "fields" }, rest);
  const more = element("details", {}, element("summary", {}, "More settings"), fields);
  return element("form", { id, className: "stack", onchange: update, onsubmit }, lead(method), more, error);
}

/** @type {(spec: any, series: any, parameters: Parameter[], baseline: () => string | null) => HTMLElement} */
export function segmentationForm(spec, series, parameters, baseline) {
  const level = element("output");
  const oninput = () => (level.textContent = slider.valueAsNumber.toFixed(2));
  const slider = element("input", { name: "sensitivity", type: "range", min: 0, max: 1, step: 0.01, oninput });
  slider.value = spec.sensitivity ?? USUAL_SENSITIVITY;
  oninput();
  const title = parameters.find(({ name }) => name === "sensitivity").description;
  const sensitivity = element("label", { className: "row", title }, "Sensitivity", slider, level);
  const run = element("button", { id: "run", className: "primary" }, "Run and compare");
  const lead = (method) => {
    method.id = "method";
    return [row(element("label", { className: "row" }, "Method", method), sensitivity, run)];
  };
  const start = async (settings) => {
    const [{ id }, against] = [await startJob(series.id, settings), baseline()];
    location.hash = new URLSearchParams({ job: id, ...(against && { against }) });
  };
  return specForm({ id: "settings", parameters, spec, own: { sensitivity }, lead, start });
}

/**
 * `segmentation` is the id of a job whose changes may be taken as the events.
 * @type {(spec: any, series: any, parameters: Parameter[], segmentation?: string) => HTMLElement}
 */
export function trainingForm(spec, series, parameters, segmentation) {
  const leading = LEADING.map((name) => {
    const parameter = parameters.find((it) => it.name === name);
    const isChosen = name === "target" && series.columns.length <= COLUMNS_OFFERED;
    return [name, field(isChosen ? { ...parameter, schema: { enum: series.columns } } : parameter, spec[name])];
  });
  const own = { ...Object.fromEntries(leading), event_job: null };
  const labels = leading.map(([, label]) => label);
  const rule = element("fieldset", {}, labels.slice(0, 3));
  const onchange = ({ target }) => (rule.disabled = target.checked);
  const changes = element("input", { type: "checkbox", name: "event_job", value: segmentation, onchange });
  const lead = (method) => [
    note("Choose a target and the threshold that it passes in an event, or a target of 0s and 1s."),
    element("div", { className: "fields" }, element("label", {}, "method", method), rule, labels.slice(3)),
    row(
      element("button", { id: "train", className: "primary" }, "Train"),
      segmentation && element("label", { className: "row" }, changes, "Take this job's changes as the events"),
    ),
  ];
  const start = async (settings) => {
    location.hash = `job=${(await startJob(series.id, settings, "train")).id}`;
  };
  return specForm({ id: "training", parameters, spec, own, lead, start });
}
