// Counts, dates and axis labels. What a result says, and how it rounds, comes from the server.

const NAMES_SHOWN = 8;
const UNITS = [
  ["day", 86400],
  ["hour", 3600],
  ["minute", 60],
];

/** @type {(number: number, noun?: string) => string} */
export function count(number, noun) {
  const plural = number === 1 || noun?.endsWith("series") ? "" : "s";
  return number.toLocaleString("en") + (noun ? ` ${noun}${plural}` : "");
}

/** @type {(list: string[]) => string} */
export function names(list) {
  const more = list.length - NAMES_SHOWN;
  return list.slice(0, NAMES_SHOWN).join(", ") + (more > 0 ? ` and ${count(more)} more` : "");
}

/** @type {(text: string) => string} */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @type {(date: string) => string} */
export const inFull = (date) => new Date(date).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" });

/**
 * Such as "3 minutes ago", or the date if that is over a week.
 * @type {(time: string) => string}
 */
export function ago(time) {
  const seconds = (Date.now() - new Date(time)) / 1000;
  if (seconds > 7 * UNITS[0][1]) return inFull(time);
  const [unit, length] = UNITS.find(([, size]) => seconds >= size) ?? [];
  return unit ? `${count(Math.floor(seconds / length), unit)} ago` : "just now";
}

/**
 * A value on a chart, down to the digit that shows a difference of `step`.
 * @type {(value: number | null, step: number) => string}
 */
export function onChart(value, step) {
  if (value === null) return "missing";
  const magnitude = (number) => Math.floor(Math.log10(Math.abs(number) || 1));
  const digits = Math.min(Math.max(magnitude(value) - magnitude(step) + 2, 1), 15);
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return Number(value.toPrecision(digits)).toExponential();
  const notation = size >= 1e6 && step >= 1e4 ? "compact" : "standard";
  return value.toLocaleString("en", { notation, maximumSignificantDigits: digits });
}
