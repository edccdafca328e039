// Reviewing a watch's changes: each is accepted or dismissed, perhaps with a note, and that can be undone.

import { SeriesChart } from "../charts/explorer.js";
import { address, adjust, href } from "../lib/address.js";
import { capitalised, count } from "../lib/format.js";
import { useAction } from "../lib/requests.js";
import { html, useKeys, useLayoutEffect, useRef, useState } from "../lib/view.js";
import { Changes, UNZOOMED, useListing } from "../parts/changes.js";
import { Badge, Button, Empty, Failure, Form, Tabs } from "../parts/controls.js";
import { Field } from "../parts/fields.js";

/** @typedef {import("../lib/view.js").View} View */

/** A run, or a change in the number that are open, refreshes the list at once. This is for others' notes. */
const REFRESH_MS = 30_000;
const NOTE_CHARACTERS = 2000;
const STATES = ["open", "accepted", "dismissed", "withdrawn"];
/** The button that gives a change each state, what it means, and what is said afterwards. */
const VERBS = {
  accepted: ["Accept", "It is real (a)", "Accepted"],
  dismissed: ["Dismiss", "It does not matter (d)", "Dismissed"],
  open: ["Reopen", "It needs another look", "Reopened"],
};
const OFFERED = { open: ["accepted", "dismissed"], accepted: ["open"], dismissed: ["open"], withdrawn: [] };

/** @type {(props: {watch: any}) => View} */
export function Inbox({ watch }) {
  const [path, state] = [`v1/watches/${watch.id}`, STATES.includes(address().state) ? address().state : "open"];
  const [[done, setDone], [drafts, setDrafts]] = [useState(null), useState({})];
  const listed = useListing(`${path}/listing`, {
    scope: { state },
    every: REFRESH_MS,
    revision: `${watch.last_run_at} ${watch.open_changes}`,
  });
  const { lines, chosen } = listed;
  // A fresh list must not put another change under a reader's eyes, or under a click.
  useLayoutEffect(() => {
    if (chosen && !address().change && !listed.query.isStale && matchMedia("(min-width: 900px)").matches)
      adjust({ change: chosen.id });
  });

  const patch = (send, { id }, json) => send(`${path}/changes/${id}`, { method: "PATCH", json });
  const forget = (some) =>
    setDrafts((all) => ({ ...all, ...Object.fromEntries(some.map(({ id }) => [id, undefined])) }));
  const decide = useAction(async ({ send }, some, next) => {
    const decided = [];
    try {
      for (const line of some)
        decided.push(await patch(send, line, { state: next, note: drafts[line.id] }).then(() => line));
    } finally {
      if (decided.length > 0) setDone({ lines: decided, state: next });
    }
    const rest = [...lines.slice(lines.findIndex(({ id }) => id === chosen?.id) + 1), ...lines.toReversed()];
    if (address().watch === watch.id)
      adjust({ change: rest.find((line) => !some.some(({ id }) => id === line.id))?.id, ...UNZOOMED });
  });
  const undo = useAction(async ({ send }) => {
    for (const line of done.lines) await patch(send, line, { state: line.state });
    setDone(null);
    adjust({ change: done.lines[0].id, ...UNZOOMED });
  });
  const annotate = useAction((tools, line) => patch(tools.send, line, { note: drafts[line.id] ?? line.note ?? "" }));
  useLayoutEffect(() => {
    if (chosen && drafts[chosen.id] === (chosen.note ?? "")) forget([chosen]);
  });
  const isOpen = chosen?.state === "open";
  useKeys({
    a: isOpen && (() => decide.run([chosen], "accepted")),
    d: isOpen && (() => decide.run([chosen], "dismissed")),
    u: done && undo.run,
  });

  const button = (some, suffix) => (next) => html`
    <${Button} key=${next} name="${next}${suffix && "-all"}" class=${suffix ? "link" : next === "accepted" && "primary"} title=${VERBS[next][1]}
      action=${decide} onClick=${() => decide.run(some, next)}>${VERBS[next][0]}${suffix}<//>
  `;
  const actions = (line) =>
    html`${line.state !== "open" && html`<${Badge}>${capitalised(line.state)}<//>`}${OFFERED[line.state].map(button([line], ""))}`;
  const tools =
    lines.length > 1 &&
    state !== "withdrawn" &&
    html`<div class="row bulk">${OFFERED[state].map(button(lines, ` these ${lines.length}`))}</div>`;
  const detail = (line) => html`
    <${Failure} error=${decide.error ?? annotate.error} />
    <${SeriesChart} path="${path}/changes/${line.id}/chart" revision=${watch.last_run_at} />
    <${Form} class="row annotation" onSubmit=${() => annotate.run(line)}>
      <${Field} tag="textarea" name="note" rows="2" maxlength=${NOTE_CHARACTERS} spellcheck placeholder="The cause, or a link to the ticket. It is saved with your decision too."
        value=${drafts[line.id] ?? line.note ?? ""} set=${(text) => setDrafts({ ...drafts, [line.id]: text })} />
      <${Button} type="submit" name="annotate" action=${annotate}>${line.note && drafts[line.id] === undefined ? "Saved" : "Save the note"}<//>
    <//>
  `;
  const tab = (word) => [
    word === "open" ? `To review (${count(watch.open_changes)})` : capitalised(word),
    href({ watch: watch.id, state: word !== "open" && word }),
    word === state,
  ];
  return html`
    <div class="card flush">
      <div class="row toolbar headline">
        <${Tabs} id="states" class="joined" label="State" links=${STATES.map(tab)} />
        <span class="note keys"><kbd>j</kbd> <kbd>k</kbd> move · <kbd>a</kbd> accept: it is real · <kbd>d</kbd> dismiss: it does not matter · <kbd>u</kbd> undo</span>
      </div>
      <${Changes} listed=${listed} order="worst" tools=${tools} actions=${actions} empty=${html`<${Nothing} watch=${watch} state=${state} />`}>${detail}<//>
    </div>
    <div role="status">${done && html`<${Undo} done=${done} undo=${undo} close=${() => setDone(null)} />`}</div>
  `;
}

