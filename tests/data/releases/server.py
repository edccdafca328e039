"""Runs a released binary on loopback, on a private cluster, and talks to it."""

import http.client
import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

Object = dict[str, Any]

# Above all, not the developer's DATABASE_URL. The help would also show the value of any other setting.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name in ("PATH", "REGIMEN_POSTGRES_BIN")}


def output(*command: str | Path) -> str:
    return subprocess.run(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True, check=True).stdout


@contextmanager
def running(*command: str | Path) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(command, env=ENVIRONMENT | {"REGIMEN_LOG": "error"}, stdout=subprocess.PIPE, text=True) as it:
        try:
            yield it
        finally:
            it.terminate()


class Server:
    """The API alone, called with a key. Jobs wait until there is a `worker`."""

    def __init__(self, binary: Path, folder: Path, address: str) -> None:
        self.binary, self.folder, self.address = binary, folder, address
        self.database_url = f"postgres:///postgres?user=regimen&host={folder}/postgres"
        self.key = json.loads(self.keys("create", "ann"))["key"]

    def keys(self, *arguments: str) -> str:
        return output(self.binary, "keys", *arguments, "--json", "--database-url", self.database_url)

    def endpoints(self, *arguments: str) -> str:
        flags = ["--owner", "ann", "--json", "--database-url", self.database_url]
        return output(self.binary, "endpoints", *arguments, *flags)

    @contextmanager
    def worker(self, *flags: str) -> Iterator[None]:
        with running(self.binary, "worker", "--workers", "1", "--database-url", self.database_url, *flags):
            yield

    def call(self, method: str, path: str, body: bytes | None = None, headers: dict[str, str] | None = None) -> bytes:
        with closing(http.client.HTTPConnection(self.address, timeout=300)) as connection:
            connection.request(method, path, body, {"authorization": f"Bearer {self.key}"} | (headers or {}))
            response = connection.getresponse()
            reply = response.read()
        if response.status >= 300:
            raise RuntimeError(f"{method} {path} gave {response.status}: {reply!r}")
        return reply

    def get(self, path: str) -> Object:
        return json.loads(self.call("GET", path))

    def post(self, path: str, body: object = None, headers: dict[str, str] | None = None) -> Object:
        sent = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        return json.loads(self.call("POST", path, sent, headers))

    def patch(self, path: str, body: Object) -> Object:
        return json.loads(self.call("PATCH", path, json.dumps(body).encode()))

    def dump(self) -> str:
        """Plain SQL that any driver can run, as any role, on PostgreSQL 15 or later."""
        postgres = Path((self.folder / "postgres/data/postmaster.opts").read_text().partition(' "')[0])
        flags = "--schema=regimen --schema=regimen_queue --no-owner --no-privileges --rows-per-insert=100"
        lines = output(postgres.with_name("pg_dump"), *flags.split(), self.database_url).splitlines(keepends=True)
        # Comments, commands of psql's own, and a setting that came with PostgreSQL 17.
        left_out = ("\n", "--", "\\restrict", "\\unrestrict", "SET transaction_timeout")
        return "".join(line for line in lines if not line.startswith(left_out))


@contextmanager
def serve(binary: Path, folder: Path) -> Iterator[Server]:
    with running(binary, "serve", "--listen", "127.0.0.1:0", "--workers", "0", "--data-dir", folder) as process:
        line = process.stdout.readline() if process.stdout else ""
        if not line:
            raise RuntimeError("the server did not start")
        yield Server(binary, folder, line.strip().removeprefix("listening on http://"))
