// Fields for the server's settings. They are made from its own description, so a new setting appears by itself.

import { capitalised, inFull } from "../lib/format.js";
import { CHOICES, labelOf } from "../lib/settings.js";
import { html, useId } from "../lib/view.js";
import { CalendarField } from "./calendar.js";
import { Button, Failure } from "./controls.js";

/** @typedef {import("../lib/view.js").View} View */
/** @typedef {import("../lib/settings.js").Parameter} Parameter */
/** @typedef {import("../lib/settings.js").Values} Values */

const COLUMNS_OFFERED = 500;
/** The settings that name one column, and those that may name several. */
const ONE_COLUMN = ["target", "label", "recording", "run", "time_column"];
const COLUMNS = ["columns", "by", "stacked_by", "controls", "machine"];
const BOOLEANS = { true: "Yes", false: "No" };
const IMAGE_OPTIONS = /^Images: /;
const COMMON_OPTIONS = ["time_column", "date_format", "separator", "decimal", "header", "layout"];

/** In place of the API's description. */
const HELP = {
  at: "A date, a commit, or -3 for the last three runs. What came before is the history. Default: the last run.",
  by: "Such as benchmark, or host,metric. Default: detected.",
  controls: "Series that the change did not touch. They make the verdict sharper. Default: none.",
  date_format: "Such as day_first for 31/01/2024, or a pattern such as %d.%m.%Y. Default: detected.",
  decimal: "Default: detected.",
  direction: "Lower counts as better, except in rates such as ops/s. Default: any.",
  event: "Above the threshold if one is given, and else a 1 in a column of 0s. Default: detected.",
  header: "Default: detected.",
  higher_is_better: "Names of series, where * stands for any text. Default: rates only.",
  layout: "Default: down the rows.",
  method: "Automatic suits nearly all data.",
  min_confidence: "From 0 to 1. Default: any.",
  min_percent: "Up or down. Default: any.",
  min_size: "Up or down. Default: any.",
  sensitivity: "Higher finds fainter changes, and more false ones.",
  since: "A date, a time such as 7d, or a number of rows. Default: all.",
  target: "The one in which events show. Default: choose one.",
  time_column: "Default: detected.",
  time_zone: "The clock that daily and weekly patterns follow, so that summer time is no change. Default: as written.",
};

const SUGGESTIONS = {
  time_zone: () => ["UTC", ...Intl.supportedValuesOf("timeZone")],
  date_format: () => ["day_first", "month_first", "year_first", "epoch_s", "epoch_ms", "serial", "number", "text"],
  separator: () => [",", ";", "tab", "space"],
};

/**
 * One labelled input. It is a choice if it has `choices`, which are each a value and its text.
 * @type {(props: {name: string, label?: string, help?: string, value?: string, set: (text: string) => void,
 *   choices?: string[][], suggestions?: string[], wide?: boolean}) => View}
 */
export function Field({
  name,
  label = labelOf(name),
  help,
  value = "",
  set,
  choices,
  suggestions,
  wide,
  tag = "input",
  ...rest
}) {
  const id = useId();
  const common = {
    id,
    name,
    value,
    "aria-describedby": help && `${id}-help`,
    [choices ? "onChange" : "onInput"]: ({ target }) => set(target.value),
    ...rest,
  };
  const known = choices?.some(([word]) => word === value) ? choices : choices && [...choices, [value, value]];
  return html`
    <div class="field ${wide ? "wide" : ""}">
      <label for=${id}>${label}</label>
      ${
        known
          ? html`
              <select ...${common}>
                ${known.map(([word, text]) => html`<option value=${word}>${text}</option>`)}
              </select>
            `
          : html`<${tag} autocomplete="off" spellcheck=${false} list=${suggestions && `${id}-list`} ...${common} />`
      }
      ${
        suggestions &&
        html`
          <datalist id="${id}-list">
            ${suggestions.map((word) => html`<option value=${word} />`)}
          </datalist>
        `
      }
      ${help && html`<p id="${id}-help" class="note">${help}</p>`}
    </div>
  `;
}

/**
 * @type {(props: {parameter: Parameter, value: any, set: (value: any) => void, series?: any, used?: unknown}) => View}
 */
