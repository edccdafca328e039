// Giving a watch rows from a file, after a look at what it would make of them.

import { Sparkline } from "../charts/sparkline.js";
import { count, names } from "../lib/format.js";
import { useAction } from "../lib/requests.js";
import { parametersOf } from "../lib/settings.js";
import { curl, fieldsOf, rereading } from "../lib/tasks.js";
import { html, useLayoutEffect, useState } from "../lib/view.js";
import { Button, Command, Failure, Form, Name, Warnings } from "../parts/controls.js";
import { ReadingFields, Refusal } from "../parts/fields.js";
import { DropZone, Sending } from "../parts/files.js";

/** @typedef {import("../lib/view.js").View} View */

/** @type {(props: {preview?: any, isTrial?: boolean}) => View} */
export function Preview({ preview, isTrial }) {
  if (!preview) return null;
  const { series, rows, by, items, warnings } = preview;
  const item = (it) => html`
    <li>
      <span class="series"><${Name} text=${it.name} /></span>
      <span class="note">${count(it.rows, "row")}</span>
      <${Sparkline} values=${it.preview} />
    </li>
  `;
  return html`
    <div id="preview" class="stack" role="status">
      ${
        series > 0 &&
        html`
          <p>
            <strong>${count(series, "series")}</strong>
            ${by.length > 0 && `, named by ${names(by)}`}
${isTrial ? ". These are their latest rows." : `, with ${count(rows, "row")}.`}
          </p>
        `
      }
      <${Warnings} texts=${warnings} />
      ${
        series > 0 &&
        html`
          <ul class="previews" tabindex="0" aria-label="The series">
            ${items.map(item)}${
              series > items.length && html`<li class="note">and ${count(series - items.length)} more</li>`
            }
          </ul>
        `
      }
    </div>
  `;
}

/**
 * Files for a watch. They are read as the `watch` would, if it exists.
 * @type {(api: any, watch?: string) => {upload: any, take: (files: File[]) => void, view: View}}
 */
export function useRows(api, watch) {
  const [[upload, setUpload], [preview, setPreview]] = [useState(null), useState(null)];
  const read = useAction(
    async ({ send }, chosen) => {
      setUpload(chosen);
      setPreview(null);
      setPreview(
        await send("v1/previews/rows", {
          files: chosen.files,
          fields: fieldsOf({ watch, ...chosen.reading }),
        }),
      );
    },
    { replaces: true },
  );
  const { take, retry } = rereading(upload, read.run);
  const parameters = parametersOf(api, "/v1/previews/rows").filter(
    ({ name }) => name !== "watch" && !(watch && name === "by"),
  );
  const view = html`
    <${DropZone} onFiles=${take} files=${upload?.files} prompt="Drop a file of rows here, or choose one" />
    <${Sending} action=${read} />
    <${Refusal} error=${read.error} parameters=${parameters} retry=${retry} />
    <${Preview} preview=${preview} />
    ${
      upload &&
      html`
        <details open=${Boolean(read.error) || undefined}>
          <summary>Read it another way</summary>
          <div class="stack">
            <${ReadingFields}
              parameters=${parameters}
              values=${upload.reading}
              set=${(reading) => setUpload({ ...upload, reading })}
            />
            <div class="row"><${Button} name="reread" action=${read} onClick=${() => retry({})}>Read it again<//></div>
          </div>
        </details>
      `
    }
  `;
  return { upload, take, view };
}

/** @type {(send: Function, id: string, upload: any) => Promise<unknown>} */
export const push = (send, id, { files, reading }) =>
  send(`v1/watches/${id}/points`, { files, fields: fieldsOf({ ...reading, by: "" }) });

/** @type {(props: {watch: any, api: any, dropped?: File[], onSent: () => void}) => View} */
export function AddRows({ watch, api, dropped, onSent }) {
  const { upload, take, view } = useRows(api, watch.id);
  useLayoutEffect(() => {
    if (dropped) take(dropped);
    onSent();
  }, [dropped]);
  const add = useAction(({ send, go }) => push(send, watch.id, upload).then(() => go({ watch: watch.id })));
  return html`
    <${Form} class="card stack" onSubmit=${add.run}>
      ${view}
      <${Failure} error=${add.error} />
      <${Sending} action=${add} then="Storing" />
      ${
        upload &&
        html`
          <div class="row">
            <${Button} type="submit" id="push" class="primary" action=${add}>Add these rows<//>
            <span class="note">A row that the watch already has is replaced.</span>
          </div>
        `
      }
    <//>
    <section class="card stack">
      <h2>From a script or a CI job</h2>
      <${Command} text=${curl(`v1/watches/${watch.id}/points`, [["--data-binary", "@rows.csv"]])} />
    </section>
  `;
}
