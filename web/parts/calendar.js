// The field for a calendar: events that are typed in, or read from a file.

import { count } from "../lib/format.js";
import { useAction } from "../lib/requests.js";
import { html, useLayoutEffect, useRef } from "../lib/view.js";
import { Button, Failure } from "./controls.js";
import { FileButton } from "./files.js";

/** @typedef {{name: string, start: string, end?: string | null}} Entry */

/** A longer calendar is kept in its file, and not edited here. */
const MOST_EDITED = 30;
const PARTS = [
  ["name", "Name", "Release 4.2"],
  ["start", "Start", "2024-05-01 14:00"],
  ["end", "End", "End, if it lasts"],
];

/** @type {(props: {entries: Entry[], set: (entries: Entry[]) => void}) => import("../lib/view.js").View} */
export function CalendarField({ entries, set }) {
  const load = useAction(async ({ send }, files) =>
    set([...entries, ...(await send("v1/previews/calendar", { files })).items]),
  );
  const [own, moves] = [useRef(), useRef(false)];
  useLayoutEffect(() => {
    if (moves.current) own.current.querySelector(moves.current)?.focus();
    moves.current = false;
  });
  const change = (changed, focus) => {
    moves.current = focus;
    set(changed);
  };
  const input =
    (entry, at) =>
    ([part, label, example]) => html`
      <input
        name="event-${part}"
        aria-label="${label} of event ${at + 1}"
        placeholder=${example}
        required=${part !== "end"}
        value=${entry[part] ?? ""}
        onInput=${({ target }) => set(entries.with(at, { ...entry, [part]: target.value || undefined }))}
      />
    `;
  const row = (entry, at) => html`
    <div class="event">
      ${PARTS.map(input(entry, at))}
      <${Button}
        aria-label="Remove event ${at + 1}"
        onClick=${() => change(entries.toSpliced(at, 1), "[name=add-event]")}
      >
        Remove
      <//>
    </div>
  `;
  const isEdited = entries.length <= MOST_EDITED;
  return html`
    <fieldset ref=${own} class="field wide">
      <legend>Known events</legend>
      <p class="note">
        A change is named after a deploy that it falls with. An event with an end, such as a holiday, is left out.
      </p>
      ${
        isEdited
          ? entries.map(row)
          : html`<p>${count(entries.length, "event")}, from ${entries[0].name} to ${entries.at(-1).name}</p>`
      }
      <div class="row">
        ${
          isEdited &&
          html`
            <${Button}
              name="add-event"
              onClick=${() => change([...entries, {}], ".event:last-of-type input, .event:has(+ .row) input")}
            >
              Add an event
            <//>
          `
        }
        <${FileButton} name="calendar" onFiles=${load.run}>Load CSV or iCalendar<//>
        ${entries.length > 1 && html`<${Button} onClick=${() => change([], "[name=add-event]")}>Remove all<//>`}
      </div>
      <${Failure} error=${load.error} />
    </fieldset>
  `;
}
