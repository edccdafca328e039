// A result's changes: filters, the list, and one change beside it. Jobs, watches and streams all show theirs with this.

import { Sparkline } from "../charts/sparkline.js";
import { address, adjust, amended, withQuery } from "../lib/address.js";
import { count } from "../lib/format.js";
import { useQuery } from "../lib/requests.js";
import { html, useKeys, useLayoutEffect, useRef } from "../lib/view.js";
import { Empty, Loaded, Name, Prose, Table } from "./controls.js";
import { FILTERS, Filters, RESET } from "./filters.js";
import { Pager } from "./page.js";

/** @typedef {import("../lib/view.js").View} View */

/** What no longer holds once another change, or another list, is shown. */
export const UNZOOMED = { from: null, to: null, columns: null };

/**
 * @typedef {object} Listed
 * @property {import("../lib/requests.js").Query} query
 * @property {any[]} lines Those of the page.
 * @property {any} [chosen] The line that the address names, wherever it is; or else the first.
 */

/** @type {(path: string, options?: {scope?: object, first?: Function, every?: any, revision?: unknown}) => Listed} */
export function useListing(
  path,
  {
    scope,
    first = (lines, sections) => lines[0] ?? sections.flatMap(({ items }) => items).find(({ movement }) => movement),
    ...freshness
  } = {},
) {
  const at = address();
  const filters = Object.fromEntries([...FILTERS, "sort"].map((name) => [name, at[name]]));
  const query = useQuery(withQuery(path, { ...scope, ...filters, page_token: at.page }), freshness);
  const find = (listing) =>
    listing && [listing, ...listing.sections].flatMap(({ items }) => items).find(({ id }) => id === at.change);
  const alone = useQuery(
    at.change && query.data && !find(query.data) && withQuery(path, { change: at.change }),
    freshness,
  );
  const lines = query.data?.items ?? [];
  return {
    query,
    lines,
    chosen: at.change ? (find(query.data) ?? find(alone.data)) : first(lines, query.data?.sections ?? []),
    isLost: at.change && !find(query.data) && (alone.error || (alone.data && !alone.isStale && !find(alone.data))),
  };
}

/** @type {(props: {line: any}) => View} */
const Movement = ({ line }) =>
  line.movement && html`<span class="movement ${line.direction ?? ""}">${line.movement}</span>`;

/**
 * Tab stops at one line of a list, and the arrow keys go on from there.
 * @type {(props: {lines: any[], chosen?: any}) => View}
 */
function Lines({ lines, chosen }) {
  const stop = lines.find(({ id }) => id === chosen?.id) ?? lines[0];
  const move = (event) => {
    const item = event.target.closest("li");
    const link = { ArrowDown: item.nextElementSibling, ArrowUp: item.previousElementSibling }[event.key]?.firstChild;
    if (!link) return;
    event.preventDefault();
    link.focus();
    if (!isNarrow()) location.replace(link.href);
  };
  const item = (line) => html`
    <li key=${line.id}>
      <a
        href=${amended({ change: line.id, ...UNZOOMED })}
        class=${line.doubtful && "doubtful"}
        tabindex=${line === stop ? 0 : -1}
        aria-current=${line.id === chosen?.id}
        onKeyDown=${move}
      >
        <span class="series"><${Name} text=${line.series} /></span>
        <${Movement} line=${line} />
        <span class="note">
          ${[line.when, line.landmark, line.sides]
            .filter(Boolean)
            .map((text) => [html`<span class="part">${text}</span>`, " "])}
          ${line.caveats && html`<span class="caveats"><${Prose} text=${line.caveats} /></span>`}
          ${line.note && html`<q>${line.note}</q>`}
        </span>
        ${line.preview.length > 0 && html`<${Sparkline} values=${line.preview} mark=${line.index / line.rows} />`}
      </a>
    </li>
  `;
  return html`
    <ol class="lines">
      ${lines.map(item)}
    </ol>
  `;
}

/** Whether the chosen change takes the list's place, as `style.css` has it. */
export const isNarrow = () => matchMedia("(max-width: 899px)").matches;

/** @type {(props: {line: any, actions?: View, children?: View}) => View} */
function Detail({ line, actions, children }) {
  const table = (heading, details) => {
    const sides = details.some(({ before }) => before) ? ["before", "after"] : ["after"];
    const rows = details.map((it) => [it.name, ...sides.map((side) => it[side])]);
    return (
      rows.length > 0 &&
      html`<${Table} headings=${[heading, ...(sides.length > 1 ? ["Before", "After"] : [""])]} rows=${rows} />`
    );
  };
  const about = [line.when, line.landmark, line.confidence && `confidence ${line.confidence}`].filter(Boolean);
  return html`
    <div class="heading">
      <div>
        <h2 tabindex="-1"><${Name} text=${line.series} /></h2>
        <p>
          <${Movement} line=${line} />
          <strong>${line.sides}</strong>
        </p>
        <p class="about">${about.join(" · ")}</p>
        ${line.caveats && html`<p class="caveats"><${Prose} text=${line.caveats} /></p>`}
      </div>
      ${actions && html`<div class="row actions">${actions}</div>`}
    </div>
    ${children}
    ${line.remarks.length > 0 && html`<p class="note">${line.remarks.join(" ")}</p>`}
    ${table("About this row", line.attributes)} ${table("Over each whole stretch, season left in", line.figures)}
  `;
}

