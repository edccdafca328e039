// Data to try the page on.

/** The rows, mean temperature, vibration and flow period of each stretch. The last is the first again. */
const STRETCHES = [
  [300, 60, 1, 24],
  [220, 66, 1, 24],
  [260, 66, 3.5, 24],
  [320, 60, 1, 24],
];

export const PUMP_COLUMNS = ["temperature", "vibration", "flow"];

/**
 * A simulated pump that runs hot, then shakes, and is then mended.
 * @type {() => number[][]}
 */
export function pumpRows() {
  let state = 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const rows = [];
  for (const [length, temperature, vibration, period] of STRETCHES) {
    for (let step = 0; step < length; step++) {
      const flow = 12 + 0.5 * Math.sin((2 * Math.PI * rows.length) / period) + 0.4 * normal();
      rows.push([temperature + 1.5 * normal(), vibration * normal(), flow].map((value) => Number(value.toFixed(2))));
    }
  }
  return rows;
}

/** The server has each `file` under `examples/`. */
export const EXAMPLES = [
  {
    file: "orders.csv",
    task: "segment",
    title: "Hourly orders",
    about: "A drop hidden in daily and weekly swings. Simulated.",
  },
  {
    file: "nile.csv",
    task: "segment",
    title: "The Nile, 1871 to 1970",
    about: "A century of yearly flow, which falls in 1899.",
  },
  {
    file: "benchmarks.csv",
    task: "scan",
    title: "Six benchmarks",
    about: "Which got slower, and at which commit. Simulated.",
  },
  {
    file: "signups.csv",
    task: "compare",
    values: { at: "2024-08-01", controls: "south,west" },
    title: "A regional launch",
    about: "Its effect on sign-ups, beside two other regions. Simulated.",
  },
  {
    file: "boiler.csv",
    task: "train",
    values: { method: "mrps_gmm", target: "pressure", threshold: "8", horizon: "4" },
    title: "A boiler's surges",
    about: "Predicted four hours ahead. Simulated.",
  },
];

/** @type {(send: Function, name: string) => Promise<File[]>} */
export const exampleFiles = async (send, name) => [new File([await send(`examples/${name}`, { as: "blob" })], name)];
