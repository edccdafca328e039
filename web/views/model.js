// The list of models, and one model: what it predicts on a series, and how it did in training.

import { Explorer, useViewport, zoomed } from "../charts/explorer.js";
import { layerOf, legend } from "../charts/marks.js";
import { address, adjust, withQuery } from "../lib/address.js";
import { capitalised, count, onChart } from "../lib/format.js";
import { useAction, useQuery } from "../lib/requests.js";
import { inWords, parametersOf } from "../lib/settings.js";
import { nameOf, store } from "../lib/tasks.js";
import { html, useState } from "../lib/view.js";
import { Ago, Confirm, Downloads, Empty, Facts, Failure, Loaded, Table, Warnings } from "../parts/controls.js";
import { Refusal } from "../parts/fields.js";
import { FileButton, Sending, useDrop } from "../parts/files.js";
import { Collection, Opened, Page, linkTo } from "../parts/page.js";

/** @typedef {import("../lib/view.js").View} View */

const PARENT = ["Models", "#models"];
/** The rows on each side of an alarm that a click on it shows, beside those that it covers. */
const CONTEXT = 40;
const OUTCOMES = { true: "an event came", false: "false alarm", null: "not known" };

/** @type {(model: any) => string} */
const titleOf = ({ name, assessment }) => name ?? capitalised(assessment.subject);

export function Models() {
  const load = useAction(async ({ send, go }, files) => {
    go({ model: (await send(withQuery("v1/models", { name: nameOf(files) }), { files })).id });
  });
  useDrop(load.run);
  const columns = {
    Name: (model) => linkTo("model", model.id, titleOf(model), model.report.settings.method),
    Predicts: ({ assessment }) => assessment.subject,
    "On rows held out": ({ assessment }) => html`
      <div>
        ${assessment.headline || "Untested"}
        <p class="note">${assessment.verdict}</p>
      </div>
    `,
    Made: (model) => html`<${Ago} time=${model.created_at} />`,
  };
  const actions = html`
    <${FileButton} id="import" onFiles=${load.run}>Import<//>
    <a class="button primary" href="#analyse&task=train">Train a model</a>
  `;
  return html`
    <${Page}
      title="Models"
      about="Each looks for the signs that come before an event, and can be applied to new data."
      actions=${actions}
    >
      <${Failure} error=${load.error} />
      <${Collection} name="models" columns=${columns}>
        <${Empty} title="No models yet"><p>Train one on a file that shows the event a few dozen times.</p><//>
      <//>
    <//>
  `;
}

/** @type {(props: {id: string, api: any}) => View} */
export function Model({ id, api }) {
  const [query, [upload, setUpload]] = [useQuery(`v1/models/${id}`), useState()];
  const apply = useAction(
    async ({ send, go }, files, options) => {
      // As a prediction reads its body.
      const { recording, time_zone: zone } = query.data.report.settings;
      const chosen = { files, reading: { recording, time_zone: zone, ...options } };
      setUpload(chosen);
      go({ model: id, series: await store(send, chosen) });
    },
    { replaces: true },
  );
  useDrop(apply.run);
  const erase = ({ send, go }) => send(`v1/models/${id}`, { method: "DELETE" }).then(() => go({ models: true }));
  const page = (model) => {
    const actions = html`
      <${FileButton} id="apply" primary multiple onFiles=${apply.run}>Apply to a file<//>
      <${Downloads} of=${titleOf(model)} files=${[["Export", "model.json", `v1/models/${id}/export`]]} />
      <${Confirm} verb="Delete" question="Delete this model?" work=${erase}>
        It cannot be had back, unless you have exported it.
      <//>
    `;
    const made = html`<${Ago} time=${model.created_at} />`;
    const origin = model.job_id ? html`<a href="#job=${model.job_id}">${["trained ", made]}</a>` : ["made ", made];
    const series = address().series ?? model.series_id;
    return html`
      <${Page}
        title=${titleOf(model)}
        parent=${PARENT}
        actions=${actions}
        about=${[`Predicts ${model.assessment.subject} · `, origin]}
      >
        <${Sending} action=${apply} />
        <${Refusal}
          error=${apply.error}
          parameters=${parametersOf(api, "/v1/series")}
          retry=${(option) => apply.run(upload.files, { ...upload.reading, ...option })}
        />
        ${series && html`<${Prediction} key=${series} model=${model} id=${series} />`}
        <${Report} of=${model} />
      <//>
    `;
  };
  return html`<${Opened} query=${query} noun="model" parent=${PARENT}>${page}<//>`;
}

/**
 * The outcome of a training.
 * @type {(props: {id: string}) => View}
 */
export function Trained({ id }) {
  const shown = (model) => html`
    <p class="notice ${model.report.test?.beats_chance === false ? "warning" : ""}">
      ${`It was trained to predict ${model.assessment.subject}. ${model.assessment.verdict} `}
      <a id="model" href="#model=${id}">Open the model, to apply it to other files</a>
    </p>
    <${Prediction} model=${model} id=${model.series_id} />
    <${Report} of=${model} />
  `;
  return html`<${Loaded} query=${useQuery(`v1/models/${id}`)}>${shown}<//>`;
}

