// The start: a question, and a file to ask it of.

import { address, adjust } from "../lib/address.js";
import { useAction } from "../lib/requests.js";
import { parametersOf, splitParameters } from "../lib/settings.js";
import { TASKS, nameOf, rereading, startOnFiles, store } from "../lib/tasks.js";
import { html, useState } from "../lib/view.js";
import { Button, Choices, Failure, Form } from "../parts/controls.js";
import { Fields, ReadingFields, Refusal } from "../parts/fields.js";
import { DropZone, FileButton, Sending } from "../parts/files.js";
import { Page } from "../parts/page.js";
import { EXAMPLES, exampleFiles } from "./examples.js";

/** @typedef {import("../lib/view.js").View} View */

/** What a task may need to know before it reads a file. */
const ASKED_FIRST = { segment: [], scan: [], compare: ["at"], train: ["recording"] };
const PROMPTS = { compare: "Drop the history here, or choose it" };
const SEVERAL = {
  scan: "Several files are several series.",
  compare: "Several files are several series. A file of new runs goes above.",
};

/** @type {(props: {api: any}) => View} */
export function Analyse({ api }) {
  const task = Object.hasOwn(TASKS, address().task) ? address().task : "segment";
  return html`
    <${Page} title="Analyse a file" about="Regimen finds where a time series changes behaviour. It needs no tuning.">
      <div class="card stack">
        <${Choices} name="task" of=${TASKS} chosen=${task} set=${(name) => adjust({ analyse: true, task: name })} />
        <${Source} key=${task} task=${task} api=${api} />
      </div>
      <${Examples} />
      <p class="note">
        To be told of changes as new rows arrive,${" "}
        <a href="#new-watch">make a watch</a>
        .
      </p>
    <//>
  `;
}

/** @type {(props: {task: string, api: any}) => View} */
function Source({ task, api }) {
  const [[upload, setUpload], [values, setValues], [news, setNews]] = [useState(null), useState({}), useState([])];
  const { reading, settings } = splitParameters(api, `/v1/${task}`);
  const start = useAction(
    async ({ send, go }, chosen) => {
      setUpload(chosen);
      // A training must first be told what to predict, among the file's columns.
      if (task === "train")
        return go({ series: await store(send, { ...chosen, reading: { ...chosen.reading, ...values } }), task });
      return go({ job: (await startOnFiles(send, task, { ...chosen, news }, values)).id });
    },
    { replaces: true },
  );
  const { take, retry } = rereading(upload, start.run);
  const first = parametersOf(api, `/v1/${task}`).filter(({ name }) => ASKED_FIRST[task].includes(name));
  const options = [...settings.filter(({ name }) => ["by", "columns"].includes(name)), ...reading];
  return html`
    ${
      first.length > 0 &&
      html`
        <div class="fields">
          <${Fields} parameters=${first} values=${values} set=${setValues} />
          ${
            task === "compare" &&
            html`
              <div class="field">
                <span>Or judge runs from other files</span>
                <div class="row">
                  <${FileButton} name="new" multiple onFiles=${setNews}>
                    ${news.length > 0 ? nameOf(news) : "Choose the new runs"}
                  <//>
                  ${news.length > 0 && html`<${Button} onClick=${() => setNews([])}>Remove<//>`}
                </div>
                <p class="note">Such as the benchmark output of a pull request.</p>
              </div>
            `
          }
        </div>
      `
    }
    <${DropZone}
      onFiles=${take}
      files=${upload?.files}
      prompt=${PROMPTS[task] ?? "Drop a file here, or choose one"}
      hint=${SEVERAL[task]}
    />
    <${Sending} action=${start} />
    <${Refusal} error=${start.error} parameters=${options} retry=${retry} />
    ${
      upload &&
      (start.error || Object.keys(upload.reading).length > 0) &&
      html`
        <${Form} id="reading" onSubmit=${() => retry({})}>
          <h2>How to read it</h2>
          <${ReadingFields}
            parameters=${options}
            values=${upload.reading}
            set=${(given) => setUpload({ ...upload, reading: given })}
          />
          <div class="row"><${Button} type="submit" class="primary" action=${start}>Try again<//></div>
        <//>
      `
    }
  `;
}

function Examples() {
  const start = useAction(async ({ send, go }, { file, task, values = {} }) => {
    const upload = { files: await exampleFiles(send, file), reading: {}, isExample: true };
    go({ job: (await startOnFiles(send, task, upload, values)).id });
  });
  const example = (it) => html`
    <${Button} class="choice" name=${it.file} action=${start} onClick=${() => start.run(it)}>
      <span class="kind">${TASKS[it.task].title}</span>
      <strong>${it.title}</strong>
      <span class="note">${it.about}</span>
    <//>
  `;
  return html`
    <h2>Or try an example</h2>
    <div id="examples" class="choices">${EXAMPLES.map(example)}</div>
    <${Failure} error=${start.error} />
  `;
}
