// The page's start: taking a file, the key, the lists of models and earlier jobs, and the view that the address names.

import { call, key, parameters, rememberOrigin, setKey, startJob } from "./api.js";
import { attempt, button, byId, count, element, errorLine, field, fill, filledIn, note, words } from "./dom.js";
import { BOILER, EXAMPLES } from "./examples.js";
import { showJob } from "./job.js";
import { showModel } from "./model.js";
import { subject, summary } from "./report.js";
import { showStream, startReplay } from "./stream.js";
import { showWatch, titleOf } from "./watch.js";

const LISTED = 8;
const LONGEST_NAME = 200;

const described = parameters();
let viewing = new AbortController();
/** Sends the last files again, as after a change of reading options. */
let resend = null;

/**
 * What is done with a series once it has been read. It gives the address that shows the outcome.
 * A scan reads the files in its own way, and has no `next`.
 * @typedef {{next?: (series: string) => Promise<string>, reading?: Record<string, string>, scans?: boolean}} Use
 */

/** @type {(settings?: Record<string, string>, task?: "segment" | "train") => Use} */
const asJob = (settings, task) => ({
  next: async (series) => `job=${(await startJob(series, new URLSearchParams(settings), task)).id}`,
});

/** @type {(files: File[], model?: string) => Promise<void>} */
function take(files, model = addressed("model")) {
  if (!model) return analyse(files, true, byId("scan").checked ? { scans: true } : asJob());
  return attempt(byId("source-error"), async () => {
    const { settings } = (await call(`v1/models/${model}`)).report;
    // Recordings follow each other, and are not to be set side by side.
    const reading = settings.recording === undefined ? {} : { stacked_by: "none" };
    await analyse(files, true, { next: async (series) => `model=${model}&series=${series}`, reading });
  });
}

/** @type {(files: File[], isOnDisk: boolean, use: Use) => Promise<void>} */
async function analyse(files, isOnDisk, use) {
  if (files.length === 0) return;
  // Options that are out of sight must not carry over to another file.
  if (!byId("reading").parentElement.open) byId("reading").reset();
  await send(files, isOnDisk, use);
}

/** @type {(files: File[], isOnDisk: boolean, use: Use) => Promise<void>} */
async function send(files, isOnDisk, use) {
  resend = () => send(files, isOnDisk, use);
  byId("reread").disabled = false;
  const name = files.length > 1 ? count(files.length, "file") : files[0].name;
  fill(byId("source-status"), `Reading ${name}…`);
  await attempt(
    byId("source-error"),
    async () => {
      const options = new URLSearchParams({ ...use.reading, ...Object.fromEntries(filledIn(byId("reading"))) });
      const body = new FormData();
      files.forEach((file) => body.append("file", file));
      body.append("name", [...name.replace(/\p{Cc}/gu, " ")].slice(0, LONGEST_NAME).join(""));
      if (use.scans) {
        if (byId("by").value) body.append("by", byId("by").value);
        location.hash = `job=${(await call(`v1/scan?wait=0&${options}`, { body })).id}`;
        return;
      }
      const { id } = await call(`v1/series?${options}`, { body });
      rememberOrigin(id, { file: isOnDisk && files.length === 1 ? name : undefined, options: String(options) });
      location.hash = await use.next(id);
    },
    name,
  );
  fill(byId("source-status"));
  offerRemedy(byId("source-error"));
  if (byId("source-error").textContent) byId("source-error").scrollIntoView({ block: "nearest" });
}

/**
 * Where a refusal proposes a reading option, as in `(layout=wide)`, adds a button that takes it up.
 * @type {(line: HTMLElement) => void}
 */
function offerRemedy(line) {
  const [, name, value] = /\((\w+)=([^)]+)\)/.exec(line.textContent) ?? [];
  const input = name && byId("reading").elements.namedItem(name);
  const accept = () => {
    input.value = value;
    resend();
  };
  if (input) line.append(" ", button(`Read with ${name}=${value}`, accept));
}

/** @type {(name: string) => string | undefined} */
const addressed = (name) => new URLSearchParams(location.hash.slice(1)).get(name)?.replace(/[^\w-]/g, "");

async function route() {
  viewing.abort();
  viewing = new AbortController();
  const { signal } = viewing;
  const [job, against, stream, model, series] = ["job", "against", "stream", "model", "series"].map(addressed);
  const watch = addressed("watch");
  const [view, error] = [element("div", { className: "stack" }), errorLine()];
  fill(byId("view"), (job || stream || model || watch) && [error, view]);
  fill(byId("prompt"), model ? "Drop a file here to apply the model to it" : "Drop a file here, or choose one");
  listEarlier();
  listModels();
  listWatches();
  await attempt(error, async () => {
    if (job) await showJob(view, { id: job, against, parameters: await described, signal });
    else if (stream) await showStream(view, { id: stream, signal });
    else if (watch) await showWatch(view, { id: watch, linked: addressed("change"), signal });
    else if (model) await showModel(view, { id: model, series, signal });
  });
}

