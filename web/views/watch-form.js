// Making a watch, changing one, and giving it rows. Each shows first what the watch would get.

import { Sparkline } from "../charts/sparkline.js";
import { withQuery } from "../lib/address.js";
import { count, names } from "../lib/format.js";
import { useAction, useQuery } from "../lib/requests.js";
import {
  appliesTo,
  cellsOf,
  filledIn,
  parametersOf,
  spell,
  splitParameters,
  toJson,
  toValues,
} from "../lib/settings.js";
import { curl, fieldsOf, nameOf } from "../lib/tasks.js";
import { html, useLayoutEffect, useRef, useState } from "../lib/view.js";
import { Button, Command, Failure, Form, Name, Warnings } from "../parts/controls.js";
import { Field, FoldedFields, ReadingFields, Refusal } from "../parts/fields.js";
import { DropZone, Sending } from "../parts/files.js";
import { Page } from "../parts/page.js";

/** @typedef {import("../lib/view.js").View} View */

const LEADING = ["direction", "min_percent", "higher_is_better", "time_zone", "calendar"];
const SOURCES = {
  rows: ["Rows that are sent to it", "Start from a file. Later rows come from this page, a CI job or a script."],
  query: ["A Prometheus query", "It fetches four weeks of history, and then new rows by itself."],
};

/** @type {(props: {api: any}) => View} */
export const NewWatch = ({ api }) =>
  html`<${Page} title="New watch" parent=${["Watches", "#watches"]}><${WatchForm} api=${api} /><//>`;

/** @type {(props: {preview?: any, isTrial?: boolean}) => View} */
function Preview({ preview, isTrial }) {
  if (!preview) return null;
  const { series, rows, by, items, warnings } = preview;
  const item = (it) =>
    html`<li><span class="series"><${Name} text=${it.name} /></span><span class="note">${count(it.rows, "row")}</span><${Sparkline} values=${it.preview} /></li>`;
  return html`
    <div id="preview" class="stack" role="status">
      ${series > 0 && html`<p><strong>${count(series, "series")}</strong>${by.length > 0 && `, named by ${names(by)}`}${isTrial ? ". These are their latest rows." : `, with ${count(rows, "row")}.`}</p>`}
      <${Warnings} texts=${warnings} />
      ${series > 0 && html`<ul class="previews" tabindex="0" aria-label="The series">${items.map(item)}${series > items.length && html`<li class="note">and ${count(series - items.length)} more</li>`}</ul>`}
    </div>
  `;
}

/**
 * Files for a watch. `by` is the watch's own, if it exists.
 * @type {(api: any, by?: string[]) => {upload: any, take: (files: File[]) => void, view: View}}
 */
function useRows(api, by) {
  const [[upload, setUpload], [preview, setPreview]] = [useState(null), useState(null)];
  const read = useAction(
    async ({ send }, chosen) => {
      setUpload(chosen);
      setPreview(null);
      setPreview(
        await send("v1/previews/rows", {
          files: chosen.files,
          fields: fieldsOf({ by: spell(by ?? []), ...chosen.reading }),
        }),
      );
    },
    { replaces: true },
  );
  const take = (files) =>
    read.run({ files, reading: upload && nameOf(upload.files) === nameOf(files) ? upload.reading : {} });
  const parameters = parametersOf(api, "/v1/previews/rows").filter(({ name }) => !by || name !== "by");
  const retry = (option) => read.run({ ...upload, reading: { ...upload.reading, ...option } });
  const view = html`
    <${DropZone} onFiles=${take} files=${upload?.files} prompt="Drop a file of rows here, or choose one" />
    <${Sending} action=${read} />
    <${Refusal} error=${read.error} parameters=${parameters} retry=${retry} />
    <${Preview} preview=${preview} />
    ${
      upload &&
      html`
      <details open=${Boolean(read.error) || undefined}>
        <summary>Read it another way</summary>
        <div class="stack">
          <${ReadingFields} parameters=${parameters} values=${upload.reading} set=${(reading) => setUpload({ ...upload, reading })} />
          <div class="row"><${Button} name="reread" action=${read} onClick=${() => retry({})}>Read it again<//></div>
        </div>
      </details>
    `
    }
  `;
  return { upload, take, view };
}

/** @type {(send: Function, id: string, upload: any) => Promise<unknown>} */
const push = (send, id, { files, reading }) =>
  send(`v1/watches/${id}/points`, { files, fields: fieldsOf({ ...reading, by: "" }) });

/** @type {(props: {watch: any, api: any, dropped?: File[], onSent: () => void}) => View} */
export function AddRows({ watch, api, dropped, onSent }) {
  const { upload, take, view } = useRows(api, watch.by);
  useLayoutEffect(() => {
    if (dropped) take(dropped);
    onSent();
  }, [dropped]);
  const add = useAction(({ send, go }) => push(send, watch.id, upload).then(() => go({ watch: watch.id })));
  return html`
    <${Form} class="card stack" onSubmit=${add.run}>
      ${view}
      <${Failure} error=${add.error} />
      <${Sending} action=${add} then="Storing" />
      ${
        upload &&
        html`
        <div class="row">
          <${Button} type="submit" id="push" class="primary" action=${add}>Add these rows<//>
          <span class="note">A row that the watch already has is replaced.</span>
        </div>
      `
      }
    <//>
    <section class="card stack">
      <h2>From a script or a CI job</h2>
      <${Command} text=${curl(`v1/watches/${watch.id}/points`, [["--data-binary", "@rows.csv"]])} />
    </section>
  `;
}

