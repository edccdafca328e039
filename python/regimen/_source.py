"""Any input as the files that the one reader takes, so that this process and a server read it alike."""

import io
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _frames, _native
from ._cells import Cells, as_array, numbers
from ._errors import Error, invalid_input
from ._settings import named_columns, spell
from ._table import Table
from ._times import Parse, Times, restorer

Data: TypeAlias = ArrayLike | list[Any] | tuple[Any, ...] | Mapping[Any, Any] | os.PathLike[str]
"""A list, an array, a series or data frame, a dict of columns, the path of a file or a folder, or a list of paths."""


@dataclass(frozen=True)
class Source:
    files: list[tuple[str, bytes]]
    """Each one's name and content."""
    settings: list[tuple[str, str]]
    restore: Parse = str
    """From a time in the result to the caller's own."""


def source(data: Data, keywords: Mapping[str, object]) -> Source:
    settings = spell(keywords)
    paths = data if isinstance(data, list | tuple) else [data]
    if paths and all(isinstance(path, str | os.PathLike) for path in paths):
        return Source(_read([file for path in paths for file in _files(os.fspath(path))]), [*settings.items()])  # type: ignore[arg-type]
    labels = named_columns(settings, "by", "stacked_by", "time_column", "run")
    table = _frames.table(data, labels, may_be_timed="time_column" not in settings)
    return Source([("array", _npy(data))], [*settings.items()]) if table is None else _parquet(table, settings)


def _files(path: str) -> list[str]:
    """A file, or all that are under a folder and not hidden."""
    if not os.path.isdir(path):
        return [path]
    inner = sorted(os.path.join(path, name) for name in os.listdir(path) if not name.startswith("."))
    kept = (it for it in inner if os.path.isfile(it) or os.path.isdir(it) and not os.path.islink(it))
    return [file for it in kept for file in _files(it)]


def _read(paths: list[str]) -> list[tuple[str, bytes]]:
    files, room = [], _native.max_bytes()
    for path in paths:
        try:
            with open(path, "rb") as file:
                # A pipe has no size, and is checked once it is read.
                room -= os.fstat(file.fileno()).st_size
                if room < 0:
                    limit = f"the limit of {_native.max_bytes()} bytes; REGIMEN_MAX_BYTES raises it"
                    raise Error("TOO_LARGE", f"the input has more than {limit}")
                # A name has to fit between the quotes of a form's header.
                files.append((re.sub(r'["\x00-\x1f\x7f\ud800-\udfff]', "_", path.replace("\\", "/")), file.read()))
        except (OSError, ValueError) as error:
            raise invalid_input(f"cannot read `{path:.200}`: {getattr(error, 'strerror', error)}") from error
    return files


def _npy(data: Data) -> bytes:
    array = as_array(data)
    if array.ndim == 0:
        raise invalid_input(f"the input must be a list, an array, a data frame or a path, not {type(data).__name__}")
    # Frames of bytes would grow eightfold as doubles.
    if array.dtype.kind not in "biuf" or array.itemsize > 8:
        array = numbers(array)
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return file.getvalue()


def _parquet(table: Table, settings: dict[str, str]) -> Source:
    if not table.columns:
        raise invalid_input("the table has no columns")
    columns = table.columns
    if table.index is not None:
        name, times = table.index
        known = spell({"time_column": name, "date_format": times.date_format})
        columns, settings = [table.index, *columns], known | settings
    file = _native.write_table([(name, _stored(name, values)) for name, values in columns])
    restore = restorer([values for _, values in columns if isinstance(values, Times)])
    return Source([("table", file)], [*settings.items()], restore)


def _stored(name: str, values: Cells) -> bytes | list[str]:
    if isinstance(values, np.ndarray):
        return values.tobytes()
    if isinstance(values, Times):
        return values.labels
    try:
        "".join(values).encode()
    except UnicodeEncodeError as error:
        raise invalid_input(f"column `{name}` holds text that is not valid Unicode") from error
    return values
