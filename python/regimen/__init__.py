"""Finds where a time series changes behaviour.

>>> import regimen
>>> regimen.segment([4.0] * 30 + [6.0] * 30).indices
array([30])
"""

from ._client import Client
from ._detector import Detector
from ._errors import Error, RegimenWarning
from ._local import scan, segment
from ._native import VERSION
from ._scan import Scan
from ._schema import (
    ChangePoint,
    Common,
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
    "ChangePoint",
    "Client",
    "Common",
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
    "scan",
    "segment",
]
