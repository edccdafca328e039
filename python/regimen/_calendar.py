"""The setting `calendar`, from entries, a data frame or a file to the JSON that the library takes."""

import json
import os
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Protocol, TypeAlias, runtime_checkable

from . import _native
from ._errors import Error

MIDNIGHT = "T00:00:00"


@runtime_checkable
class Frame(Protocol):
    """A data frame of pandas or Polars."""

    @property
    def columns(self) -> Iterable[Any]: ...
    def __getitem__(self, column: Any, /) -> Any: ...  # noqa: ANN401


Calendar: TypeAlias = Iterable[Mapping[str, object]] | Frame | str | os.PathLike[str]
"""Entries with a `name`, a `start` and perhaps an `end`; a data frame of those; or a CSV or iCalendar file."""


def spell_calendar(calendar: object) -> str:
    if isinstance(calendar, str | os.PathLike):
        return _from_file(os.fspath(calendar))
    if isinstance(calendar, Frame):
        calendar = _from_frame(calendar)
    entries: list[Any] = list(calendar) if isinstance(calendar, Iterable) else [calendar]
    if not all(isinstance(entry, Mapping) for entry in entries):
        raise Error("INVALID_SETTING", "setting `calendar` must be a list of dicts, a data frame or a path")
    return json.dumps([{str(field): _text(value) for field, value in entry.items()} for entry in entries])


def _from_file(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return _native.read_calendar(file.read(_native.max_bytes()))
    except OSError as error:
        raise Error("INVALID_SETTING", f"setting `calendar` names `{path:.200}`: {error.strerror}") from error


def _from_frame(frame: Frame) -> list[dict[str, str | None]]:
    """pandas has no dates without times, so where all are midnights they stand for whole days."""
    columns = {name: [*map(_text, frame[name])] for name in ("name", "start", "end") if name in frame.columns}
    times = [name for name in columns if name != "name"]
    if all(text.endswith(MIDNIGHT) for name in times for text in columns[name] if text):
        columns |= {name: [text and text.removesuffix(MIDNIGHT) for text in columns[name]] for name in times}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _text(value: object) -> str | None:
    text = value.isoformat() if isinstance(value, date) else str(value)
    return None if value is None or (not isinstance(value, str) and text in ("nan", "NaT", "<NA>")) else text
