// The list of jobs, and one job: its data, its settings, its progress and its result.

import { address, adjust, href } from "../lib/address.js";
import { count } from "../lib/format.js";
import { useAction, useQuery } from "../lib/requests.js";
import { inWords } from "../lib/settings.js";
import { TASKS, commandOf, taskOf } from "../lib/tasks.js";
import { html } from "../lib/view.js";
import { Changes, useListing } from "../parts/changes.js";
import {
  Ago,
  Badge,
  Button,
  Command,
  Confirm,
  Downloads,
  Empty,
  Failure,
  Loaded,
  Tabs,
  Warnings,
} from "../parts/controls.js";
import { Collection, Opened, Page, linkTo } from "../parts/page.js";
import { SeriesChart } from "../charts/explorer.js";
import { Report, Trained } from "./model.js";
import { DataPanel, SettingsPanel, extentOf } from "./rerun.js";
import { Segmentation } from "./segmentation.js";

/** @typedef {import("../lib/view.js").View} View */

const PROGRESS_MS = 400;
const PARENT = ["Jobs", "#jobs"];
const STATES = {
  queued: ["Waiting", "busy"],
  running: ["Running", "busy"],
  succeeded: ["Done", "good"],
  failed: ["Failed", "bad"],
  cancelled: ["Cancelled"],
};

/** @type {(job: any) => string} */
const titleOf = ({ id, name }) => name ?? `Job ${id.slice(-8)}`;
/** @type {(job: any) => string} */
const settingsOf = ({ scan, compare, spec }) => inWords({ ...scan, ...compare, ...spec });
/** @type {(props: {job: any}) => View} */
const State = ({ job }) => html`<${Badge} tone=${STATES[job.state][1]}>${STATES[job.state][0]}<//>`;

export function Jobs() {
  const { state } = address();
  const tab = ([word, [text]]) => [text, href({ jobs: true, state: word }), word === (state ?? "")];
  const columns = {
    Name: (job) => linkTo("job", job.id, titleOf(job), job.error?.message ?? settingsOf(job)),
    Kind: (job) => TASKS[taskOf(job)].noun,
    State: (job) => html`<${State} job=${job} />`,
    Started: (job) => html`<${Ago} time=${job.created_at} />`,
  };
  const start = html`<a class="button primary" href="#analyse">Analyse a file</a>`;
  return html`
    <${Page} title="Jobs" about="Each analysis of a file, with its result." actions=${start}>
      <${Tabs} label="State" links=${Object.entries({ "": ["All"], ...STATES }).map(tab)} />
      <${Collection} name="jobs" filter=${{ state }} columns=${columns}>
        <${Empty} title=${state ? "No job is in this state" : "No jobs yet"}>
          ${!state && html`<p>Analyse a file, and its result is kept here.</p>`}
        <//>
      <//>
    <//>
  `;
}

/**
 * A series that no job has been started on.
 * @type {(props: {id: string, api: any}) => View}
 */
export function Series({ id, api }) {
  const page = (series) => html`
    <${Page}
      title=${series.name ?? "Series"}
      parent=${["Analyse", "#analyse"]}
      about=${extentOf(series)}
      actions=${html`<${Toggle} name="data">Data<//>`}
    >
      <${Warnings} texts=${series.warnings} />
      ${address().panel === "data" && html`<${DataPanel} series=${series} api=${api} />`}
      <${SettingsPanel} series=${series} api=${api} />
    <//>
  `;
  return html`<${Opened} query=${useQuery(`v1/series/${id}`)} noun="series" parent=${PARENT}>${page}<//>`;
}

/** @type {(props: {name: string, children: View}) => View} */
function Toggle({ name, children }) {
  const isOpen = address().panel === name;
  return html`
    <${Button} name=${name} aria-expanded=${isOpen} onClick=${() => adjust({ panel: !isOpen && name, task: null })}>
      ${children}
    <//>
  `;
}

