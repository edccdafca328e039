// The panels that start another job on a series: with other settings, or read in another way.

import { address, amended } from "../lib/address.js";
import { count, names } from "../lib/format.js";
import { useAction } from "../lib/requests.js";
import { appliesTo, inWords, splitParameters, toValues } from "../lib/settings.js";
import { TASKS, startOnFiles, startOnSeries, store, taskOf, uploads } from "../lib/tasks.js";
import { html, useState } from "../lib/view.js";
import { Button, Facts, Failure, Form, Tabs } from "../parts/controls.js";
import { FoldedFields, ReadingFields, Refusal } from "../parts/fields.js";
import { FileButton, Sending } from "../parts/files.js";

/** @typedef {import("../lib/view.js").View} View */

/** The settings that bear on how a file is read. */
const READ_WITH = ["by", "recording", "run"];
/** Those that say what an event is. */
const EVENT_RULE = ["target", "event", "threshold", "event_rows"];

/** @type {(series: any) => string} */
export const extentOf = ({ rows, frame, first_time: first, last_time: last, by = [] }) =>
  count(rows, frame ? "frame" : "row") + (first && by.length === 0 ? `, ${first} to ${last}` : "");

/** @type {(job?: any) => import("../lib/settings.js").Values} */
const valuesOf = (job) => toValues({ ...job?.scan, ...job?.compare, ...job?.spec });

/** @type {(props: {job?: any, series: any, api: any}) => View} */
export function SettingsPanel(props) {
  const own = props.job ? taskOf(props.job) : "segment";
  const task = Object.hasOwn(TASKS, address().task) ? address().task : own;
  return html`
    <section class="card stack" aria-label="Settings">
      <${Tabs}
        id="tasks"
        label="What to do"
        links=${Object.entries(TASKS).map(([name, { title }]) => [title, amended({ task: name }), name === task])}
      />
      <${SettingsForm} key=${task} task=${task} ...${props} />
    </section>
  `;
}

/** @type {(props: {task: string, job?: any, series: any, api: any}) => View} */
function SettingsForm({ task, job, series, api }) {
  const isSameTask = job && taskOf(job) === task;
  const { settings } = splitParameters(api, `/v1/${task}`);
  const { time_zone: zone = "", calendar = [] } = valuesOf(job);
  const before = isSameTask
    ? valuesOf(job)
    : {
        time_zone: zone,
        calendar,
        ...(task === "train" && { method: "mrps_gmm", target: series.columns.length === 1 ? series.columns[0] : "" }),
      };
  const [values, setValues] = useState(before);
  const isHidden = (name) => name === "event_job" || (values.event_job && EVENT_RULE.includes(name));
  const applying = settings.filter((it) => appliesTo(it, values.method || "auto") && !isHidden(it.name));
  const start = useAction(async ({ send, go }) => {
    const given = Object.fromEntries(
      [...applying.map(({ name }) => name), "event_job"].map((name) => [name, values[name]]),
    );
    const upload = uploads.get(series.id);
    const isReadAnew =
      upload &&
      !values.event_job &&
      ((upload.task ?? task) !== task || READ_WITH.some((name) => (values[name] ?? "") !== (before[name] ?? "")));
    const next = await (isReadAnew
      ? startOnFiles(send, task, upload, given)
      : startOnSeries(send, task, series.id, given, api));
    // A segmentation is set beside the last one that had a result.
    const isRerun = isSameTask && task === "segment";
    go({ job: next.id, against: isRerun && (job.result ? job.id : address().against), panel: isRerun && "settings" });
  });
  const offersEvents = task === "train" && job?.result?.change_points?.length > 0;
  const used = isSameTask && job.result?.settings;
  return html`
    <${Form} id="settings" onSubmit=${start.run}>
      ${!isSameTask && html`<p class="about">${TASKS[task].about}</p>`}
      <${FoldedFields}
        parameters=${applying}
        leading=${TASKS[task].leading}
        values=${values}
        set=${setValues}
        series=${series}
      />
      ${
        offersEvents &&
        html`
          <label class="row">
            <input
              type="checkbox"
              name="event_job"
              onChange=${({ target }) => setValues({ ...values, event_job: target.checked ? job.id : "" })}
            />
            Take this job's changes as the events
          </label>
        `
      }
      <${Failure} error=${start.error} />
      <${Sending} action=${start} />
      <div class="row">
        <${Button} type="submit" id="run" class="primary" action=${start}>
          ${task === "train" ? "Train" : isSameTask ? "Run again" : "Run"}
        <//>
        ${used && html`<span class="note">The last run used: ${inWords(used)}</span>`}
      </div>
    <//>
  `;
}

/** @type {(props: {job?: any, series: any, api: any}) => View} */
export function DataPanel({ job, series, api }) {
  const [held, task] = [uploads.get(series.id), job ? taskOf(job) : "train"];
  const [reading, setReading] = useState(held?.reading ?? {});
  const { reading: parameters } = splitParameters(api, job ? `/v1/${task}` : "/v1/scan");
  const start = useAction(async ({ send, go }, files, option) => {
    const upload = { ...held, files, reading: { ...reading, ...option } };
    setReading(upload.reading);
    const values = valuesOf(job);
    go(
      job ? { job: (await startOnFiles(send, task, upload, values)).id } : { series: await store(send, upload), task },
    );
  });
  const {
    format,
    columns,
    frame,
    original_frame: given = frame,
    ignored_columns: ignored,
    attributes = [],
    by = [],
    missing,
  } = series;
  const facts = {
    "Read as": format,
    "Time column": series.time_column ?? (!series.first_time && "None: rows are counted"),
    [frame ? "Frames" : count(columns.length, "column")]: frame
      ? `${given.width} × ${given.height} pixels`
      : names(columns),
    "Series are named by": names(by),
    "Kept as text": names(attributes.filter((name) => !by.includes(name))),
    "Left out": names(ignored.filter((name) => !attributes.includes(name))),
    "Missing values": missing > 0 && count(missing),
  };
  return html`
    <${Form} id="reading" class="card stack" aria-label="Data" onSubmit=${() => held && start.run(held.files)}>
      <${Facts} of=${facts} />
      <h2>Read it another way</h2>
      <${ReadingFields} parameters=${parameters} values=${reading} set=${setReading} series=${series} />
      <${Refusal}
        error=${start.error}
        parameters=${held ? parameters : []}
        retry=${(option) => start.run(held.files, option)}
      />
      <${Sending} action=${start} />
      <div class="row">
        ${held && html`<${Button} type="submit" id="reread" class="primary" action=${start}>Read the file again<//>`}
        <${FileButton} multiple primary=${!held} onFiles=${start.run}>Choose the file again<//>
        ${!held && html`<span class="note">The server keeps the rows, and not the file.</span>`}
      </div>
    <//>
  `;
}
