"""Lists and NumPy arrays as numbers, times or text."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import invalid_input
from ._times import Times, from_dates, from_moments

Cells: TypeAlias = NDArray[np.float64] | Times | list[str]
"""One column. A missing value is NaN, or empty text."""

_NUMBER = (Real, Decimal, np.bool_)
# pandas' two are known by name, since it need not be installed.
_BLANK = ("NoneType", "NAType", "NaTType")


def as_array(values: object) -> NDArray[Any]:
    """With a masked value as a missing one."""
    if isinstance(values, np.ma.MaskedArray):
        if values.dtype.kind in "mM":
            return np.asarray(values.filled(values.dtype.type("NaT")))
        return np.where(np.ma.getmaskarray(values), np.nan, values.data.astype(_widened(values.dtype)))
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise invalid_input("the rows are not all of one length") from error
    # One word in a list would make words of all its numbers.
    return np.asarray(values, dtype=object) if array.dtype.kind in "SUT" else array


def numbers(array: NDArray[Any]) -> NDArray[np.float64]:
    """Booleans are 0 and 1, and lengths of time are seconds."""
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind == "m":
        return np.asarray(array / np.timedelta64(1, "s"))
    if array.dtype.kind != "O":
        raise invalid_input(f"values of type {array.dtype} cannot be analysed")
    items = [_seconds(item) for item in with_gaps(array.flat)]
    if not _are_all(items, _NUMBER):
        at = next(at for at, item in enumerate(items) if not _are_all([item], _NUMBER))
        row = np.unravel_index(at, array.shape)[0]
        raise invalid_input(f"row {row} holds {items[at]!r:.80}, a {type(items[at]).__name__} and not a number")
    try:
        return np.array([np.nan if item is None else float(item) for item in items]).reshape(array.shape)
    except (OverflowError, ValueError) as error:
        raise invalid_input(f"a value cannot be analysed: {error}") from error


def cells(array: NDArray[Any], is_label: bool) -> Cells:
    """One column. Numbers that label rows are kept as text, in which a long one loses no digit."""
    if array.dtype.kind == "M":
        return from_moments(array, np.datetime64)
    if array.dtype.kind == "m" or array.dtype.kind not in "OT" and not is_label:
        return numbers(array)
    items = [_seconds(item) for item in with_gaps(array.tolist())]
    if _are_all(items, _NUMBER):
        if not is_label:
            return numbers(array)
    elif _are_all(items, (date,)):
        return from_dates(items)
    return ["" if item is None else _text(item) for item in items]


def with_gaps(items: Iterable[Any]) -> list[Any]:
    """With None for each way of saying that a value is missing."""
    return [
        None if type(it).__name__ in _BLANK or isinstance(it, float | np.floating) and it != it else it for it in items
    ]


def _seconds(item: object) -> Any:  # noqa: ANN401
    """A length of time as a number, and anything else as it is."""
    if isinstance(item, np.timedelta64):
        return float(item / np.timedelta64(1, "s"))
    return item.total_seconds() if isinstance(item, timedelta) else item


def _are_all(items: Sequence[object], kinds: tuple[type, ...]) -> bool:
    return all(issubclass(kind, kinds) for kind in set(map(type, items)) - {type(None)})


def _widened(dtype: np.dtype[Any]) -> type:
    return float if dtype.kind in "biuf" else object


def _text(item: object) -> str:
    return item.decode(errors="replace") if isinstance(item, bytes) else str(item)