/** @type {(props: {model: any, id: string}) => View} */
function Prediction({ model, id }) {
  const [stored, { settings }, path] = [useQuery(`v1/series/${id}`), model.report, `v1/models/${model.id}`];
  const [series, viewport] = [stored.data, useViewport(stored.data && `${path}/traces`, { series_id: id })];
  const shown = (outlook) => {
    const { assessment, alarms, traces } = outlook;
    const unjudged = settings.label === undefined ? count(outlook.alarm_count, "alarm") : count(series.rows, "window");
    const title = html`
      <h2 id="headline">${outlook.first_held_out !== null && "Held out: "}${assessment.headline || unjudged}</h2>
    `;
    const alarm = ({ index, time, score, start, end, correct }) => [
      html`
        <button class="link" onClick=${() => adjust(zoomed(index - CONTEXT, end + CONTEXT, series.rows))}>
          ${time ?? `row ${index}`}
        </button>
      `,
      onChart(score, 0.1),
      `${start} to ${end - 1}`,
      OUTCOMES[correct],
    ];
    const downloads = ["csv", "json", "svg", "png"].map((format) => [
      format.toUpperCase(),
      `prediction.${format}`,
      `${path}/predict?format=${format}`,
      { json: { series_id: id } },
    ]);
    return html`
      <${Explorer}
        title=${title}
        rows=${series.rows}
        series=${series}
        usual="Its inputs"
        of=${[outlook]}
        picture=${{ traces, layer: layerOf(outlook, settings) }}
        entries=${legend(outlook, settings)}
      />
      <p id="verdict">${assessment.verdict} ${scope(outlook, series)}</p>
      ${
        outlook.first_held_out === null &&
        html`
          <${Facts} of=${Object.fromEntries(assessment.figures.map(({ name, test }) => [capitalised(name), test]))} />
        `
      }
      <${Warnings} texts=${outlook.as_trained ? [] : outlook.warnings} />
      ${
        alarms.length > 0 &&
        html`
          <details id="alarms">
            <summary>The latest ${count(alarms.length, "alarm")} in view</summary>
            <div class="scroll">
              <${Table}
                headings=${["When", "Score", "Covers rows", "Outcome"]}
                rows=${alarms.toReversed().map(alarm)}
              />
            </div>
          </details>
        `
      }
      <div class="row">
        <span class="note">Download</span>
        <${Downloads} of=${series.name ?? ""} files=${downloads} />
      </div>
    `;
  };
  return html`
    <section class="card stack chart" aria-label="Prediction">
      <${Loaded} query=${series ? viewport : stored}>${shown}<//>
    </section>
  `;
}

/** @type {(outlook: any, series: any) => string} */
function scope({ as_trained: isOwn, first_held_out: first, assessment }, { name = "this series" }) {
  if (first !== null) return `The figures are of ${name} from row ${count(first)} on.`;
  if (isOwn) return `The model learnt from all of ${name}, so the figures flatter it.`;
  return assessment.headline ? `The figures are of all of ${name}.` : `Nothing in ${name} shows how well it did.`;
}

/**
 * Of a model, or of the job that trained it.
 * @type {(props: {of: any}) => View}
 */
export function Report({ of: { report, assessment } }) {
  const { parameters, embedding = [], horizons = [], scales = [] } = report.learnt;
  const rounded = (value) => onChart(value, value / 10);
  const listed = (headings, rows) => rows.length > 0 && html`<${Table} headings=${headings} rows=${rows} />`;
  const candidate = ({ horizon, auc, deviation }) => [
    count(horizon, "row") + (horizon === report.settings.horizon ? ", chosen" : ""),
    `${rounded(auc)} ± ${onChart(deviation, 0.01)}`,
  ];
  const fitted = Object.entries(parameters).map(([name, value]) => [name, rounded(value)]);
  return html`
    <div id="report" class="pair">
      <section class="card stack">
        <h2>How it did in training</h2>
        <p>
          ${assessment.headline ? `Tested from row ${count(report.first_held_out)}. ${assessment.verdict}` : "Nothing was held out to test it."}
        </p>
        ${listed(
          ["Measure", "Held out", "Training rows"],
          assessment.figures.map(({ name, test, train }) => [capitalised(name), test, train]),
        )}
        <${Warnings} texts=${report.warnings} />
      </section>
      <section class="card stack">
        <h2>What it learnt</h2>
        ${listed(
          ["Column", "Dimension", "Delay"],
          embedding.map((it) => [it.column, it.dimension, it.delay]),
        )}
        ${listed(["Horizon", "Validated AUC"], horizons.map(candidate))}
        <${Facts} of=${{ ...Object.fromEntries(fitted), "Scales, in rows": scales.map(rounded).join(", ") }} />
        <p class="note">${inWords(report.settings)}</p>
      </section>
    </div>
  `;
}
