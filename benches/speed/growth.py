"""Regimen against itself: on ten times the rows, and on two cores."""

from contests import Arena, indices
from measure import Cost, apart, use_threads

METHODS = ["auto", "gp", "hmm"]
SHORT, LONG = 100_000, 1_000_000
# A change is found if one is reported this near. `gp` does not score the 100 rows on which it is fitting.
MARGINS = {"auto": 5, "gp": 100, "hmm": 5}


def report(arena: Arena) -> None:
    print(f"| Method | Columns | {SHORT:,} rows, s | {LONG:,} rows, s | Times | Peak MiB | Found | Others | 2 cores |")
    print("|---" * 9 + "|")
    for columns in (1, 8):
        files = {rows: arena.scratch / f"shifts-{rows}x{columns}.csv" for rows in (SHORT, LONG)}
        truths = {rows: apart("inputs.shifts", file, rows, columns) for rows, file in files.items()}
        for method in METHODS:
            costs: list[Cost] = []
            found: list[list[int]] = []
            for rows, threads in [(SHORT, 1), (LONG, 1), (LONG, 2)]:
                use_threads(threads)
                cost, [result] = arena.segment([files[rows]], f"--method={method}")
                costs.append(cost)
                found.append(indices(result))
            if found[1] != found[2]:
                raise RuntimeError(f"`{method}` found other changes on two threads than on one")
            pairs = [(truths[SHORT], found[0]), (truths[LONG], found[1])]
            hits = [
                sum(any(abs(row - true) <= MARGINS[method] for row in rows) for true in truth) for truth, rows in pairs
            ]
            short, long, shared = costs
            print(
                f"| `{method}` | {columns} | {short.wall:.2f} | {long.wall:.2f} | {long.wall / short.wall:.1f} "
                f"| {max(long.mebibytes, shared.mebibytes):.0f} | {hits[0]}, {hits[1]} of {len(truths[LONG])} "
                f"| {len(found[0]) - hits[0]:,}, {len(found[1]) - hits[1]:,} | {long.wall / shared.wall:.2f} |",
                flush=True,
            )
