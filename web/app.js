// The page's start: taking a file, the key, the list of earlier jobs, and the view that the address names.

import { call, key, originOf, parameters, rememberOrigin, setKey, startJob } from "./api.js";
import { attempt, button, byId, count, element, errorLine, field, fill, filledIn, note, words } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { showJob } from "./job.js";
import { showStream, startReplay } from "./stream.js";

const LISTED = 8;

const described = parameters();
let viewing = new AbortController();
/** Sends the last files again, as after a change of reading options. */
let resend = null;

/** @type {(files: File[], isOnDisk: boolean) => Promise<void>} */
async function analyse(files, isOnDisk) {
  if (files.length === 0) return;
  // Options that are out of sight must not carry over to another file.
  if (!byId("reading").parentElement.open) byId("reading").reset();
  await send(files, isOnDisk);
}

/** @type {(files: File[], isOnDisk: boolean) => Promise<void>} */
async function send(files, isOnDisk) {
  resend = () => send(files, isOnDisk);
  byId("reread").disabled = false;
  const name = files.length > 1 ? count(files.length, "file") : files[0].name;
  fill(byId("source-status"), `Reading ${name}…`);
  await attempt(
    byId("source-error"),
    async () => {
      const [body, options] = [new FormData(), filledIn(byId("reading"))];
      files.forEach((file) => body.append("file", file));
      const { id } = await call(`v1/series?${options}`, { body });
      rememberOrigin(id, { name, file: isOnDisk && files.length === 1 ? name : undefined, options: String(options) });
      location.hash = `job=${(await startJob(id)).id}`;
    },
    name,
  );
  fill(byId("source-status"));
  offerRemedy(byId("source-error"));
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

async function route() {
  viewing.abort();
  viewing = new AbortController();
  const [{ signal }, address] = [viewing, new URLSearchParams(location.hash.slice(1))];
  const [job, against, stream] = ["job", "against", "stream"].map((name) => address.get(name)?.replace(/[^\w-]/g, ""));
  const [view, error] = [element("div", { className: "stack" }), errorLine()];
  fill(byId("view"), (job || stream) && [error, view]);
  listEarlier();
  await attempt(error, async () => {
    if (job) await showJob(view, { id: job, against, parameters: (await described).spec, signal });
    else if (stream) await showStream(view, { id: stream, signal });
  });
}

/** @type {(token?: string) => Promise<void>} */
function listEarlier(token) {
  const link = (href, text, state, { spec, created_at }) =>
    element(
      "li",
      {},
      element("a", { href }, text),
      note(`${state} · ${words(spec)} · ${new Date(created_at).toLocaleString()}`),
    );
  const jobLink = (job) =>
    link(`#job=${job.id}`, originOf(job.series_id).name ?? `Job ${job.id.slice(-8)}`, job.state, job);
  const streamLink = (stream) =>
    link(`#stream=${stream.id}`, `Stream ${stream.id.slice(-8)}`, stream.closed_at ? "closed" : "live", stream);
  return attempt(byId("history-error"), async () => {
    const query = new URLSearchParams({ limit: LISTED, ...(token && { page_token: token }) });
    const { items, next_page_token: next } = await call(`v1/jobs?${query}`);
    const earlier = [...(token ? byId("jobs").children : []), ...items.map(jobLink)];
    fill(byId("jobs"), earlier.length > 0 ? earlier : element("li", {}, note("None yet.")));
    Object.assign(byId("older"), { hidden: !next, onclick: () => listEarlier(next) });
    fill(byId("streams"), (await call(`v1/streams?limit=${LISTED}`)).items.map(streamLink));
  });
}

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
  analyse([...dataTransfer.files], true);
});
takeOver(byId("file"), "change", ({ target }) => {
  analyse([...target.files], true);
  // Choosing the same file again must count as a change.
  target.value = "";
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
addEventListener("ended", () => listEarlier());
addEventListener("hashchange", route);

const example = (label, start) => button(label, () => attempt(byId("source-error"), start, label));
byId("examples").append(
  ...Object.entries(EXAMPLES).map(([label, file]) => example(label, async () => analyse([await file()], false))),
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
