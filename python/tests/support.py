"""What the tests share: the checkout's command, a server on loopback, and series with a known change."""

import json
import os
import subprocess
import tempfile
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "regimen"
NILE, BENCHMARKS = ROOT / "examples" / "nile.csv", ROOT / "examples" / "benchmarks.csv"

# Above all, not the developer's DATABASE_URL.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name in ("PATH", "REGIMEN_POSTGRES_BIN")}

ROWS, CHANGE = 100, 60


def step(seed: int = 0) -> NDArray[np.float64]:
    """Unit noise about 20, and from row `CHANGE` about 30."""
    return np.random.default_rng(seed).normal(np.where(np.arange(ROWS) < CHANGE, 20.0, 30.0))


def command(*arguments: object) -> Any:  # noqa: ANN401
    """What `regimen ... --json` prints."""
    words = [str(BINARY), *map(str, arguments), "--json"]
    return json.loads(subprocess.run(words, env=ENVIRONMENT, stdout=subprocess.PIPE, check=True).stdout)


@dataclass(frozen=True)
class Server:
    url: str
    key: str
    database_url: str

    def call(self, path: str, method: str = "GET") -> Any:  # noqa: ANN401
        request = urllib.request.Request(self.url + path, None, {"Authorization": f"Bearer {self.key}"}, method=method)
        with urllib.request.urlopen(request) as reply:
            return json.loads(reply.read() or "null")

    def jobs(self) -> list[dict[str, Any]]:
        """The newest first."""
        return list(self.call("/v1/jobs?limit=1000")["items"])


@contextmanager
def running(*arguments: str) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen([BINARY, *arguments], env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def serving(*flags: str, auth: str = "keys") -> Iterator[Server]:
    """A server on a cluster of its own, which by default asks for keys."""
    with tempfile.TemporaryDirectory() as folder:
        # Under root, PostgreSQL runs as another user.
        os.chmod(folder, 0o755)
        settings = ["--listen", "127.0.0.1:0", "--data-dir", folder, "--auth", auth, "--rate-limit", "0"]
        with running("serve", *settings, *flags) as process:
            line = process.stdout.readline() if process.stdout else ""
            assert line.startswith("listening on "), "the server did not start"
            key = command("keys", "create", "tests", "--data-dir", folder)["key"]
            yield Server(line.split()[-1], key, f"postgres:///postgres?user=regimen&host={folder}/postgres")
