"""pandas' series and data frames as tables. It is imported only once one of those has come."""

from collections.abc import Collection, Iterator
from datetime import tzinfo
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ._cells import Cells, cells, numbers
from ._errors import warn
from ._table import UNNAMED, Table
from ._times import Times, from_moments


def table(data: "pd.Series[Any] | pd.DataFrame", labels: Collection[str], may_be_timed: bool = True) -> Table:
    """`labels` names the columns, and the levels of the index, that tell series apart or that hold the time."""
    named = [(UNNAMED if data.name is None else data.name, data)] if isinstance(data, pd.Series) else data.items()
    columns = [(str(name), column(values, str(name) in labels)) for name, values in named]
    clocks: list[tuple[str, Times]] = []
    counts: list[tuple[str, Times]] = []
    texts: list[tuple[str, Cells]] = []
    for name, level in _levels(data.index, {name for name, _ in columns}):
        if name in labels:
            texts.append((name, _times(level) or column(level, True)))
        elif _only_numbers_rows(level, len(columns)):
            continue
        elif (times := _times(level)) is None:
            texts.append((name, column(level, True)))
        else:
            (counts if times.parse in (_parse_number, _parse_timedelta) else clocks).append((name, times))

    index = None
    if may_be_timed and clocks:
        index = clocks.pop(0)
    elif may_be_timed and len(counts) == 1 and not any(isinstance(values, Times) for _, values in columns):
        index = counts.pop()
    # As columns, they would be analysed as data.
    warn(f"left out the index `{name}`; `by` or `time_column` may name it" for name, _ in counts)
    return Table([*clocks, *texts, *columns], index)


def column(values: "pd.Series[Any] | pd.Index[Any]", is_label: bool) -> Cells:
    dtype = values.dtype
    if isinstance(dtype, pd.PeriodDtype):
        periods = pd.PeriodIndex(values)
        return from_moments(periods.to_timestamp().to_numpy(), partial(pd.Period, freq=periods.freq))
    if dtype.kind == "M":
        moments = pd.DatetimeIndex(values)
        if moments.tz is None:
            return from_moments(moments.to_numpy(), pd.Timestamp)
        universal, wall = moments.tz_convert(None).to_numpy(), moments.tz_localize(None).to_numpy()
        return from_moments(universal, partial(_parse_timestamp, moments.tz), wall)
    if dtype.kind == "m":
        return numbers(pd.TimedeltaIndex(values).to_numpy())
    return cells(values.to_numpy() if isinstance(dtype, np.dtype) else values.astype(object).to_numpy(), is_label)


def _levels(index: "pd.Index[Any]", taken: set[str]) -> "Iterator[tuple[str, pd.Index[Any]]]":
    """Each under a name that nothing else has."""
    for level in map(index.get_level_values, range(index.nlevels)):
        name = "index" if level.name is None else str(level.name)
        while name in taken:
            name += "_"
        taken.add(name)
        yield name, level


def _only_numbers_rows(level: "pd.Index[Any]", columns: int) -> bool:
    """Unnamed whole numbers are what filtering and sorting leave. Only beside a lone column may they be its time."""
    if level.name is not None or level.dtype.kind not in "iu":
        return False
    return columns > 1 or not level.is_monotonic_increasing or level.equals(pd.RangeIndex(len(level)))


def _times(level: "pd.Index[Any]") -> Times | None:
    """A level of the index as times, unless it is text."""
    values = column(level, True)
    if isinstance(values, Times):
        return values
    if isinstance(values, np.ndarray):
        return Times([repr(seconds) for seconds in values.tolist()], _parse_timedelta, "number")
    try:
        np.array([label for label in values if label], dtype=np.float64)
    except ValueError:
        return None
    return Times(values, _parse_number)


def _parse_timestamp(zone: tzinfo, label: str) -> pd.Timestamp:
    return pd.Timestamp(label).tz_convert(zone)


def _parse_timedelta(label: str) -> pd.Timedelta:
    return pd.Timedelta(round(Decimal(label) * 10**9))


def _parse_number(label: str) -> float:
    return int(label) if label.removeprefix("-").isdecimal() else float(label)
