"""Times come back as they went in."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest

import regimen
from support import CHANGE, ROWS, step

DAYS = pd.date_range("2024-01-01", periods=ROWS)
# The change falls in the hour that repeats as summer time ends.
AUTUMN = pd.date_range(end="2024-10-28 16:00", periods=ROWS, freq="h", tz="UTC").tz_convert("Europe/Berlin")

INDEXES = {
    "days": DAYS,
    "seconds": pd.date_range("1500-01-01", periods=ROWS, freq="90s", unit="s"),
    "milliseconds": pd.date_range("2024-01-01", periods=ROWS, freq="250ms", unit="ms"),
    "nanoseconds": pd.date_range("2024-01-01", periods=ROWS, freq="1000001ns", unit="ns"),
    "summer_time": AUTUMN,
    "west": DAYS.tz_localize("America/St_Johns"),
    "local_mean_time": pd.date_range("1850-01-01", periods=ROWS, tz="UTC").tz_convert("America/New_York"),
    "months": pd.period_range("2001-01", periods=ROWS, freq="M"),
    "weeks": pd.period_range("2001-01-01", periods=ROWS, freq="W"),
    "durations": pd.timedelta_range("2000 days", periods=ROWS, freq="100ms"),
    "dates": pd.Index(DAYS.date),
    "years": pd.RangeIndex(1871, 1871 + ROWS),
    "depths": pd.Index([row / 8 - 3 for row in range(ROWS)], dtype=object, name="depth"),
    "named_as_the_column": DAYS.rename("flow"),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=list(INDEXES))
def test_an_index_comes_back_in_its_own_type(index: "pd.Index[Any]") -> None:
    result = regimen.segment(pd.Series(step(), index=index, name="flow"))
    [change] = result.change_points
    assert (change.index, change.columns) == (CHANGE, ["flow"])
    assert (change.time, type(change.time), str(change.time)) == (
        index[CHANGE],
        type(index[CHANGE]),
        str(index[CHANGE]),
    )
    assert (result.segments[0].first_time, result.segments[1].last_time) == (index[0], index[-1])
    assert result.to_pandas()["time"].tolist() == [index[CHANGE]]


def test_a_column_of_times_does_too() -> None:
    hours = [datetime(2024, 1, 1, tzinfo=ZoneInfo("Asia/Kolkata")) + timedelta(hours=row) for row in range(ROWS)]
    columns: list[Any] = [
        pl.Series(hours).dt.convert_time_zone("Asia/Kolkata"),
        pl.Series(DAYS.to_numpy()).cast(pl.Datetime("ms")),
        pl.Series(DAYS.to_numpy()).cast(pl.Date),
    ]
    tables: list[Any] = [pl.DataFrame({"at": times, "flow": step()}) for times in columns]
    tables += [pd.DataFrame({"flow": step(), "at": AUTUMN}), {"at": hours, "flow": step()}]
    for table in tables:
        [change] = regimen.segment(table).change_points
        assert repr(change.time) == repr(table["at"][CHANGE])
    [change] = regimen.segment({"at": DAYS.to_numpy(), "flow": step()}).change_points
    assert change.time == np.datetime64("2024-03-01")


@pytest.mark.filterwarnings("ignore:left out 1 column of other times")
def test_time_column_chooses_among_times() -> None:
    frame = pd.DataFrame({"flow": step(), "day": DAYS.date}, index=AUTUMN)
    assert regimen.segment(frame).change_points[0].time == AUTUMN[CHANGE]
    assert regimen.segment(frame, time_column="day").change_points[0].time == date(2024, 3, 1)
    assert regimen.segment(frame[["flow"]], time_column="none").change_points[0].time is None


def test_row_numbers_are_neither_time_nor_data() -> None:
    frame = pd.DataFrame({"year": np.arange(1871, 1871 + ROWS), "flow": step()}, index=3 * np.arange(ROWS))
    result = regimen.segment(frame)
    assert (result.change_points[0].time, list(result.segments[0].statistics)) == ("1931", ["flow"])


def test_several_levels_of_numbers_keep_the_rows_in_order() -> None:
    index = pd.MultiIndex.from_product([range(2000, 2025), range(1, 5)], names=["year", "quarter"])
    with pytest.warns(regimen.RegimenWarning, match="left out the index `(year|quarter)`"):
        assert regimen.segment(pd.Series(step(), index=index)) == regimen.segment(step())


def test_rows_out_of_order_are_sorted_with_a_warning() -> None:
    shuffled = pd.Series(step(), index=DAYS).sample(frac=1, random_state=0)
    with pytest.warns(regimen.RegimenWarning, match="put in time order, in which indices count"):
        [change] = regimen.segment(shuffled).change_points
    assert (change.index, change.time) == (CHANGE, DAYS[CHANGE])


@pytest.mark.parametrize("index", [DAYS, AUTUMN])
def test_a_missing_time_is_refused(index: pd.DatetimeIndex) -> None:
    with pytest.raises(regimen.Error, match="row 5, column `index`: the time is missing"):
        regimen.segment(pd.Series(step(), index=index.where(np.arange(ROWS) != 5)))


def test_a_scan_takes_its_labels_and_times_from_a_multi_index() -> None:
    index = pd.MultiIndex.from_product([[7, 8], AUTUMN], names=["host", "at"])
    found = regimen.scan(pd.Series(np.concatenate([step(), step(1)]), index=index), by="host")
    assert [(group.time, sorted(group.series)) for group in found.groups] == [(AUTUMN[CHANGE], ["7", "8"])]


def test_seasons_follow_the_zone_of_an_index() -> None:
    hours = pd.date_range("2025-03-09", periods=1000, freq="h", tz="UTC").tz_convert("Europe/Berlin")
    level = np.where((hours.hour >= 8) & (hours.hour < 18), 300.0, 100.0)
    result = regimen.segment(pd.Series(np.random.default_rng(0).normal(level, 3.0), index=hours, name="flow"))
    assert (result.change_points, result.warnings) == ([], [])


def test_a_calendar_is_entries_a_frame_or_a_file(tmp_path: Path) -> None:
    flow = pd.Series(step(), index=DAYS, name="flow")
    flow.iloc[20:26] = 0.0
    names, starts, ends = ["closed", "v2"], [DAYS[20], DAYS[CHANGE]], [DAYS[25], None]
    frame = pd.DataFrame({"name": names, "start": starts, "end": ends})
    frame.to_csv(tmp_path / "events.csv", index=False)
    entries: list[dict[str, object]] = [
        {"name": "closed", "start": DAYS[20].date(), "end": DAYS[25].date()},
        {"name": "v2", "start": "2024-03-01"},
    ]
    for calendar in (entries, frame, tmp_path / "events.csv"):
        [change] = regimen.segment(flow, calendar=calendar).change_points
        assert (change.index, change.coincides_with) == (CHANGE, ["v2"])
    with pytest.raises(regimen.Error, match="absent.ics"):
        regimen.segment(flow, calendar=tmp_path / "absent.ics")
