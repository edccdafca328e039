// Buttons, messages and the other small things that every view is made of.

import { useAction } from "../lib/requests.js";
import { ago, capitalised, count } from "../lib/format.js";
import { labelOf } from "../lib/settings.js";
import { html, useId, useLayoutEffect, useRef, useState } from "../lib/view.js";

/** @typedef {import("../lib/view.js").View} View */

/** Warnings of more characters than this are folded away. */
const WARNINGS_SHOWN = 280;

/**
 * It ignores the second click of a double click, and any while its `action` runs. It is never `disabled`, which would
 * take the keyboard's focus from it.
 * @type {(props: {action?: import("../lib/requests.js").Action, onClick?: () => unknown}) => View}
 */
export function Button({ action, onClick, type = "button", ...rest }) {
  const isBusy = action?.isBusy ?? false;
  const click = (event) => (isBusy || event.detail > 1 ? event.preventDefault() : onClick?.());
  return html`<button type=${type} aria-disabled=${isBusy} onClick=${click} ...${rest} />`;
}

/** @type {(props: {onSubmit: () => unknown}) => View} */
export function Form({ onSubmit, ...rest }) {
  const submit = (event) => {
    event.preventDefault();
    onSubmit();
  };
  return html`<form class="stack" onSubmit=${submit} ...${rest} />`;
}

/**
 * The server's prose, which has the user's text and the names of settings in backticks.
 * @type {(props: {text: string}) => View}
 */
export function Prose({ text }) {
  const labelled = text.replace(
    /(?:^setting |(?<=; see ))`(?:prometheus\.)?(\w+)`/g,
    (_, name) => `“${labelOf(name)}”`,
  );
  return capitalised(labelled)
    .split(/`([^`]*)`/)
    .map((part, at) => (at % 2 ? html`<code>${part}</code>` : part));
}

/**
 * A long name, which breaks after its dots and dashes rather than within its words.
 * @type {(props: {text: string}) => View}
 */
export const Name = ({ text }) =>
  text.split(/(?<=[._/:{,])(?!\d)/).map(
    (part) => html`
      ${part}
      <wbr />
    `,
  );

/** @type {(props: {error?: Error, children?: View}) => View} */
export const Failure = ({ error, children }) =>
  error &&
  html`
    <div class="notice error" role="alert">
      <p><${Prose} text=${error.message} /></p>
      ${children}
    </div>
  `;

/**
 * The page shows which columns name the series, so it needs no warning of that.
 * @type {(warnings: string[]) => string[]}
 */
export const worthTelling = (warnings) => warnings.filter((text) => !/^the table stacks .*; see `by`$/.test(text));

/** @type {(props: {texts: string[]}) => View} */
export function Warnings({ texts }) {
  const told = worthTelling(texts);
  const lines = told.map((text) => html`<p><${Prose} text=${text} /></p>`);
  if (told.join().length <= WARNINGS_SHOWN) return lines.length > 0 && html`<div class="notice warning">${lines}</div>`;
  return html`
    <details class="notice warning">
      <summary>${count(lines.length, "warning")} about the data</summary>
      ${lines}
    </details>
  `;
}

/**
 * What `children` makes of a query's reply, or else why there is none.
 * @type {(props: {query: import("../lib/requests.js").Query, children: (data: any) => View}) => View}
 */
export function Loaded({ query: { data, error }, children }) {
  const waiting = !error && html`<p class="loading" role="status">Loading…</p>`;
  return html`
    <${Failure} error=${error}>
      ${error?.isPassing && html`<p class="note">Trying again…</p>`}
    <//>
    ${data ? children(data) : waiting}
  `;
}

/** @type {(props: {title: string, children?: View}) => View} */
export const Empty = ({ title, children }) => html`
  <div class="empty">
    <h2>${title}</h2>
    ${children}
  </div>
