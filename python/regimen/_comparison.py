"""The result of `compare`."""

import html
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _changes, _native, _schema
from ._errors import warn
from ._record import build
from ._segmentation import Plot
from ._times import Parse

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(_schema.Comparison):
    """Which series differ from what their histories predict, and by how much."""

    job_id: str | None = field(default=None, compare=False)
    """The job that made it, if a server did."""
    _json: str = field(compare=False)
    _plot: Plot = field(compare=False)

    @property
    def changed(self) -> list[_schema.ComparedSeries]:
        """The series that changed, the worse and the larger first."""
        return [it for it in self.series if it.changed]

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each series. Nested fields have names such as `percent_interval.low`."""
        nested = ["percent_interval", "size_interval", "labels", "attributes", "error"]
        return _changes.frame(_schema.ComparedSeries, self.series, nested)

    def to_dict(self) -> dict[str, Any]:
        """The API's JSON, in which times are text."""
        return dict(json.loads(self._json))

    def to_markdown(self) -> str:
        """A comment for a pull request."""
        return _native.describe_comparison(self._json, True)

    def to_svg(self) -> str:
        """Observed against expected, for the few series that matter most."""
        return self._plot.to_svg()

    def _repr_html_(self) -> str:
        plot = self.to_svg() if any(it.error is None for it in self.series) else ""
        return f"<pre>{html.escape(repr(self))}</pre>{plot}"

    def __repr__(self) -> str:
        return _native.describe_comparison(self._json, False).rstrip()


def received(text: str, restore: Parse, draw: Callable[[], str], job_id: str | None = None) -> Comparison:
    """The result in this JSON, once its warnings are given."""
    result = build(Comparison, json.loads(text), restore, job_id=job_id, _json=text, _plot=Plot(draw))
    warn(result.warnings)
    return result
