"""The manual, and the TypeScript and gRPC examples, do what they say."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy
import pytest

import regimen
from support import CHANGE, ROOT, Server, serving

PAGES = ("README.md", "docs/tasks/python.md", "docs/python.md")
MANUAL = "".join((ROOT / page).read_text(encoding="utf-8") for page in PAGES)

pytestmark = pytest.mark.filterwarnings("ignore::regimen.RegimenWarning")


def test_its_code_prints_what_its_comments_say(
    server: Server, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    code = "".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL))
    here = code.replace('"http://127.0.0.1:8080", key=None', f"{server.url!r}, key={server.key!r}")
    assert "8080" not in here
    monkeypatch.chdir(ROOT)
    exec(here, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code) != []


def test_the_calls_in_its_tables_run() -> None:
    tables = MANUAL.partition("## From ruptures")[2]
    calls = re.findall(r"\| `([^`]*)` \|$", tables, re.MULTILINE)
    assert len(calls) == tables.count("regimen.") > 0
    # Its level and its waveform both change, so that every method has something to find.
    rows = numpy.arange(800)
    x = numpy.where(rows < 400, numpy.sin(rows / 2), 8 + numpy.sign(numpy.sin(rows / 4)))
    x += numpy.random.default_rng(0).normal(scale=0.1, size=len(rows))
    for call in calls:
        found = eval(call, {"regimen": regimen, "numpy": numpy, "x": x})
        assert len(found) > 0 or "Stream" in call, call


def test_the_typescript_example_finds_its_change(server: Server) -> None:
    environment = {**os.environ, "REGIMEN_URL": server.url, "REGIMEN_KEY": server.key}
    program = ROOT / "examples" / "typescript" / "dist" / "segment.js"
    printed = subprocess.run(["node", program], env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout
    assert printed == f"row {CHANGE}: level up by 25%\n"


def test_the_grpc_page_runs_as_written(tmp_path: Path) -> None:
    for name in ("proto", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    environment = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def shell(script: str) -> str:
        return subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, env=environment, text=True)

    with serving(auth="none") as server:
        page = (ROOT / "docs" / "tasks" / "grpc.md").read_text(encoding="utf-8")
        page = page.replace("127.0.0.1:8080", server.url.removeprefix("http://"))
        blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
        shell(blocks["sh"])
        (tmp_path / "client" / "main.py").write_text(blocks["python"], encoding="utf-8")
        assert shell("python client/main.py") == blocks["python"].rpartition("  # ")[2]
        command, _, shown = blocks["console"].removeprefix("$ ").partition("\n")
        assert shell(command) == shown
