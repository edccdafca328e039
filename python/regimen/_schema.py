"""The API's settings and results. Generated from openapi.yaml by python/generate.py; do not edit."""

from dataclasses import dataclass, field
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypedDict

from ._calendar import Calendar
from ._record import Record, Time
from ._settings import Text


class Spec(TypedDict, total=False):
    method: Literal["auto", "gp_evidence", "virtual_classifier", "gp", "hmm", "density_ratio"] | None
    columns: Text | None
    missing: Literal["interpolate", "previous", "error"] | None
    transform: Literal["none", "difference", "log_diff"] | None
    time_zone: Text | None
    calendar: Calendar | None
    run: Text | None
    standardise: bool | None
    reduce: Literal["lle", "pca", "none"] | None
    components: SupportsIndex | None
    neighbours: SupportsIndex | None
    kinds: Text | None
    direction: Literal["up", "down", "worse", "better"] | None
    higher_is_better: Text | None
    min_size: SupportsFloat | None
    min_percent: SupportsFloat | None
    min_confidence: SupportsFloat | None
    sensitivity: SupportsFloat | None
    min_segment: SupportsIndex | None
    changes: SupportsIndex | None
    period: SupportsIndex | None
    lags: SupportsIndex | None
    kernel: Text | None
    window: SupportsIndex | None
    mode: Literal["jumping", "sliding"] | None
    alpha: SupportsFloat | None
    votes: SupportsIndex | None
    vote_span: SupportsIndex | None
    confirm: bool | None
    states: SupportsIndex | None
    inertia: SupportsFloat | None
    covariance: Literal["full", "diagonal"] | None
    estimator: Literal["kliep", "neural"] | None
    objective: Literal["lagrangian", "two_sided"] | None
    half_life: SupportsIndex | None
    warm_up: SupportsIndex | None
    delay: SupportsIndex | None
    recording: Text | None


class Settings(Spec, total=False):
    time_column: Text | None
    date_format: Text | None
    layout: Literal["down", "wide"] | None
    stacked_by: Text | None
    sheet: Text | None
    variable: Text | None
    encoding: Text | None
    separator: Text | None
    decimal: Literal["point", "comma"] | None
    skip_rows: SupportsIndex | None
    header: bool | None
    missing_values: Text | None
    bilateral: SupportsFloat | None
    background: SupportsFloat | None
    equalise: bool | None
    blur: SupportsFloat | None
    resize: Text | None


class ScanSettings(Settings, total=False):
    by: Text | None
    since: Text | None


class CompareSettings(Settings, total=False):
    by: Text | None
    at: Text | None
    controls: Text | None
    machine: Text | None


@dataclass(frozen=True, kw_only=True)
class Interval(Record):
    """A range of rows, both ends included."""

    low: int
    high: int


@dataclass(frozen=True, kw_only=True)
class Bounds(Record):
    """The ends of an interval of numbers."""

    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Summary(Record):
    """One column over one segment, after `transform` and otherwise in the caller's units."""

    mean: float
    deviation: float
    min: float
    max: float
    slope: float
    autocorrelation: float


@dataclass(frozen=True, kw_only=True)
class Shift(Record):
    """One column on the two sides of a change."""

    column: str
    before: Summary
    after: Summary


@dataclass(frozen=True, kw_only=True)
class Region(Record):
    """A rectangle of pixels, counted from 0 at the top left of a frame as it was given."""

    x: int
    y: int
    width: int
    height: int


@dataclass(frozen=True, kw_only=True)
class ChangePoint(Record):
    """One change."""

    index: int
    time: Time = None
    confidence: float
    score: float
    interval: Interval | None = None
    end: int | None = None
    kind: Literal["level", "trend", "variance", "dynamics", "correlation"]
    direction: Literal["up", "down", "worse", "better"] | None = None
    before: float | None = None
    after: float | None = None
    size: float | None = None
    percent: float | None = None
    percent_interval: Bounds | None = None
    reverted_at: int | None = None
    provisional: bool = False
    columns: list[str]
    shifts: list[Shift]
    region: Region | None = None
    attributes: dict[str, str] = field(default_factory=dict)
    attributes_before: dict[str, str] = field(default_factory=dict)
    coincides_with: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Segment(Record):
    """The rows from one change to the next."""

    start: int
    end: int
    regime: int
    first_time: Time = None
    last_time: Time = None
    statistics: dict[str, Summary]


@dataclass(frozen=True, kw_only=True)
class Outlier(Record):
    """A row that is far from what was expected, while the rows beside it are not."""

    index: int
    time: Time = None
    column: str
    value: float
    expected: float


@dataclass(frozen=True, kw_only=True)
class Segmentation(Record):
    """Where a series changes, and the stretches between."""

    change_points: list[ChangePoint]
    segments: list[Segment]
    outliers: list[Outlier] = field(default_factory=list)
    settings: dict[str, Any]
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class SeriesError(Record):
    """Why one series could not be analysed."""

    reason: Literal[
        "INVALID_INPUT",
        "INVALID_SETTING",
        "INVALID_REQUEST",
        "TOO_SHORT",
        "TOO_LARGE",
        "NOT_FOUND",
        "CONFLICT",
        "CANCELLED",
        "NUMERICAL",
        "UNAUTHENTICATED",
        "FORBIDDEN",
        "RATE_LIMITED",
        "OVERLOADED",
        "TIMEOUT",
        "DEADLINE_EXCEEDED",
        "UNAVAILABLE",
        "INTERNAL",
    ]
    message: str


@dataclass(frozen=True, kw_only=True)
class ScannedSeries(Record):
    """One series of a scan."""

    name: str
    labels: dict[str, str]
    column: str
    first_row: int
    rows: int
    change_points: list[ChangePoint]
    preview: list[float | None] = field(default_factory=list)
    error: SeriesError | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Common(Record):
    """What the series of a group have in common, and the others mostly lack."""

    labels: dict[str, str]
    changed: int
    of: int
    others: int


@dataclass(frozen=True, kw_only=True)
class Group(Record):
    """Changes that fall together."""

    time: Time = None
    attributes: dict[str, str]
    attributes_before: dict[str, str]
    series: list[str]
    indices: list[int]
    common: Common | None = None
    first: str | None = None
    coincides_with: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Scan(Record):
    """Which of many series changed."""

    series: list[ScannedSeries]
    groups: list[Group]
    warnings: list[str]
    unread: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class ComparedSeries(Record):
    """One series of a comparison. Its figures are null if it has an `error`."""

    name: str
    labels: dict[str, str]
    column: str
    changed: bool | None = None
    direction: Literal["up", "down", "worse", "better"] | None = None
    worse: bool | None = None
    expected: float | None = None
    observed: float | None = None
    size: float | None = None
    size_interval: Bounds | None = None
    percent: float | None = None
    percent_interval: Bounds | None = None
    confidence: float | None = None
    index: int | None = None
    time: Time = None
    attributes: dict[str, str]
    history: int
    compared: int
    error: SeriesError | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Comparison(Record):
    """Which series differ from what their histories predict."""

    series: list[ComparedSeries]
    warnings: list[str]
    unread: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class StreamEvent(Record):
    """A change in a stream. Rows count from 0 in the caller's series."""

    number: int
    index: int
    time: Time = None
    detected_at: int
    confidence: float
    score: float
    kind: Literal["level", "trend", "variance", "dynamics", "correlation"]
    direction: Literal["up", "down", "worse", "better"] | None = None
    before: float | None = None
    after: float | None = None
    size: float | None = None
    percent: float | None = None
    columns: list[str]
    regime: int | None = None
    coincides_with: list[str] = field(default_factory=list)
