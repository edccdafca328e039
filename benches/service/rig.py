"""Runs Regimen's processes on loopback, in a temporary folder, and ends them all on the way out."""

import argparse
import http.client
import json
import os
import random
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


class Process:
    """One command, which can be stopped and started again. Its log gathers in one file."""

    def __init__(self, command: list[str], log: Path) -> None:
        self.command, self.log, self.address = command, log, ""
        self.start()

    def start(self) -> None:
        # Above all, not the developer's DATABASE_URL.
        kept = {name: value for name, value in os.environ.items() if name in ("PATH", "REGIMEN_POSTGRES_BIN")}
        with self.log.open("ab") as log:
            self.child = subprocess.Popen(self.command, env=kept, stdout=subprocess.PIPE, stderr=log, text=True)
        if self.command[1] == "serve" and self.child.stdout:
            line = self.child.stdout.readline()
            if not line:
                raise RuntimeError(f"the server did not start:\n{self.log.read_text()[-2000:]}")
            self.address = line.strip().removeprefix("listening on http://")

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        self.child.send_signal(how)
        self.child.send_signal(signal.SIGCONT)
        self.child.communicate()

    def threads(self) -> Iterator[str]:
        for task in Path(f"/proc/{self.child.pid}/task").iterdir():
            with suppress(OSError):
                yield (task / "comm").read_text().strip()

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.child.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Rig:
    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder = binary, folder
        self.processes: list[Process] = []
        self.database_url = f"postgres:///postgres?user=regimen&host={folder}/postgres"

    def run(self, *arguments: str) -> Process:
        log = self.folder / f"{len(self.processes)}.log"
        self.processes.append(Process([self.binary, *arguments, "--log-format", "json"], log))
        return self.processes[-1]

    def host(self, *flags: str) -> Process:
        """The server whose private cluster the others share."""
        return self.run("serve", "--listen", "127.0.0.1:0", "--data-dir", str(self.folder), *flags)

    def api(self) -> Process:
        return self.run("serve", "--listen", "127.0.0.1:0", "--workers", "0", "--database-url", self.database_url)

    def worker(self, *flags: str) -> Process:
        return self.run("worker", "--workers", "1", "--database-url", self.database_url, *flags)


@contextmanager
def rig(binary: str) -> Iterator[Rig]:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as folder:
        running = Rig(binary, Path(folder))
        try:
            yield running
        finally:
            for process in reversed(running.processes):
                if process.child.poll() is None:
                    process.stop()


class Client:
    """One connection, kept open."""

    def __init__(self, server: Process) -> None:
        self.connection = http.client.HTTPConnection(server.address, timeout=630)

    def send(self, method: str, path: str, body: bytes | None = None, key: str | None = None) -> tuple[int, Any]:
        self.connection.request(method, path, body, {"Idempotency-Key": key} if key else {})
        reply = self.connection.getresponse()
        return reply.status, json.loads(reply.read() or "null")

    def call(self, method: str, path: str, body: bytes | None = None) -> dict[str, Any]:
        status, reply = self.send(method, path, body)
        if status >= 300:
            raise RuntimeError(f"{method} {path}: {reply}")
        return reply


def arguments(about: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("binary", help="such as target/release/regimen")
    return parser


def step(rows: int, seed: int) -> bytes:
    """A CSV file of noise whose level jumps once."""
    rng = random.Random(seed)
    jump = rng.randrange(rows // 3, 2 * rows // 3)
    return ("level\n" + "".join(f"{rng.gauss(6 * (row >= jump), 1):.4f}\n" for row in range(rows))).encode()


def seconds_until(holds: Callable[[], bool], limit: float) -> float:
    began = time.monotonic()
    while not holds():
        if time.monotonic() - began > limit:
            raise TimeoutError(f"it did not happen within {limit:.0f} s")
        time.sleep(0.02)
    return time.monotonic() - began
