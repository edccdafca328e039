// A calendar on the charts, as in the server's plots: each span shaded, and each moment ruled and named.

const [SPAN, MOMENT] = ["#c4c8cf", "#7a3e9d"];

/** @typedef {{name: string, start: number, end: number | null}} Mark */

/** @type {(plot: any, marks: Mark[], isNamed: boolean) => void} */
export function paintCalendar(plot, marks, isNamed) {
  const [{ ctx, bbox }, ratio] = [plot, uPlot.pxRatio];
  const x = (position) => plot.valToPos(position, "x", true);
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  for (const { start, end } of marks) {
    ctx.fillStyle = end === null ? MOMENT : SPAN;
    ctx.fillRect(x(start), bbox.top, Math.max(x(end ?? start) - x(start), ratio), bbox.height);
  }
  Object.assign(ctx, { font: `${11 * ratio}px system-ui, sans-serif`, textAlign: "left", textBaseline: "top" });
  let free = -Infinity;
  for (const { name, start, end } of isNamed ? marks : []) {
    const left = Math.max(x(start), bbox.left) + 3 * ratio;
    if (left < free) continue;
    ctx.fillStyle = end === null ? MOMENT : "#5b6573";
    ctx.fillText(name, left, bbox.top);
    free = left + ctx.measureText(name).width + 8 * ratio;
  }
  ctx.restore();
}

/** @type {(marks: Mark[]) => (string[] | false)[]} */
export function calendarLegend(marks) {
  return [
    marks.some(({ end }) => end !== null) && ["left out, by the calendar", "█", SPAN],
    marks.some(({ end }) => end === null) && ["a known event", "│", MOMENT],
  ];
}
