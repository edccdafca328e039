// One job: how its file was read, its settings, its progress, and then its result or its model.

import { call, fetched, follow } from "./api.js";
import {
  attempt,
  button,
  card,
  count,
  element,
  errorLine,
  facts,
  fill,
  names,
  note,
  row,
  warnings,
  words,
} from "./dom.js";
import { segmentationForm, trainingForm } from "./forms.js";
import { showModel } from "./model.js";
import { reportCards } from "./report.js";
import { showResult } from "./result.js";
import { showScan } from "./scan.js";

/** @typedef {import("./dom.js").Parameter} Parameter */

/**
 * @param {HTMLElement} view
 * @param {{id: string, against: string | null, parameters: Record<string, Parameter[]>, signal: AbortSignal}} address
 */
export async function showJob(view, { id, against, parameters, signal }) {
  let job = await call(`v1/jobs/${id}`, { signal });
  const series = await call(`v1/series/${job.series_id}`, { signal });
  const outcome = element("div", { className: "stack" });
  const trains = parameters.train.find(({ name }) => name === "method").schema.enum.includes(job.spec.method);
  // A run is compared with the last one that had a result.
  const segment = segmentationForm(trains ? {} : job.spec, series, parameters.segment, () =>
    job.result ? id : against,
  );
  const train = trainingForm(trains ? job.spec : {}, series, parameters.train, trains ? undefined : id);
  const folded = (text, form) => element("details", { id: "other" }, element("summary", {}, text), form);
  const forms = trains
    ? [train, folded("Find changes in this series", segment)]
    : [segment, folded("Predict events in this series", train)];
  const asked = job.scan ? "Scanned" : job.compare && "Compared";
  fill(view, card(reading(series), asked ? note(`${asked} with ${words({ ...job.scan, ...job.compare, ...job.spec })}`) : forms), outcome);

  // On a small screen, the outcome would begin below the fold.
  if (outcome.getBoundingClientRect().top > innerHeight * 0.75) {
    outcome.style.minHeight = "60vh";
    outcome.scrollIntoView({ block: "end" });
  }
  if (!job.ended_at) job = await progress(outcome, job, signal);
  if (job.state === "cancelled") return fill(outcome, card(element("p", { id: "state" }, "The job was cancelled.")));
  if (job.state === "failed") return fill(outcome, card(errorLine(`The job failed: ${job.error.message}`)));
  if (job.scan) return showScan(outcome, job, series.warnings);
  if (job.compare) {
    const picture = { src: await fetched(`v1/jobs/${id}/plot.svg`, { signal }), alt: "Observed against expected" };
    return fill(outcome, card(element("img", picture)));
  }
  if (job.model_id) return showModel(outcome, { id: job.model_id, signal });
  if (job.report)
    return fill(outcome, card(element("p", { id: "state" }, "Its model was deleted.")), reportCards(job.report));
  const earlier = against && (await call(`v1/jobs/${against}`, { signal }).catch(() => null));
  const comparable = earlier?.result && earlier.series_id === job.series_id;
  return showResult(outcome, { job, series, earlier: comparable ? earlier : null, signal });
}

/** @type {(series: any) => HTMLElement[]} */
function reading(series) {
  const { format, rows, columns, frame, ignored_columns, time_column, first_time, last_time, missing, options } =
    series;
  const read = facts({
    "Read as": format,
    Rows: count(rows),
    [time_column ? `Time (${time_column})` : "Time"]: first_time && `${first_time} to ${last_time}`,
    [frame ? "Frames" : count(columns.length, "column")]: frame
      ? `${frame.width} × ${frame.height} pixels`
      : names(columns),
    "Left out": names(ignored_columns),
    Attributes: names(series.attributes ?? []),
    "Missing values": missing > 0 && count(missing),
  });
  const title = element("h2", { id: "name" }, series.name ?? "Series");
  return [row(title, Object.keys(options).length > 0 && note(words(options))), read, ...warnings(series.warnings)];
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
