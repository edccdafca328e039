"""Finds where a time series changes behaviour.

>>> import regimen
>>> regimen.segment([4.0] * 30 + [6.0] * 30).indices
array([30])
"""

from ._client import Client
from ._comparison import Comparison
from ._detector import Detector
from ._errors import Error, RegimenWarning
from ._local import compare, scan, segment
from ._native import VERSION
from ._scan import Scan
from ._schema import (
    Bounds,
    ChangePoint,
    Common,
    ComparedSeries,
    CompareSettings,
    Group,
    Outlier,
    ScannedSeries,
    ScanSettings,
    Segment,
    Settings,
    Spec,
    StreamEvent,
)
from ._segmentation import Segmentation
from ._stream import Stream

__version__ = VERSION

__all__ = [
    "Bounds",
    "ChangePoint",
    "Client",
    "Common",
    "CompareSettings",
    "ComparedSeries",
    "Comparison",
    "Detector",
    "Error",
    "Group",
    "Outlier",
    "RegimenWarning",
    "Scan",
    "ScanSettings",
    "ScannedSeries",
    "Segment",
    "Segmentation",
    "Settings",
    "Spec",
    "Stream",
    "StreamEvent",
    "compare",
    "scan",
    "segment",
]
