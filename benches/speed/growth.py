"""Regimen against itself: on ten times the rows, and on two cores."""

from dataclasses import dataclass

from contests import FLEET, LOAD_ROWS, Arena, indices
from measure import Cost, apart, commands, use_threads


@dataclass(frozen=True)
class Trial:
    method: str
    # A function of `inputs`.
    series: str
    columns: int
    # Of the short series. The long one has ten times as many.
    rows: int
    # A change is found if one is reported this near. `gp` does not score the 100 rows on which it is fitting.
    margin: int


TRIALS = [
    Trial("auto", "shifts", 1, 100_000, 5),
    Trial("auto", "shifts", 1, 1_000_000, 5),
    Trial("auto", "shifts", 8, 100_000, 5),
    Trial("auto", "sines", 1, 100_000, 40),
    Trial("auto", "traffic", 1, 100_000, 5),
    Trial("auto", "electricity", 1, LOAD_ROWS, 5),
    Trial("gp", "shifts", 1, 100_000, 100),
    Trial("gp", "shifts", 8, 100_000, 100),
    Trial("hmm", "shifts", 1, 100_000, 5),
    Trial("hmm", "shifts", 8, 100_000, 5),
]


def line(arena: Arena, trial: Trial) -> str:
    sizes = [trial.rows, 10 * trial.rows]
    files = [arena.scratch / f"{trial.series}-{rows}x{trial.columns}.csv" for rows in sizes]
    truths = [apart(f"inputs.{trial.series}", *pair, trial.columns) for pair in zip(files, sizes, strict=True)]
    costs: list[Cost] = []
    found: list[list[int]] = []
    for file, threads in [(files[0], 1), (files[1], 1), (files[1], 2)]:
        use_threads(threads)
        cost, [result] = arena.segment([file], f"--method={trial.method}")
        costs.append(cost)
        found.append(indices(result))
    if found[1] != found[2]:
        raise RuntimeError(f"`{trial.method}` found other changes on two threads than on one")
    hits = [
        sum(any(abs(row - true) <= trial.margin for row in rows) for true in truth)
        for truth, rows in zip(truths, found, strict=False)
    ]
    short, long, shared = costs
    return (
        f"| `{trial.method}` | {trial.series}, {sizes[1]:,} × {trial.columns} | {short.wall:.2f} | {long.wall:.2f} "
        f"| {long.wall / short.wall:.1f} | {max(long.mebibytes, shared.mebibytes):.0f} "
        f"| {hits[0]}, {hits[1]} of {len(truths[1])} | {len(found[0]) - hits[0]:,}, {len(found[1]) - hits[1]:,} "
        f"| {long.wall / shared.wall:.2f} |"
    )


def scan_on_two_cores(arena: Arena) -> str:
    file, (rows, count) = arena.scratch / "fleet.csv", FLEET
    apart("inputs.fleet", file, rows, count)
    walls = []
    for threads in (1, 2):
        use_threads(threads)
        walls.append(commands([[arena.binary, "scan", "--json", file]])[0].wall)
    one, two = walls
    return f"A scan of {count:,} series of {rows}: {one:.2f} s on one core, {two:.2f} s on two, {one / two:.2f} times"


def report(arena: Arena) -> None:
    print("| Method | Series | A tenth of it, s | All, s | Times | Peak MiB | Found | Others | 2 cores |")
    print("|---" * 9 + "|")
    for trial in TRIALS:
        print(line(arena, trial), flush=True)
    print(f"\n{scan_on_two_cores(arena)}")
