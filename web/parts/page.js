// The frame of a view, and a view that lists a collection.

import { address, amended, withQuery } from "../lib/address.js";
import { OFTEN_MS, useQuery } from "../lib/requests.js";
import { html, useLayoutEffect, useRef } from "../lib/view.js";
import { Loaded, Table } from "./controls.js";

/** @typedef {import("../lib/view.js").View} View */

const LISTED = 50;

/**
 * A view starts at the top, with the keyboard on its title.
 * @type {(props: {title: string, parent?: [string, string], status?: View, about?: View, actions?: View,
 *   children: View}) => View}
 */
export function Page({ title, parent, status, about, actions, children }) {
  const heading = useRef();
  useLayoutEffect(() => {
    heading.current.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, []);
  useLayoutEffect(() => {
    document.title = `${title} · Regimen`;
  }, [title]);
  return html`
    <div class="heading">
      <div>
        ${parent && html`<a class="parent" href=${parent[1]}>${parent[0]}</a>`}
        <div class="row">
          <h1 ref=${heading} tabindex="-1">${title}</h1>
          ${status}
        </div>
        ${about && html`<p class="about">${about}</p>`}
      </div>
      <div class="row actions">${actions}</div>
    </div>
    ${children}
  `;
}

/**
 * The view of one thing, once that has been read. Until then, and if it is gone, the page says so.
 * @type {(props: {query: import("../lib/requests.js").Query, noun: string, parent: [string, string],
 *   children: (data: any) => View}) => View}
 */
export function Opened({ query, noun, parent, children }) {
  const loaded = html`<${Loaded} query=${query}>${children}<//>`;
  if (query.data || !query.error) return loaded;
  if (query.error.status !== 404)
    return html`<${Page} title="The ${noun} cannot be shown" parent=${parent}>${loaded}<//>`;
  return html`
    <${Page} title="No such ${noun}" parent=${parent} about="It has been deleted, or it belongs to another API key." />
  `;
}

/** @type {(props: {next: string | null}) => View} */
export function Pager({ next }) {
  const { page } = address();
  const link = (text, to) => html`
    <a class="button" href=${amended({ page: to, change: null })} onClick=${() => scrollTo(0, 0)}>${text}</a>
  `;
  return (
    (page || next) &&
    html`
      <nav class="row pager" aria-label="Pages">
        ${page && link("First page", null)}${next && link("Next page", next)}
      </nav>
    `
  );
}

/**
 * A page of a collection, which keeps itself fresh. `columns` give each heading its cell.
 * @type {(props: {name: string, filter?: object, columns: Record<string, (item: any) => View>,
 *   children: View}) => View}
 */
export function Collection({ name, filter, columns, children: empty }) {
  const query = useQuery(withQuery(`v1/${name}`, { ...filter, limit: LISTED, page_token: address().page }), {
    every: OFTEN_MS,
  });
  const cells = (item) => Object.values(columns).map((cell) => cell(item));
  const table = ({ items, next_page_token: next }) => html`
    <section id=${name} class="card flush">
      ${items.length > 0 ? html`<${Table} stacked headings=${Object.keys(columns)} rows=${items.map(cells)} />` : empty}
      <${Pager} next=${next} />
    </section>
  `;
  return html`<${Loaded} query=${query}>${table}<//>`;
}

/**
 * The first cell of a collection's row.
 * @type {(kind: string, id: string, text: string, note?: string) => View}
 */
export const linkTo = (kind, id, text, note) => html`
  <div key=${id}>
    <a class="name" href="#${kind}=${id}">${text}</a>
    ${note && html`<p class="note">${note}</p>`}
  </div>
`;