function Setting({ parameter: { name, description, schema }, value, set, series, used }) {
  if (name === "calendar") return html`<${CalendarField} entries=${value ?? []} set=${set} />`;
  const [said, fallback = ""] = (HELP[name] ?? description)
    .replace(/ For method .*$/, "")
    .replaceAll("`", "")
    .split(/ ?Default: /);
  const isShort = fallback.length < 28;
  const named = (word) => [word, CHOICES[name]?.[word] ?? (schema.type === "boolean" ? BOOLEANS[word] : null) ?? word];
  const usual =
    used === undefined ? named(isShort ? fallback.replace(/\.$/, "") : "")[1] : `${named(used)[1]} (detected)`;
  const help = capitalised(`${said.replace(IMAGE_OPTIONS, "")}${isShort ? "" : ` Default: ${fallback}`}`);
  const common = { name, help, value, set };
  if (name === "sensitivity") {
    return html`
      <${Field}
        ...${common}
        label="Sensitivity: ${value || 0.5}"
        value=${value || "0.5"}
        type="range"
        min="0"
        max="1"
        step="0.05"
      />
    `;
  }
  const all = series && !series.frame ? [series.time_column ?? [], series.ignored_columns, series.columns].flat() : [];
  const columns = [...new Set(["target", "label"].includes(name) ? series?.columns : all)].slice(0, COLUMNS_OFFERED);
  let choices = (schema.type === "boolean" ? Object.keys(BOOLEANS) : schema.enum)?.map(named);
  if (ONE_COLUMN.includes(name) && columns.length > 0) {
    choices = [...columns.map(named), ...(name === "time_column" ? [["none", "No time column"]] : [])];
  }
  // A default that is one of the choices must not look like it.
  const unset = choices?.some(([, text]) => text.toLowerCase() === usual.toLowerCase())
    ? `${usual} (default)`
    : usual || "default";
  if (name === "method")
    return html`
      <${Field}
        ...${common}
        help=${choices[0][0] === "auto" && help}
        value=${value || choices[0][0]}
        choices=${choices}
      />
    `;
  if (choices) return html`<${Field} ...${common} choices=${[["", unset], ...choices]} />`;
  const suggestions = COLUMNS.includes(name) ? columns : SUGGESTIONS[name]?.();
  return html`<${Field} ...${common} placeholder=${usual} suggestions=${suggestions} />`;
}

/**
 * `used` are the values that the server chose, and `series` offers its columns.
 * @type {(props: {parameters: Parameter[], values: Values, set: (values: Values) => void, series?: any,
 *   used?: object}) => View}
 */
export const Fields = ({ parameters, values, set, series, used = {} }) => html`
  <div class="fields">
    ${parameters.map(
      (it) => html`
        <${Setting}
          key=${it.name}
          parameter=${it}
          value=${values[it.name]}
          series=${series}
          used=${used[it.name]}
          set=${(value) => set({ ...values, [it.name]: value })}
        />
      `,
    )}
  </div>
`;

/**
 * The `leading` fields, and the rest folded away unless one of them is set.
 * @type {(props: {parameters: Parameter[], leading: string[], values: Values, more?: string}) => View}
 */
export function FoldedFields({ parameters, leading, more = "More settings", ...rest }) {
  const first = leading.flatMap((name) => parameters.filter((it) => it.name === name));
  const others = parameters.filter((it) => !first.includes(it));
  const set = others.filter(({ name }) => rest.values[name]?.length > 0).map(({ name }) => labelOf(name));
  return html`
    <${Fields} parameters=${first} ...${rest} />
    <details>
      <summary>
        ${more}${set.length > 0 && html`<span class="note">${set.join(", ")}</span>`}
      </summary>
      <${Fields} parameters=${others} ...${rest} />
    </details>
  `;
}

/**
 * How to read a file. Once it is known to hold images, or not to, it has only the options for that.
 * @type {(props: {parameters: Parameter[], values: Values, set: (values: Values) => void, series?: any}) => View}
 */
export function ReadingFields({ parameters, series, ...rest }) {
  const fitting = parameters.filter(
    ({ description }) => !series || IMAGE_OPTIONS.test(description) === Boolean(series.frame),
  );
  if (series?.frame) return html`<${Fields} parameters=${fitting} used=${series.options} ...${rest} />`;
  return html`
    <${FoldedFields}
      parameters=${fitting}
      leading=${COMMON_OPTIONS}
      more="More options"
      series=${series}
      used=${series?.options}
      ...${rest}
    />
  `;
}

/**
 * Why files were refused. If that proposes an option, as in `(layout=wide)`, or two readings of a date, a button
 * takes each up.
 * @type {(props: {error?: Error, parameters: Parameter[], retry: (option: Values) => unknown}) => View}
 */
export function Refusal({ error, parameters, retry }) {
  const found = (pattern) => [...(error?.message ?? "").matchAll(pattern)];
  const remedies = [
    ...found(/\((\w+)=([^)]+)\)/g).map(([, name, value]) => [name, value, `Set “${labelOf(name)}” to ${value}`]),
    ...found(/(\d{4}-\d\d-\d\d)\S* \((\w+_first)\)/g).map(([, date, order]) => [
      "date_format",
      order,
      `It means ${inFull(date)}`,
    ]),
  ].filter(([name]) => parameters.some((it) => it.name === name));
  const button = ([name, value, text]) => html`
    <${Button} value=${value} onClick=${() => retry({ [name]: value })}>${text}<//>
  `;
  return html`<${Failure} error=${error}><div class="row">${remedies.map(button)}</div><//>`;
}
