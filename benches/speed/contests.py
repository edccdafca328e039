"""Regimen beside its peers. Regimen's figures are of whole processes, which start, read a file and print a result."""

import csv
import json
import runpy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any

from measure import Cost, apart, command, commands

# The peer has Das's rule alone.
DAS = ["--method=gp", "--confirm=false"]
RETAIL_WINDOW = 20
# The rows of each series in a scan, and how many there are.
FLEET = 500, 1000
# Three years of hours.
LOAD_ROWS = 26_298
# A change of less confidence is not claimed.
DOUBTFUL = 0.5
# The two recessions of the retail data, and three months either way.
RECESSIONS = [range(108, 122), range(189, 213)]


@dataclass(frozen=True)
class Outcome:
    work: str
    peer: str
    # Regimen's, and then the peer's.
    costs: tuple[Cost, Cost]
    measure: str
    accuracies: list[str]


@dataclass(frozen=True)
class Arena:
    binary: Path
    data: Path
    scratch: Path
    threads: int

    def segment(self, files: list[Path], *flags: str) -> tuple[Cost, list[dict[str, Any]]]:
        cost, outputs = commands([[self.binary, "segment", "--json", *flags, file] for file in files])
        return cost, [json.loads(output) for output in outputs]

    def peer(self, name: str, cases: list[tuple[Path, dict[str, Any]]]) -> tuple[Cost, list[Any]]:
        return apart("peers.run", name, self.threads, cases)

    def covering(self) -> Callable[[list[list[int]], list[int], int], float]:
        return runpy.run_path(str(self.data / "score.py"))["covering"]


def indices(result: dict[str, Any]) -> list[int]:
    return [change["index"] for change in result["change_points"]]


def on_retail(arena: Arena) -> Outcome:
    file = arena.data / "samples/series/retail_trade.csv"
    ours, [result] = arena.segment([file], *DAS, "--transform=log_diff", f"--window={RETAIL_WINDOW}")
    theirs, [found] = arena.peer("das", [(file, {"window": RETAIL_WINDOW, "log_diff": True})])
    hits = [
        f"{sum(any(row in recession for row in rows) for recession in RECESSIONS)} in {len(rows)} changes"
        for rows in (indices(result), found)
    ]
    return Outcome("`gp`, retail", "scikit-learn, GPy", (ours, theirs), "recessions", hits)


def on_suite(arena: Arena, suite: str, method: str) -> Outcome:
    cases = json.loads((arena.data / "corpus" / suite / "labels.json").read_text())
    files = [arena.data / "corpus" / suite / f"{name}.csv" for name in cases]
    ours, results = arena.segment(files, *(DAS if method == "gp" else [f"--method={method}"]))
    function, peer = ("das", "scikit-learn, GPy") if method == "gp" else ("clasp", "claspy")
    settings = [{"window": result["settings"]["window"]} if method == "gp" else {} for result in results]
    theirs, found = arena.peer(function, list(zip(files, settings, strict=True)))
    covering = arena.covering()
    scores = [
        mean(covering(case["labels"], rows, case["rows"]) for case, rows in zip(cases.values(), side, strict=True))
        for side in ([indices(result) for result in results], found)
    ]
    return Outcome(f"`{method}`, {suite}", peer, (ours, theirs), "covering", [f"{score:.3f}" for score in scores])


def gp(arena: Arena) -> Iterator[Outcome]:
    yield on_retail(arena)
    yield on_suite(arena, "tcpd", "gp")


def auto(arena: Arena) -> Iterator[Outcome]:
    yield on_suite(arena, "tssb", "auto")
    yield on_suite(arena, "mocap", "auto")


def lle(arena: Arena) -> Iterator[Outcome]:
    rows, roll, stack = (arena.scratch / name for name in ("activities.csv", "roll.csv", "frames.npy"))
    apart("inputs.activities", rows, arena.data / "corpus/activities", 10_000)
    apart("inputs.roll", roll, 10_000, 45)
    apart("inputs.frames", stack, 1000, 100, 200)
    for shape, file in [
        ("10,000 × 45 activity rows", rows),
        ("10,000 × 45 roll", roll),
        ("1,000 × 20,000 frames", stack),
    ]:
        ours, [table] = commands([[arena.binary, "embed", "--method=gp", file]])
        used = json.loads(command([arena.binary, "segment", "--json", "--method=gp", file])[1])["settings"]["reduce"]
        work = f"LLE, {shape}" + ("" if used == "lle" else ", ending in PCA")
        embedding = [[float(cell) for cell in row[2:]] for row in list(csv.reader(table.splitlines()))[1:]]
        theirs, embeddings = arena.peer("lle", [(file, {})])
        scores = [f"{score:.3f}" for score in apart("peers.trustworthiness", file, [embedding, *embeddings])]
        yield Outcome(work, "scikit-learn", (ours, theirs), "trustworthiness", scores)


def on_known(arena: Arena, file: Path, truth: list[int], rows: int, peer: str, *flags: str) -> tuple[Any, ...]:
    ours, [result] = arena.segment([file], *flags)
    theirs, [found] = arena.peer(peer, [(file, {})])
    return (
        (ours, theirs),
        "covering",
        [f"{arena.covering()([truth], side, rows):.4f}" for side in (indices(result), found)],
    )


def hmm(arena: Arena) -> Iterator[Outcome]:
    file, rows = arena.scratch / "states.csv", 100_000
    truth = apart("inputs.two_states", file, rows)
    figures = on_known(arena, file, truth, rows, "gaussian_hmm", "--method=hmm", "--states=2")
    yield Outcome("`hmm`, 100,000 × 3", "hmmlearn", *figures)


