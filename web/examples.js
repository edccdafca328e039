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

/** @type {(name: string) => () => Promise<File>} */
const served = (name) => async () => new File([await (await fetch(`examples/${name}`)).blob()], name);

/** A series whose events have a warning sign, and how to learn it. */
export const BOILER = {
  file: served("boiler.csv"),
  spec: { method: "mrps_gmm", target: "pressure", threshold: "8", horizon: "4" },
};

/** @type {Record<string, () => Promise<File>>} */
export const EXAMPLES = {
  "Simulated hourly orders": served("orders.csv"),
  "The Nile, 1871–1970": served("nile.csv"),
  "A simulated pump": async () => {
    const lines = pumpRows().map((row, hour) => [
      new Date(Date.UTC(2024, 0, 1, hour)).toISOString().slice(0, 16),
      ...row,
    ]);
    return new File([[["time", ...PUMP_COLUMNS], ...lines].join("\n")], "pump.csv");
  },
};
