// The address says what is on screen, as in `#watch=ID&state=accepted&sort=latest`. The whole page is drawn from it.

/** These go into the paths of requests. */
const IDS = ["job", "against", "series", "watch", "change", "stream", "model"];

/** @typedef {Record<string, string | number | boolean | null | undefined>} Fields A name by itself is `true`. */

/** @type {() => Record<string, any>} */
export function address() {
  const field = ([name, text]) => [name, IDS.includes(name) ? text.replace(/[^\w-]/g, "") : text || true];
  return Object.fromEntries([...new URLSearchParams(location.hash.slice(1))].map(field));
}

/** @type {(fields: Fields) => [string, unknown][]} */
const given = (fields) => Object.entries(fields).filter(([, value]) => value || value === 0);

/** @type {(fields: Fields) => string} */
export const href = (fields) =>
  `#${given(fields)
    .map(([name, value]) => (value === true ? name : `${name}=${encodeURIComponent(value)}`))
    .join("&")}`;

/**
 * The present address, with some fields set or cleared.
 * @type {(changes: Fields) => string}
 */
export const amended = (changes) => href({ ...address(), ...changes });

/** @type {(fields: Fields) => void} */
export const go = (fields) => location.assign(href(fields));

/** @type {(changes: Fields) => void} */
export const amend = (changes) => location.assign(amended(changes));

/**
 * The same for a small step, such as a letter typed or a zoom, which Back should not retrace.
 * @type {(changes: Fields) => void}
 */
export const adjust = (changes) => location.replace(amended(changes));

/**
 * A path of the API with those of its parameters that have a value.
 * @type {(path: string, parameters: Fields) => string}
 */
export const withQuery = (path, parameters) => `${path}?${new URLSearchParams(given(parameters))}`;
