"""Times what the service adds to the fit of a 300-row series, and how many such jobs 1 and 2 workers finish."""

import statistics
import time

from rig import Client, Rig, arguments, rig, step

ROWS = 300
WARM_UP, REQUESTS, BACKLOG = 20, 300, 1000


def fit_seconds(client: Client) -> float:
    """The time that the server's workers have spent inside the pipeline."""
    client.connection.request("GET", "/metrics")
    lines = client.connection.getresponse().read().decode().splitlines()
    return sum(float(line.split()[-1]) for line in lines if "fit_duration_seconds_sum" in line)


def require_success(state: str) -> None:
    if state != "succeeded":
        raise RuntimeError(f"a job is {state}")


def overhead(running: Rig) -> None:
    client, fits, added = Client(running.host()), [], []
    for seed in range(WARM_UP + REQUESTS):
        series, before, began = step(ROWS, seed), fit_seconds(client), time.perf_counter()
        require_success(client.call("POST", "/v1/segment", series)["state"])
        took = time.perf_counter() - began
        fits.append(fit_seconds(client) - before)
        added.append(took - fits[-1])
    fit, median = (1000 * statistics.median(times[WARM_UP:]) for times in (fits, added))
    tail = 1000 * statistics.quantiles(added[WARM_UP:], n=100)[98]
    print(f"POST /v1/segment adds {median:.1f} ms to a fit of {fit:.1f} ms; at the 99th percentile, {tail:.1f} ms")


def throughput(running: Rig) -> None:
    client = Client(running.host("--workers", "0"))
    for count in (1, 2):
        jobs = [client.call("POST", "/v1/segment?wait=0", step(ROWS, seed))["id"] for seed in range(BACKLOG)]
        began, workers = time.monotonic(), [running.worker() for _ in range(count)]
        for job in jobs[-2 * count :]:
            require_success(client.call("GET", f"/v1/jobs/{job}?wait=120")["state"])
        print(f"a backlog through {count} worker(s): {BACKLOG / (time.monotonic() - began):.0f} jobs a second")
        for worker in workers:
            worker.stop()


def main() -> None:
    binary = arguments(__doc__).parse_args().binary
    for measure in (overhead, throughput):
        with rig(binary) as running:
            measure(running)


if __name__ == "__main__":
    main()
