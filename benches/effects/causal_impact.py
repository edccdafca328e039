"""Effects planted in real metrics, measured by `regimen compare` and by pycausalimpact, each on one thread.

    python3 -m venv target/effects && target/effects/bin/pip install -r benches/effects/requirements.txt
    target/effects/bin/python benches/effects/causal_impact.py target/release/regimen "$REGIMEN_DATA" [DATES]

Regimen's time is that of the whole command. The peer's is that of its fit alone, and it is told the season.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import numpy as np
import pandas as pd
from causalimpact import CausalImpact


@dataclass(frozen=True)
class Case:
    suite: str
    history: int
    compared: int
    controls: int
    period: int


CASES = [
    Case("trains", 730, 28, 0, 7),
    Case("trains", 730, 28, 5, 7),
    Case("kpi", 1344, 96, 0, 96),
    Case("bikes", 2016, 168, 0, 24),
    Case("bikes", 2016, 168, 5, 24),
]
# More would make the peer's fits too slow to repeat.
HARMONICS = 4

Estimate = tuple[float, float, float]
"""A percentage, and the ends of its 90% interval."""


def window(table: pd.DataFrame, case: Case, random: np.random.Generator) -> pd.DataFrame:
    """A series and its controls, which have next to no gaps and are nearly always above zero."""
    while True:
        start = random.integers(len(table) - case.history - case.compared)
        rows = table.iloc[start : start + case.history + case.compared]
        sound = rows.columns[(rows.isna().mean() < 0.02) & ((rows > 0).mean() > 0.8)]
        if len(sound) > case.controls:
            chosen = rows[random.choice(sound, 1 + case.controls, replace=False)].interpolate(limit_direction="both")
            return chosen.set_axis([f"x{column}" for column in range(1 + case.controls)], axis=1)


def ours(binary: str, rows: pd.DataFrame, case: Case) -> Estimate:
    controls = ["--controls", ",".join(rows.columns[1:])] if case.controls else []
    command = [binary, "compare", "-", "--json", "--at", f"+{case.history}", *controls]
    [found] = json.loads(subprocess.check_output(command, input=rows.to_csv(), text=True))["series"]
    interval = found["percent_interval"] or {"low": np.nan, "high": np.nan}
    return found["percent"], interval["low"], interval["high"]


def theirs(rows: pd.DataFrame, case: Case) -> Estimate:
    seasons = [{"period": case.period, "harmonics": min(HARMONICS, case.period // 2)}]
    periods = [0, case.history - 1], [case.history, len(rows) - 1]
    found = CausalImpact(rows.reset_index(drop=True), *periods, nseasons=seasons, alpha=0.1).summary_data["average"]
    return 100 * found["rel_effect"], 100 * found["rel_effect_lower"], 100 * found["rel_effect_upper"]


def main(binary: str, data: str, dates: str = "40") -> None:
    warnings.simplefilter("ignore")
    print("| Suite | Compared | Controls | Tool | Held | Width | Error | Seconds |\n" + "|---" * 8 + "|")
    for case in CASES:
        files = sorted((Path(data) / "field" / case.suite).glob("*.csv"))
        columns = {file.stem: pd.read_csv(file, index_col="time")["x0"] for file in files}
        table = pd.DataFrame({name: it[~it.index.duplicated()] for name, it in columns.items()}).sort_index()
        random = np.random.default_rng(0)
        figures: dict[str, list[list[float]]] = {"Regimen": [], "pycausalimpact": []}
        for _ in range(int(dates)):
            rows, truth = window(table, case, random), random.uniform(-30, 30)
            rows.iloc[case.history :, 0] *= 1 + truth / 100
            for tool, own in figures.items():
                began = time.perf_counter()
                percent, low, high = ours(binary, rows, case) if tool == "Regimen" else theirs(rows, case)
                own.append([low <= truth <= high, high - low, abs(percent - truth), time.perf_counter() - began])
        for tool, own in figures.items():
            held, (width, error, seconds) = np.mean(own, axis=0)[0], np.nanmedian(own, axis=0)[1:]
            cells = [
                f"`{case.suite}`",
                case.compared,
                case.controls,
                tool,
                f"{held:.0%}",
                f"{width:.1f}",
                f"{error:.1f}",
            ]
            print(f"| {' | '.join(map(str, cells))} | {seconds:.2g} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
