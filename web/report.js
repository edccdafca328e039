// A model's figures, always beside what chance would reach, and what it learnt.

import { card, count, element, facts, figure, note, table, tableRow, warnings, words } from "./dom.js";

/** @type {(share: number | null) => string} */
const percent = (share) => (share === null ? "–" : `${(100 * share).toFixed(1)}%`);

/** @type {(evaluation: any) => string} */
function falseAlarms({ false_predictions, false_predictions_per_row: perRow, false_predictions_per_hour: hourly }) {
  if (!perRow) return count(false_predictions);
  const rate = hourly ? `${figure(24 * hourly, 2)} a day` : `${figure(1000 * perRow, 2)} in 1,000 rows`;
  return `${count(false_predictions)} (${rate})`;
}

const EVENT_FIGURES = {
  "Events predicted": (it) => `${count(it.predicted)} of ${count(it.events)}`,
  Sensitivity: (it) => percent(it.sensitivity),
  "Chance reaches": (it) => percent(it.chance_sensitivity),
  "False alarms": falseAlarms,
  "tp, fp, tn, fn": (it) => [it.tp, it.fp, it.tn, it.fn].join(", "),
  Accuracy: (it) => percent(it.accuracy),
  "Success rate": (it) => percent(it.success_rate),
  AUC: (it) => it.auc?.toFixed(3) ?? "–",
};

const CLASS_FIGURES = {
  Wrong: (it) => `${count(it.wrong)} of ${count(it.rows)}`,
  Error: (it) => percent(it.error),
  "By one class alone": (it) => percent(it.chance_error),
};

/** @type {(judged: any) => Record<string, (judged: any) => string>} */
const figuresOf = (judged) => ("wrong" in judged ? CLASS_FIGURES : EVENT_FIGURES);

/**
 * An evaluation, or the errors of classes, in a phrase.
 * @type {(judged: any) => string}
 */
export function summary(judged) {
  if ("wrong" in judged) return `${count(judged.wrong)} of ${count(judged.rows, "window")} wrong`;
  const { predicted, events, false_predictions } = judged;
  return `${count(predicted)} of ${count(events, "event")} predicted, ${count(false_predictions, "false alarm")}`;
}

/** @type {(judged: any) => string} */
export function verdict(judged) {
  if ("wrong" in judged) return `One class alone would get ${percent(judged.chance_error)} wrong.`;
  if (judged.p_value === null) return "There was no event to predict.";
  const p = judged.p_value < 0.001 ? "p < 0.001" : `p = ${judged.p_value.toFixed(3)}`;
  return `${judged.beats_chance ? "Better" : "No better"} than chance (${p}).`;
}

/** @type {(judged: any) => HTMLElement} */
export const figures = (judged) =>
  facts(Object.fromEntries(Object.entries(figuresOf(judged)).map(([name, of]) => [name, of(judged)])));

/**
 * What a model is for, such as `pressure above 8`.
 * @type {(report: any) => string}
 */
export function subject({ settings: { label, target, event, threshold } }) {
  if (label !== undefined) return `Classes of ${label}`;
  if (event === "rows") return "Events at given rows";
  const rule = { indicator: "is 1", rise: `rises over ${threshold}%`, fall: `falls over ${threshold}%` }[event];
  return `${target} ${rule ?? [event, threshold].join(" ")}`.trim();
}

/** @type {(report: any) => HTMLElement} */
export function reportCards(report) {
  const parts = [
    ["Held out", report.test ?? report.test_errors],
    ["Training rows", report.train ?? report.train_errors],
  ].filter(([, judged]) => judged);
  const lines = Object.entries(figuresOf(parts[0]?.[1] ?? {})).map(([name, of]) =>
    tableRow([name, ...parts.map(([, judged]) => of(judged))]),
  );
  const test = report.test ?? report.test_errors;
  const trial = card(
    element("h3", {}, "How it did in training"),
    note(
      test ? `Tested from row ${count(report.first_held_out)}. ${verdict(test)}` : "Nothing was held out to test it.",
    ),
    table(["", ...parts.map(([name]) => name)], lines),
    warnings(report.warnings),
  );
  return element("div", { id: "report", className: "pair" }, trial, learnt(report));
}

/** @type {(report: any) => HTMLElement} */
function learnt({ learnt: { parameters, embedding = [], horizons = [], scales = [] }, settings }) {
  const listed = (headings, items, cells) =>
    items.length > 0 &&
    table(
      headings,
      items.map(cells).map((it) => tableRow(it)),
    );
  const candidate = ({ horizon, auc, deviation }) => [
    count(horizon, "row") + (horizon === settings.horizon ? ", chosen" : ""),
    `${auc.toFixed(3)} ± ${deviation.toFixed(3)}`,
  ];
  const fitted = Object.entries(parameters).map(([name, value]) => [name, figure(value)]);
  const reach = scales.map((scale) => figure(scale, 3)).join(", ");
  return card(
    element("h3", {}, "What it learnt"),
    listed(["Column", "Dimension", "Delay"], embedding, (it) => [it.column, it.dimension, it.delay]),
    listed(["Horizon", "Validated AUC"], horizons, candidate),
    facts({ ...Object.fromEntries(fitted), "Scales, in rows": reach }),
    note(`Settings used: ${words(settings)}`),
  );
}
