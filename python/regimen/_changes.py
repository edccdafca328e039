"""Change points as an array of indices, and as a data frame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._record import plain_fields
from ._schema import ChangePoint, StreamEvent

if TYPE_CHECKING:
    import pandas as pd

# So that a column has its type though it has no rows, or only gaps.
_DTYPES = {int: "int64", int | None: "Int64", float: "float64", float | None: "float64", bool: "bool"}


def indices(changes: Sequence[ChangePoint | StreamEvent]) -> NDArray[np.int64]:
    return np.array([change.index for change in changes], dtype=np.int64)


def to_pandas(changes: Sequence[ChangePoint]) -> "pd.DataFrame":
    """A row for each. Nested fields are named as in the API's CSV, such as `attributes.commit`."""
    import pandas as pd

    fields = plain_fields(ChangePoint)
    dtypes = {name: _DTYPES[annotation] for name, annotation in fields.items() if annotation in _DTYPES}
    frame = pd.DataFrame([[change[name] for name in fields] for change in changes], columns=list(fields))
    nested = [
        {f"interval.{edge}": row for edge, row in (vars(change.interval) if change.interval else {}).items()}
        | {f"attributes.{name}": text for name, text in change.attributes.items()}
        | {f"attributes_before.{name}": text for name, text in change.attributes_before.items()}
        for change in changes
    ]
    return frame.astype(dtypes).join(pd.DataFrame(nested))
