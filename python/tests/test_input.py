"""Every kind of container is read for what it holds, or refused with the cause."""

from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pytest

import regimen
from support import CHANGE, NILE, ROWS, step

WHOLE = step().round()
GAP = 10
GAPPED = [None if row == GAP else value for row, value in enumerate(WHOLE.tolist())]


def cases(**named: object) -> pytest.MarkDecorator:
    return pytest.mark.parametrize("data", named.values(), ids=list(named))


@cases(
    list=WHOLE.tolist(),
    tuple=tuple(WHOLE),
    rows=WHOLE[:, None].tolist(),
    strided=np.repeat(WHOLE, 3)[::3],
    reversed=WHOLE[::-1].copy()[::-1],
    big_endian=WHOLE.astype(">f8"),
    half=WHOLE.astype(np.float16),
    long_double=WHOLE.astype(np.longdouble),
    bytes=WHOLE.astype(np.uint8),
    objects=WHOLE.astype(object),
    decimals=[Decimal(value) for value in WHOLE],
    durations=(1000 * WHOLE).astype("timedelta64[ms]"),
    python_durations=[timedelta(seconds=int(value)) for value in WHOLE],
    listed_durations=list((1000 * WHOLE).astype("timedelta64[ms]")),
    series=pd.Series(WHOLE),
    shuffled_index=pd.DataFrame({"x0": WHOLE}, index=np.random.default_rng(0).permutation(ROWS)),
    nullable=pd.Series(WHOLE, dtype="Int64"),
    categories=pd.Series(WHOLE, dtype="category"),
    sparse=pd.Series(pd.arrays.SparseArray(WHOLE)),
    digits=pd.Series(WHOLE).astype(str),
    pandas_durations=pd.Series(pd.to_timedelta(WHOLE, unit="s")),
    polars=pl.Series(WHOLE).cast(pl.UInt16),
    polars_decimals=pl.Series(WHOLE).cast(pl.Decimal(10, 2)),
    polars_durations=pl.Series((1000 * WHOLE).astype("timedelta64[ms]")),
    dict={"x0": WHOLE},
    records=WHOLE.view([("x0", float)]),
)
def test_the_container_makes_no_difference(data: list[Any]) -> None:
    result = regimen.segment(data)
    assert result == regimen.segment(WHOLE)
    assert result.indices.tolist() == [CHANGE]


@cases(
    none=GAPPED,
    na=[pd.NA if value is None else value for value in GAPPED],
    masked=np.ma.masked_array(WHOLE.astype(int), np.arange(ROWS) == GAP),
    objects=pd.Series(GAPPED, dtype=object),
    nullable=pd.Series(GAPPED, dtype="Int64"),
    categories=pd.Series(GAPPED, dtype="category"),
    null=pl.Series(GAPPED).cast(pl.Int32),
)
def test_every_missing_value_is_one(data: list[Any]) -> None:
    with pytest.warns(regimen.RegimenWarning, match="1 missing value"):
        assert regimen.segment(data) == regimen.segment(np.array(GAPPED, dtype=float))
    with pytest.raises(regimen.Error, match=f"row {GAP}"):
        regimen.segment(data, missing="error")


@cases(
    array=WHOLE > 25,
    pandas=pd.Series(WHOLE > 25),
    nullable=pd.array(WHOLE > 25, "boolean"),
    polars=pl.Series(WHOLE > 25),
)
def test_booleans_are_zero_and_one(data: list[Any]) -> None:
    assert [(it.index, it.before, it.after) for it in regimen.segment(data).change_points] == [(CHANGE, 0, 1)]


def test_columns_keep_their_values_in_any_order_of_memory() -> None:
    values = np.column_stack([step()[::-1] * 1e-9, step(1)])
    expected = regimen.segment(values)
    assert expected.indices.tolist() == [ROWS - CHANGE, CHANGE]
    assert regimen.segment(np.asfortranarray(values)) == expected
    assert regimen.segment(pd.DataFrame(values, columns=["x0", "x1"])) == expected


@pytest.mark.parametrize(
    ("names", "shown"),
    [([0, 1], ["0", "1"]), (["flow", "flow"], ["flow", "flow_2"]), ([("a", 1), "b.c"], ["('a', 1)", "b.c"])],
)
def test_any_names_of_columns_serve(names: list[Any], shown: list[str]) -> None:
    frame = pd.DataFrame(np.column_stack([step(), step(1)[::-1]]), columns=names)
    assert [it.columns[0] for it in regimen.segment(frame).change_points] == shown[::-1]
    assert regimen.segment(frame, columns=names[:1]).indices.tolist() == [CHANGE]