`;

/** @type {(props: {tone?: "good" | "warning" | "bad" | "busy", children: View}) => View} */
export const Badge = ({ tone = "", ...rest }) => html`<span class="badge ${tone}" ...${rest} />`;

/** @type {(props: {time: string}) => View} */
export const Ago = ({ time }) => html`<time datetime=${time} title=${new Date(time).toString()}>${ago(time)}</time>`;

/** @type {(props: {of: Record<string, View>}) => View} */
export function Facts({ of }) {
  const fact = ([name, value]) =>
    value &&
    html`
      <div>
        <dt>${name}</dt>
        <dd>${value}</dd>
      </div>
    `;
  return html`<dl class="facts">${Object.entries(of).map(fact)}</dl>`;
}

/**
 * On a narrow screen, a table that is `stacked` makes a block of each row, with the headings beside the cells.
 * @type {(props: {headings: string[], rows: View[][], stacked?: boolean}) => View}
 */
export const Table = ({ headings, rows, stacked, ...rest }) => html`
  <table class=${stacked && "stacked"} ...${rest}>
    <thead>
      <tr>
        ${headings.map((heading) => html`<th scope="col">${heading}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${rows.map(
        (cells) => html`
          <tr key=${cells[0]?.key}>
            ${cells.map((cell, at) => html`<td data-heading=${headings[at]}>${cell}</td>`)}
          </tr>
        `,
      )}
    </tbody>
  </table>
`;

/**
 * Links to parts of a view. Each is its text, its address, and whether it is the one on screen.
 * @type {(props: {label: string, links: [View, string, boolean][]}) => View}
 */
export const Tabs = ({ label, links, ...rest }) => html`
  <nav class="tabs" aria-label=${label} ...${rest}>
    ${links.map(([text, to, isShown]) => html`<a href=${to} aria-current=${isShown ? "page" : null}>${text}</a>`)}
  </nav>
`;

/** @type {(props: {name: string, of: object, chosen: string, set: (word: string) => void}) => View} */
export function Choices({ name, of, chosen, set }) {
  const choice = ([word, { title, about }]) => html`
    <label class="choice">
      <input type="radio" name=${name} value=${word} checked=${word === chosen} onChange=${() => set(word)} />
      <strong>${title}</strong>
      <span class="note">${about}</span>
    </label>
  `;
  return html`<div class="choices" role="radiogroup" aria-label=${labelOf(name)}>${Object.entries(of).map(choice)}</div>`;
}

/**
 * A button for what cannot be undone, which asks first.
 * @type {(props: {verb: string, question: string,
 *   work: (tools: import("../lib/requests.js").Tools) => Promise<unknown>, children: View}) => View}
 */
export function Confirm({ verb, question, work, children }) {
  const [dialog, title, name] = [useRef(), useId(), verb.toLowerCase()];
  const action = useAction((tools) => work(tools).then(() => dialog.current?.close()));
  return html`
    <${Button} name=${name} onClick=${() => dialog.current.showModal()}>${verb}<//>
    <dialog ref=${dialog} aria-labelledby=${title}>
      <div class="stack">
        <h2 id=${title}>${question}</h2>
        <p>${children}</p>
        <${Failure} error=${action.error} />
        <div class="row end">
          <${Button} onClick=${() => dialog.current.close()}>Cancel<//>
          <${Button} class="danger" name="confirm" action=${action} onClick=${action.run}>${verb}<//>
        </div>
      </div>
    </dialog>
  `;
}

/** @type {(props: {text: string}) => View} */
export function Command({ text }) {
  const [block, [said, say]] = [useRef(), useState("Copy")];
  useLayoutEffect(() => say("Copy"), [text]);
  const copy = async () => {
    getSelection().selectAllChildren(block.current);
    // Only a secure origin has a clipboard.
    const copied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    say(copied ? "Copied" : "Selected");
  };
  return html`
    <div class="command">
      <pre ref=${block}>${text}</pre>
      <${Button} onClick=${copy}>${said}<//>
    </div>
  `;
}

/**
 * Buttons that save replies as files, whose names begin with that of what they are `of`. A link could not send a key.
 * @type {(props: {of: string, files: [string, string, string, object?][]}) => View}
 */
export function Downloads({ of, files }) {
  const stem = of
    .replace(/\.\w{1,7}$/, "")
    .replace(/[^\p{L}\p{N}_.-]+/gu, "-")
    .replace(/^[-.]+|-+$/g, "")
    .slice(0, 80);
  const save = useAction(async ({ send }, ending, path, options) => {
    const href = URL.createObjectURL(await send(path, { ...options, as: "blob" }));
    Object.assign(document.createElement("a"), { href, download: `${stem || "regimen"}-${ending}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
  const button = ([label, ...file]) => html`
    <${Button} name=${file[0]} action=${save} onClick=${() => save.run(...file)}>${label}<//>
  `;
  return html`
    <div class="row">${files.map(button)}</div>
    <${Failure} error=${save.error} />
  `;
}
