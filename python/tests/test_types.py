"""The types that the package ships match the API and the module."""

import subprocess
import sys

import generate
from support import ROOT


def test_the_generated_types_are_those_of_the_api() -> None:
    assert generate.TARGET.read_text(encoding="utf-8") == generate.generate(), "run python/generate.py"


def test_the_stub_is_that_of_the_module() -> None:
    checker = [sys.executable, "-m", "mypy.stubtest", "--mypy-config-file", "pyproject.toml", "regimen._native"]
    done = subprocess.run(checker, cwd=ROOT / "python", stdout=subprocess.PIPE, text=True)
    assert done.returncode == 0, done.stdout