/**
 * @param {object} props
 * @param {Listed} props.listed
 * @param {string} props.order The one that the server has unasked.
 * @param {View} [props.empty] Stands in for a list that has no change at all.
 * @param {View} [props.tools] Stands over the list.
 * @param {(line: any) => View} [props.actions]
 * @param {(line: any) => View} [props.children] What else to show of the chosen line.
 */
export function Changes({ listed: { query, lines, chosen, isLost }, order, empty, tools, actions, children }) {
  const [own, { change }] = [useRef(), address()];
  const step = (by) => () => {
    const next = lines[lines.findIndex(({ id }) => id === chosen?.id) + by];
    if (next) adjust({ change: next.id, ...UNZOOMED });
  };
  useKeys({ j: step(1), k: step(-1) });
  useFollow(own, chosen?.id, Boolean(change));

  const section = ({ title, matched, items }) => html`
    <details key=${title} open=${lines.length === 0 || items.some(({ id }) => id === chosen?.id) || undefined}>
      <summary>
        ${title}${!/\d/.test(title) && html`<span class="note">${count(matched)}</span>`}
      </summary>
      <${Lines} lines=${items} chosen=${chosen} />
      ${matched > items.length && html`<p class="note">The first ${items.length}. Search finds the others.</p>`}
    </details>
  `;
  const list = (listing) => html`
    <div id="changes" class="list ${query.isStale ? "stale" : ""}">
      ${lines.length > 0 && tools}
      ${
        lines.length > 0
          ? html`<${Lines} lines=${lines} chosen=${chosen} />`
          : listing.total > 0
            ? html`<${Empty} title="No change matches the filters" />`
            : empty
      }
      <${Pager} next=${listing.next_page_token} />
      ${listing.sections.map(section)}
    </div>
  `;
  const hasFilters =
    query.data?.total > 1 ||
    query.data?.sections.length > 0 ||
    FILTERS.some((name) => address()[name]) ||
    query.error?.status === 400;
  const isAlone = !hasFilters && lines.length === 1 && chosen?.id === lines[0].id;
  return html`
    <section
      ref=${own}
      class="changes ${chosen && change ? "opened" : ""} ${isAlone ? "alone" : ""}"
      aria-label="Changes"
    >
      ${hasFilters && html`<div class="stack controls"><${Filters} listing=${query.data} order=${order} /></div>`}
      ${
        isLost &&
        html`
          <p class="notice warning">
            The change that this address names is not there.${" "}
            <a href=${amended(RESET)}>Show the list</a>
          </p>
        `
      }
      <${Loaded} query=${query}>
        ${(listing) => html`
          <div class="split">
            ${list(listing)}
            ${
              chosen &&
              html`
                <div id="detail" class="stack detail">
                  <a class="parent" href=${amended({ change: null, ...UNZOOMED })}>All changes</a>
                  <${Detail} line=${chosen} actions=${actions?.(chosen)}>${children?.(chosen)}<//>
                </div>
              `
            }
          </div>
        `}
      <//>
    </section>
  `;
}

/** Keeps the chosen line in sight in its list. On a narrow screen, the eye and the keyboard go to what was opened. */
function useFollow(own, id, isNamed) {
  const [last, hadFocus] = [useRef(), Boolean(document.activeElement?.closest(".lines"))];
  useLayoutEffect(() => {
    const [list, link] = ["#changes", '#changes [aria-current="true"]'].map((it) => own.current.querySelector(it));
    const heading = own.current.querySelector("#detail h2");
    if (isNarrow() && isNamed && heading) {
      if (!heading.parentElement.closest("#detail").contains(document.activeElement))
        heading.focus({ preventScroll: true });
      own.current.scrollIntoView();
    } else if (isNarrow() && last.current) {
      list?.querySelector(`a[href*="change=${last.current}"]`)?.focus();
    } else if (link) {
      // The keyboard follows, since the line that had it may be about to leave the list.
      if (hadFocus) link.focus({ preventScroll: true });
      const [inner, outer] = [link, list].map((it) => it.getBoundingClientRect());
      list.scrollTop += Math.max(inner.bottom - outer.bottom, 0) + Math.min(inner.top - outer.top, 0);
    }
    last.current = isNamed && id;
  }, [id, isNamed]);
}
