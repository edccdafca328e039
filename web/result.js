// A job's result: the charts, the changes with what moved at each, and ways to take it away.

import { download, key, originOf } from "./api.js";
import { calendarLegend } from "./calendar.js";
import {
  button,
  card,
  count,
  element,
  errorLine,
  figure,
  fill,
  note,
  row,
  spell,
  table,
  tableRow,
  warnings,
  words,
} from "./dom.js";
import { legend } from "./expected.js";
import { explorer } from "./explorer.js";
import { caveats, headline, isDoubtful, landmark, moved, movement, pair, when } from "./wording.js";

/** Two runs agree on a change if they place it within this share of the series. */
const AGREEMENT = 0.01;
/** More lines than this would stall the page. The downloads have them all. */
const CHANGES_LISTED = 1000;
/** The rows shown on each side of an outlier that is picked. */
const OUTLIER_REACH = 50;

/**
 * @param {HTMLElement} outcome
 * @param {{job: any, series: any, earlier: any, signal: AbortSignal}} shown
 */
export async function showResult(outcome, { job, series, earlier, signal }) {
  const { change_points: changes, segments, outliers, settings } = job.result;
  const runs = [runOf(earlier ? `This run: ${words(job.spec)}` : "Regime", job.result)];
  if (earlier) runs.push(runOf(`Earlier: ${words(earlier.spec)}`, earlier.result));
  const symbols = element("ul", { className: "legend" });
  const detail = card();
  detail.id = "detail";

  const pick = (number) => {
    const [change, before, after] = [changes[number], segments[number], segments[number + 1]];
    pickers.forEach((picker, at) => (picker.ariaPressed = at === number));
    charts.mark(change.index);
    const closer = async () => {
      const reach = Math.min(change.index - before.start, after.end - change.index);
      await zoom(
        change.index - reach,
        change.index + reach,
        change.columns.length > 0 && !series.frame && change.columns,
      );
      charts.element.scrollIntoView({ block: "nearest" });
    };
    const [heading, ...figures] = whatMoved(change, before, after, settings.transform);
    const summary = [`${movement(change)} · ${moved(change)}`, caveats(change, changes)].filter(Boolean).join(" · ");
    fill(detail, heading, element("p", {}, summary), figures, row(button("Zoom to it", closer)));
  };
  const pickOnChart = (number) => {
    pick(number);
    detail.scrollIntoView({ block: "nearest", behavior: "smooth" });
  };
  const show = (traces) => {
    charts.show(traces, runs);
    const isDrawn = ({ column }) => traces.columns.some(({ name }) => name === column);
    const doubtful = runs.some((run) => run.doubtful.size > 0);
    const drawn = { bands: traces.bands.length > 0, outliers: outliers.some(isDrawn), doubtful };
    fill(symbols, legend(drawn), calendarLegend(traces.calendar ?? []));
    return traces;
  };
  const path = (query) => `v1/jobs/${job.id}/traces?${query}`;
  const parts = { series, path, show, usual: "What moved", pick: pickOnChart, signal };
  const { charts, error, range, tools, draw, zoom } = explorer(parts);

  const pickers = changes.slice(0, CHANGES_LISTED).map((change) => element("button", {}, when(change)));
  const lines = pickers.map((picker, number) => {
    const change = changes[number];
    const certainty = [change.confidence.toFixed(2), caveats(change, changes)].filter(Boolean).join(", ");
    const properties = { className: isDoubtful(change) ? "doubtful" : "", onclick: () => pick(number) };
    const place = element("div", {}, picker, landmark(change) && note(landmark(change)));
    return tableRow([place, movement(change), moved(change), certainty], properties);
  });
  const unlisted = changes.length > lines.length && note(`The first ${count(lines.length)}; the downloads have all.`);
  const list = card(element("h3", {}, "Changes"), table(["When", "Change", "What moved", "Confidence"], lines), unlisted);
  list.id = "changes";

  const visit = async ({ index, column }) => {
    await zoom(index - OUTLIER_REACH, index + OUTLIER_REACH, [column]);
    charts.element.scrollIntoView({ block: "nearest" });
  };
  fill(
    outcome,
    card(
      row(element("h2", { id: "headline" }, headline(job.result)), range, tools),
      earlier && comparison(job, earlier, series.rows),
      warnings(job.result.warnings.filter((warning) => !series.warnings.includes(warning))),
      error,
      charts.element,
      symbols,
      note(`Drag to zoom, and click a change to see what moved. Settings used: ${words(settings)}`),
    ),
    changes.length > 0 && element("div", { className: "pair" }, list, detail),
    outliers.length > 0 && outlierList(outliers, visit),
    takeAway(job),
  );
  if (changes.length > 0) pick(changes.reduce((best, { score }, at) => (score > changes[best].score ? at : best), 0));
  await draw();
}

/** @type {(name: string, result: any) => import("./charts.js").Run} */
function runOf(name, { change_points: changes, segments, outliers, settings: { transform = "none" } }) {
  const doubtful = new Set(changes.filter(isDoubtful).map((change) => change.index));
  // The charts show the series as it was given, and an outlier's value is after the transform.
  const placed = transform === "none" ? outliers : outliers.map(({ index, column }) => ({ index, column }));
  return { name, segments, doubtful, outliers: placed };
}

