"""The result of `segment`."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _changes, _native, _schema
from ._errors import Error, warn
from ._record import build
from ._times import Parse

if TYPE_CHECKING:
    import pandas as pd


class Plot:
    """Drawn when it is first wanted. A pickle holds the drawing, and so neither the series nor a client's key."""

    def __init__(self, draw: Callable[[], str]) -> None:
        self._state: Callable[[], str] | str | Error = draw

    def to_svg(self) -> str:
        if isinstance(self._state, Error):
            raise self._state
        if not isinstance(self._state, str):
            self._state = self._state()
        return self._state

    def __getstate__(self) -> dict[str, object]:
        try:
            return {"_state": self.to_svg()}
        except Error as error:
            # The result is worth keeping though its server has gone.
            return {"_state": error}


@dataclass(frozen=True, kw_only=True, repr=False)
class Segmentation(_schema.Segmentation):
    """Where a series changes, and the stretches between."""

    job_id: str | None = field(default=None, compare=False)
    """The job that made it, if a server did."""
    _json: str = field(compare=False)
    _plot: Plot = field(compare=False)

    @property
    def indices(self) -> NDArray[np.int64]:
        """The first row of each new segment, from 0. There is none for the start or the end of the series."""
        return _changes.indices(self.change_points)

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each change."""
        return _changes.to_pandas(self.change_points)

    def to_dict(self) -> dict[str, Any]:
        """The API's JSON, in which times are text."""
        return dict(json.loads(self._json))

    def to_svg(self) -> str:
        """The series with its regimes, its scores and its embedding."""
        return self._plot.to_svg()

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        return _native.describe_segmentation(self._json).rstrip()


def received(text: str, restore: Parse, draw: Callable[[], str], job_id: str | None = None) -> Segmentation:
    """The result in this JSON, once its warnings are given."""
    result = build(Segmentation, json.loads(text), restore, job_id=job_id, _json=text, _plot=Plot(draw))
    warn(result.warnings)
    return result
