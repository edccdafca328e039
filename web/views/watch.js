// The list of watches, and one watch: its health, and a tab for each thing that can be done with it.

import { address, amend, href } from "../lib/address.js";
import { count } from "../lib/format.js";
import { OFTEN_MS, useQuery } from "../lib/requests.js";
import { html, useLayoutEffect, useState } from "../lib/view.js";
import { Ago, Badge, Confirm, Empty, Prose, Table, Tabs, worthTelling } from "../parts/controls.js";
import { useDrop } from "../parts/files.js";
import { Collection, Opened, Page, linkTo } from "../parts/page.js";
import { Inbox } from "./inbox.js";
import { WatchForm } from "./watch-form.js";
import { AddRows } from "./watch-rows.js";

/** @typedef {import("../lib/view.js").View} View */

const PARENT = ["Watches", "#watches"];
const PENDING_MS = 1000;
const HEALTH = {
  healthy: ["Healthy", "good"],
  empty: ["No rows yet"],
  degraded: ["Needs attention", "warning"],
  failing: ["Failing", "bad"],
};
const OUTCOMES = {
  delivered: ["Delivered", "good"],
  retried: ["Will be tried again", "warning"],
  abandoned: ["Given up", "bad"],
};

/** @type {(watch: any) => string} */
const titleOf = ({ id, name }) => name ?? `Watch ${id.slice(-8)}`;
/** @type {(watch: any) => string} */
const sourceOf = ({ prometheus }) =>
  prometheus ? `${prometheus.query} from ${prometheus.endpoint}` : "Rows are sent to it";
/** @type {([text, tone]: string[]) => View} */
const badge = ([text, tone]) => html`<${Badge} tone=${tone}>${text}<//>`;
/** @type {(watch: any) => View} */
const healthOf = ({ health, pending }) =>
  badge(pending && ["healthy", "empty"].includes(health) ? ["Analysing", "busy"] : HEALTH[health]);

export function Watches() {
  const columns = {
    Name: (watch) => linkTo("watch", watch.id, titleOf(watch), sourceOf(watch)),
    Health: (watch) => html`
      <div>
        ${healthOf(watch)}${watch.trouble && html`<p class="note trouble"><${Prose} text=${watch.trouble} /></p>`}
      </div>
    `,
    "To review": ({ open_changes: open }) => (open > 0 ? html`<strong>${count(open, "change")}</strong>` : "None"),
    Series: (watch) => count(watch.series),
    "Last run": ({ last_run_at: time }) => (time ? html`<${Ago} time=${time} />` : "None yet"),
  };
  return html`
    <${Page}
      title="Watches"
      about="Each keeps looking at its series as rows arrive, and tells you of a change once."
      actions=${html`<a class="button primary" href="#new-watch">New watch</a>`}
    >
      <${Collection} name="watches" columns=${columns}>
        <${Empty} title="No watches yet">
          <p>Make one from a file of benchmarks or metrics, or from a Prometheus query.</p>
        <//>
      <//>
    <//>
  `;
}

/** @type {(props: {id: string, api: any}) => View} */
export function Watch({ id, api }) {
  const query = useQuery(`v1/watches/${id}`, { every: ({ pending }) => (pending ? PENDING_MS : OFTEN_MS) });
  return html`
    <${Opened} query=${query} noun="watch" parent=${PARENT}>
      ${(watch) => html`<${Watched} watch=${watch} api=${api} />`}
    <//>
  `;
}

/** @type {(props: {watch: any, api: any}) => View} */
function Watched({ watch, api }) {
  const [{ id, trouble, last_run_at: lastRun }, { tab = "changes" }] = [watch, address()];
  const [[dropped, setDropped], warnings] = [useState(), worthTelling(watch.warnings)];
  useDrop((files) => {
    setDropped(files);
    amend({ tab: watch.prometheus ? tab : "rows" });
  });
  const tabs = {
    changes: ["Changes", html`<${Inbox} watch=${watch} />`],
    ...(!watch.prometheus && {
      rows: [
        "Add rows",
        html`<${AddRows} watch=${watch} api=${api} dropped=${dropped} onSent=${() => setDropped()} />`,
      ],
    }),
    health: [
      warnings.length > 0 ? `Health (${warnings.length})` : "Health",
      html`<${Health} watch=${watch} warnings=${warnings} />`,
    ],
    settings: ["Settings"],
  };
  const shown = Object.hasOwn(tabs, tab) ? tab : "changes";
  // The form outlives a look at another tab.
  const [editing, setEditing] = useState(false);
  useLayoutEffect(() => setEditing(editing || shown === "settings"), [shown]);
  const links = Object.entries(tabs).map(([name, [text]]) => [
    text,
    href({ watch: id, tab: name !== "changes" && name }),
    name === shown,
  ]);
  const erase = ({ send, go }) => send(`v1/watches/${id}`, { method: "DELETE" }).then(() => go({ watches: true }));
  const about = [
    `${sourceOf(watch)} · ${count(watch.series, "series")}, ${count(watch.rows, "row")}`,
    lastRun && [" · last run ", html`<${Ago} time=${lastRun} />`],
  ];
  const actions = html`
    <${Confirm} verb="Delete" question="Delete this watch?" work=${erase}>
      Its rows, its changes and their notes go with it.
    <//>
  `;
  return html`
    <${Page} title=${titleOf(watch)} parent=${PARENT} status=${healthOf(watch)} about=${about} actions=${actions}>
      ${
        trouble &&
        html`
          <p id="trouble" class="notice ${watch.health === "failing" ? "error" : "warning"}">
            <${Prose} text=${trouble} />
          </p>
        `
      }
      <${Tabs} id="parts" label="Parts of the watch" links=${links} />
      ${tabs[shown][1]}
      ${
        editing &&
        html`
          <div hidden=${shown !== "settings"}>
            <${WatchForm} watch=${watch} api=${api} onDone=${() => setEditing(false)} />
          </div>
        `
      }
    <//>
  `;
}

/** @type {(props: {watch: any, warnings: string[]}) => View} */
function Health({ watch: { id, notify, deliveries }, warnings }) {
  const row = (it) => [
    it.type,
    it.endpoint,
    html`
      <div>
        ${badge(OUTCOMES[it.outcome])}
        <p class="note">${it.error}</p>
      </div>
    `,
    html`<${Ago} time=${it.attempted_at} />`,
  ];
  const cause = notify
    ? html`<p>The last 20 that are sent to ${notify} will be listed here.</p>`
    : html`
        <p>
          It tells nobody of its changes. Choose whom under${" "}
          <a href="#watch=${id}&tab=settings">Settings</a>
          .
        </p>
      `;
  return html`
    <section id="warnings" class="card stack">
      <h2>${warnings.length > 0 ? "Warnings" : "No warnings"}</h2>
      ${warnings.map((text) => html`<p><${Prose} text=${text} /></p>`)}
    </section>
    <section id="messages" class="card flush">
      ${
        deliveries.length > 0
          ? html`
              <${Table} stacked headings=${["Message", "To", "Outcome", "Last tried"]} rows=${deliveries.map(row)} />
            `
          : html`<${Empty} title="No messages yet">${cause}<//>`
      }
    </section>
  `;
}
