// The server's settings: which there are, what to call them, and how they go between a form and a request.

import { capitalised, count, names } from "./format.js";

/**
 * @typedef {{name: string, description: string, schema: {type?: string, enum?: string[],
 *   items?: {type: string}}}} Parameter
 */
/** @typedef {Record<string, any>} Values Text for each setting, but a list of entries for `calendar`. */

/** Any other is called by its name. */
const LABELS = {
  alarm_score: "Score that raises an alarm",
  at: "Judge from",
  background: "Remove the background",
  bilateral: "Smooth noise",
  by: "Columns that name a series",
  changes: "Number of changes",
  columns: "Columns to use",
  controls: "Unaffected series",
  decimal: "Decimal mark",
  direction: "Direction",
  endpoint: "Source",
  equalise: "Equalise brightness",
  event: "What an event is",
  every: "Time between pulls",
  header: "First row has names",
  higher_is_better: "Higher is better in",
  history: "Keep rows for",
  holdout: "Share kept for testing",
  horizon: "Rows of warning",
  kinds: "Kinds of change",
  label: "Column of classes",
  lag: "Stay behind by",
  layout: "Time runs",
  machine: "Columns that name a machine",
  min_confidence: "Least confidence",
  min_percent: "Least change, in %",
  min_segment: "Fewest rows between changes",
  min_size: "Least change, in its unit",
  missing: "Missing values",
  missing_values: "Cells that mean missing",
  notify: "Send messages to",
  period: "Rows in a season",
  recording: "Column that names a recording",
  reduce: "Reduce many columns by",
  run: "Column that names a run",
  separator: "Between cells",
  since: "Only changes since",
  skip_rows: "Lines to skip",
  stacked_by: "Column that stacks series",
  step: "Time between rows",
  target: "Column to predict",
  variable: "Array or JSON path",
};

/** What to call the words of a setting. */
export const CHOICES = {
  direction: { up: "Up", down: "Down", worse: "Worse", better: "Better" },
  event: {
    above: "Above the threshold",
    below: "Below the threshold",
    rise: "A rise by that many %",
    fall: "A fall by that many %",
    trough: "A trough",
    peak: "A peak",
    indicator: "A 1 in a column of 0s",
    rows: "Given rows",
  },
  layout: { down: "Down the rows", wide: "Across the columns" },
  transform: { none: "None", difference: "Differences", log_diff: "Log differences" },
  method: {
    auto: "Automatic (auto)",
    gp_evidence: "Gaussian process evidence",
    virtual_classifier: "Virtual classifier",
    gp: "Gaussian process windows",
    hmm: "Hidden Markov model",
    density_ratio: "Density ratio",
    mrps_gmm: "Patterns (mrps_gmm)",
    wavelet_cnn: "Wavelet network",
  },
};

/** @type {(name: string) => string} */
export const labelOf = (name) => LABELS[name] ?? capitalised(name.replaceAll("_", " "));

/**
 * The parameters of a route that do not serve every request, from the API's own description.
 * @type {(document: any, path: string) => Parameter[]}
 */
export const parametersOf = (document, path) =>
  document.paths[path].post.parameters.filter(
    (it) => it.in === "query" && !["name", "notify", "wait"].includes(it.name),
  );

/**
 * Those of a route that say how to read a file, and those that say what to do with it.
 * @type {(document: any, path: string) => {reading: Parameter[], settings: Parameter[]}}
 */
export function splitParameters(document, path) {
  const { Spec, ScanSettings, CompareSettings } = document.components.schemas;
  const isSetting = ({ name }) => [Spec, ScanSettings, CompareSettings].some((group) => name in group.properties);
  const all = parametersOf(document, path);
  return { reading: all.filter((it) => !isSetting(it)), settings: all.filter(isSetting) };
}

/** @type {(parameter: Parameter, method: string) => boolean} */
export const appliesTo = ({ description }, method) =>
  /For method (.*)\.$/.exec(description)?.[1].split(" or ").includes(method) ?? true;

/** @type {(values: Values) => Values} */
export const filledIn = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value?.length > 0));

/**
 * A setting as a query string has it, where a list is a line of CSV, and a calendar JSON.
 * @type {(value: unknown) => string}
 */
export function spell(value) {
  const cell = (name) => (/[",\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name);
  if (!Array.isArray(value)) return String(value);
  return value.some((item) => typeof item === "object") ? JSON.stringify(value) : value.map(cell).join(",");
}

/** @type {(line: string) => string[]} */
export const cellsOf = (line) =>
  [...line.matchAll(/\s*"((?:[^"]|"")*)"\s*|[^,]+/g)].map(
    ([cell, quoted]) => quoted?.replaceAll('""', '"') ?? cell.trim(),
  );

/** @type {(settings: object) => Values} */
export const toValues = (settings) =>
  Object.fromEntries(
    Object.entries(settings).map(([name, value]) => [name, name === "calendar" ? value : spell(value ?? "")]),
  );

/**
 * Values as JSON has them. Text that should be a number and is none stays text, for the server to refuse.
 * @type {(values: Values, parameters: Parameter[]) => object}
 */
export function toJson(values, parameters) {
  const typed = (text, { type, items }) => {
    if (type === "array") return cellsOf(text).map((cell) => typed(cell, items));
    if (type === "boolean") return text === "true";
    return ["number", "integer"].includes(type) && Number.isFinite(Number(text)) ? Number(text) : text;
  };
  const given = parameters.filter(({ name }) => values[name]?.length > 0);
  return Object.fromEntries(given.map(({ name, schema }) => [name, typed(values[name], schema)]));
}

/**
 * Such as "Method hmm · Time zone Europe/Berlin".
 * @type {(settings: object) => string}
 */
export function inWords(settings) {
  const short = (value) =>
    typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(6)) : value;
  const shown = (name, value) =>
    name === "calendar" ? count(value.length, "event") : names([value].flat().map(short));
  const given = Object.entries(settings).filter(([, value]) => value?.length !== 0);
  return given.map(([name, value]) => `${labelOf(name)}: ${shown(name, value)}`).join(" · ");
}