/** @type {(props: {id: string, api: any}) => View} */
export function Job({ id, api }) {
  const query = useQuery(`v1/jobs/${id}`, { every: (job) => !job.ended_at && PROGRESS_MS });
  const stored = useQuery(query.data && `v1/series/${query.data.series_id}`);
  const erase = ({ send, go }) => send(`v1/jobs/${id}`, { method: "DELETE" }).then(() => go({ jobs: true }));
  const page = (job) => {
    const [series, { panel = job.error && "settings" }] = [stored.data, address()];
    const actions = html`
      <${Toggle} name="settings">Settings<//>
      <${Toggle} name="data">Data<//>
      ${job.state === "succeeded" && html`<${Toggle} name="export">Export<//>`}
      <${Confirm} verb="Delete" question="Delete this job?" work=${erase}>Its result goes with it.<//>
    `;
    const about = [TASKS[taskOf(job)].noun, series && extentOf(series), settingsOf(job)].filter(Boolean).join(" · ");
    const panels = { settings: SettingsPanel, data: DataPanel, export: ExportPanel };
    const warnings = [...new Set([...(series?.warnings ?? []), ...(job.result?.warnings ?? [])])];
    return html`
      <${Page}
        title=${titleOf(job)}
        parent=${PARENT}
        about=${about}
        actions=${actions}
        status=${job.state !== "succeeded" && html`<${State} job=${job} />`}
      >
        <${Loaded} query=${stored}>
          ${() => html`
            <${Failure} error=${job.error} />
            ${Object.hasOwn(panels, panel) && html`<${panels[panel]} job=${job} series=${series} api=${api} />`}
            <${Warnings} texts=${warnings.filter((text) => !job.report?.warnings.includes(text))} />
            <${Outcome} job=${job} series=${series} />
          `}
        <//>
      <//>
    `;
  };
  return html`<${Opened} query=${query} noun="job" parent=${PARENT}>${page}<//>`;
}

/** @type {(props: {job: any, series: any}) => View} */
function Outcome({ job, series }) {
  if (!job.ended_at) return html`<${Progress} job=${job} />`;
  if (job.state === "cancelled")
    return html`<div id="state" class="card"><${Empty} title="The job was cancelled" /></div>`;
  if (job.model_id) return html`<${Trained} id=${job.model_id} />`;
  if (job.report)
    return html`
      <p id="state" class="notice">Its model was deleted.</p>
      <${Report} of=${job} />
    `;
  return job.result && html`<${job.scan || job.compare ? Fleet : Segmentation} job=${job} series=${series} />`;
}

/** @type {(props: {job: any}) => View} */
function Progress({ job }) {
  const cancel = useAction(({ send }) => send(`v1/jobs/${job.id}/cancel`, { method: "POST" }));
  return html`
    <div class="card stack">
      <div class="row progress">
        <span id="state" role="status">
          ${job.state === "queued" ? "Waiting for a worker" : `Running, ${count(Math.floor(100 * job.progress))}%`}
        </span>
        <progress value=${job.progress} />
        <${Button} name="cancel" action=${cancel} onClick=${cancel.run}>Cancel<//>
      </div>
      <p class="note">You can leave this page. The result is kept under Jobs.</p>
      <${Failure} error=${cancel.error} />
    </div>
  `;
}

/**
 * The result of a scan or a comparison.
 * @type {(props: {job: any}) => View}
 */
function Fleet({ job }) {
  const path = `v1/jobs/${job.id}`;
  const listed = useListing(`${path}/listing`);
  const open = useAction(async ({ send, go }, line) => {
    go({ job: (await send(`${path}/series/${line.position}/segment`, { method: "POST" })).id, near: line.index });
  });
  const actions = (line) =>
    job.scan &&
    line.position !== null &&
    html`<${Button} name="open" action=${open} onClick=${() => open.run(line)}>Analyse it alone<//>`;
  const chart = (line) => html`
    <${Failure} error=${open.error} />
    ${
      line.position !== null &&
      html`
        <${SeriesChart}
          path="${path}/series/${line.position}/chart"
          index=${job.scan && line.index}
          isComparison=${Boolean(job.compare)}
        />
      `
    }
  `;
  return html`
    <div class="card flush">
      <h2 id="headline" class="headline">${listed.query.data?.headline.replace(/\.$/, "")}</h2>
      <${Changes} listed=${listed} order="worst" actions=${actions}>${chart}<//>
    </div>
  `;
}

/** @type {(props: {job: any}) => View} */
function ExportPanel({ job }) {
  const tables = ["changes", "segments", "scores", "expected"].map((name) => [
    `${name[0].toUpperCase()}${name.slice(1)} CSV`,
    `${name}.csv`,
    `/${name}?format=csv`,
  ]);
  const plots = ["svg", "png"].map((format) => [`Plot ${format.toUpperCase()}`, `plot.${format}`, `/plot.${format}`]);
  const files = { segment: [...tables, ...plots], scan: [], compare: plots, train: [] }[taskOf(job)];
  return html`
    <section id="export" class="card stack" aria-label="Export">
      <h2>Download</h2>
      <${Downloads}
        of=${titleOf(job)}
        files=${[...files, ["JSON", "result.json", ""]].map(([label, name, path]) => [label, name, `v1/jobs/${job.id}${path}`])}
      />
      <h2>The same from a terminal</h2>
      <${Command} text=${commandOf(job)} />
    </section>
  `;
}
