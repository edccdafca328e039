"""`Stream`, against the command and under each way of giving it rows."""

import json
import pickle
import subprocess
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pytest

import regimen
from support import BINARY, CHANGE, ROWS, step

TIMES = pd.date_range("2024-01-01", periods=ROWS, freq="h", tz="Asia/Tokyo")
FRAME = pd.DataFrame({"calm": step(1) - np.where(np.arange(ROWS) < CHANGE, 0, 10), "load": step()}, index=TIMES)


@pytest.mark.parametrize("method", ["auto", "hmm"])
def test_its_events_are_the_commands(method: Any) -> None:  # noqa: ANN401
    lines = "".join(f"{value}\n" for value in step())
    follow = [str(BINARY), "segment", "--follow", "--json", "--method", method, "-"]
    printed = subprocess.run(follow, input=lines, stdout=subprocess.PIPE, text=True, check=True).stdout
    stream = regimen.Stream(method=method)
    events = [event for value in step() for event in stream.push(value)] + stream.close()
    assert [asdict(event) for event in events] == [json.loads(line) for line in printed.splitlines()]
    assert (stream.indices.tolist(), stream.rows, stream.settings["method"]) == ([CHANGE], ROWS, method)
    assert stream.close() == []
    with pytest.raises(regimen.Error, match="closed"):
        stream.push(1.0)


def test_rows_may_come_in_any_form_and_across_a_pickle() -> None:
    [expected] = regimen.Stream().push(FRAME)
    assert (expected.index, repr(expected.time), expected.columns[0]) == (CHANGE, repr(TIMES[CHANGE]), "load")
    stream = regimen.Stream()
    stream.push([])
    stream.push(pl.DataFrame({"at": list(TIMES[:10]), **FRAME[:10].to_dict("list")}))
    stream.push(np.asfortranarray(FRAME[10:30]), times=TIMES[10:30])
    stream.push(FRAME[30 : CHANGE + 1])
    stream = pickle.loads(pickle.dumps(stream))
    for time, row in FRAME[CHANGE + 1 :].iterrows():
        stream.push(row.to_dict(), times=time)
    assert stream.change_points == [expected]


def test_a_missing_value_keeps_its_row() -> None:
    stream = regimen.Stream()
    for value in [None, *step()]:
        stream.push(value)
    assert stream.indices.tolist() == [CHANGE + 1]
    assert "1 missing value" in stream.warnings[0]


@pytest.mark.parametrize(
    ("rows", "times", "words"),
    [
        ([1.0, 2.0], None, "has 1 columns, and the stream has 2"),
        (FRAME.iloc[10], None, "may be a row or a column"),
        (FRAME[["load", "calm"]], None, "`load` where the stream has `calm`"),
        ([[1.0, 2.0], [1.0, np.inf]], None, "infinite"),
        ([[1.0, "x"]], None, "holds 'x'"),
        ([[1.0, 2.0]], TIMES, f"{ROWS} times were given for 1 rows"),
        (np.ones((2, 2, 2)), None, "shape"),
        ({"note": "x"}, None, "no column of numbers"),
    ],
)
def test_rows_that_are_refused_change_nothing(rows: list[Any], times: object, words: str) -> None:
    stream = regimen.Stream()
    stream.push(FRAME[:10])
    with pytest.raises(regimen.Error, match=words):
        stream.push(rows, times=times)
    assert stream.push(FRAME[10:]) == regimen.Stream().push(FRAME)
