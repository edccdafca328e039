// The page's frame: its navigation, its key, and the view that the address names.

import { address, go } from "./lib/address.js";
import { apiKey } from "./lib/api.js";
import { useQuery } from "./lib/requests.js";
import { html, render, useErrorBoundary, useEvent, useState } from "./lib/view.js";
import { Failure, Loaded, Tabs } from "./parts/controls.js";
import { deliver } from "./parts/files.js";
import { Analyse } from "./views/analyse.js";
import { Job, Jobs, Series } from "./views/job.js";
import { Key } from "./views/key.js";
import { Model, Models } from "./views/model.js";
import { Stream, Streams } from "./views/stream.js";
import { NewWatch } from "./views/watch-form.js";
import { Watch, Watches } from "./views/watch.js";

/** The first of these fields that the address has names the view, which belongs to a section. */
const VIEWS = [
  ["key", Key],
  ["job", Job, "jobs"],
  ["jobs", Jobs, "jobs"],
  ["watch", Watch, "watches"],
  ["new-watch", NewWatch, "watches"],
  ["watches", Watches, "watches"],
  ["stream", Stream, "streams"],
  ["streams", Streams, "streams"],
  ["model", Model, "models"],
  ["models", Models, "models"],
  ["series", Series, "analyse"],
];
const SECTIONS = { analyse: "Analyse", jobs: "Jobs", watches: "Watches", streams: "Streams", models: "Models" };

/** A fault in one view leaves the others within reach. */
function Guarded({ children }) {
  const [error] = useErrorBoundary((fault) => console.error(fault));
  return error ? html`<${Failure} error=${new Error(`this view has a fault: ${error.message}`)} />` : children;
}

/** Nothing under it outlives a key. */
function Session({ at, name, View }) {
  const [isRefused, setRefused] = useState(false);
  useEvent("unauthenticated", () => setRefused(true));
  const description = useQuery("openapi.json");
  // This shows whether a key is needed before the user has chosen a file.
  useQuery("v1/endpoints");
  if (isRefused) return html`<${Key} isRefused />`;
  return html`
    <${Loaded} query=${description}>
      ${(api) => html`<${Guarded} key="${name}=${at[name]}"><${View} id=${at[name]} api=${api} /><//>`}
    <//>
  `;
}

function App() {
  const [[at, setAt], [keys, setKeys], [isDragging, setDragging]] = [useState(address), useState(0), useState(false)];
  useEvent("hashchange", () => setAt(address()));
  useEvent("rekeyed", () => setKeys(keys + 1));
  useEvent("dragleave", ({ relatedTarget }) => relatedTarget || setDragging(false));
  useEvent("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    setDragging(true);
  });
  useEvent("drop", (event) => {
    setDragging(false);
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    deliver([...event.dataTransfer.files], () => go({ analyse: true }));
  });
  const [name, View, section] = VIEWS.find(([field]) => at[field]) ?? ["analyse", Analyse, "analyse"];
  return html`
    <header>
      <a class="brand" href="#analyse">
        <img src="web/icon.svg" alt="" width="22" height="22" />
        Regimen
      </a>
      <${Tabs}
        id="sections"
        label="Sections"
        links=${Object.entries(SECTIONS).map(([to, text]) => [text, `#${to}`, to === section])}
      />
      <nav class="row aside" aria-label="The API">
        <a href="docs/">API docs</a>
        <a href="#key">${apiKey() ? "Change key" : "API key"}</a>
      </nav>
    </header>
    <main class=${isDragging && "dragging"}><${Session} key=${keys} at=${at} name=${name} View=${View} /></main>
  `;
}

render(html`<${App} />`, document.getElementById("app"));
