"""What a piece of work costs. It starts from a fresh process, as a child's peak memory starts at its parent's."""

import importlib
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

# Work is done this many times, unless it has already taken this long.
REPEATS, ENOUGH_SECONDS = 5, 8.0
THREAD_COUNTS = ["RAYON_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"]

T = TypeVar("T")


@dataclass(frozen=True)
class Cost:
    cpu: float = 0
    wall: float = 0
    mebibytes: float = 0

    @classmethod
    def of(cls, cpu: float, wall: float, usage: resource.struct_rusage) -> "Cost":
        return cls(cpu, wall, usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10))

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.cpu + other.cpu, self.wall + other.wall, max(self.mebibytes, other.mebibytes))


def use_threads(count: int) -> None:
    """For every process started from now on."""
    os.environ.update(dict.fromkeys(THREAD_COUNTS, str(count)))


def best_of(once: Callable[[], tuple[Cost, T]]) -> tuple[Cost, T]:
    """The quickest of a few runs, which is the one that the rest of the machine disturbed least."""
    runs = [once()]
    while len(runs) < REPEATS and sum(cost.wall for cost, _ in runs) < ENOUGH_SECONDS:
        runs.append(once())
    return min(runs, key=lambda run: run[0].wall)


def command(arguments: list[str | Path]) -> tuple[Cost, str]:
    """A whole process, from its start to its exit, and what it printed."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as remarks:
        began = time.perf_counter()
        child = subprocess.Popen(arguments, stdout=output, stderr=remarks)
        _, status, usage = os.wait4(child.pid, 0)
        wall, child.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        if child.returncode:
            remarks.seek(0)
            raise RuntimeError(f"{arguments} failed: {remarks.read()}")
        output.seek(0)
        return Cost.of(usage.ru_utime + usage.ru_stime, wall, usage), output.read()


def commands(lines: list[list[str | Path]]) -> tuple[Cost, list[str]]:
    """Several processes, one after another."""
    return apart("measure.in_turn", lines)


def in_turn(lines: list[list[str | Path]]) -> tuple[Cost, list[str]]:
    def once() -> tuple[Cost, list[str]]:
        runs = [command(line) for line in lines]
        return sum((cost for cost, _ in runs), Cost()), [output for _, output in runs]

    return best_of(once)


def apart(function: str, *arguments: object) -> Any:  # noqa: ANN401
    """Calls `module.name` in an interpreter of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(call, function, arguments).result()


def call(function: str, arguments: tuple[object, ...]) -> object:
    module, name = function.split(".")
    return getattr(importlib.import_module(module), name)(*arguments)
