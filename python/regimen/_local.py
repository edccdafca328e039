"""Segmenting, scanning and comparing in this process."""

from typing import Unpack

from . import _comparison, _native, _scan, _segmentation
from ._schema import CompareSettings, ScanSettings, Settings
from ._source import Data, source


def segment(x: Data, /, **spec: Unpack[Settings]) -> _segmentation.Segmentation:
    """Finds the changes in a list, an array, a series, a data frame or a file. Time runs down the rows.

    The settings are the API's, and all are optional. It releases the GIL, and Ctrl-C stops it.
    """
    given = source(x, spec)
    text, figure = _native.segment(given.files, given.settings)
    return _segmentation.received(text, given.restore, figure.to_svg)


def scan(x: Data, /, **spec: Unpack[ScanSettings]) -> _scan.Scan:
    """Segments many series, each by itself: one for each column, or with `by` for each group of rows and column.

    It takes what `segment` takes, and also a list of files.
    """
    given = source(x, spec)
    return _scan.received(_native.scan(given.files, given.settings), given.restore)


def compare(x: Data, /, *, new: Data | None = None, **spec: Unpack[CompareSettings]) -> _comparison.Comparison:
    """Sets the rows of each series from `at` on, or those in `new`, or else its last run, against its history.

    It takes what `scan` takes.
    """
    given, files = source(x, spec), [] if new is None else source(new, spec).files
    text, figure = _native.compare(given.files, files, given.settings)
    return _comparison.received(text, given.restore, figure.to_svg)
