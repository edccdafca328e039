"""Keyword arguments as a query string spells them. What each one means, and may be, is for the library to say."""

import csv
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

import numpy as np

from ._calendar import spell_calendar
from ._errors import Error

Text: TypeAlias = str | float | date | timedelta | np.generic | Iterable[object]
"""A setting that is text or a list of names. A column may be called 0, and `since` may be a date."""


def spell(settings: Mapping[str, object]) -> dict[str, str]:
    """Those that have a value."""
    return {name: _spell(name, value) for name, value in settings.items() if value is not None}


def named_columns(settings: Mapping[str, str], *names: str) -> set[str]:
    """The columns that these spelt settings name."""
    texts = [settings[name] for name in names if name in settings]
    return {*texts, *(column.strip() for row in csv.reader(map(_one_line, texts)) for column in row)}


def _spell(name: str, value: object) -> str:
    match value:
        case _ if name == "calendar":
            return spell_calendar(value)
        case bool() | np.bool_():
            return str(value).lower()
        case date():
            return value.isoformat()
        case timedelta() | np.timedelta64():
            return f"{np.timedelta64(value) / np.timedelta64(1, 's'):.0f}s"
        case str() | Real() | Decimal() | np.datetime64():
            return str(value)
        case Iterable() if not isinstance(value, Mapping | bytes):
            return ",".join(_quote(str(item)) for item in value)
    raise Error("INVALID_SETTING", f"setting `{name}` must be a number, text or a list, not {type(value).__name__}")


def _quote(item: str) -> str:
    return '"' + item.replace('"', '""') + '"' if "," in item or item.startswith('"') else item


def _one_line(text: str) -> str:
    return " ".join(text.splitlines())