/** @type {(props: {values: any, field: Function, endpoints: any[], saved?: any}) => View} */
function QuerySource({ values, field, endpoints, saved }) {
  const [tried, setTried] = useState(null);
  const path = withQuery("v1/previews/query", { endpoint: values.endpoint, query: values.query, step: values.step });
  const attempt = useAction(async ({ send }) => setTried({ path, preview: await send(path, { method: "POST" }) }), {
    replaces: true,
  });
  if (endpoints.length === 0 && !saved) {
    return html`
      <p class="notice warning">No source is registered, and only whoever runs this server can add one. It then appears here.</p>
      <${Command} text="regimen endpoints add prometheus http://prometheus:9090" />
    `;
  }
  const isOther = saved && ["endpoint", "query", "step"].some((name) => (saved[name] ?? "") !== (values[name] ?? ""));
  return html`
    <div class="fields">
      ${field("endpoint", { required: true, choices: [["", "Choose one"], ...endpoints.map(({ name }) => [name, name])] })}
      ${field("step", { placeholder: "5m" })}
      ${field("query", { label: "Query, in PromQL", tag: "textarea", rows: 2, wide: true, required: true, class: "code", placeholder: "sum by (service) (rate(http_requests_total[5m]))" })}
    </div>
    <div class="row"><${Button} name="preview" action=${attempt} onClick=${attempt.run}>See what it matches<//></div>
    <${Failure} error=${attempt.error} />
    <${Preview} isTrial preview=${!attempt.error && tried?.path === path && tried.preview} />
    ${isOther && html`<p class="notice warning">With another source, query or step, the stored rows are dropped and fetched anew.</p>`}
  `;
}

/** @type {(props: {watch?: any, api: any}) => View} */
export function WatchForm({ watch, api }) {
  const [source, setSource] = useState(watch?.prometheus ? "query" : "rows");
  const { name, by = [], history, notify, every, prometheus } = watch ?? {};
  const [[own, setOwn], [spec, setSpec]] = [
    useState(toValues({ name, by, history, notify, every, ...prometheus })),
    useState(toValues(watch?.spec ?? {})),
  ];
  const endpoints = useQuery("v1/endpoints", { every: 10_000 }).data?.items ?? [];
  const sources = endpoints.filter(({ format }) => format === "standard");
  const values = { ...own, endpoint: own.endpoint ?? (sources.length === 1 ? sources[0].name : "") };
  const [rows, made, pulls] = [useRows(api), useRef(watch?.id), source === "query"];
  const settings = splitParameters(api, "/v1/segment").settings.filter((it) => appliesTo(it, spec.method || "auto"));
  const save = useAction(async ({ send, go }) => {
    const [given, upload] = [filledIn(values), !pulls && rows.upload];
    const json = {
      name: given.name ?? (upload ? nameOf(upload.files) : null),
      by: cellsOf(given.by ?? upload?.reading?.by ?? ""),
      history: given.history ?? null,
      notify: given.notify ?? null,
      every: (pulls && given.every) || null,
      prometheus: pulls ? { endpoint: given.endpoint, query: given.query, step: given.step, lag: given.lag } : null,
      spec: toJson(spec, settings),
    };
    // If its first rows are refused, the next try mends this watch and does not make another.
    made.current = (
      await send(made.current ? `v1/watches/${made.current}` : "v1/watches", { method: made.current && "PATCH", json })
    ).id;
    if (upload) await push(send, made.current, upload);
    go({ watch: made.current });
  });
  const field = (key, props) =>
    html`<${Field} name=${key} value=${values[key]} set=${(text) => setOwn({ ...own, [key]: text })} ...${props} />`;
  const choice = ([word, [title, about]]) => html`
    <label class="choice">
      <input type="radio" name="source" value=${word} checked=${word === source} onChange=${() => setSource(word)} />
      <strong>${title}</strong><span class="note">${about}</span>
    </label>
  `;
  const receivers = [
    ["", "Nobody"],
    ...endpoints.map((it) => [it.name, it.format === "standard" ? it.name : `${it.name} (${it.format})`]),
  ];
  return html`
    <${Form} id="watch-form" onSubmit=${save.run}>
      ${
        (!watch || pulls) &&
        html`
        <section class="card stack">
          <h2>What to watch</h2>
          ${!watch && html`<div class="choices" role="radiogroup" aria-label="Where its rows come from">${Object.entries(SOURCES).map(choice)}</div>`}
          ${pulls ? html`<${QuerySource} values=${values} field=${field} endpoints=${sources} saved=${prometheus} />` : rows.view}
        </section>
      `
      }
      <section class="card stack">
        <h2>Its name, and whom it tells</h2>
        <div class="fields">
          ${field("name", { required: pulls || !rows.upload, placeholder: !pulls && rows.upload ? nameOf(rows.upload.files) : "Nightly benchmarks" })}
          ${field("notify", { choices: receivers, help: "Whoever runs the server adds a chat or a webhook with: regimen endpoints add" })}
          ${field("history", { placeholder: pulls ? "28d" : "ever", help: "Such as 90d." })}
          ${watch && !pulls && field("by", { placeholder: "detected" })}
          ${pulls && watch && [field("every", { placeholder: values.step || "5m" }), field("lag", { placeholder: "35s", help: "So that the source has all its samples." })]}
        </div>
      </section>
      <section class="card stack">
        <h2>Which changes count</h2>
        <${FoldedFields} parameters=${settings} leading=${LEADING} values=${spec} set=${setSpec} />
      </section>
      <${Failure} error=${save.error} />
      <${Sending} action=${save} then="Storing" />
      <div class="row footer">
        ${(!pulls || watch || sources.length > 0) && html`<${Button} type="submit" id="save" class="primary" action=${save}>${watch ? "Save" : "Start watching"}<//>`}
        <a class="button" href=${watch ? `#watch=${watch.id}` : "#watches"}>Cancel</a>
      </div>
    <//>
  `;
}
