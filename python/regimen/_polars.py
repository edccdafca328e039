"""Polars' series and data frames as tables. It is imported only once one of those has come."""

from collections.abc import Collection
from datetime import date

import numpy as np
import polars as pl

from ._cells import Cells, cells
from ._table import UNNAMED, Table
from ._times import datetime_in, from_moments


def table(data: pl.Series | pl.DataFrame, labels: Collection[str]) -> Table:
    """`labels` names the columns that tell series apart or that hold the time."""
    series = [data] if isinstance(data, pl.Series) else data.get_columns()
    return Table([(values.name or UNNAMED, column(values, values.name in labels)) for values in series])


def column(values: pl.Series, is_label: bool) -> Cells:
    dtype = values.dtype
    if isinstance(dtype, pl.Date):
        return from_moments(values.to_numpy(), date.fromisoformat)
    if isinstance(dtype, pl.Datetime):
        zone = next((moment.tzinfo for moment in values.drop_nulls().head(1)), None)
        wall = None if zone is None else values.dt.replace_time_zone(None).to_numpy()
        return from_moments(values.to_numpy(), datetime_in(zone), wall)
    if isinstance(dtype, pl.Duration):
        return cells(values.to_numpy(), is_label)
    if dtype.is_numeric() and not is_label:
        return values.cast(pl.Float64).to_numpy()
    return cells(np.fromiter(values.to_list(), dtype=object, count=len(values)), is_label)
