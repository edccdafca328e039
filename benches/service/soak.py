"""Runs jobs through 2 API and 3 worker processes while killing and pausing them, silently dropping their connections
and twice restarting the database.

It fails unless every accepted job exists once, was stored once, and has the result that `regimen segment` gives.
"""

import http.client
import json
import os
import random
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from relay import Relay
from rig import Client, Process, Rig, arguments, rig, seconds_until, step

DISTINCT_FILES = 50
CLIENTS = 4
# The clients stay this many jobs ahead of the workers, so that faults meet both submits and fits to the end.
LEAD = 60
# Longer than the default --worker-timeout and a sweep, so that a paused worker wakes to find its job gone.
PAUSE_SECONDS = 17
# The share of faults that silence some or all of the connections to the database.
DROPS = 0.25


class Soak:
    def __init__(self, running: Rig, jobs: int, seed: int, minutes: float) -> None:
        self.rig, self.jobs, self.rng = running, jobs, random.Random(seed)
        self.deadline = time.monotonic() + 60 * minutes
        self.files = [step(120 + 4 * number, seed + number) for number in range(DISTINCT_FILES)]
        self.host = running.host("--workers", "0")
        self.relay = Relay(running.folder / "postgres", running.folder)
        running.database_url = running.database_url.removesuffix("/postgres")
        self.apis = [running.api() for _ in range(2)]
        self.workers = [running.worker() for _ in range(3)]
        self.accepted: dict[int, str] = {}
        self.faults: Counter[str] = Counter()
        self.over = threading.Event()

    def request(self, method: str, path: str, body: bytes | None = None, key: str | None = None) -> dict[str, Any]:
        """As a careful client would: it repeats after a lost connection, a 429 or a 503, and after nothing else."""
        while not self.over.is_set() and time.monotonic() < self.deadline:
            try:
                status, reply = Client(random.choice(self.apis)).send(method, path, body, key)
                if status < 300:
                    return reply
                if status not in (429, 503):
                    raise RuntimeError(f"{method} {path}: {reply}")
            except (OSError, http.client.HTTPException):
                pass
            time.sleep(0.1)
        raise TimeoutError("the soak ran out of time")

    def submit(self, number: int) -> None:
        while (
            number % CLIENTS == 0 and len(self.request("GET", f"/v1/jobs?state=queued&limit={LEAD}")["items"]) == LEAD
        ):
            time.sleep(0.1)
        body = self.files[number % DISTINCT_FILES]
        self.accepted[number] = self.request("POST", "/v1/segment?wait=0", body, f"job-{number}")["id"]

    def run(self) -> None:
        with ThreadPoolExecutor(CLIENTS) as clients:
            try:
                submits = [clients.submit(self.submit, number) for number in range(self.jobs)]
                self.disturb(lambda: all(submit.done() for submit in submits))
                for submit in submits:
                    submit.result()
                for job in self.accepted.values():
                    while self.request("GET", f"/v1/jobs/{job}?wait=20")["state"] in ("queued", "running"):
                        pass
            finally:
                self.over.set()

    def disturb(self, done: Callable[[], bool]) -> None:
        """A fault about every fortieth part of the way, however fast the machine."""
        restarts = [(self.jobs // 3, self.crash_database), (2 * self.jobs // 3, self.stop_database)]
        paused: dict[Process, threading.Timer] = {}
        due = 0.0
        while not done():
            time.sleep(0.02)
            if restarts and len(self.accepted) >= restarts[0][0]:
                restarts.pop(0)[1]()
            if len(self.accepted) < due:
                continue
            due = len(self.accepted) + self.rng.uniform(0, self.jobs / 20)
            if self.rng.random() < DROPS:
                self.faults["silent drop"] += 1
                self.faults["connections dropped"] += self.relay.drop(self.rng.choice([0.2, 1]), self.rng)
                continue
            paused = {process: timer for process, timer in paused.items() if timer.is_alive()}
            victim = self.rng.choice([process for process in self.apis + self.workers if process not in paused])
            how = self.rng.choice([signal.SIGKILL] * 4 + [signal.SIGTERM, signal.SIGSTOP])
            if how != signal.SIGSTOP:
                victim.stop(how)
                victim.start()
            elif victim in self.workers and not paused:
                victim.child.send_signal(how)
                paused[victim] = threading.Timer(PAUSE_SECONDS, victim.child.send_signal, [signal.SIGCONT])
                paused[victim].start()
            else:
                continue
            self.faults[f"{victim.command[1]} {how.name}"] += 1

    def crash_database(self) -> None:
        """Its host starts it again."""
        killed = self.postmaster()
        os.kill(int(killed[0]), signal.SIGKILL)
        seconds_until(lambda: "ready" in (status := self.postmaster()) and status[0] != killed[0], 60)
        self.faults["database crash"] += 1

    def postmaster(self) -> list[str]:
        """The words of PostgreSQL's pid file, which begin with its process id."""
        with suppress(FileNotFoundError):
            return (self.rig.folder / "postgres/data/postmaster.pid").read_text().split()
        return []

    def stop_database(self) -> None:
        self.host.stop()
        time.sleep(5)
        self.host.start()
        self.faults["database stop"] += 1

    def listed(self) -> Iterator[str]:
        client, token = Client(self.host), ""
        while token is not None:
            page = client.call("GET", f"/v1/jobs?limit=1000&page_token={token}")
            yield from (job["id"] for job in page["items"])
            token = page["next_page_token"]

    def logged(self) -> Iterator[Any]:
        for worker in self.workers:
            # A kill may cut a line short.
            for line in worker.log.read_text().splitlines():
                with suppress(json.JSONDecodeError):
                    yield json.loads(line)

    def audit(self) -> dict[str, int]:
        """How many jobs went wrong in each way."""
        segment = [self.rig.binary, "segment", "--json", "-"]
        expected = [json.loads(subprocess.check_output(segment, input=file)) for file in self.files]
        client, listed, accepted = Client(self.host), set(self.listed()), set(self.accepted.values())
        results = {number: client.send("GET", f"/v1/jobs/{job}")[1] for number, job in self.accepted.items()}
        stored = Counter(line["span"]["job_id"] for line in self.logged() if line.get("outcome") == "succeeded")
        return {
            "lost": self.jobs - len(accepted & listed),
            "created twice": len(listed - accepted),
            "stored twice": sum(count > 1 for count in stored.values()),
            "unlike the command's result": sum(
                job.get("result") != expected[number % DISTINCT_FILES] for number, job in results.items()
            ),
        }


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--minutes", type=float, default=15, help="when to give up")
    given = parser.parse_args()
    with rig(given.binary) as running:
        began, soak = time.monotonic(), Soak(running, given.jobs, given.seed, given.minutes)
        soak.run()
        print(
            f"{given.jobs} jobs in {time.monotonic() - began:.0f} s, with faults: {dict(sorted(soak.faults.items()))}"
        )
        print("rescued:", sum("lost_attempts" in line for line in soak.logged()))
        wrong = soak.audit()
    print(", ".join(f"{way}: {count}" for way, count in wrong.items()))
    sys.exit(any(wrong.values()))


if __name__ == "__main__":
    main()