/** @type {(props: {done: any, undo: import("../lib/requests.js").Action, close: () => void}) => View} */
function Undo({ done: { lines, state }, undo, close }) {
  const own = useRef();
  // The last change takes its buttons with it, and they had the keyboard.
  useLayoutEffect(() => {
    if (document.activeElement === document.body) own.current.querySelector("button").focus();
  });
  useLayoutEffect(
    () => () =>
      own.current.contains(document.activeElement) &&
      document.querySelector("#states [aria-current]")?.focus({ preventScroll: true }),
    [],
  );
  return html`
    <div ref=${own} id="done" class="toast row">
      <span>${VERBS[state][2]} ${lines.length > 1 ? count(lines.length, "change") : `${lines[0].series}, ${lines[0].movement}`}${undo.error && `. Not undone: ${undo.error.message}`}</span>
      <${Button} name="undo" action=${undo} onClick=${undo.run}>Undo<//>
      <${Button} aria-label="Close" onClick=${close}>×<//>
    </div>
  `;
}

/** @type {(props: {watch: any, state: string}) => View} */
function Nothing({ watch: { id, series, pending, health, prometheus }, state }) {
  if (state === "withdrawn")
    return html`<${Empty} title="No change is withdrawn"><p>A change is withdrawn if later rows do not bear it out.</p><//>`;
  if (state !== "open") return html`<${Empty} title="No change is ${state}" />`;
  if (pending && health !== "failing")
    return html`<${Empty} title="Analysing…"><p>Changes appear here as soon as they are found.</p><//>`;
  const remedy = prometheus
    ? html`<a href="#watch=${id}&tab=settings">Check its query</a>`
    : html`<a href="#watch=${id}&tab=rows">Add some</a>`;
  if (series === 0) return html`<${Empty} title="It has no rows yet"><p>${remedy}.</p><//>`;
  return html`<${Empty} title="Nothing to review"><p>${health === "healthy" ? `No change is open in ${count(series, "series")}.` : "But see the message above."}</p><//>`;
}
