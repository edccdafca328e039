"""Following a live series in this process."""

import json
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _changes, _native
from ._errors import Error
from ._record import build
from ._rows import rows
from ._schema import Spec, StreamEvent
from ._settings import spell
from ._source import Data
from ._times import Parse, parse_or_keep


class Stream:
    """Reports changes as their rows arrive, and never takes one back. It is for one thread at a time.

    It can be pickled, and goes on from where it was.
    """

    def __init__(self, **spec: Unpack[Spec]) -> None:
        self._monitor = _native.Monitor([*spell(spec).items()])
        self._parse: Parse = str
        self._is_closed = False
        self.change_points: list[StreamEvent] = []
        """All that it has reported."""

    def push(self, x: Data | None, /, times: object = None) -> list[StreamEvent]:
        """Takes a number, a list of numbers or of rows, a series, a data frame or a dict, and gives the new changes.

        `times` has a time for each row, where `x` has none. Rows are taken all or none, also on Ctrl-C.
        """
        if self._is_closed:
            raise Error("CONFLICT", "the stream is closed")
        new = rows(x, times)
        if len(new.values) == 0:
            return []
        labels = new.times.labels if new.times else None
        events = self._monitor.push(new.values.tobytes(), new.values.shape[1], new.names, labels)
        if new.times:
            self._parse = new.times.parse
        return self._report(events)

    def close(self) -> list[StreamEvent]:
        """Decides the rows that were waiting for a warm-up or a delay, and takes no more."""
        events = [] if self._is_closed else self._report(self._monitor.finish())
        self._is_closed = True
        return events

    @property
    def indices(self) -> NDArray[np.int64]:
        """The row at which each change began, from 0."""
        return _changes.indices(self.change_points)

    @property
    def rows(self) -> int:
        """How many it has taken."""
        return self._monitor.rows()

    @property
    def settings(self) -> dict[str, Any]:
        """The spec, with its defaults filled in."""
        return dict(json.loads(self._monitor.settings()))

    @property
    def warnings(self) -> list[str]:
        """What has been done about missing values."""
        return self._monitor.warnings()

    def _report(self, text: str) -> list[StreamEvent]:
        events = [build(StreamEvent, it, lambda label: parse_or_keep(self._parse, label)) for it in json.loads(text)]
        self.change_points += events
        return events

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_monitor": self._monitor.save()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _monitor=_native.Monitor.load(state["_monitor"]))

    def __repr__(self) -> str:
        return f"<regimen.Stream: {self.rows} rows, changes at {self.indices.tolist()}>"
