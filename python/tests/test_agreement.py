"""The package, its client and the command give the same results, and the same errors."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pytest

import regimen
from support import BENCHMARKS, CHANGE, NILE, ROOT, ROWS, command, step

pytestmark = pytest.mark.filterwarnings("ignore::regimen.RegimenWarning")


@pytest.mark.parametrize(
    ("spec", "flags"),
    [
        ({}, ""),
        ({"method": "gp", "window": np.int64(20), "alpha": 0.01}, "--method gp --window 20 --alpha 0.01"),
        ({"method": "hmm", "standardise": False, "states": None}, "--method hmm --standardise false"),
        ({"kinds": ["level", "trend"], "time_column": "year"}, "--kinds level,trend --time-column year"),
    ],
)
def test_the_nile_is_the_same_by_every_way(client: regimen.Client, spec: dict[str, Any], flags: str) -> None:
    printed = command("segment", NILE, *flags.split())
    assert printed["change_points"]
    for data in (NILE, str(NILE), pd.read_csv(NILE), pl.read_csv(NILE)):
        here, there = regimen.segment(data, **spec), client.segment(data, **spec)
        assert here.to_dict() == there.to_dict() == printed
        assert here == there
        assert type(there) is regimen.Segmentation


def test_a_scan_is_the_same_by_every_way(client: regimen.Client) -> None:
    printed = command("scan", BENCHMARKS, "--by", "benchmark")
    for data in (BENCHMARKS, pd.read_csv(BENCHMARKS, parse_dates=["time"]), pl.read_csv(BENCHMARKS)):
        here, there = regimen.scan(data, by="benchmark"), client.scan(data, by=["benchmark"])
        assert here.to_dict() == there.to_dict() == printed
        assert here == there
    assert {name: rows.tolist() for name, rows in here.indices.items() if len(rows)} == {
        "parse_small": [57],
        "parse_large": [57],
        "encode": [22],
    }


def test_a_comparison_is_the_same_by_every_way(client: regimen.Client) -> None:
    signups = ROOT / "examples" / "signups.csv"
    printed = command("compare", signups, "--at", "2024-08-01", "--columns", "north", "--controls", "south,west")
    spec: dict[str, Any] = {"at": date(2024, 8, 1), "columns": ["north"], "controls": ["south", "west"]}
    for data in (signups, pl.read_csv(signups), pd.read_csv(signups, parse_dates=["date"], index_col="date")):
        here, there = regimen.compare(data, **spec), client.compare(data, **spec)
        assert here.to_dict() == there.to_dict() == printed
        assert here.to_svg() == there.to_svg()
    assert here.changed[0].time == pd.Timestamp("2024-08-01")
    assert here.to_pandas().loc[0, "percent_interval.low"] == printed["series"][0]["percent_interval"]["low"]
    for compare in (regimen.compare, client.compare):
        with pytest.raises(regimen.Error, match="outside the series"):
            compare(signups, at="2030-01-01")


def test_new_runs_may_be_a_file_a_frame_or_a_list(client: regimen.Client) -> None:
    new = ROOT / "examples" / "pull_request.txt"
    found = regimen.compare(BENCHMARKS, new=new, by="benchmark")
    assert found.to_dict() == command("compare", BENCHMARKS, "--by", "benchmark", "--new", new)
    assert found == client.compare(BENCHMARKS, new=new, by="benchmark")
    assert found.to_markdown().startswith("**1 of 7 series got worse, and 1 got better.")
    frame = pd.DataFrame({"benchmark": ["sort", "hash"], "value": [277.4, 8.0]})
    assert [it.name for it in regimen.compare(pd.read_csv(BENCHMARKS), new=frame, by="benchmark").changed] == ["sort"]
    assert regimen.compare([4.0] * 20, new=[5.0]).changed[0].percent == 25.0


@pytest.mark.parametrize("since", [5, "5d", timedelta(days=5), date(2024, 4, 20), pd.Timestamp("2024-04-20", tz="UTC")])
def test_since_takes_rows_dates_and_durations(client: regimen.Client, since: int | str | date | timedelta) -> None:
    found = regimen.scan(BENCHMARKS, by="benchmark", since=since)
    assert list(found.to_pandas()["series"]) == ["parse_small", "parse_large"]
    assert found == client.scan(BENCHMARKS, by="benchmark", since=since)


def test_several_files_are_named_alike(client: regimen.Client, tmp_path: Path) -> None:
    paths = [tmp_path / name for name in ["débit 1.csv", 'a"; name="method\r\n.csv']]
    for seed, path in enumerate(paths):
        np.savetxt(path, step(seed))
    found = regimen.scan(paths)
    assert [rows.tolist() for rows in found.indices.values()] == [[CHANGE], [CHANGE]]
    assert str(paths[0]) in found.indices
    assert found == client.scan(paths)


def test_an_array_and_a_zoned_frame_reach_the_server_whole(client: regimen.Client) -> None:
    name = 'débit, "net" & more=1'
    times = pd.date_range("2024-03-29", periods=ROWS, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({name: step(), "other": step(1)[::-1]}, index=times)
    there = client.segment(frame, columns=[name])
    assert there == regimen.segment(frame, columns=[name])
    assert [(it.time, it.columns) for it in there.change_points] == [(times[CHANGE], [name])]
    assert client.segment(frame.to_numpy()) == regimen.segment(frame.to_numpy())


def test_the_settings_of_a_result_give_it_again() -> None:
    result = regimen.segment(ROOT / "examples" / "boiler.csv")
    assert regimen.segment(ROOT / "examples" / "boiler.csv", **result.settings) == result


@pytest.mark.parametrize(
    ("data", "spec", "reason", "words"),
    [
        (step(), {"windw": 20}, "INVALID_SETTING", "the nearest valid one is `window`"),
        (step(), {"window": -1}, "INVALID_SETTING", "must be a whole number"),
        (step(), {"sensitivity": float("nan")}, "INVALID_SETTING", "must be a finite number"),
        (step(), {"states": 2}, "INVALID_SETTING", "belongs to method `hmm`"),
        (step(), {"columns": {"a": 1}}, "INVALID_SETTING", "not dict"),
        ([1.0], {}, "TOO_SHORT", "the series has 1"),
        ([*step(), np.inf], {}, "INVALID_INPUT", f"row {ROWS}, column `x0` is infinite"),
    ],
)
def test_errors_are_the_same(client: regimen.Client, data: list[float], spec: Any, reason: str, words: str) -> None:  # noqa: ANN401
    errors = []
    for segment in [regimen.segment, client.segment]:
        with pytest.raises(regimen.Error, match=words) as caught:
            segment(data, **spec)
        errors.append((caught.value.reason, caught.value.message))
    assert errors[0] == errors[1] == (reason, str(caught.value))
