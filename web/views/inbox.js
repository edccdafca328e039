// Reviewing a watch's changes: each is accepted or dismissed, perhaps with a note, and that can be undone.

import { SeriesChart } from "../charts/explorer.js";
import { address, adjust, href } from "../lib/address.js";
import { capitalised, count } from "../lib/format.js";
import { useAction } from "../lib/requests.js";
import { html, useKeys, useLayoutEffect, useRef, useState } from "../lib/view.js";
import { Changes, UNZOOMED, isNarrow, useListing } from "../parts/changes.js";
import { Badge, Button, Empty, Failure, Tabs } from "../parts/controls.js";
import { Field } from "../parts/fields.js";

/** @typedef {import("../lib/view.js").View} View */

/** A run, or a change in the number that are open, refreshes the list at once. This is for others' notes. */
const REFRESH_MS = 30_000;
/** Nobody has judged the next change in less time, so a second click within it is a slip. */
const GLANCE_MS = 400;
const NOTE_CHARACTERS = 2000;
const STATES = ["open", "accepted", "dismissed", "withdrawn"];
/** The button that gives a change each state, what it means, and what is said afterwards. */
const VERBS = {
  accepted: ["Accept", "It is real (a)", "Accepted"],
  dismissed: ["Dismiss", "It does not matter (d)", "Dismissed"],
  open: ["Reopen", "It needs another look", "Reopened"],
};
const OFFERED = { open: ["accepted", "dismissed"], accepted: ["open"], dismissed: ["open"], withdrawn: [] };
const WITHDRAWAL = "A change is withdrawn if later rows do not bear it out, or if new settings leave it out.";
const KEYS = { "j k": "move", a: "accept: it is real", d: "dismiss: it does not matter", u: "undo" };

/** @type {(send: Function, watch: string, line: any, json: object) => Promise<unknown>} */
const patch = (send, watch, { id }, json) => send(`v1/watches/${watch}/changes/${id}`, { method: "PATCH", json });

/**
 * Deciding some of the listed changes, which moves on to the next; and undoing that, the latest first.
 * @type {(watch: string, listed: import("../parts/changes.js").Listed) => object}
 */
function useDecisions(watch, { lines, chosen }) {
  const [made, setMade] = useState([]);
  const show = (line) => address().watch === watch && adjust({ change: line?.id, ...UNZOOMED });
  const decide = useAction(async ({ send }, some, state) => {
    const decided = [];
    try {
      for (const line of some) decided.push(await patch(send, watch, line, { state }).then(() => line));
    } finally {
      if (decided.length > 0) setMade((earlier) => [...earlier, { lines: decided, state }]);
    }
    const rest = [...lines.slice(lines.findIndex(({ id }) => id === chosen?.id) + 1), ...lines.toReversed()];
    show(rest.find((line) => !some.some(({ id }) => id === line.id)));
    await new Promise((resolve) => setTimeout(resolve, GLANCE_MS));
  });
  const last = made.at(-1);
  const undo = useAction(async ({ send }) => {
    for (const line of last.lines) await patch(send, watch, line, { state: line.state });
    setMade((all) => all.filter((it) => it !== last));
    show(last.lines[0]);
  });
  return { decide, undo, last, forget: () => setMade([]) };
}