def test_text_comes_back_as_attributes() -> None:
    commits = [None if row == CHANGE - 1 else f"c{row}" for row in range(ROWS)]
    frames: list[pd.DataFrame | pl.DataFrame] = [
        pd.DataFrame({"value": step(), "commit": pd.Categorical(commits)}),
        pd.DataFrame({"value": step()}, index=pd.Index(commits, name="commit")),
        pl.DataFrame({"value": step(), "commit": pl.Series(commits, dtype=pl.Categorical)}),
    ]
    for frame in frames:
        with pytest.warns(regimen.RegimenWarning, match="left out 1 column of text") as warned:
            [change] = regimen.segment(frame).change_points
        assert (change.attributes, change.attributes_before) == ({"commit": f"c{CHANGE}"}, {"commit": ""})
        assert warned[0].filename == __file__


def test_labels_that_are_long_numbers_stay_apart() -> None:
    hosts = np.repeat([2**60, 2**60 + 1], ROWS)
    frame = pd.DataFrame({"host": hosts, "load": np.concatenate([step(), step(1)[::-1]])})
    for data in (frame, frame.set_index("host"), pl.DataFrame({"host": hosts, "load": frame["load"].to_numpy()})):
        found = regimen.scan(data, by="host")
        assert {name: rows.tolist() for name, rows in found.indices.items()} == {
            str(2**60): [CHANGE],
            str(2**60 + 1): [ROWS - CHANGE],
        }


def test_three_axes_are_frames() -> None:
    frames = np.random.default_rng(0).integers(0, 20, (ROWS, 6, 8), dtype=np.uint8)
    frames[CHANGE:, :3, :4] += 100
    [change] = regimen.segment(frames).change_points
    assert change.region and (change.index, change.region.width, change.region.height) == (CHANGE, 4, 3)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ([], "no rows"),
        (np.empty((0, 3)), "no rows"),
        (3.0, "not float"),
        (None, "not NoneType"),
        (pd.DataFrame(), "no columns"),
        (pd.Series([], dtype=float), "no rows"),
        (pl.DataFrame({"a": []}), "no rows"),
        ([[1.0, 2.0], [3.0]], "not all of one length"),
        ([1.0, "two", 3.0], "row 1 holds 'two'"),
        ([1.0, 10**400], "too large"),
        ([{"a": 1.0}], "a dict and not a number"),
        (step() + 1j, "complex128"),
        (np.arange(ROWS).astype("datetime64[D]"), "datetime64"),
        ((value for value in step()), "not generator"),
        (pl.LazyFrame({"a": step()}), "a LazyFrame is not read"),
        ({"a": step(), "b": ["\udc80"] * ROWS}, "`b` holds text that is not valid Unicode"),
        (pd.Series([*step(), "two"]), f"row {ROWS}, column `x0`: `two` is not a number"),
        (pd.Series([*step(), -np.inf]), f"row {ROWS}, column `x0`: `-inf` is infinite"),
        (pd.Series(["a", "b"]), "no column of numbers"),
        ({"a": step(), "b": step()[1:]}, f"`b` has {ROWS - 1} rows"),
        ({"a": np.ones((ROWS, 2))}, "column `a` has the shape"),
        (Path("no such file.csv"), "cannot read `no such file.csv`: No such file"),
    ],
)
def test_bad_input_is_refused_with_its_cause(data: list[Any], words: str) -> None:
    with pytest.raises(regimen.Error, match=words) as caught:
        regimen.segment(data)
    assert caught.value.reason == "INVALID_INPUT"


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [("ROWS", "50", "TOO_LARGE"), ("BYTES", "50", "TOO_LARGE"), ("ROWS", "many", "INVALID_SETTING")],
)
def test_the_limits_follow_their_variables(monkeypatch: pytest.MonkeyPatch, name: str, value: str, reason: str) -> None:
    monkeypatch.setenv(f"REGIMEN_MAX_{name}", value)
    with pytest.raises(regimen.Error, match=value) as caught:
        regimen.segment(NILE)
    assert caught.value.reason == reason


def test_strings_of_any_length_are_text() -> None:
    commits = np.array([f"c{row}" for row in range(ROWS)], dtype=np.dtypes.StringDType())
    with pytest.warns(regimen.RegimenWarning, match="of text"):
        [change] = regimen.segment({"value": WHOLE, "commit": commits}).change_points
    assert change.attributes == {"commit": f"c{CHANGE}"}


def test_a_folder_of_results_is_one_history(tmp_path: Path) -> None:
    for run, value in enumerate(WHOLE):
        (tmp_path / f"{run}.txt").write_text(f"BenchmarkParse 10 {value} ns/op\n")
    assert {name: list(found) for name, found in regimen.scan(tmp_path).indices.items()} == {
        "BenchmarkParse: ns/op": [CHANGE]
    }
