// A change in words, as the terminal and the server's plots have it.

import { count, figure, names } from "./dom.js";

/** What `before` and `after` measure, where that is not the level. */
const MEASURES = { trend: "slope", variance: "deviation" };

/** A figure under this share of the one beside it may be shown as 0. */
const NEGLIGIBLE = 5e-4;

/** The characters of an attribute that the list of changes has room for. */
const LANDMARK_LENGTH = 12;

/** @type {(change: any) => boolean} */
export const isDoubtful = ({ confidence }) => confidence < 0.5;

/** @type {(change: any) => string} */
export const when = ({ time, index }) => time ?? `row ${count(index)}`;

/** @type {(result: any) => string} */
export function headline({ change_points: changes, segments }) {
  const doubtful = changes.filter(isDoubtful).length;
  if (changes.length === 0) return "No change found";
  if (changes.length === doubtful) return `No clear change, ${count(doubtful)} doubtful`;
  const regimes = count(new Set(segments.map((segment) => segment.regime)).size, "regime");
  return `${count(changes.length - doubtful, "change")}${doubtful ? ` and ${count(doubtful)} doubtful` : ""}, ${regimes}`;
}

/**
 * Which way and how far, such as "down 23%", with the kind unless it is the level.
 * @type {(change: any) => string}
 */
export function movement({ kind, direction, percent, size }) {
  if (!direction) return kind;
  // Only a fall to nothing is one of 100%.
  const digits = percent < -99 && percent > -100 ? 3 : 2;
  const amount = percent === undefined ? size && figure(Math.abs(size), 3) : `${figure(Math.abs(percent), digits)}%`;
  const moves = [direction, amount].filter(Boolean).join(" ");
  return kind === "level" ? moves : `${kind}: ${moves}`;
}

/**
 * Two figures to the same place: three digits of the larger, or as many as show two of their difference.
 * @type {(first: number, second: number) => string[]}
 */
export function pair(first, second) {
  const magnitude = (value) => Math.floor(Math.log10(Math.abs(value) || 1));
  const largest = Math.max(Math.abs(first), Math.abs(second));
  const place = Math.min(magnitude(largest) - 2, magnitude(first - second || largest) - 1);
  const isNothing = (value) => Math.abs(value) <= Math.min(10 ** Math.min(place, 0) / 2, NEGLIGIBLE * largest);
  const digits = (value) => Math.min(Math.max(magnitude(value) - place + 1, 1), 17);
  return [first, second].map((value) => (isNothing(value) ? "0" : figure(value, digits(value))));
}

/** @type {(change: any) => string} */
export function moved({ region, columns, kind, before, after }) {
  if (region) return `${region.width} × ${region.height} pixels at x ${region.x}, y ${region.y}`;
  if (before === undefined || after === undefined) return names(columns);
  const first = [columns[0], MEASURES[kind], pair(before, after).join(" → ")].filter(Boolean).join(" ");
  return columns.length > 1 ? `${first}; also ${names(columns.slice(1))}` : first;
}

/**
 * The attribute that says most, such as "commit cc056cd293": of those that differ from the row before, the shortest named.
 * @type {(change: any) => string}
 */
export function landmark({ attributes = {}, attributes_before: before = {} }) {
  const differing = Object.entries(attributes).filter(([name, text]) => text && text !== before[name]);
  const [name, text] = differing.sort(([a], [b]) => a.length - b.length)[0] ?? [];
  return name === undefined ? "" : `${name} ${text.length > LANDMARK_LENGTH ? `${text.slice(0, LANDMARK_LENGTH)}…` : text}`;
}

/**
 * What a change falls with, and why it may not be a lasting one.
 * @type {(change: any, changes: any[]) => string}
 */
export function caveats(change, changes) {
  const { provisional, reverted_at: index, coincides_with: entries } = change;
  const known = entries && `with ${names(entries)}`;
  const reverted = index && `reverted at ${when(changes.find((later) => later.index === index) ?? { index })}`;
  return [known, isDoubtful(change) && "doubtful", provisional && "provisional", reverted].filter(Boolean).join(", ");
}
