// A series in small.

import { html } from "../lib/view.js";

const [WIDTH, HEIGHT, MARGIN] = [120, 30, 2];

/**
 * `mark` is the share of its length at which a change is ruled.
 * @type {(props: {values: (number | null)[], mark?: number}) => import("../lib/view.js").View}
 */
export function Sparkline({ values, mark }) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const height = (value) => HEIGHT - MARGIN - (HEIGHT - 2 * MARGIN) * (high > low ? (value - low) / (high - low) : 0.5);
  const point = (value, at) =>
    value === null ? [] : `${((WIDTH * (at + 0.5)) / values.length).toFixed(1)},${height(value).toFixed(1)}`;
  return html`
    <svg class="sparkline" viewBox="0 0 ${WIDTH} ${HEIGHT}" aria-hidden="true">
      ${mark >= 0 && html`<line x1=${WIDTH * mark} x2=${WIDTH * mark} y2=${HEIGHT} />`}
      <polyline points=${values.flatMap(point).join(" ")} />
    </svg>
  `;
}
