// A live stream. The server keeps its changes and not its rows, so values are drawn only for rows that this tab sent.

import { call, follow, pause } from "./api.js";
import { Charts } from "./charts.js";
import { card, count, element, errorLine, fill, names, note, row, table, tableRow, warnings, words } from "./dom.js";
import { PUMP_COLUMNS, pumpRows } from "./examples.js";
import { movement, when } from "./wording.js";

/** How often the number of rows is asked for; changes are pushed. */
const POLL_MS = 1000;
const REPLAY_MS = 150;
const REPLAY_ROWS = 20;
const CHANGES_KEPT = 1000;

/** @type {Map<string, number[][]>} The rows of the streams that this tab feeds. */
const replays = new Map();

/**
 * Makes a stream that its view will feed with the simulated pump, and gives its id.
 * @type {() => Promise<string>}
 */
export async function startReplay() {
  const { id } = await call("v1/streams", { json: { spec: {} } });
  replays.set(id, pumpRows());
  return id;
}

/**
 * @param {HTMLElement} view
 * @param {{id: string, signal: AbortSignal}} address
 */
export async function showStream(view, { id, signal }) {
  const path = `v1/streams/${id}`;
  let stream = await call(path, { signal });
  const [changes, sent, charts] = [stream.change_points, replays.get(id), new Charts(signal)];
  const [headline, state, error] = [element("h2", { id: "headline" }), note(), errorLine()];
  const list = element("div", { id: "changes", className: "stack" });
  state.id = "state";
  fill(view, card(row(headline, state), error, charts.element, list));

  const draw = () => {
    signal.throwIfAborted();
    const rows = Math.max(stream.rows, (changes.at(-1)?.detected_at ?? -1) + 1);
    fill(headline, `Stream: ${count(changes.length > 0 ? changes.at(-1).number + 1 : 0, "change")}`);
    fill(state, `${stream.closed_at ? "Closed" : "Live"} · ${count(rows, "row")} · ${words(stream.spec)}`);
    const line = (change) =>
      tableRow([
        when(change),
        `${count(change.detected_at - change.index, "row")} later`,
        movement(change),
        change.confidence.toFixed(2),
        names(change.columns),
      ]);
    fill(
      list,
      warnings(stream.warnings),
      table(["Began", "Seen", "Change", "Confidence", "What moved"], changes.map(line).reverse()),
    );
    if (rows > 1) charts.show(traces(changes, rows, sent), [{ name: "Segments", segments: segments(changes, rows) }]);
  };
  const take = (event, data) => {
    fill(error, event === "away" && `Reconnecting: ${data}`);
    if (event !== "change") return;
    if (changes.push(data) > CHANGES_KEPT) changes.shift();
    draw();
  };
  const advance = async () => {
    while (!stream.closed_at) {
      const values = sent?.slice(stream.rows, stream.rows + REPLAY_ROWS);
      const json = { offset: stream.rows, values, columns: PUMP_COLUMNS };
      if (values)
        await (values.length > 0
          ? call(`${path}/points`, { json, signal })
          : call(`${path}/close`, { method: "POST", signal }));
      await pause(sent ? REPLAY_MS : POLL_MS);
      // The events say when the server is away, or the stream is gone.
      const latest = await call(path, { signal }).catch((failure) =>
        failure.status < 500 ? Promise.reject(failure) : stream,
      );
      const hasMoved = latest.rows !== stream.rows || latest.closed_at;
      stream = latest;
      signal.throwIfAborted();
      if (hasMoved) draw();
    }
    dispatchEvent(new Event("ended"));
  };
  draw();
  await Promise.all([
    follow(() => `${path}/events?from=${(changes.at(-1)?.number ?? -1) + 1}`, signal, take),
    advance(),
  ]);
}

/** @type {(changes: any[], rows: number) => import("./charts.js").Segment[]} */
function segments(changes, rows) {
  const first = changes[0]?.number > 0 ? [] : [{ index: 0, number: -1 }];
  const starts = [...first, ...changes];
  return starts.map(({ index, number, regime }, at) => ({
    start: index,
    end: starts[at + 1]?.index ?? rows,
    regime: regime ?? number + 1,
  }));
}

/** @type {(changes: any[], length: number, sent?: number[][]) => import("./charts.js").Traces} */
function traces(changes, length, sent) {
  const marks = new Set([segments(changes, length)[0].start, ...changes.map((change) => change.index), length - 1]);
  const rows = sent ? [...Array(length).keys()] : [...marks];
  const columns = sent
    ? PUMP_COLUMNS.map((name, column) => ({ name, values: rows.map((at) => sent[at]?.[column] ?? null) }))
    : [];
  return { rows, positions: rows, unit: "rows", columns };
}
