// One watch: its last run, and its changes for a person to accept or dismiss.

import { call, fetched } from "./api.js";
import { attempt, button, card, count, element, errorLine, facts, fill, note, row, table, tableRow, warnings, words } from "./dom.js";
import { chart } from "./scan.js";
import { landmark, moved, movement, when } from "./wording.js";

const STATES = ["open", "accepted", "dismissed", "withdrawn"];
const HEADINGS = ["Series", "Chart", "Change", "At", "Phase", "Confidence", ""];
/** The button that gives a change each state. */
const VERBS = { accepted: "Accept", dismissed: "Dismiss", open: "Reopen" };

/** @type {(watch: any) => string} */
export const titleOf = ({ id, name }) => name ?? `Watch ${id.slice(-8)}`;

/** @type {(view: HTMLElement, address: {id: string, linked?: string, signal: AbortSignal}) => Promise<void>} */
export async function showWatch(view, { id, linked, signal }) {
  const [about, chosen, list, error] = [card(), element("div", { id: "linked", className: "stack" }), element("div", { id: "watched" }), errorLine()];
  const options = STATES.map((word) => element("option", {}, word));
  const state = element("select", { id: "shown", ariaLabel: "State", onchange: () => refresh() }, options);
  const decide = (change, next) =>
    attempt(error, async () => {
      await call(`v1/watches/${id}/changes/${change.id}`, { method: "PATCH", json: { state: next } });
      await refresh();
      dispatchEvent(new Event("ended"));
    });
  const refresh = (earlier = [], token = "") =>
    attempt(error, async () => {
      const query = new URLSearchParams({ state: state.value, page_token: token });
      const { items, next_page_token: next } = await call(`v1/watches/${id}/changes?${query}`, { signal });
      const changes = [...earlier, ...items];
      const lines = changes.map((change) => line(id, change, decide));
      const more = next && button("Show older", () => refresh(changes, next));
      fill(list, lines.length > 0 ? table(HEADINGS, lines) : note(`No change is ${state.value}.`), more);
      fill(about, summary(await call(`v1/watches/${id}`, { signal })));
      if (linked) await showLinked(`v1/watches/${id}/changes/${linked}`);
    });
  const showLinked = async (path) => {
    const [change, picture] = [await call(path, { signal }), element("img", { className: "plot" })];
    fill(chosen, card(row(element("h2", {}, "This change"), note(change.state)), table(HEADINGS, [line(id, change, decide)]), picture));
    Object.assign(picture, { src: await fetched(`${path}/plot.svg`, { signal }), alt: `Chart of ${change.series}` });
  };
  fill(about, summary(await call(`v1/watches/${id}`, { signal })));
  fill(view, linked && chosen, about, card(row(element("h2", {}, "Changes"), state), error, list));
  await refresh();
}

/** @type {(watch: any) => HTMLElement[]} */
function summary(watch) {
  const { prometheus, history, notify, spec, open_changes, last_run_at, last_error, deliveries: [sent] } = watch;
  const known = facts({
    Source: prometheus ? `${prometheus.query} from ${prometheus.endpoint}` : "Pushed rows",
    Holds: `${count(watch.series)} series, ${count(watch.rows, "row")}`,
    History: history,
    Notifies: notify,
    "Last message": sent && `${sent.type}, ${sent.outcome} ${new Date(sent.attempted_at).toLocaleString()}`,
    Settings: words(spec),
    "Last run": last_run_at ? new Date(last_run_at).toLocaleString() : "None yet",
  });
  const title = row(element("h2", { id: "name" }, titleOf(watch)), note(count(open_changes, "open change")));
  return [title, known, last_error && errorLine(`The last run failed: ${last_error}`), ...warnings(watch.warnings)];
}

/** @type {(watch: string, change: any, decide: (change: any, state: string) => void) => HTMLElement} */
function line(watch, change, decide) {
  const offered = change.state === "open" ? ["accepted", "dismissed"] : change.state === "withdrawn" ? [] : ["open"];
  return tableRow([
    element("div", { title: change.series }, element("a", { href: `#watch=${watch}&change=${change.id}` }, change.series), change.note && note(change.note)),
    chart({ ...change, name: change.series, change, change_points: [change] }),
    element("div", {}, movement(change), note(moved(change))),
    element("div", {}, when(change), landmark(change) && note(landmark(change))),
    element("div", {}, change.phase, change.ended_at && note(change.ended_at)),
    change.confidence.toFixed(2),
    row(offered.map((next) => button(VERBS[next], () => decide(change, next), { name: next }))),
  ]);
}
