"""Has a release store one of everything, on generated data whose right answers are plain."""

import json
import math
import random
import time
from collections.abc import Callable, Iterable
from datetime import date, timedelta

from peers import Peers
from server import Object, Server

DETECTORS: list[Object] = [
    {"method": "auto"},
    {"method": "gp_evidence"},
    {"method": "virtual_classifier"},
    {"method": "gp", "window": 20, "alpha": 0.001},
    {"method": "hmm"},
    {"method": "density_ratio"},
]
EVENTS: Object = {"target": "event", "columns": ["signal"], "horizon": 16}
MIXTURES: Object = {"method": "mrps_gmm", "pattern_components": 2, "normal_components": 2}
NETWORK: Object = {"method": "wavelet_cnn", "steps": 100, "filters": 2}
PREDICTORS: dict[str, Object] = {"mrps_gmm": MIXTURES | EVENTS, "wavelet_cnn": NETWORK | EVENTS}
MONITORS: list[Object] = [
    {"method": "auto"},
    {"method": "gp", "window": 20, "alpha": 0.001},
    {"method": "hmm", "warm_up": 200, "delay": 10},
]

STEP, STEP_ROWS = 100, 200
STREAM_STEPS, STREAM_ROWS = [130, 320], 400
# One stream of each method is left in its warm-up, and one between the steps.
STREAM_PAUSES = [10, 260]

# Each host's load is higher between its two steps. It ends as it began, so rows about 10 add no change at either end.
HOST_STEPS: dict[str, list[int]] = {"a": [20, 45], "b": [20, 74], "c": []}
HOST_ROWS, LATER_ROWS = 80, 20
REVIEWS: list[Object] = [{"state": "accepted", "note": "a new runner"}, {"state": "dismissed", "note": "naïve 'fix'"}]


def table(header: str, rows: Iterable[Iterable[object]]) -> bytes:
    return "".join([header + "\n", *(",".join(map(str, row)) + "\n" for row in rows)]).encode()


def day(row: int) -> str:
    return str(date(2000, 1, 1) + timedelta(row))


def step() -> bytes:
    """Dated rows in which a slow wave gives way to a quick one on a higher level. One value is missing."""
    rng = random.Random(1)
    means = (3 * math.sin(row) if row < STEP else 20 + 3 * math.sin(2.5 * row) for row in range(STEP_ROWS))
    values: list[object] = [round(mean + rng.random(), 2) for mean in means]
    values[150] = ""
    return table("date,level", ((day(row), value) for row, value in enumerate(values)))


def precursors(seed: int, events: int) -> bytes:
    """Noise, with a wave in the 16 rows before each event."""
    rng = random.Random(seed)
    rows: list[tuple[float, int]] = []
    for _ in range(events):
        quiet = [0.0] * (40 + int(30 * rng.random()))
        rows += [(round(mean + rng.random(), 2), 0) for mean in quiet + [5 * math.sin(at + 1) for at in range(16)]]
        rows.append((round(rng.random(), 2), 1))
    return table("signal,event", rows)


def windows(seed: int, rows: int) -> bytes:
    """Labelled windows, of noise or of a wave."""
    rng = random.Random(seed)
    header = ",".join(["class", *(f"v{at}" for at in range(16))])
    waves = (
        [row % 2, *(round(row % 2 * 5 * math.sin(at) + rng.random(), 2) for at in range(16))] for row in range(rows)
    )
    return table(header, waves)


def load(host: str, row: int) -> float:
    is_raised = sum(row >= step for step in HOST_STEPS[host]) == 1
    return round(10 + 10 * is_raised + random.Random(f"{host}{row}").random(), 2)


def fleet(rows: range) -> bytes:
    lines = ((day(row), f"c{row}", host, load(host, row)) for row in rows for host in HOST_STEPS)
    return table("date,commit,host,load", lines)


