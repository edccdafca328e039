"""Change points as an array of indices, and those or other records as a data frame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._record import Record, plain_fields
from ._schema import ChangePoint, StreamEvent

if TYPE_CHECKING:
    import pandas as pd

# So that a column has its type though it has no rows, or only gaps.
_DTYPES = {
    int: "int64",
    int | None: "Int64",
    float: "float64",
    float | None: "float64",
    bool: "bool",
    bool | None: "boolean",
}


def indices(changes: Sequence[ChangePoint | StreamEvent]) -> NDArray[np.int64]:
    return np.array([change.index for change in changes], dtype=np.int64)


def to_pandas(changes: Sequence[ChangePoint]) -> "pd.DataFrame":
    return frame(ChangePoint, changes, ["interval", "attributes", "attributes_before", "percent_interval"])


def frame(kind: type[Record], records: Sequence[Record], nested: Sequence[str]) -> "pd.DataFrame":
    """A row for each. What the `nested` fields hold is named as in the API's CSV, such as `attributes.commit`."""
    import pandas as pd

    def cells(record: Record, name: str) -> dict[str, object]:
        inner = vars(record[name]) if isinstance(record[name], Record) else record[name] or {}
        return {f"{name}.{key}": value for key, value in inner.items()}

    fields = plain_fields(kind)
    dtypes = {name: _DTYPES[annotation] for name, annotation in fields.items() if annotation in _DTYPES}
    plain = pd.DataFrame([[record[name] for name in fields] for record in records], columns=list(fields))
    inner = [{key: value for name in nested for key, value in cells(record, name).items()} for record in records]
    return plain.astype(dtypes).join(pd.DataFrame(inner))
