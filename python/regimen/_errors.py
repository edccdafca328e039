"""The package's one exception, and its one warning."""

import inspect
import warnings
from collections.abc import Iterable


class Error(Exception):
    """A failure. `reason` is one of the API's, such as `INVALID_SETTING`, and `message` is for people."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(reason, message)
        self.reason = reason
        self.message = message

    def __str__(self) -> str:
        return self.message


class RegimenWarning(UserWarning):
    """Something was left out of the data, reordered or assumed."""


def invalid_input(message: str) -> Error:
    return Error("INVALID_INPUT", message)


def warn(messages: Iterable[str]) -> None:
    """Warns of each, at the line that called the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, RegimenWarning, stacklevel=level)
