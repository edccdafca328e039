"""The API's JSON objects as dataclasses."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Annotated, Any, TypeAlias, TypeVar, get_args, get_origin, get_type_hints

from ._times import Parse

Time: TypeAlias = Annotated[Any, "time"]
"""A row's time: of the type that the input had it in, or text if it came from a file. None if there are no times."""

R = TypeVar("R", bound="Record")


class Record:
    """Its fields can also be read as the JSON's are: `change["index"]`."""

    # It is no sequence, whatever `__getitem__` suggests.
    __iter__ = None

    def __getitem__(self, name: str) -> Any:  # noqa: ANN401
        if name not in _annotations(type(self)):
            raise KeyError(name)
        return getattr(self, name)


def build(record: type[R], json: Mapping[str, Any], restore: Parse, **more: object) -> R:
    """A field that only a later server knows is passed over."""
    known = _annotations(record)
    return record(**{name: _convert(known[name], json[name], restore) for name in json.keys() & known.keys()}, **more)


def plain_fields(record: type[Record]) -> dict[str, Any]:
    """The types of the fields that fit in a cell of a table: all but those that hold records or a dict."""

    def is_plain(annotation: object) -> bool:
        return get_origin(annotation) is not dict and not any(map(is_dataclass, get_args(annotation)))

    return {name: annotation for name, annotation in _annotations(record).items() if is_plain(annotation)}


def _read_annotations(record: type) -> dict[str, Any]:
    hints = get_type_hints(record, include_extras=True)
    return {field.name: hints[field.name] for field in fields(record) if not field.name.startswith("_")}


_annotations: Callable[[type], dict[str, Any]] = cache(_read_annotations)


def _convert(annotation: Any, value: Any, restore: Parse) -> object:  # noqa: ANN401
    origin, arguments = get_origin(annotation), get_args(annotation)
    if value is None:
        return None
    if annotation == Time:
        return restore(value)
    if origin is UnionType:
        return _convert(arguments[0], value, restore)
    if origin is list:
        return [_convert(arguments[0], item, restore) for item in value]
    if origin is dict:
        return {name: _convert(arguments[1], item, restore) for name, item in value.items()}
    return (
        build(annotation, value, restore) if isinstance(annotation, type) and issubclass(annotation, Record) else value
    )