def evidence(arena: Arena) -> Iterator[Outcome]:
    file, rows = arena.scratch / "shifts.csv", 100_000
    truth = apart("inputs.shifts", file, rows, 1)
    figures = on_known(arena, file, truth, rows, "kernel_cpd", "--method=gp_evidence")
    yield Outcome("`gp_evidence`, 100,000 × 1", "ruptures", *figures)


def fastest(arena: Arena) -> Iterator[Outcome]:
    """The peers that look only for steps. Here Regimen too is called from Python, on an array in memory."""
    for rows, kinds, function, peer in [
        (1_000_000, "level", "fpop", "skchange `FPOP`"),
        (1_000_000, None, "fpop", "skchange `FPOP`"),
        (100_000, "level", "fastcpd", "fastcpd"),
    ]:
        file = arena.scratch / "shifts.csv"
        truth = apart("inputs.shifts", file, rows, 1)
        ours, [found] = arena.peer("package", [(file, {"kinds": kinds})])
        theirs, [rival] = arena.peer(function, [(file, {})])
        scores = [f"{arena.covering()([truth], side, rows):.4f}" for side in (found, rival)]
        work = f"`{f'kinds={kinds}' if kinds else 'auto'}` from Python, {rows:,} × 1"
        yield Outcome(work, peer, (ours, theirs), "covering", scores)


def seasonal(arena: Arena) -> Iterator[Outcome]:
    """The peers are told each series' periods, which Regimen has to find."""
    load = arena.scratch / "electricity.csv"
    apart("inputs.electricity", load, LOAD_ROWS, 1)
    suites = {suite: sorted((arena.data / "field" / suite).glob("*.csv")) for suite in ("kpi", "aiops", "bikes")}
    for name, files in [*suites.items(), ("simulated load", [load])]:
        ours, results = arena.segment(files)
        claimed = sum(change["confidence"] >= DOUBTFUL for result in results for change in result["change_points"])
        periods = apart("peers.calendar_periods", files)
        cases = [(file, {"periods": its}) for file, its in zip(files, periods, strict=True)]
        theirs, _ = arena.peer("augurs", cases)
        yield Outcome(f"`auto`, {name}", "augurs", (ours, theirs), "changes", [f"{claimed:,}", "none sought"])
        called, counts = arena.peer("package_on_dates", [(file, {}) for file in files])
        work = f"`auto` from Python, {name}"
        yield Outcome(work, "augurs", (called, theirs), "changes", [f"{sum(counts):,}", "none sought"])
        theirs, found = arena.peer("mstl_fpop", cases)
        both = [f"{claimed:,}", f"{sum(map(len, found)):,}"]
        yield Outcome(f"`auto`, {name}", "statsmodels, `FPOP`", (ours, theirs), "changes", both)


def scan(arena: Arena) -> Iterator[Outcome]:
    file, (rows, count), covering = arena.scratch / "fleet.csv", FLEET, arena.covering()
    truths = apart("inputs.fleet", file, rows, count)
    ours, [output] = commands([[arena.binary, "scan", "--json", file]])
    by_name = {series["name"]: indices(series) for series in json.loads(output)["series"]}
    found = [by_name[f"x{number}"] for number in range(count)]
    peers = {"seeded": "skchange `SeededBinarySegmentation`", "fpop": "skchange `FPOP`", "otava": "Otava"}
    for function, peer in peers.items():
        theirs, [rival] = arena.peer("each_column", [(file, {"peer": function})])
        scores = [
            mean(covering([[truth]], cuts, rows) for truth, cuts in zip(truths, side, strict=True))
            for side in (found, rival)
        ]
        work = f"`scan`, {count:,} series of {rows}"
        yield Outcome(work, peer, (ours, theirs), "covering", [f"{score:.4f}" for score in scores])


def reading(arena: Arena) -> Iterator[Outcome]:
    for kind, dates in [("plain", []), ("dated", ["time"])]:
        file = arena.scratch / f"{kind}.csv"
        apart(f"inputs.{kind}_table", file)
        ours, [report] = commands([[arena.binary, "inspect", "--json", file]])
        theirs, rows = apart("peers.read_csv", file, dates)
        work = f"{file.stat().st_size / 1e6:.0f} MB of CSV, {kind}"
        yield Outcome(work, "pandas", (ours, theirs), "rows", [f"{json.loads(report)['rows']:,}", f"{rows:,}"])


CONTESTS = {contest.__name__: contest for contest in (gp, auto, lle, hmm, evidence, fastest, seasonal, scan, reading)}


def report(arena: Arena, names: list[str]) -> None:
    print("| Work | Peer | CPU s, ours / theirs | CPU ratio | Wall ratio | Peak MiB | Accuracy |")
    print("|---" * 7 + "|")
    for outcome in (outcome for name in names for outcome in CONTESTS[name](arena)):
        ours, theirs = outcome.costs
        print(
            f"| {outcome.work} | {outcome.peer} | {ours.cpu:.3g} / {theirs.cpu:.3g} | {theirs.cpu / ours.cpu:.2f} "
            f"| {theirs.wall / ours.wall:.2f} | {ours.mebibytes:.0f} / {theirs.mebibytes:.0f} "
            f"| {outcome.measure} {' / '.join(outcome.accuracies)} |",
            flush=True,
        )