/** @type {(props: {watch: any}) => View} */
export function Inbox({ watch }) {
  const [path, state] = [`v1/watches/${watch.id}`, STATES.includes(address().state) ? address().state : "open"];
  const revision = `${watch.last_run_at} ${watch.open_changes}`;
  const listed = useListing(`${path}/listing`, { scope: { state }, every: REFRESH_MS, revision });
  const [{ lines, chosen }, { decide, ...decisions }] = [listed, useDecisions(watch.id, listed)];
  // A fresh list must not put another change under a reader's eyes, or under a click.
  useLayoutEffect(() => {
    if (chosen && !address().change && !listed.query.isStale && !isNarrow()) adjust({ change: chosen.id });
  });
  const key = (next) => chosen?.state === "open" && (() => decide.run([chosen], next));
  useKeys({ a: key("accepted"), d: key("dismissed"), u: decisions.last && decisions.undo.run });

  const button = (some, suffix) => (next) => html`
    <${Button}
      key=${next}
      name="${next}${suffix && "-all"}"
      class=${suffix ? "link" : next === "accepted" && "primary"}
      title=${VERBS[next][1]}
      action=${decide}
      onClick=${() => decide.run(some, next)}
    >
      ${VERBS[next][0] + suffix}
    <//>
  `;
  const actions = (line) => [
    line.state !== "open" && html`<${Badge}>${capitalised(line.state)}<//>`,
    OFFERED[line.state].map(button([line], "")),
  ];
  const all =
    lines.length > 1 &&
    html`<div class="row bulk">${OFFERED[state].map(button(lines, ` these ${lines.length}`))}</div>`;
  const tools = state === "withdrawn" ? html`<p class="note bulk">${WITHDRAWAL}</p>` : all;
  const detail = (line) => html`
    <${Failure} error=${decide.error && new Error(`the last decision was not saved: ${decide.error.message}`)} />
    <${SeriesChart} path="${path}/changes/${line.id}/chart" revision=${watch.last_run_at} />
    <${Note} key=${line.id} watch=${watch.id} line=${line} />
  `;
  const tab = (word) => [
    word === "open" ? `To review (${count(watch.open_changes)})` : capitalised(word),
    href({ watch: watch.id, state: word !== "open" && word }),
    word === state,
  ];
  const hint = ([keys, meaning]) => html`
    <span>
      <kbd>${keys}</kbd>
      ${` ${meaning}`}
    </span>
  `;
  const empty = html`<${Nothing} watch=${watch} state=${state} />`;
  return html`
    <div class="card flush">
      <div class="row toolbar headline">
        <${Tabs} id="states" class="joined" label="State" links=${STATES.map(tab)} />
        <div class="row note keys">${Object.entries(KEYS).map(hint)}</div>
      </div>
      <${Changes} listed=${listed} order="worst" tools=${tools} actions=${actions} empty=${empty}>${detail}<//>
    </div>
    <div role="status">
      ${decisions.last && html`<${Undo} ...${decisions} />`}
    </div>
  `;
}

/**
 * It is saved as soon as the typing pauses, or the field is left.
 * @type {(props: {watch: string, line: any}) => View}
 */
function Note({ watch, line }) {
  const [[draft, setDraft], timer] = [useState(), useRef()];
  const save = useAction(({ send }, note) => patch(send, watch, line, { note }), { replaces: true });
  const isUnsaved = draft !== undefined && draft !== (line.note ?? "");
  const saveAfter = (milliseconds, note) => {
    clearTimeout(timer.current);
    timer.current = setTimeout(() => save.run(note), milliseconds);
  };
  const type = (text) => {
    setDraft(text);
    saveAfter(2 * GLANCE_MS, text);
  };
  return html`
    <${Field}
      tag="textarea"
      name="note"
      label=${draft === undefined || isUnsaved ? "Note" : "Note (saved)"}
      rows="2"
      maxlength=${NOTE_CHARACTERS}
      spellcheck
      placeholder="The cause, or a link to the ticket"
      value=${draft ?? line.note ?? ""}
      set=${type}
      onBlur=${() => isUnsaved && saveAfter(0, draft)}
    />
    <${Failure} error=${save.error && new Error(`the note was not saved: ${save.error.message}`)}>
      <${Button} action=${save} onClick=${() => save.run(draft)}>Try again<//>
    <//>
  `;
}

/** @type {(props: {last: any, undo: import("../lib/requests.js").Action, forget: () => void}) => View} */
function Undo({ last: { lines, state }, undo, forget }) {
  const own = useRef();
  // The last change takes its buttons with it, and they had the keyboard.
  useLayoutEffect(() => {
    if (document.activeElement === document.body) own.current.querySelector("button").focus();
  });
  const leave = () =>
    own.current.contains(document.activeElement) &&
    document.querySelector("#states [aria-current]")?.focus({ preventScroll: true });
  useLayoutEffect(() => leave, []);
  const what = lines.length > 1 ? count(lines.length, "change") : `${lines[0].series}, ${lines[0].movement}`;
  return html`
    <div ref=${own} id="done" class="toast row">
      <span>${undo.error ? `Not undone: ${undo.error.message}` : `${VERBS[state][2]} ${what}`}</span>
      <${Button} name="undo" action=${undo} onClick=${undo.run}>Undo<//>
      <${Button} aria-label="Close" onClick=${forget}>×<//>
    </div>
  `;
}

/** @type {(props: {watch: any, state: string}) => View} */
function Nothing({ watch: { id, series, pending, health, prometheus }, state }) {
  const empty = (title, text) => html`<${Empty} title=${title}><p>${text}</p><//>`;
  if (state !== "open") return empty(`No change is ${state}`, state === "withdrawn" && WITHDRAWAL);
  if (pending && health !== "failing") return empty("Analysing…", "Changes appear here as soon as they are found.");
  const [tab, remedy] = prometheus ? ["settings", "Check its query"] : ["rows", "Add some"];
  if (series === 0) return empty("It has no rows yet", html`<a href=${href({ watch: id, tab })}>${remedy}</a>`);
  return empty(
    "Nothing to review",
    health === "healthy" ? `No change is open in ${count(series, "series")}.` : "But see the message above.",
  );
}
