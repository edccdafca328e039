// Making a watch, or changing one.

import { withQuery } from "../lib/address.js";
import { useAction, useQuery } from "../lib/requests.js";
import { appliesTo, cellsOf, filledIn, splitParameters, toJson, toValues } from "../lib/settings.js";
import { nameOf } from "../lib/tasks.js";
import { html, useRef, useState } from "../lib/view.js";
import { Button, Choices, Command, Failure, Form } from "../parts/controls.js";
import { Field, FoldedFields } from "../parts/fields.js";
import { Sending } from "../parts/files.js";
import { Page } from "../parts/page.js";
import { Preview, push, useRows } from "./watch-rows.js";

/** @typedef {import("../lib/view.js").View} View */

const LEADING = ["direction", "min_percent", "higher_is_better", "time_zone", "calendar"];
const SOURCES = {
  rows: {
    title: "Rows that are sent to it",
    about: "Start from a file. Later rows come from this page, a CI job or a script.",
  },
  query: { title: "A Prometheus query", about: "It fetches four weeks of history, and then new rows by itself." },
};
/** What is fixed about each of a watch's own fields. */
const FIELDS = {
  by: { placeholder: "detected" },
  endpoint: { required: true },
  history: { help: "Such as 90d. Older rows are deleted." },
  lag: { placeholder: "35s", help: "So that the source has all its samples." },
  notify: { help: "Whoever runs the server adds a chat or a webhook with: regimen endpoints add" },
  query: {
    label: "Query, in PromQL",
    tag: "textarea",
    wide: true,
    required: true,
    class: "code",
    placeholder: "sum by (service) (rate(http_requests_total[5m]))",
  },
  step: { placeholder: "5m" },
};

/** @type {(props: {api: any}) => View} */
export const NewWatch = ({ api }) => html`
  <${Page} title="New watch" parent=${["Watches", "#watches"]}><${WatchForm} api=${api} /><//>
`;

/** @type {(props: {values: any, field: Function, endpoints: any[], saved?: any}) => View} */
function QuerySource({ values, field, endpoints, saved }) {
  const [tried, setTried] = useState(null);
  const path = withQuery("v1/previews/query", { endpoint: values.endpoint, query: values.query, step: values.step });
  const attempt = useAction(async ({ send }) => setTried({ path, preview: await send(path, { method: "POST" }) }), {
    replaces: true,
  });
  if (endpoints.length === 0 && !saved) {
    return html`
      <p class="notice warning">
        No source is registered, and only whoever runs this server can add one. It then appears here.
      </p>
      <${Command} text="regimen endpoints add prometheus http://prometheus:9090" />
    `;
  }
  const isOther = saved && ["endpoint", "query", "step"].some((name) => (saved[name] ?? "") !== (values[name] ?? ""));
  return html`
    <div class="fields">
      ${field("endpoint", { choices: [["", "Choose one"], ...endpoints.map(({ name }) => [name, name])] })}
      ${field("step")}
      ${field("query")}
    </div>
    <div class="row"><${Button} name="preview" action=${attempt} onClick=${attempt.run}>See what it matches<//></div>
    <${Failure} error=${attempt.error} />
    <${Preview} isTrial preview=${!attempt.error && tried?.path === path && tried.preview} />
    ${
      isOther &&
      html`
        <p class="notice warning">With another source, query or step, the stored rows are dropped and fetched anew.</p>
      `
    }
  `;
}

/** @type {(props: {watch?: any, api: any, onDone?: () => void}) => View} */
export function WatchForm({ watch, api, onDone }) {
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
  const upload = !pulls && rows.upload;
  const settings = splitParameters(api, "/v1/segment").settings.filter((it) => appliesTo(it, spec.method || "auto"));
  const save = useAction(async ({ send, go }) => {
    const given = filledIn(values);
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
    onDone?.();
  });
  const field = (key, props) => html`
    <${Field} name=${key} value=${values[key]} set=${(text) => setOwn({ ...own, [key]: text })} ...${FIELDS[key]} ...${props} />
  `;
  const receivers = [
    ["", "Nobody"],
    ...endpoints
      .filter((it) => !pulls || it.name !== values.endpoint || it.name === values.notify)
      .map((it) => [it.name, it.format === "standard" ? it.name : `${it.name} (${it.format})`]),
  ];
  return html`
    <${Form} id="watch-form" onSubmit=${save.run}>
      ${
        (!watch || pulls) &&
        html`
          <section class="card stack">
            <h2>What to watch</h2>
            ${!watch && html`<${Choices} name="source" of=${SOURCES} chosen=${source} set=${setSource} />`}
            ${
              pulls
                ? html`<${QuerySource} values=${values} field=${field} endpoints=${sources} saved=${prometheus} />`
                : rows.view
            }
          </section>
        `
      }
      <section class="card stack">
        <h2>Its name, and whom it tells</h2>
        <div class="fields">
          ${field("name", { required: !upload, placeholder: upload ? nameOf(upload.files) : "Nightly benchmarks" })}
          ${field("notify", { choices: receivers })}
          ${field("history", { placeholder: pulls ? "28d" : "ever" })}
          ${watch && !pulls && field("by")}
          ${pulls && watch && [field("every", { placeholder: values.step || "5m" }), field("lag")]}
        </div>
      </section>
      <section class="card stack">
        <h2>Which changes count</h2>
        <${FoldedFields} parameters=${settings} leading=${LEADING} values=${spec} set=${setSpec} />
      </section>
      ${
        watch?.rows > 0 &&
        values.history &&
        values.history !== history &&
        html`
          <p class="notice warning">
            ${`Saving deletes the rows that are more than ${values.history} older than the latest.`}
          </p>
        `
      }
      <${Failure} error=${save.error} />
      <${Sending} action=${save} then="Storing" />
      <div class="row footer">
        ${
          (!pulls || watch || sources.length > 0) &&
          html`
            <${Button} type="submit" id="save" class="primary" action=${save}>${watch ? "Save" : "Start watching"}<//>
          `
        }
        <a class="button" href=${watch ? `#watch=${watch.id}` : "#watches"} onClick=${onDone}>Cancel</a>
      </div>
    <//>
  `;
}
