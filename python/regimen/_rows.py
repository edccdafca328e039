"""The next rows of a stream. They may be too few to guess anything from, so their types alone say what they are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _frames
from ._cells import Cells, as_array, numbers
from ._errors import invalid_input, warn
from ._table import UNNAMED, Table
from ._times import Times


@dataclass(frozen=True)
class Rows:
    values: NDArray[np.float64]
    names: list[str] | None
    times: Times | None


def rows(data: Any, times: object) -> Rows:  # noqa: ANN401
    given = None if times is None else _as_times(_frames.column(times, "times", is_label=True))
    if _frames.is_from("pandas", data, "Series", "DataFrame"):
        if data.ndim == 1 and data.index.inferred_type == "string" and given is None:
            raise invalid_input(
                "a series with an index of text may be a row or a column; give a row as `frame.iloc[[i]]`, "
                "or a column with `times=series.index`"
            )
        if data.index.name is None and data.index.dtype.kind in "iu":
            data = data.reset_index(drop=True)
    if (table := _frames.table(data)) is not None:
        return _of_table(table, given)
    values = numbers(np.atleast_1d(as_array(data)))
    if values.ndim > 2:
        raise invalid_input(f"a stream takes numbers or rows of them, and not an array of the shape {values.shape}")
    return Rows(values if values.ndim == 2 else values.reshape(-1, 1), None, given)


def _of_table(table: Table, given: Times | None) -> Rows:
    data = [(name, values) for name, values in table.columns if isinstance(values, np.ndarray)]
    if not data:
        raise invalid_input("the rows have no column of numbers")
    if texts := [f"`{name}`" for name, values in table.columns if isinstance(values, list) and given is None]:
        warn([f"left out columns of text: {', '.join(texts)}"])
    dated = next((values for _, values in table.columns if isinstance(values, Times)), None)
    names = [name for name, _ in data]
    times = given or (table.index[1] if table.index else dated)
    return Rows(np.column_stack([values for _, values in data]), None if names == [UNNAMED] else names, times)


def _as_times(values: Cells) -> Times:
    return values if isinstance(values, Times) else Times([str(it) for it in values], str)
