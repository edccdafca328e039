// Alarms and events on the charts. As in the server's plots, a lane and a shape tell each kind, as well as a colour.

import { FONT, INK, MUTED } from "./axes.js";
import { REGIMES } from "./panels.js";

const [BLUE, ORANGE, GREEN, , , VERMILION] = REGIMES;
const LANE_HEIGHT = 19;
const RADIUS = 4;

/** Each kind's lane, its meaning, its symbol in the key and its colour. */
const KINDS = {
  alarm: ["alarms", "alarm, and the rows it covers", "▬", BLUE],
  hit: ["hits", "hit: an event under an alarm", "●", GREEN],
  miss: ["misses", "miss: an event under none", "✕", VERMILION],
  false_alarm: ["false", "false alarm: no event came", "▲", ORANGE],
  unjudged: ["unjudged", "an event with no score before it", "◆", MUTED],
  wrong: ["wrong", "a window given the wrong class", "✕", VERMILION],
};

/** The outlines of the filled symbols, in radii from their middle. */
const OUTLINES = {
  hit: Array.from({ length: 12 }, (_, at) => [Math.cos((at * Math.PI) / 6), Math.sin((at * Math.PI) / 6)]),
  false_alarm: [
    [0, -1.2],
    [1.15, 0.9],
    [-1.15, 0.9],
  ],
  unjudged: [
    [0, -1.1],
    [1.1, 0],
    [0, 1.1],
    [-1.1, 0],
  ],
};

/**
 * A quarter of a colour, on white. It is opaque, so that a false alarm's band hides its alarm's.
 * @type {(colour: string) => string}
 */
const tint = (colour) => `rgb(${colour.match(/\w\w/g).map((channel) => 191 + parseInt(channel, 16) / 4)})`;

/** @type {(outlook: any, settings: any) => string[]} */
function lanesOf({ marks, evaluation, errors }, settings) {
  const has = (kind) => marks.some((mark) => mark.kind === kind);
  if (settings.label !== undefined) return errors || has("wrong") ? ["wrong"] : [];
  return ["alarm", ...(evaluation ? ["hit", "miss", "false_alarm"] : []), ...["unjudged"].filter(has)];
}

/** @type {(outlook: any, settings: any) => string[][]} */
export function legend(outlook, settings) {
  const entries = lanesOf(outlook, settings).map((kind) => KINDS[kind].slice(1));
  return outlook.first_held_out === null ? entries : [...entries, ["the held-out rows begin", "┆", INK]];
}

/**
 * What the charts draw of an outlook beside its lines.
 * @type {(outlook: any, settings: any) => import("./panels.js").Layer}
 */
export function layerOf(outlook, settings) {
  const lanes = lanesOf(outlook, settings);
  const paint = ({ ctx, bbox }, panel, x) => {
    const ratio = uPlot.pxRatio;
    const spans = (kind) =>
      outlook.marks.filter((mark) => mark.kind === kind).map(({ start, end }) => [x(start), x(end - 1)]);
    if (panel.values) {
      for (const kind of panel.isScore ? ["alarm", "false_alarm"] : ["unjudged", "hit", "miss"]) {
        ctx.fillStyle = tint(KINDS[kind][3]);
        ctx.beginPath();
        spans(kind).forEach(([left, right]) => ctx.rect(left - ratio, bbox.top, right - left + 2 * ratio, bbox.height));
        ctx.fill();
      }
      return;
    }
    Object.assign(ctx, {
      font: FONT.replace(/\d+/, (size) => size * ratio),
      textAlign: "right",
      textBaseline: "middle",
    });
    lanes.forEach((kind, lane) => {
      const [name, , , colour] = KINDS[kind];
      const y = bbox.top + (bbox.height * (lane + 0.5)) / lanes.length;
      ctx.fillStyle = MUTED;
      ctx.fillText(name, bbox.left - 6 * ratio, y);
      ctx.fillStyle = `${INK}14`;
      ctx.fillRect(bbox.left, y, bbox.width, ratio);
      Object.assign(ctx, { fillStyle: colour, strokeStyle: colour, lineWidth: 2 * ratio });
      spans(kind).forEach(([left, right]) => symbol(ctx, kind, [left, right, y], RADIUS * ratio));
    });
  };
  const stripName = outlook.evaluation ? "Alarms and events" : lanes[0] === "alarm" ? "Alarms" : "Errors";
  const isLevel = ["above", "below"].includes(settings.event);
  return {
    strips: lanes.length > 0 ? [{ name: stripName, height: LANE_HEIGHT * lanes.length + 12 }] : [],
    levelOf: (name) => (isLevel && name === settings.target ? settings.threshold : null),
    score: {
      name: settings.label === undefined ? "Score" : "Probability of the class given",
      range: [-0.05, 1.05],
      height: 100,
    },
    split: outlook.first_held_out,
    paint,
  };
}

/** @type {(ctx: CanvasRenderingContext2D, kind: string, place: number[], radius: number) => void} */
function symbol(ctx, kind, [x, right, y], radius) {
  if (kind === "alarm") return ctx.fillRect(x, y - radius, Math.max(right - x, radius / 3), 2 * radius);
  ctx.beginPath();
  if (kind in OUTLINES) {
    OUTLINES[kind].forEach(([across, down]) => ctx.lineTo(x + radius * across, y + radius * down));
    return ctx.fill();
  }
  for (const slope of [radius, -radius]) {
    ctx.moveTo(x - radius, y - slope);
    ctx.lineTo(x + radius, y + slope);
  }
  return ctx.stroke();
}
