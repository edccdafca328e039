// The four things that can be done with data, and how each is started.

import { withQuery } from "./address.js";
import { apiKey } from "./api.js";
import { count } from "./format.js";
import { filledIn, spell, toJson } from "./settings.js";

const LONGEST_NAME = 200;
/** The longest that the server waits for a job, in seconds. */
const LONGEST_WAIT = 600;

/** By the name of its route. `leading` are the settings that its form shows first. */
export const TASKS = {
  segment: {
    title: "Find changes",
    noun: "Changes",
    about: "Where one series, or several columns together, began to behave differently.",
    leading: ["method", "sensitivity", "columns", "time_zone", "calendar"],
  },
  scan: {
    title: "Scan many series",
    noun: "Scan",
    about: "Which of many metrics or benchmarks changed, each judged by itself.",
    leading: ["by", "since", "sensitivity", "higher_is_better", "time_zone", "calendar"],
  },
  compare: {
    title: "Compare before and after",
    noun: "Comparison",
    about: "Whether a release or a new run changed anything, and by how much.",
    leading: ["at", "controls", "by", "higher_is_better", "time_zone", "calendar"],
  },
  train: {
    title: "Predict events",
    noun: "Training",
    about: "Learn the signs that come before an event, such as a surge.",
    leading: ["target", "event", "threshold", "horizon", "holdout", "method"],
  },
};

/** @type {(job: any) => keyof TASKS} */
export function taskOf(job) {
  if (job.scan || job.compare) return job.scan ? "scan" : "compare";
  return ["mrps_gmm", "wavelet_cnn"].includes(job.spec.method) ? "train" : "segment";
}

/**
 * @typedef {object} Upload Files, with the options that belong to them.
 * @property {File[]} files
 * @property {File[]} [news] The runs that a comparison judges.
 * @property {import("./settings.js").Values} reading
 * @property {boolean} [isExample]
 */

/** @type {Map<string, Upload & {task?: string}>} What this tab has sent, by the series that it became. */
export const uploads = new Map();
addEventListener("rekeyed", () => uploads.clear());

/** @type {(files: File[]) => string} */
export function nameOf(files) {
  const name = files.length > 1 ? `${files[0].name} and ${count(files.length - 1)} more` : files[0].name;
  return [...name.replace(/\p{Cc}/gu, " ")].slice(0, LONGEST_NAME).join("");
}

/** @type {(values: import("./settings.js").Values) => [string, string][]} */
export const fieldsOf = (values) => Object.entries(filledIn(values)).map(([name, value]) => [name, spell(value)]);

/**
 * Stores files as a series, and gives its id.
 * @type {(send: Function, upload: Upload) => Promise<string>}
 */
export async function store(send, upload) {
  const { files, reading } = upload;
  const { id } = await send("v1/series", { files, fields: fieldsOf({ ...reading, name: nameOf(files) }) });
  uploads.set(id, upload);
  return id;
}

/**
 * Starts a job with the call that curl would make, so that the files are read just as the API reads them for this task.
 * @type {(send: Function, task: string, upload: Upload, values: import("./settings.js").Values) => Promise<any>}
 */
export async function startOnFiles(send, task, upload, values) {
  const { files, reading } = upload;
  const news = task === "compare" ? (upload.news ?? []).map((file) => ["new", file]) : [];
  const fields = [...fieldsOf({ ...reading, ...filledIn(values), name: nameOf(files) }), ...news];
  const job = await send(`v1/${task}?wait=0`, { files, fields });
  uploads.set(job.series_id, { ...upload, task });
  return job;
}

/** @type {(send: Function, task: string, series: string, values: object, api: any) => Promise<any>} */
export function startOnSeries(send, task, series, values, api) {
  const { Spec } = api.components.schemas;
  const all = api.paths[`/v1/${task}`].post.parameters;
  const [spec, own] = [true, false].map((isSpec) =>
    toJson(
      values,
      all.filter(({ name }) => name in Spec.properties === isSpec),
    ),
  );
  return send("v1/jobs", {
    json: { series_id: series, spec, ...(["scan", "compare"].includes(task) && { [task]: own }) },
  });
}

/** @type {(text: string) => string} */
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/**
 * A command that posts some `data`, which are curl's arguments in pairs, to a path of the API.
 * @type {(path: string, data: [string, string][]) => string}
 */
export function curl(path, data) {
  const key = apiKey() ? ['-H "Authorization: Bearer $REGIMEN_KEY"'] : [];
  const body = data.map(([flag, text]) => `${flag} ${quoted(text)}`);
  return ["curl", ...key, ...body, quoted(new URL(path, document.baseURI).href)].join(" ");
}

/**
 * The command that gives a job's result again: from its files if this tab sent them, else from the stored series.
 * @type {(job: any) => string}
 */
export function commandOf(job) {
  const { files = [], news = [], reading, isExample } = uploads.get(job.series_id) ?? {};
  const isOnDisk = files.length > 0 && !isExample;
  const part = (name) => (file) => ["-F", `${name}=@"./${file.name.replace(/["\\]/g, "\\$&")}"`];
  const parts = [...files.map(part("file")), ...(job.compare ? news.map(part("new")) : [])];
  const settings = Object.entries({ ...(isOnDisk && filledIn(reading)), ...job.scan, ...job.compare, ...job.spec });
  const query = { ...Object.fromEntries(settings.map(([name, value]) => [name, spell(value)])), wait: LONGEST_WAIT };
  return curl(
    withQuery(`v1/${taskOf(job)}`, query),
    isOnDisk ? parts : [["-d", JSON.stringify({ series_id: job.series_id })]],
  );
}

/**
 * The two ways to `run` on files after an `upload`: to take others, or to retry with an option. Options belong to their
 * file, which may have been mended and chosen again.
 * @type {(upload: Upload | null, run: (upload: Upload) => unknown) => {take: (files: File[]) => unknown, retry: (option: Upload["reading"]) => unknown}}
 */
export const rereading = (upload, run) => ({
  take: (files) => run({ files, reading: upload && nameOf(upload.files) === nameOf(files) ? upload.reading : {} }),
  retry: (option) => run({ ...upload, reading: { ...upload.reading, ...option } }),
});
