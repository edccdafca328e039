// The result of a job that finds changes: its charts, and its changes with what moved at each.

import { Explorer, useViewport, zoomed } from "../charts/explorer.js";
import { address, adjust } from "../lib/address.js";
import { count } from "../lib/format.js";
import { useQuery } from "../lib/requests.js";
import { inWords, spell } from "../lib/settings.js";
import { html, useEffect, useMemo, useRef } from "../lib/view.js";
import { Changes, useListing } from "../parts/changes.js";
import { Button, Loaded } from "../parts/controls.js";

/** @typedef {import("../lib/view.js").View} View */

/** Two runs agree on a change if they place it within this share of the series. */
const AGREEMENT = 0.01;
/** A close view has so many rows on each side, or this many times those in which the change may lie. */
const REACH = [150, 5];

/** @type {(name: string, result: any) => import("../charts/panels.js").Run} */
function runOf(name, { change_points: changes, segments, outliers, settings: { transform = "none" } }) {
  const doubtful = new Set(changes.filter(({ confidence }) => confidence < 0.5).map(({ index }) => index));
  // The charts show the series as it was given, and an outlier's value is after the transform.
  const placed = transform === "none" ? outliers : outliers.map(({ index, column }) => ({ index, column }));
  return { name, segments, doubtful, outliers: placed };
}

/** @type {(props: {job: any, series: any}) => View} */
export function Segmentation({ job, series }) {
  const [path, { against, near }, changes] = [`v1/jobs/${job.id}`, address(), job.result.change_points];
  const changeOf = (line) => changes.find(({ index }) => String(index) === line.id);
  const rank = (line) => (near ? -Math.abs(line.index - near) : changeOf(line).score);
  const listed = useListing(`${path}/listing`, { first: (lines) => lines.toSorted((a, b) => rank(b) - rank(a))[0] });
  const other = useQuery(against && `v1/jobs/${against}`).data;
  const earlier = other?.result?.segments?.at(-1).end === series.rows ? other : null;
  const runs = useMemo(() => {
    const named = (prefix, it) => runOf(`${prefix}: ${inWords(it.spec) || "no settings"}`, it.result);
    return earlier
      ? [named("This run", job), named("Earlier run", earlier)]
      : [runOf("Regimes: alike stretches share a number", job.result)];
  }, [earlier]);
  const [viewport, marked, top] = [useViewport(`${path}/traces`), listed.chosen?.index, useRef()];

  const closer = (line) => {
    const { interval, columns = [line.series] } = changeOf(line) ?? {};
    const reach = Math.max(REACH[0], REACH[1] * (interval ? interval.high - interval.low : 0));
    const own = Math.min(reach, Math.ceil(series.rows / 6));
    adjust({
      ...zoomed(line.index - own, line.index + own, series.rows),
      columns: series.columns.length > 1 && !series.frame && spell(columns),
    });
    top.current.scrollIntoView({ block: "nearest" });
  };
  const title = html`<h2 id="headline">${listed.query.data?.headline}</h2>`;
  const chart = (traces) => html`
    <${Explorer}
      title=${title}
      rows=${series.rows}
      series=${series}
      usual="What moved"
      of=${[traces, runs, marked]}
      picture=${{ traces, runs, marked, pick: (row) => adjust({ change: row }) }}
    />
  `;
  const region = (line) => changeOf(line)?.region && html`<${Frames} series=${series} change=${changeOf(line)} />`;
  return html`
    <section ref=${top} class="card stack chart" aria-label="Charts">
      ${earlier && html`<${Agreement} job=${job} earlier=${earlier} rows=${series.rows} />`}
      <${Loaded} query=${viewport}>${chart}<//>
    </section>
    ${
      changes.length + job.result.outliers.length > 0 &&
      html`
        <div class="card flush">
          <${Changes}
            listed=${listed}
            order="earliest"
            actions=${(line) => html`<${Button} name="closer" onClick=${() => closer(line)}>Zoom to it<//>`}
          >
            ${region}
          <//>
        </div>
      `
    }
  `;
}

/** @type {(props: {job: any, earlier: any, rows: number}) => View} */
function Agreement({ job, earlier, rows }) {
  const [ours, theirs] = [job, earlier].map(({ result }) => result.change_points.map((change) => change.index));
  const margin = Math.ceil(AGREEMENT * rows);
  let [shared, next] = [0, 0];
  for (const index of ours) {
    while (theirs[next] < index - margin) next++;
    if (theirs[next] <= index + margin) [shared, next] = [shared + 1, next + 1];
  }
  const counts = `${count(shared, "change")} in both, within ${count(margin, "row")}; ${ours.length - shared} new; ${theirs.length - shared} gone.`;
  return html`
    <p id="comparison" class="notice">
      Against${" "}
      <a href="#job=${earlier.id}">the earlier run</a>
      : ${counts}
    </p>
  `;
}

/**
 * The frames on the two sides of a change, with the part that changed outlined.
 * @type {(props: {series: any, change: any}) => View}
 */
function Frames({ series, change: { index, region } }) {
  const { width, height } = series.original_frame ?? series.frame;
  const frame = ([caption, row]) => html`
    <figure>
      <svg viewBox="0 0 ${width} ${height}" role="img" aria-label="Frame ${row}">
        <${Frame} path="v1/series/${series.id}/frame.png?row=${row}" width=${width} height=${height} />
        <rect ...${region} />
      </svg>
      <figcaption class="note">${caption}: frame ${count(row)}</figcaption>
    </figure>
  `;
  return html`<div class="frames">${Object.entries({ Before: index - 1, After: index }).map(frame)}</div>`;
}

/** An image could not send a key by itself. */
function Frame({ path, ...size }) {
  const { data } = useQuery(path, { as: "blob" });
  const source = useMemo(() => data && URL.createObjectURL(data), [data]);
  useEffect(() => () => source && URL.revokeObjectURL(source), [source]);
  return source && html`<image href=${source} preserveAspectRatio="none" ...${size} />`;
}
