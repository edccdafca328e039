"""Times a default server on Linux: job reads while idle and busy, cancelling, a backlog, and a rescue."""

import functools
import os
import signal
import statistics
import time

from rig import Client, Process, Rig, arguments, rig, seconds_until, step

# On a long series, a job that runs for many minutes.
ENDLESS = "/v1/segment?wait=0&method=gp&window=100&mode=sliding&alpha=0.5"
# With this many, even `auto` runs for some seconds.
LONG_ROWS = 4_000_000
ROUNDS = 5
READS = 1000
BACKLOG = 1000


@functools.cache
def long_series() -> bytes:
    return step(LONG_ROWS, 1)


def occupy(client: Client, path: str, jobs: int) -> list[str]:
    """Starts long jobs, and gives their paths once they are all under way."""
    series = long_series()
    paths = [f"/v1/jobs/{client.call('POST', path, series)['id']}" for _ in range(jobs)]
    seconds_until(lambda: all(client.call("GET", path)["state"] == "running" for path in paths), 120)
    return paths


def read_times(client: Client, path: str) -> list[float]:
    times = []
    for _ in range(READS):
        # Spaced, as real reads are, so that each has to win a core.
        time.sleep(0.002)
        began = time.perf_counter()
        client.call("GET", path)
        times.append(1000 * (time.perf_counter() - began))
    return times


def seconds_to_free(server: Process, client: Client, jobs: list[str]) -> float:
    """From the first cancel until no fit has a thread. Low CPU use might only mean that others have the cores."""
    began = time.monotonic()
    for job in jobs:
        client.call("POST", f"{job}/cancel")
    seconds_until(lambda: "fit" not in server.threads(), 120)
    return time.monotonic() - began


def reads_and_cancels(running: Rig) -> None:
    cores = len(os.sched_getaffinity(0))
    server = running.host("--workers", str(cores))
    client = Client(server)
    job = f"/v1/jobs/{client.call('POST', '/v1/segment', step(300, 1))['id']}"
    times: dict[str, list[float]] = {"idle": [], "busy": []}
    freed, used = [], []
    # Alternating, so that whatever else the machine does falls on both.
    for _ in range(ROUNDS):
        times["idle"] += read_times(client, job)
        jobs = occupy(client, ENDLESS, cores)
        began, before = time.monotonic(), server.cpu_seconds()
        times["busy"] += read_times(client, job)
        used.append((server.cpu_seconds() - before) / (time.monotonic() - began))
        freed.append(seconds_to_free(server, client, jobs))
    tails = {state: statistics.quantiles(sample, n=100)[98] for state, sample in times.items()}
    for state, sample in times.items():
        print(f"job read, {state}: median {statistics.median(sample):.2f} ms, 99th percentile {tails[state]:.2f} ms")
    print(
        f"busy / idle: {tails['busy'] / tails['idle']:.2f}, with the server on {min(used):.1f} of {cores} cores or more"
    )
    print(f"cancel frees the CPU, every worker busy: at worst {max(freed):.2f} s of {ROUNDS}")
    for settings in ("method=auto", "method=gp&window=1000"):
        freed = []
        for delay in range(ROUNDS):
            jobs = occupy(client, f"/v1/segment?wait=0&{settings}", 1)
            seconds_until(lambda: "fit" in server.threads(), 120)
            time.sleep(delay / 8)
            freed.append(seconds_to_free(server, client, jobs))
        print(f"cancel frees the CPU, {settings}: at worst {max(freed):.2f} s of {ROUNDS}")


def backlog_and_rescue(running: Rig) -> None:
    client, series = Client(running.host("--workers", "0")), step(30, 1)
    began = time.monotonic()
    last = [client.call("POST", "/v1/segment?wait=0", series) for _ in range(BACKLOG)][-1]
    print(f"submits from one client: {BACKLOG / (time.monotonic() - began):.0f} a second")
    began, worker = time.monotonic(), running.worker()
    while client.call("GET", f"/v1/jobs/{last['id']}?wait=30")["ended_at"] is None and time.monotonic() < began + 300:
        pass
    print(f"tiny jobs through one worker: {BACKLOG / (time.monotonic() - began):.0f} a second")

    [path] = occupy(client, ENDLESS, 1)
    first = client.call("GET", path)["started_at"]
    running.worker()
    worker.stop(signal.SIGKILL)
    rescue = seconds_until(lambda: client.call("GET", path)["started_at"] != first, 120)
    print(f"a killed worker's job restarts after {rescue:.1f} s")
    client.call("DELETE", path)


def main() -> None:
    binary = arguments(__doc__).parse_args().binary
    for measure in (reads_and_cancels, backlog_and_rescue):
        with rig(binary) as running:
            measure(running)


if __name__ == "__main__":
    main()
