// Building the page. Text only ever becomes a text node, so a file's or a column's name cannot become markup.

const NAMES_SHOWN = 8;

/** @typedef {Node | string | number | null | undefined | false} Child */
/** @typedef {{name: string, description: string, schema: {type?: string, enum?: string[]}}} Parameter */

/** @type {(tag: string, properties?: object, ...children: (Child | Child[])[]) => HTMLElement} */
export function element(tag, properties = {}, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/** @type {(parent: HTMLElement, ...children: (Child | Child[])[]) => HTMLElement} */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat().filter((child) => child || child === 0));
  return parent;
}

/** @type {(id: string) => HTMLElement} */
export const byId = (id) => document.getElementById(id);
/** @type {(...children: (Child | Child[])[]) => HTMLElement} */
export const card = (...children) => element("section", { className: "card" }, ...children);
/** @type {(...children: (Child | Child[])[]) => HTMLElement} */
export const row = (...children) => element("div", { className: "row" }, ...children);
/** @type {(text?: string) => HTMLElement} */
export const note = (text) => element("p", { className: "note" }, text);
/** @type {(text?: string) => HTMLElement} */
export const errorLine = (text) => element("p", { className: "error", role: "alert" }, text);
/** @type {(texts: string[]) => HTMLElement[]} */
export const warnings = (texts) => texts.map((text) => element("p", { className: "warning" }, text));
/** @type {(text: string, onclick: () => unknown, properties?: object) => HTMLElement} */
export const button = (text, onclick, properties) =>
  element("button", { type: "button", onclick, ...properties }, text);

/** @type {(headings: string[], rows: HTMLElement[]) => HTMLElement} */
export function table(headings, rows) {
  const head = element(
    "tr",
    {},
    headings.map((heading) => element("th", {}, heading)),
  );
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, rows));
  return element("div", { className: "scroll" }, whole);
}

/** @type {(cells: Child[], properties?: object) => HTMLElement} */
export const tableRow = (cells, properties) =>
  element(
    "tr",
    properties,
    cells.map((cell) => element("td", {}, cell)),
  );

/** @type {(entries: Record<string, Child>) => HTMLElement} */
export function facts(entries) {
  const fact = ([name, value]) => value && element("div", {}, element("dt", {}, name), element("dd", {}, value));
  return element("dl", { className: "facts" }, Object.entries(entries).map(fact));
}

/**
 * An item in a chart's legend.
 * @type {(meaning: string, symbol: string, colour: string) => HTMLElement}
 */
export function legendEntry(meaning, symbol, colour) {
  const sign = element("span", { ariaHidden: "true" }, symbol);
  sign.style.color = colour;
  return element("li", {}, sign, ` ${meaning}`);
}

/**
 * Runs `work`, and shows its failure in `line`, which stands beside what caused it.
 * @type {(line: HTMLElement, work: () => Promise<unknown>, subject?: string) => Promise<void>}
 */
export async function attempt(line, work, subject) {
  line.textContent = "";
  try {
    await work();
  } catch (error) {
    if (error.name !== "AbortError") line.textContent = subject ? `${subject}: ${error.message}` : error.message;
  }
}

/**
 * An optional input for one of the API's parameters.
 * @type {(parameter: Parameter, value?: unknown) => HTMLElement}
 */
export function field({ name, description, schema }, value) {
  const words = schema.enum ?? (schema.type === "boolean" ? ["true", "false"] : null);
  const options = words && ["", ...words].map((word) => element("option", { value: word }, word || "default"));
  const input = words ? element("select", { name }, options) : element("input", { name, placeholder: "default" });
  input.value = spell(value ?? "");
  return element("label", { title: description }, name, input);
}

/**
 * A setting as a query string has it, where a list is a line of CSV, and a calendar JSON.
 * @type {(value: unknown) => string}
 */
export function spell(value) {
  const cell = (name) => (/[",\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name);
  if (!Array.isArray(value)) return String(value);
  return value.some((item) => typeof item === "object") ? JSON.stringify(value) : value.map(cell).join(",");
}

/** @type {(form: HTMLFormElement) => URLSearchParams} */
export const filledIn = (form) => new URLSearchParams([...new FormData(form)].filter(([, value]) => value !== ""));

/** @type {(settings: object) => string} */
export function words(settings) {
  const word = ([name, value]) => `${name}=${Array.isArray(value) ? names(value.map((item) => item.name ?? item)) : value}`;
  return Object.entries(settings).map(word).join(" ") || "no settings";
}

/** @type {(list: string[]) => string} */
export function names(list) {
  const more = list.length - NAMES_SHOWN;
  return list.slice(0, NAMES_SHOWN).join(", ") + (more > 0 ? ` and ${count(more)} more` : "");
}

/** @type {(number: number, noun?: string) => string} */
export const count = (number, noun) => number.toLocaleString("en") + (noun ? ` ${noun}${number === 1 ? "" : "s"}` : "");

/** @type {(number: number | null, digits?: number) => string} */
export function figure(number, digits = 4) {
  if (number === null) return "missing";
  const size = Math.abs(number);
  if (size >= 1e9 || (size > 0 && size < 1e-4)) return Number(number.toPrecision(digits)).toExponential();
  return number.toLocaleString(
    "en",
    size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits },
  );
}