/** @type {(href: string, text: string, notes: string[], created: string) => HTMLElement} */
const link = (href, text, notes, created) =>
  element("li", {}, element("a", { href }, text), note([...notes, new Date(created).toLocaleString()].join(" · ")));

/**
 * Shows a page of a collection in the list of that name, after the pages before it.
 * @type {(name: string, linkOf: (item: any) => HTMLElement, token?: string) => Promise<void>}
 */
function list(name, linkOf, token) {
  return attempt(byId(`${name}-error`), async () => {
    const query = new URLSearchParams({ limit: LISTED, ...(token && { page_token: token }) });
    const { items, next_page_token: next } = await call(`v1/${name}?${query}`);
    const links = [...(token ? byId(name).children : []), ...items.map(linkOf)];
    fill(byId(name), links.length > 0 ? links : element("li", {}, note("None yet.")));
    Object.assign(byId(`older-${name}`), { hidden: !next, onclick: () => list(name, linkOf, next) });
  });
}

async function listEarlier() {
  const jobLink = ({ id, name, state, spec, scan, created_at }) =>
    link(`#job=${id}`, name ?? `Job ${id.slice(-8)}`, [scan ? `scan ${state}` : state, words(spec)], created_at);
  const streamLink = ({ id, closed_at, spec, created_at }) =>
    link(`#stream=${id}`, `Stream ${id.slice(-8)}`, [closed_at ? "closed" : "live", words(spec)], created_at);
  const streams = async () => fill(byId("streams"), (await call(`v1/streams?limit=${LISTED}`)).items.map(streamLink));
  await list("jobs", jobLink);
  if (!byId("jobs-error").textContent) await attempt(byId("jobs-error"), streams);
}

const listWatches = () =>
  list("watches", (watch) => {
    const notes = [count(watch.open_changes, "open change"), watch.last_error && "its last run failed"];
    return link(`#watch=${watch.id}`, titleOf(watch), notes.filter(Boolean), watch.last_run_at ?? watch.created_at);
  });

const listModels = () =>
  list("models", ({ id, report, created_at }) => {
    const test = report.test ?? report.test_errors;
    const notes = [report.settings.method, test ? summary(test) : "untested"];
    return link(`#model=${id}`, subject(report), notes, created_at);
  });

/** @type {(target: EventTarget, type: string, handle: (event: any) => unknown) => void} */
function takeOver(target, type, handle) {
  target.addEventListener(type, (event) => {
    event.preventDefault();
    handle(event);
  });
}

takeOver(window, "dragover", () => document.body.classList.add("dragging"));
takeOver(window, "dragleave", () => document.body.classList.remove("dragging"));
takeOver(window, "drop", ({ dataTransfer }) => {
  document.body.classList.remove("dragging");
  take([...dataTransfer.files]);
});
takeOver(byId("file"), "change", ({ target }) => {
  take([...target.files]);
  // Choosing the same file again must count as a change.
  target.value = "";
});
byId("scan").addEventListener("change", ({ target }) => (byId("by").hidden = !target.checked));
takeOver(byId("import"), "click", () => byId("import-file").click());
takeOver(byId("import-file"), "change", ({ target }) => {
  const [body] = target.files;
  target.value = "";
  const store = async () => (location.hash = `model=${(await call("v1/models", { body })).id}`);
  if (body) attempt(byId("models-error"), store, body.name);
});
takeOver(byId("reading"), "submit", () => resend?.());
takeOver(byId("key-form"), "submit", () => {
  setKey(byId("key").value);
  byId("key-panel").open = false;
  ["key-error", "source-error"].forEach((id) => fill(byId(id)));
  route();
});
addEventListener("unauthenticated", ({ detail }) => {
  byId("key-panel").open = true;
  fill(byId("key-error"), detail);
});
addEventListener("ended", () => Promise.all([listEarlier(), listModels(), listWatches()]));
addEventListener("apply", ({ detail }) => take(detail.files, detail.model));
addEventListener("hashchange", route);

const example = (label, start) => button(label, () => attempt(byId("source-error"), start, label));
byId("examples").append(
  ...Object.entries(EXAMPLES).map(([label, file]) =>
    example(label, async () => analyse([await file()], false, asJob())),
  ),
  example("Predict a simulated boiler's surges", async () =>
    analyse([await BOILER.file()], false, asJob(BOILER.spec, "train")),
  ),
  example("The pump as a live stream", async () => (location.hash = `stream=${await startReplay()}`)),
);
byId("key").value = key();
attempt(byId("source-error"), async () =>
  fill(
    byId("reading-fields"),
    (await described).reading.map((parameter) => field(parameter)),
  ),
);
route();
