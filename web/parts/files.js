// Taking files: by a button, or dropped anywhere on the page.

import { count } from "../lib/format.js";
import { nameOf } from "../lib/tasks.js";
import { html, useLayoutEffect, useRef } from "../lib/view.js";
import { Button } from "./controls.js";

/** @typedef {import("../lib/view.js").View} View */
/** @typedef {(files: File[]) => unknown} Taker */

/** @type {{current: Taker}[]} The last is the innermost. */
const takers = [];
/** @type {File[] | null} Those on their way to a view that has yet to open. */
let handed = null;

/**
 * Takes the files that are dropped while the component is on screen.
 * @type {(take: Taker) => void}
 */
export function useDrop(take) {
  const latest = useRef();
  latest.current = take;
  useLayoutEffect(() => {
    takers.push(latest);
    if (handed) take(handed);
    handed = null;
    return () => takers.splice(takers.indexOf(latest), 1);
  }, []);
}

/**
 * Gives dropped files to the view, or else keeps them for the one that `open` opens.
 * @type {(files: File[], open: () => void) => void}
 */
export function deliver(files, open) {
  if (takers.length > 0) return void takers.at(-1).current(files);
  handed = files;
  open();
}

/** @type {(props: {onFiles: Taker}) => View} */
function FileInput({ onFiles, ...rest }) {
  const choose = ({ target }) => {
    const files = [...target.files];
    // Choosing the same file again must count as a change.
    target.value = "";
    if (files.length > 0) onFiles(files);
  };
  return html`<input type="file" class="unseen" onChange=${choose} ...${rest} />`;
}

/** @type {(props: {onFiles: Taker, primary?: boolean, children: View}) => View} */
export const FileButton = ({ children, primary, ...rest }) => html`
  <label class="button ${primary ? "primary" : ""}">
    <${FileInput} ...${rest} />
    ${children}
  </label>
`;

/** @type {(props: {onFiles: Taker, files?: File[], prompt: string, hint?: string}) => View} */
export function DropZone({ onFiles, files, prompt, hint }) {
  useDrop(onFiles);
  const formats = "CSV, Excel, JSON, Parquet, benchmark output, NumPy, MATLAB, EDF, WAV or images";
  return html`
    <label id="drop" class=${files && "filled"}>
      <${FileInput} id="file" multiple onFiles=${onFiles} />
      <strong>${files ? nameOf(files) : prompt}</strong>
      <span class="note">${files ? "Drop or choose another" : formats}</span>
      ${hint && !files && html`<span class="note">${hint}</span>`}
    </label>
  `;
}

/** @type {(props: {action: import("../lib/requests.js").Action, then?: string}) => View} */
export function Sending({ action: { isBusy, share, cancel }, then = "Reading" }) {
  const isSent = share === 1;
  return (
    isBusy &&
    share !== undefined &&
    html`
      <div id="sending" class="row progress" role="status">
        <span>${isSent ? `${then}…` : `Sending, ${count(Math.floor(100 * share))}%`}</span>
        ${isSent ? html`<progress key="waiting" />` : html`<progress value=${share} />`}
        <${Button} name="cancel" onClick=${cancel}>Cancel<//>
      </div>
    `
  );
}