/** @type {(outliers: any[], visit: (outlier: any) => void) => HTMLElement} */
function outlierList(outliers, visit) {
  const line = (outlier) => {
    const cells = [element("button", {}, when(outlier)), outlier.column, ...pair(outlier.value, outlier.expected)];
    return tableRow(cells, { onclick: () => visit(outlier) });
  };
  const heading = element("h3", {}, count(outliers.length, "outlier"));
  const list = card(heading, table(["When", "Column", "Value", "Expected"], outliers.map(line)));
  return Object.assign(list, { id: "outliers" });
}

/** @type {(change: any, before: any, after: any, transform?: string) => HTMLElement[]} */
function whatMoved(change, before, after, transform = "none") {
  const { index, kind, interval, shifts, attributes = {}, attributes_before: earlier } = change;
  const sides = (name) => (shift) => [shift.before[name], shift.after[name]];
  const telling = {
    trend: { Slope: sides("slope") },
    dynamics: { Autocorrelation: sides("autocorrelation") },
  };
  const figures = { ...telling[kind], Deviation: sides("deviation"), Mean: sides("mean") };
  const cell = (both) => both.map((value) => figure(value, 3)).join(" → ");
  const line = (shift) => tableRow([shift.column, ...Object.values(figures).map((of) => cell(of(shift)))]);
  const about = [
    `Regime ${before.regime} to ${after.regime} at row ${count(index)}`,
    interval &&
      interval.low < interval.high &&
      `9 times in 10 within rows ${count(interval.low)} to ${count(interval.high)}`,
    transform !== "none" && `figures are after ${transform}`,
  ];
  const texts = Object.entries(attributes).map(([name, text]) => tableRow([name, earlier[name], text]));
  const heading = element("h3", {}, `A ${isDoubtful(change) ? "doubtful " : ""}change of ${kind} at ${when(change)}`);
  return [
    heading,
    note(`${about.filter(Boolean).join("; ")}.`),
    table(["Column", ...Object.keys(figures)], shifts.map(line)),
    note("These are plain statistics of each side, with any season left in."),
    texts.length > 0 && table(["Attribute", "Row before", "This row"], texts),
  ];
}

/** @type {(job: any, earlier: any, rows: number) => HTMLElement} */
function comparison(job, earlier, rows) {
  const [ours, theirs] = [job, earlier].map(({ result }) => result.change_points.map((change) => change.index));
  const margin = Math.ceil(AGREEMENT * rows);
  let [shared, next] = [0, 0];
  for (const index of ours) {
    while (theirs[next] < index - margin) next++;
    if (theirs[next] <= index + margin) [shared, next] = [shared + 1, next + 1];
  }
  const link = element("a", { href: `#job=${earlier.id}` }, "the earlier run");
  const counts = `: ${count(shared, "change")} in both, within ${count(margin, "row")}; ${ours.length - shared} new; ${theirs.length - shared} gone.`;
  return element("p", { id: "comparison" }, "Against ", link, counts);
}

/** @type {(job: any) => HTMLElement} */
function takeAway(job) {
  const [error, command] = [errorLine(), element("pre", { id: "curl" }, curl(job))];
  const save = (label, name, path) => download(error, label, name, `v1/jobs/${job.id}${path}`);
  const copy = button("Copy curl command", async () => {
    getSelection().selectAllChildren(command);
    // Only a secure origin has a clipboard.
    const copied = await navigator.clipboard?.writeText(command.textContent).then(
      () => true,
      () => false,
    );
    fill(copy, copied ? "Copied" : "Selected: copy it with the keyboard");
  });
  const downloads = [
    save("Changes CSV", "changes.csv", "/changes?format=csv"),
    save("Segments CSV", "segments.csv", "/segments?format=csv"),
    save("Scores CSV", "scores.csv", "/scores?format=csv"),
    save("Expected CSV", "expected.csv", "/expected?format=csv"),
    save("JSON", "job.json", ""),
    save("SVG", "plot.svg", "/plot.svg"),
    save("PNG", "plot.png", "/plot.png"),
  ];
  return card(row(element("h2", {}, "Download"), downloads), error, command, row(copy));
}

/**
 * The command that gives this result again: from the file if this tab sent one, else from the stored series.
 * @type {(job: any) => string}
 */
function curl({ spec, series_id }) {
  const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const { file, options } = originOf(series_id);
  const query = new URLSearchParams(file ? options : "");
  Object.entries(spec).forEach(([name, value]) => query.set(name, spell(value)));
  const address = Object.assign(new URL("v1/segment", document.baseURI), { search: query });
  const body = file ? `--data-binary ${quote(`@./${file}`)}` : `-d ${quote(JSON.stringify({ series_id }))}`;
  return `curl ${key() ? '-H "Authorization: Bearer $REGIMEN_KEY" ' : ""}${body} ${quote(address.href)}`;
}
