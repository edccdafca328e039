"""Tells which library a table or a column is from, without importing one that the caller has not."""

import sys
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ._cells import Cells, as_array, cells
from ._errors import invalid_input
from ._table import Table
from ._times import Times


def is_from(library: str, data: object, *classes: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(data, tuple(getattr(module, name) for name in classes))


def table(data: Any, labels: Collection[str] = (), may_be_timed: bool = True) -> Table | None:  # noqa: ANN401
    """The columns of a data frame, a series, a dict or an array of records. Anything else has none."""
    if is_from("pandas", data, "Series", "DataFrame"):
        from . import _pandas

        return _pandas.table(data, labels, may_be_timed)
    if is_from("polars", data, "Series", "DataFrame"):
        from . import _polars

        return _polars.table(data, labels)
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    if not isinstance(data, Mapping):
        # As an array, it would lose its names, and its times would be taken for data.
        if hasattr(type(data), "columns"):
            raise invalid_input(f"a {type(data).__name__} is not read; make it a pandas or Polars DataFrame")
        return None
    columns = [(str(name), column(values, str(name), str(name) in labels)) for name, values in data.items()]
    for name, values in columns:
        if (own := length(values)) != (first := length(columns[0][1])):
            raise invalid_input(f"column `{name}` has {own} rows, and `{columns[0][0]}` has {first}")
    return Table(columns)


def column(values: Any, name: str, is_label: bool) -> Cells:  # noqa: ANN401
    """A lone value is a column of one row."""
    if is_from("pandas", values, "Series", "Index"):
        from . import _pandas

        return _pandas.column(values, is_label)
    if is_from("polars", values, "Series"):
        from . import _polars

        return _polars.column(values, is_label)
    array = np.atleast_1d(as_array(values))
    if array.ndim > 1:
        raise invalid_input(f"column `{name}` has the shape {array.shape}, and not one value in each row")
    return cells(array, is_label)


def length(values: Cells) -> int:
    return len(values.labels if isinstance(values, Times) else values)
