"""What a watch of many seasonal series costs: four weeks at five minutes, pulled from a stand-in for Prometheus.

The watch begins a day behind the present. Each later run takes five minutes off its `lag`, so none is waited for.
"""

import json
import math
import os
import random
import subprocess
import threading
import time
from contextlib import suppress
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from rig import Client, Process, Rig, arguments, rig, seconds_until, step

STEP, DAY, WEEK = 300, 288, 2016
# The first of Unix time.
SATURDAY = 2 * DAY
NOISE_ROWS = 1_000_003


class Source(BaseHTTPRequestHandler):
    """The query is the number of series. Each has a day, a week and noise with a memory, and one in 50 steps once."""

    noise: tuple[float, ...] = ()
    began = int(time.time()) // STEP

    def do_GET(self) -> None:
        asked = {name: int(float(values[0])) for name, values in parse_qs(urlsplit(self.path).query).items()}
        moments = range(asked["start"] // STEP, asked["end"] // STEP + 1)
        result = ",".join(self.samples(series, moments) for series in range(asked["query"]))
        self.send_response(200)
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(f'{{"status":"success","data":{{"resultType":"matrix","result":[{result}]}}}}'.encode())

    def samples(self, series: int, moments: range) -> str:
        level, swing, start = 10.0 + series % 997, 0.1 + series % 7 / 12, series * 104_729
        changed = self.began - series * 7919 % (20 * DAY) if series % 50 == 0 else math.inf

        def value(moment: int) -> float:
            season = (1 + swing * math.sin(math.tau * (moment + series % 48) / DAY)) * (
                1 - 0.3 * ((moment - SATURDAY) % WEEK < 2 * DAY)
            )
            return level * season * self.noise[(start + moment) % NOISE_ROWS] * (1 + 0.5 * (moment >= changed))

        values = ",".join([f'[{moment * STEP},"{value(moment)!r}"]' for moment in moments])
        return f'{{"metric":{{"job":"service-{series // 50}","pod":"pod-{series}"}},"values":[{values}]}}'

    def log_message(self, *_: object) -> None:
        pass


def noise() -> tuple[float, ...]:
    """Factors about 1, of which one in a thousand is a spike."""
    rng, last, factors = random.Random(1), 0.0, []
    for _ in range(NOISE_ROWS):
        last = 0.5 * last + rng.gauss(0, 0.03)
        factors.append(math.exp(last + 0.5 * (rng.random() < 0.001)))
    return tuple(factors)


class Meter:
    def __init__(self, running: Rig, server: Process) -> None:
        self.running, self.server = running, server
        self.postmaster = (running.folder / "postgres/data/postmaster.pid").read_text().split()[0]

    def postgres_seconds(self) -> float:
        """Of its processes that live, and of those that it has reaped."""
        ticks = 0
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                fields = stat.read_text().rpartition(")")[2].split()
                ticks += sum(map(int, fields[11:15])) if self.postmaster in (stat.parent.name, fields[1]) else 0
        return ticks / os.sysconf("SC_CLK_TCK")

    def looks(self) -> float:
        connection = Client(self.server).connection
        connection.request("GET", "/metrics")
        return float(connection.getresponse().read().split(b'watch_series_total{by="look"}')[1].split()[0])

    def read(self) -> list[float]:
        return [time.monotonic(), self.server.cpu_seconds(), self.postgres_seconds(), self.looks()]

    def report(self, what: str, before: list[float], runs: int = 1) -> None:
        wall, server, postgres, looks = ((now - then) / runs for now, then in zip(self.read(), before, strict=True))
        print(f"{what}: {wall:.1f} s, with {server:.2f} + {postgres:.2f} CPU s and {looks:.1f} looks", flush=True)

    def sql(self, statement: str) -> str:
        command = ["psql", self.running.database_url, "-Atc", statement]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def stored_bytes(self) -> int:
        tables = "FROM pg_tables WHERE schemaname = 'regimen' AND tablename LIKE 'watch%'"
        return int(self.sql(f"SELECT sum(pg_total_relation_size('regimen.' || tablename)) {tables}"))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--series", type=int, default=10_000)
    parser.add_argument("--runs", type=int, default=24, help="after the first, at most 280")
    given = parser.parse_args()
    Source.noise = noise()
    source = ThreadingHTTPServer(("127.0.0.1", 0), Source)
    threading.Thread(target=source.serve_forever, daemon=True).start()
    with rig(given.binary) as running:
        server = running.host()
        meter, url = Meter(running, server), f"http://127.0.0.1:{source.server_port}"

        def command(*words: str) -> str:
            whole = [given.binary, *words, "--database-url", running.database_url]
            return subprocess.run(whole, check=True, capture_output=True, text=True).stdout.strip()

        def settings(series: int, run: int) -> bytes:
            lag = int(time.time()) - (Source.began - DAY + run) * STEP - 1
            pull = {"endpoint": "source", "query": str(series), "lag": f"{lag}s"}
            return json.dumps({"prometheus": pull, "every": "3650d"}).encode()

        def has(path: str, rows: int) -> bool:
            time.sleep(0.2)
            watch = Client(server).call("GET", path)
            if watch["last_error"]:
                raise RuntimeError(watch["last_error"])
            return watch["rows"] >= rows and not watch["pending"]

        def is_idle() -> bool:
            calls = "SELECT id FROM regimen.calls WHERE due_at <= now()"
            return not meter.sql(f"SELECT id FROM regimen.jobs WHERE ended_at IS NULL UNION {calls}")

        def wait_of_another_owner() -> float:
            connection, headers = Client(server).connection, {"Authorization": f"Bearer {key}"}
            connection.request("POST", "/v1/segment?wait=600", step(100, 1), headers)
            job = json.loads(connection.getresponse().read())
            return (
                datetime.fromisoformat(job["started_at"]) - datetime.fromisoformat(job["created_at"])
            ).total_seconds()

        command("endpoints", "add", "source", url)
        key = command("keys", "create", "other")
        older = "/v1/watches/" + Client(server).call("POST", "/v1/watches", settings(20, 0))["id"]
        seconds_until(lambda: has(older, 1), 600)
        meter.sql("ANALYZE")

        before, values = meter.read(), given.series * (28 * DAY + 1)
        path = "/v1/watches/" + Client(server).call("POST", "/v1/watches", settings(given.series, 0))["id"]
        seconds_until(lambda: has(path, 0) or Client(server).call("GET", path)["rows"] >= values, 7200)
        meter.report("First pull", before)
        before, waits = meter.read(), [0.0]
        while not has(path, values):
            waits.append(wait_of_another_owner())
            time.sleep(5 * random.random())
        meter.report("First run", before)
        print(f"Beside it, {len(waits) - 1} jobs of another owner waited at most {max(waits):.1f} s")

        before = meter.read()
        for run in range(1, given.runs + 1):
            Client(server).call("PATCH", path, settings(given.series, run))
            seconds_until(lambda: has(path, values) and is_idle(), 600)
        meter.report("Each later pull and run", before, given.runs)
        watch = Client(server).call("GET", path)
        peak = int(Path(f"/proc/{server.child.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
        kept = (given.series + 20) * 28 * DAY
        print(f"{watch['rows']} rows, {watch['open_changes']} open changes, and a peak of {peak:.0f} MiB")
        print(f"{meter.stored_bytes() / kept:.2f} bytes a value")


if __name__ == "__main__":
    main()
