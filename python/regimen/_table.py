"""Named columns, whichever library they came from."""

from dataclasses import dataclass

from ._cells import Cells
from ._times import Times

UNNAMED = "x0"
"""What the library calls the one column of an array."""


@dataclass(frozen=True)
class Table:
    columns: list[tuple[str, Cells]]
    index: tuple[str, Times] | None = None
    """The time, where the frame itself says what that is."""
