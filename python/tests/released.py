"""The package's public items as one-line promises. Run it after `pin.py`, on the released package, to pin them:

PYTHONPATH=python target/venv/bin/python python/tests/released.py v3
"""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, Unpack, get_args, get_origin, get_type_hints, is_typeddict

import regimen
from support import BENCHMARKS, NILE, ROOT

RELEASES = ROOT / "tests" / "data" / "releases"
PROTOCOLS = ("__getitem__", "_repr_html_", "_repr_svg_")


def promises() -> set[str]:
    found = {"__version__"} & vars(regimen).keys()
    for name in regimen.__all__:
        item = getattr(regimen, name)
        found |= {name, *(of_class(item) if isinstance(item, type) else of_function(name, item))}
    # What only an instance shows.
    for made in (regimen.Error("INTERNAL", ""), regimen.Stream()):
        found |= {f"{type(made).__name__}.{name}" for name in vars(made) if not name.startswith("_")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", regimen.RegimenWarning)
        results = (regimen.segment(NILE), regimen.scan(BENCHMARKS, by="benchmark"))
    for result in results:
        found |= {f"{type(result).__name__}.to_pandas() has column {name}" for name in result.to_pandas().columns}
    return found


def of_class(cls: type) -> Iterator[str]:
    name = cls.__name__
    if is_typeddict(cls):
        yield from of_settings(name, cls)
        return
    yield from (f"{name} is a {base.__name__}" for base in cls.__mro__[1:-1] if base.__module__ == "builtins")
    for field, annotation in get_type_hints(cls).items():
        if not field.startswith("_"):
            yield from of_result(f"{name}.{field}", annotation)
            yield from (promise for record in records(annotation) for promise in of_class(record))
    for member, value in inspect.getmembers(cls):
        # Results are made by the package alone.
        if member == "__init__" and inspect.isfunction(value) and not hasattr(cls, "__dataclass_fields__"):
            yield from of_parameters(name, value)
        elif member in PROTOCOLS or not member.startswith("_"):
            if isinstance(value, property):
                yield from of_result(f"{name}.{member}", inspect.get_annotations(value.fget)["return"])  # type: ignore[arg-type]
            elif inspect.isfunction(value):
                yield from of_function(f"{name}.{member}", value)


def of_function(name: str, function: Callable[..., object]) -> Iterator[str]:
    yield from of_parameters(name, function)
    yield from of_result(f"{name}()", inspect.signature(function).return_annotation)


def of_parameters(name: str, function: Callable[..., object]) -> Iterator[str]:
    """A call that works goes on working: more may be taken, but no more may be needed."""
    parameters = [it for it in inspect.signature(function).parameters.values() if it.name != "self"]
    needed = [it for it in parameters if it.default is it.empty and it.kind not in (it.VAR_POSITIONAL, it.VAR_KEYWORD)]
    yield f"{name}() needs {len(needed)} arguments"
    for place, it in enumerate(parameters):
        if get_origin(it.annotation) is Unpack:
            yield from of_settings(f"{name}()", get_args(it.annotation)[0])
        if it.kind in (it.POSITIONAL_ONLY, it.POSITIONAL_OR_KEYWORD):
            yield f"{name}() takes argument {place}" + ("" if it.kind is it.POSITIONAL_ONLY else f" as {it.name}")
        if it.kind in (it.KEYWORD_ONLY, it.POSITIONAL_OR_KEYWORD):
            yield f"{name}() takes {it.name}"
        if it.default is not it.empty:
            yield f"{name}() has {it.name}={it.default!r}"


def of_settings(place: str, settings: type) -> Iterator[str]:
    """A function names its group of settings, whose keys are listed once."""
    if place != settings.__name__:
        yield from (f"{place} takes {it}" for it in regimen.__all__ if has_keys(settings, getattr(regimen, it)))
        return
    for key, annotation in get_type_hints(settings).items():
        yield f"{place} takes {key}"
        yield from (f"{place} takes {key}={kind}" for kind in kinds(annotation) if kind.startswith("'"))


def has_keys(settings: type, group: object) -> bool:
    return is_typeddict(group) and get_type_hints(group).keys() <= get_type_hints(settings).keys()


def of_result(place: str, annotation: object) -> Iterator[str]:
    found = [*kinds(annotation)]
    yield place
    yield from (f"{place} may be {kind}" for kind in found if kind != "None")
    if not {"None", "Any"} & {*found}:
        yield f"{place} is never None"


def kinds(annotation: Any) -> Iterator[str]:  # noqa: ANN401
    """The alternatives of a type, spelt alike under every version of Python and NumPy."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from map(repr, arguments)
    elif origin in (Union, UnionType):
        yield from (kind for argument in arguments for kind in kinds(argument))
    elif origin is Annotated:
        yield from kinds(arguments[0])
    elif origin in (list, dict):
        yield from (f"{origin.__name__} of {kind}" for kind in kinds(arguments[-1]))
    elif annotation in (None, NoneType):
        yield "None"
    else:
        yield getattr(origin or annotation, "__name__", str(annotation)).replace("NDArray", "ndarray")


def records(annotation: object) -> Iterator[type]:
    """The results within a type, some of which the package does not export by name."""
    if isinstance(annotation, type) and hasattr(annotation, "__dataclass_fields__"):
        yield annotation
    for argument in get_args(annotation):
        yield from records(argument)


if __name__ == "__main__":
    lines = sorted(promises())
    with open(RELEASES / sys.argv[1] / "python.txt", "x", encoding="utf-8") as file:
        file.writelines(line + "\n" for line in lines)
