// The filters and the order of a list of changes. They live in the address.

import { address, adjust, amend, amended } from "../lib/address.js";
import { capitalised, count } from "../lib/format.js";
import { CHOICES } from "../lib/settings.js";
import { html, useEffect, useLayoutEffect, useState } from "../lib/view.js";
import { Field } from "./fields.js";

/** @typedef {import("../lib/view.js").View} View */

const TYPING_MS = 250;
/** The fields of the address that choose among changes, which are also the API's parameters. */
const FURTHER = ["kinds", "min_percent", "min_size", "min_confidence", "higher_is_better"];
export const FILTERS = ["search", "group", "direction", ...FURTHER];
const KINDS = ["level", "trend", "variance", "dynamics", "correlation"];
const ORDERS = {
  worst: "Worst first",
  largest: "Largest first",
  latest: "Latest first",
  earliest: "Earliest first",
  series: "By name",
  confidence: "Surest first",
};
/** What no longer holds once the list is another. */
export const RESET = { page: null, change: null };

/** A filter that is typed. The address follows once the typing pauses. */
function Typed({ name, ...rest }) {
  const shown = address()[name] ?? "";
  const [text, setText] = useState(shown);
  useLayoutEffect(() => setText(shown), [shown]);
  useEffect(() => {
    const timer = text !== shown && setTimeout(() => adjust({ [name]: text, ...RESET }), TYPING_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return html`<${Field} name=${name} value=${text} set=${setText} ...${rest} />`;
}

/** @type {(props: {name: string, usual?: string, choices: string[][]}) => View} */
const Chosen = ({ name, usual = "", ...rest }) => html`
  <${Field}
    name=${name}
    value=${address()[name] ?? usual}
    set=${(word) => amend({ [name]: word, ...RESET })}
    ...${rest}
  />
`;

/** @type {(props: {listing?: any, order: string}) => View} */
export function Filters({ listing, order }) {
  const at = address();
  const [isOpen, setOpen] = useState(FURTHER.some((name) => at[name]));
  const groups = (listing?.groups ?? []).map(({ id, text }) => [id, text]);
  const cleared = { ...Object.fromEntries(FILTERS.map((name) => [name, null])), ...RESET };
  return html`
    <div id="filters" class="filters ${isOpen ? "" : "brief"}" role="search">
      <${Typed} name="search" type="search" placeholder="Name, commit or date" />
      ${
        (groups.length > 0 || at.group) &&
        html`<${Chosen} name="group" label="Changed together" choices=${[["", "All changes"], ...groups]} />`
      }
      <${Chosen} name="direction" choices=${[["", "Any"], ...Object.entries(CHOICES.direction)]} />
      <${Chosen} name="sort" usual=${order} choices=${Object.entries(ORDERS)} />
      <button name="more-filters" aria-expanded=${isOpen} onClick=${() => setOpen(!isOpen)}>More filters</button>
    </div>
    ${
      isOpen &&
      html`
        <div class="filters">
          <${Chosen}
            name="kinds"
            label="Kind"
            choices=${[["", "Any"], ...KINDS.map((kind) => [kind, capitalised(kind)])]}
          />
          <${Typed} name="min_percent" inputmode="decimal" placeholder="any" />
          <${Typed} name="min_size" inputmode="decimal" placeholder="any" />
          <${Typed} name="min_confidence" inputmode="decimal" placeholder="0 to 1" />
          <${Typed} name="higher_is_better" placeholder="such as *score*" />
        </div>
      `
    }
    ${
      FILTERS.some((name) => at[name]) &&
      html`
        <p id="matched" class="note" role="status">
          ${listing && `${count(listing.matched)} of ${count(listing.total, "change")} shown. `}
          <a href=${amended(cleared)} onClick=${() => document.querySelector("#filters input").focus()}>
            Clear the filters
          </a>
        </p>
      `
    }
  `;
}
