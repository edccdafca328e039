"""Times as the text that the library takes and hands back, and the way from that text to the caller's own type."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Parse: TypeAlias = Callable[[str], object]


@dataclass(frozen=True)
class Times:
    """A label for each row, which is empty where the time is missing."""

    labels: list[str]
    parse: Parse
    date_format: str | None = None


def from_moments(moments: NDArray[np.datetime64], parse: Parse, wall: NDArray[np.datetime64] | None = None) -> Times:
    """Moments in a zone come in UTC, beside what its `wall` clocks showed. Seasons follow those, so labels do too."""
    missing = np.isnat(moments)
    if wall is None:
        labels = _iso(moments, missing, ["D", "s", "ms", "us"])
    else:
        # ISO 8601 has no seconds in an offset, though some zones once did.
        offsets = np.where(missing, np.timedelta64(0, "m"), (wall - moments).astype("timedelta64[m]"))
        minutes = offsets.astype(np.int64).tolist()
        suffixes = {it: f"{'-' if it < 0 else '+'}{abs(it) // 60:02}:{abs(it) % 60:02}" for it in set(minutes)}
        clocks = _iso(moments + offsets, missing, ["s", "ms", "us"])
        labels = [clock and clock + suffixes[offset] for clock, offset in zip(clocks, minutes, strict=True)]
    return Times(labels, parse)


def from_dates(dates: Sequence[date | None]) -> Times:
    """Python's own dates and datetimes."""
    labels = ["" if it is None else it.isoformat() for it in dates]
    moment = next((it for it in dates if isinstance(it, datetime)), None)
    return Times(labels, date.fromisoformat if moment is None else datetime_in(moment.tzinfo))


def datetime_in(zone: tzinfo | None) -> Parse:
    return partial(_parse_datetime, zone)


def _parse_datetime(zone: tzinfo | None, label: str) -> datetime:
    moment = datetime.fromisoformat(label)
    return moment.astimezone(zone) if zone and moment.tzinfo else moment


def _iso(moments: NDArray[np.datetime64], missing: NDArray[np.bool_], units: list[str]) -> list[str]:
    """In the first of the units that loses nothing, or else in their own."""
    rounded = (moments.astype(f"datetime64[{unit}]") for unit in units)
    exact = next((it for it in rounded if np.all((it == moments) | missing)), moments)
    labels: list[str] = np.where(missing, "", np.datetime_as_string(exact)).tolist()
    return labels


def restorer(candidates: Sequence[Times]) -> Parse:
    """Parses a result's times as the column that they came from. Times that the reader made itself stay text."""
    chosen: list[Parse] = []

    def restore(label: str) -> object:
        if not chosen:
            chosen.append(next((times.parse for times in candidates if label in times.labels), str))
        return parse_or_keep(chosen[0], label)

    return restore


def parse_or_keep(parse: Parse, label: str) -> object:
    try:
        return parse(label)
    except ValueError:
        return label
