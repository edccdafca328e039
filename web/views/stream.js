// The list of streams, and one stream. The server does not serve its rows, so only the example's are drawn.

import { Charts } from "../charts/explorer.js";
import { count, names } from "../lib/format.js";
import { useAction, useQuery } from "../lib/requests.js";
import { inWords } from "../lib/settings.js";
import { curl } from "../lib/tasks.js";
import { html, useEffect, useMemo, useState } from "../lib/view.js";
import { Changes, useListing } from "../parts/changes.js";
import { Ago, Badge, Button, Command, Confirm, Empty, Failure, Form, Warnings } from "../parts/controls.js";
import { Field } from "../parts/fields.js";
import { Collection, Opened, Page, linkTo } from "../parts/page.js";
import { PUMP_COLUMNS, pumpRows } from "./examples.js";

/** @typedef {import("../lib/view.js").View} View */

const PARENT = ["Streams", "#streams"];
const POLL_MS = 1000;
const REPLAY = { rows: 20, milliseconds: 150 };
/** Marks, under its id, a stream that this tab feeds with the simulated pump. */
const EXAMPLE = "example";

/** @type {(stream: any) => string} */
const titleOf = ({ id, name }) => name ?? `Stream ${id.slice(-8)}`;
/** @type {(props: {stream: any}) => View} */
const State = ({ stream }) => html`
  <${Badge} tone=${stream.closed_at ? "" : "good"}>${stream.closed_at ? "Closed" : "Open"}<//>
`;

export function Streams() {
  const [name, setName] = useState("");
  const create = useAction(async ({ send, go }, isExample) => {
    const { id } = await send("v1/streams", { json: { name: isExample ? "A simulated pump" : name } });
    if (isExample) sessionStorage.setItem(id, EXAMPLE);
    go({ stream: id });
  });
  const columns = {
    Name: (stream) => linkTo("stream", stream.id, titleOf(stream), names(stream.columns)),
    State: (stream) => html`<${State} stream=${stream} />`,
    Rows: (stream) => count(stream.rows),
    Changes: (stream) => count(stream.events),
    Made: (stream) => html`<${Ago} time=${stream.created_at} />`,
  };
  const actions = html`
    <${Form} class="row inline" onSubmit=${() => create.run(false)}>
      <${Field} name="name" label="Name of a new stream" placeholder="Name" required value=${name} set=${setName} />
      <${Button} type="submit" class="primary" action=${create}>New stream<//>
    <//>
    <${Button} name="example" action=${create} onClick=${() => create.run(true)}>Play an example<//>
  `;
  return html`
    <${Page}
      title="Streams"
      about="A program sends one series row by row, and hears of each change at once."
      actions=${actions}
    >
      <${Failure} error=${create.error} />
      <${Collection} name="streams" columns=${columns}>
        <${Empty} title="No streams yet">
          <p>
            For many metrics, or to review changes later,${" "}
            <a href="#new-watch">make a watch</a>
            .
          </p>
        <//>
      <//>
    <//>
  `;
}

/** @type {(props: {id: string}) => View} */
export function Stream({ id }) {
  const query = useQuery(`v1/streams/${id}`, { every: ({ closed_at: closed }) => (closed ? 5 : 1) * POLL_MS });
  return html`
    <${Opened} query=${query} noun="stream" parent=${PARENT}>
      ${(stream) => html`<${Followed} stream=${stream} />`}
    <//>
  `;
}

/** @type {(props: {stream: any}) => View} */
function Followed({ stream }) {
  const path = `v1/streams/${stream.id}`;
  const [listed, sent] = [
    useListing(`${path}/listing`, { revision: stream.events, first: () => undefined }),
    useReplay(stream),
  ];
  const erase = ({ send, go }) => send(path, { method: "DELETE" }).then(() => go({ streams: true }));
  const close = ({ send }) => send(`${path}/close`, { method: "POST" });
  const actions = html`
    ${
      !stream.closed_at &&
      html`
        <${Confirm} verb="Close" question="Close this stream?" work=${close}>
          It keeps its changes, and takes no more rows.
        <//>
      `
    }
    <${Confirm} verb="Delete" question="Delete this stream?" work=${erase}>Its changes go with it.<//>
  `;
  const about = [count(stream.rows, "row"), names(stream.columns), inWords(stream.spec)].filter(Boolean).join(" · ");
  const [marked, row] = [
    listed.chosen?.index,
    stream.columns.length > 1 ? [stream.columns.map(() => 0)] : [12.1, 11.8],
  ];
  return html`
    <${Page}
      title=${titleOf(stream)}
      parent=${PARENT}
      status=${html`<${State} stream=${stream} />`}
      about=${about}
      actions=${actions}
    >
      <${Warnings} texts=${stream.warnings} />
      ${
        stream.rows > 1 &&
        html`
          <section class="card stack chart" aria-label="Charts">
            <h2 id="headline">${listed.query.data?.headline}</h2>
            <${Charts}
              picture=${{ ...pictureOf(stream, sent), marked }}
              of=${[stream.rows, stream.events, marked]}
              label="The stream's regimes"
            />
          </section>
        `
      }
      ${stream.events > 0 && html`<div class="card flush"><${Changes} listed=${listed} order="latest" /></div>`}
      ${
        !stream.closed_at &&
        !sent &&
        html`
          <section class="card stack">
            <h2>Send it rows</h2>
            <${Command} text=${curl(`${path}/points`, [["-d", JSON.stringify({ values: row })]])} />
          </section>
        `
      }
    <//>
  `;
}

/**
 * Feeds the example from wherever it has got to, and gives its rows. Nothing for another stream.
 * @type {(stream: any) => number[][] | false}
 */
function useReplay({ id, rows: offset, closed_at: closed }) {
  const rows = useMemo(() => sessionStorage.getItem(id) === EXAMPLE && pumpRows(), []);
  const feed = useAction(({ send }) => {
    const json = { offset, values: rows.slice(offset, offset + REPLAY.rows), columns: PUMP_COLUMNS };
    return offset < rows.length
      ? send(`v1/streams/${id}/points`, { json })
      : send(`v1/streams/${id}/close`, { method: "POST" });
  });
  useEffect(() => {
    const timer = rows && !closed && !feed.isBusy && setTimeout(feed.run, feed.error ? POLL_MS : REPLAY.milliseconds);
    return () => clearTimeout(timer);
  }, [offset, closed, feed.isBusy]);
  return rows;
}

/** @type {(stream: any, sent: number[][] | false) => import("../charts/panels.js").Picture} */
function pictureOf({ change_points: changes, rows: length }, sent) {
  const starts = [...(changes[0]?.number > 0 ? [] : [{ index: 0, number: -1 }]), ...changes];
  const segments = starts.map(({ index, number, regime }, at) => ({
    start: index,
    end: starts[at + 1]?.index ?? length,
    regime: regime ?? number + 1,
  }));
  const rows = sent ? [...Array(length).keys()] : [...new Set([...segments.map(({ start }) => start), length - 1])];
  const columns = sent
    ? PUMP_COLUMNS.map((name, column) => ({ name, values: rows.map((at) => sent[at]?.[column] ?? null) }))
    : [];
  return {
    traces: { rows, positions: rows, unit: "rows", columns, bands: [] },
    runs: [{ name: "Stretches between changes, by row", segments }],
  };
}