def until(holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + 240
    while not holds():
        if time.monotonic() > deadline:
            raise RuntimeError("the release did not get there in time")
        time.sleep(0.1)


def submit(server: Server, series: str, spec: Object) -> str:
    return "/v1/jobs/" + server.post("/v1/jobs", {"series_id": series, "spec": spec})["id"]


def run(server: Server, series: str, spec: Object, state: str = "succeeded") -> Object:
    job = server.get(submit(server, series, spec) + "?wait=240")
    if job["state"] != state:
        raise RuntimeError(f"expected a job that {state}: {job}")
    return job


def store_jobs(server: Server) -> Object:
    """Leaves a finished and a queued job of each method, a failed and a cancelled one, and the trainings' models."""
    files = [step(), precursors(1, 16), precursors(2, 2), windows(1, 40), windows(2, 6)]
    steps, events, new_events, labelled, new_labelled = (server.post("/v1/series", file)["id"] for file in files)
    trainings = {name: (events, spec, new_events) for name, spec in PREDICTORS.items()}
    trainings["wavelet_cnn_windows"] = (labelled, NETWORK | {"label": "class"}, new_labelled)

    with server.worker():
        finished = ["/v1/jobs/" + run(server, steps, spec)["id"] for spec in DETECTORS]
        models = [
            {"path": "/v1/models/" + run(server, series, spec)["model_id"], "file": f"{name}.json", "series_id": new}
            for name, (series, spec, new) in trainings.items()
        ]
    with server.worker("--job-deadline", "1ms"):
        run(server, events, PREDICTORS["wavelet_cnn"] | {"steps": 100_000}, "failed")

    retry = {"key": "once", "body": {"series_id": steps, "spec": {"method": "gp", "window": 30}}}
    cancelled = server.post("/v1/jobs", retry["body"], {"idempotency-key": "once"})["id"]
    server.post(f"/v1/jobs/{cancelled}/cancel")
    return {
        "finished": finished,
        "models": models,
        "retry": retry | {"id": cancelled},
        "step": STEP,
        "queued_segmentations": [submit(server, steps, spec) for spec in DETECTORS],
        "queued_trainings": [submit(server, events, spec) for spec in PREDICTORS.values()],
    }


def scan(server: Server, wait: int) -> Object:
    return server.post(f"/v1/scan?by=host&name=fleet&wait={wait}", fleet(range(HOST_ROWS)))


def store_finished_scan(server: Server) -> Object:
    with server.worker():
        job = scan(server, 240)
    if job["state"] != "succeeded":
        raise RuntimeError(f"expected a scan that succeeded: {job}")
    return {"finished_scans": ["/v1/jobs/" + job["id"]]}


def store_queued_scan(server: Server) -> Object:
    return {"queued_scans": ["/v1/jobs/" + scan(server, 0)["id"]], "scan_steps": HOST_STEPS}


def store_watches(server: Server, peers: Peers) -> Object:
    """Leaves a pushed and a pulled watch with reviewed and open changes, and their webhooks, which were refused."""
    secret = json.loads(server.endpoints("add", "chat", peers.url + "/hook"))["secret"]
    server.endpoints("add", "metrics", peers.url)
    first = int(time.time()) - 3600
    labels = [{"__name__": "load", "host": host} for host in HOST_STEPS]
    peers.series = [(it, {first + row: load(it["host"], row) for row in range(HOST_ROWS)}) for it in labels]

    # A pull goes by the clock. With these, there is always a step to ask for, and no row is ever too old.
    source = {"prometheus": {"endpoint": "metrics", "query": "load", "step": "1s"}, "history": "36500d", "every": "1h"}
    shared = {"spec": {"min_percent": 20}, "notify": "chat"}
    both: list[Object] = [{"name": "pushed", "by": ["host"], "history": "365d"}, {"name": "pulled"} | source]
    pushed, pulled = ("/v1/watches/" + server.post("/v1/watches", shared | it)["id"] for it in both)
    server.post(f"{pushed}/points", fleet(range(HOST_ROWS)))
    with server.worker():
        until(lambda: not any(server.get(watch)["pending"] for watch in (pushed, pulled)))
        # Of each watch's changes, only the last is recent enough to be announced.
        until(lambda: len(peers.refused) == 2)
    for watch in (pushed, pulled):
        changes = sorted(server.get(f"{watch}/changes")["items"], key=lambda change: change["index"])
        if [change["index"] for change in changes] != sorted(row for rows in HOST_STEPS.values() for row in rows):
            raise RuntimeError(f"expected a change at each step: {changes}")
        for change, review in zip(changes, REVIEWS, strict=False):
            server.patch(f"{watch}/changes/{change['id']}", review)

    later = range(HOST_ROWS, HOST_ROWS + LATER_ROWS)
    return {
        "endpoints": {"receiver": "chat", "secret": secret, "source": "metrics"},
        "queued_webhooks": list(peers.refused.values()),
        "watch_rows": later.stop,
        # The later rows come with the last that it has, which must not be doubled.
        "pushed_watch": {"path": pushed, "later": fleet(range(later.start - 5, later.stop)).decode()},
        "pulled_watch": {
            "path": pulled,
            "later": [{"metric": it, "values": [load(it["host"], row) for row in later]} for it in labels],
        },
    }


def store_streams(server: Server) -> Object:
    """Leaves open streams of each method, with times and without, and a closed one."""
    rng = random.Random(1)
    values = [round(rng.random() + 20 * (STREAM_STEPS[0] <= row < STREAM_STEPS[1]), 2) for row in range(STREAM_ROWS)]
    times = [day(row) for row in range(STREAM_ROWS)]

    def begin(spec: Object, rows: int, is_dated: bool = False) -> str:
        path = "/v1/streams/" + server.post("/v1/streams", {"spec": spec})["id"]
        server.post(f"{path}/points", {"values": values[:rows], "times": times[:rows] if is_dated else None})
        return path

    server.post(begin({}, STREAM_ROWS) + "/close")
    streams = [begin(spec, rows) for spec in MONITORS for rows in STREAM_PAUSES]
    dated = [begin(spec, STREAM_PAUSES[-1], is_dated=True) for spec in MONITORS]
    return {
        "open_streams": streams + dated,
        "dated_streams": dated,
        "stream_values": values,
        "stream_times": times,
        "stream_steps": STREAM_STEPS,
    }


def store_keys(server: Server) -> Object:
    revoked = json.loads(server.keys("create", "ann"))
    server.keys("revoke", revoked["id"])
    return {"key": server.key, "revoked_key": revoked["key"], "keys": json.loads(server.keys("list"))}
