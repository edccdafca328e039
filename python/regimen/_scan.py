"""The result of `scan`."""

import html
import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _changes, _native, _schema
from ._errors import warn
from ._record import build
from ._times import Parse

if TYPE_CHECKING:
    import pandas as pd

# The changed series that a notebook draws, and the size of each drawing in pixels.
_MOST_PREVIEWS = 20
_WIDTH, _HEIGHT = 240, 32


@dataclass(frozen=True, kw_only=True, repr=False)
class Scan(_schema.Scan):
    """Which of many series changed, and which changed together."""

    job_id: str | None = field(default=None, compare=False)
    """The job that made it, if a server did."""
    _json: str = field(compare=False)

    @property
    def indices(self) -> dict[str, NDArray[np.int64]]:
        """For each series that could be analysed, by name: the first row of each new segment, among its own rows."""
        return {it.name: _changes.indices(it.change_points) for it in self.series if it.error is None}

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each change, with the name and the labels of its series."""
        import pandas as pd

        owners = [(it, change) for it in self.series for change in it.change_points]
        names = pd.DataFrame({"series": [it.name for it, _ in owners]})
        labels = pd.DataFrame([it.labels for it, _ in owners]).add_prefix("labels.")
        return names.join(labels).join(_changes.to_pandas([change for _, change in owners]))

    def to_dict(self) -> dict[str, Any]:
        """The API's JSON, in which times are text."""
        return dict(json.loads(self._json))

    def _repr_html_(self) -> str:
        changed = [it for it in self.series if it.preview][:_MOST_PREVIEWS]
        rows = "".join(f"<tr><td><pre>{html.escape(it.name)}</pre></td><td>{_preview(it)}</td></tr>" for it in changed)
        return f"<pre>{html.escape(repr(self))}</pre><table>{rows}</table>"

    def __repr__(self) -> str:
        return _native.describe_scan(self._json).rstrip()


def received(text: str, restore: Parse, job_id: str | None = None) -> Scan:
    """The result in this JSON, once its warnings are given."""
    result = build(Scan, json.loads(text), restore, job_id=job_id, _json=text)
    warn(result.warnings)
    if failed := [(it.name, it.error.message) for it in result.series if it.error]:
        name, cause = failed[0]
        warn([f"{len(failed)} of {len(result.series)} series could not be analysed, such as `{name}`: {cause}"])
    return result


def _preview(series: _schema.ScannedSeries) -> str:
    """A small chart, with a line at each change."""
    known = {at: value for at, value in enumerate(series.preview) if value is not None}
    low, high = min(known.values(), default=0.0), max(known.values(), default=0.0)
    step, scale = _WIDTH / len(series.preview), (_HEIGHT - 2) / (high - low or 1.0)
    points = " ".join(f"{(at + 0.5) * step:.1f},{1 + (high - value) * scale:.1f}" for at, value in known.items())
    cuts = "".join(f"M{_WIDTH * change.index / series.rows:.1f},0v{_HEIGHT}" for change in series.change_points)
    return (
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" fill="none">'
        f'<path stroke="#d55e00" d="{cuts}"/><polyline stroke="currentColor" points="{points}"/></svg>'
    )
