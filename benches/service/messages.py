"""What a person on call hears from a watch of 30 real metrics, whose last ten days are pushed by the hour.

Every second series is given a fault in those days: in turn a ragged outage of 2 to 8 hours, and a lasting step.
"""

import csv
import json
import random
import statistics
import subprocess
import threading
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any

from rig import Client, arguments, rig, seconds_until

SERIES, HOUR, DAYS = 30, 4, 10
REPLAYED = DAYS * 24 * HOUR
ROWS = 2400
ORIGIN = datetime.fromisoformat("2017-05-26T00:00:00Z")
STEP = timedelta(minutes=15)
# An announcement is of a fault if it is within so many rows of its start.
MARGIN = 2 * HOUR


@dataclass(frozen=True)
class Fault:
    start: int
    # A step has none.
    end: int | None


@dataclass(frozen=True)
class Heard:
    kind: str
    # Counted from the first push after the history.
    push: int
    change: dict[str, Any]

    @property
    def row(self) -> int:
        return (datetime.fromisoformat(self.change["time"]) - ORIGIN) // STEP


class Receiver(BaseHTTPRequestHandler):
    bodies: tuple[dict[str, Any], ...] = ()

    def do_POST(self) -> None:
        Receiver.bodies += (json.loads(self.rfile.read(int(self.headers["Content-Length"]))),)
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


def read(file: Path) -> list[float | None]:
    """The files are of different months, so each is moved to begin at one time."""
    values: list[float | None] = [None] * ROWS
    lines = list(csv.reader(file.read_text().splitlines()))[1:]
    for time, text in lines:
        row = (datetime.fromisoformat(time) - datetime.fromisoformat(lines[0][0])) // STEP
        if row < ROWS and text not in ("", "NaN"):
            values[row] = float(text)
    return values


def plant(values: list[float | None], is_outage: bool, rng: random.Random) -> Fault:
    start = rng.randrange(ROWS - REPLAYED + 12 * HOUR, ROWS - 48 * HOUR)
    end = start + rng.randrange(2 * HOUR, 8 * HOUR + 1) if is_outage else None
    step = rng.choice([0.6, 1.6])
    for row in range(start, end or ROWS):
        # An outage fades in and out, and some requests get through.
        ragged = rng.uniform(0.3, 0.7) if row in (start, (end or 0) - 1) else rng.uniform(0, 0.25)
        value = values[row]
        values[row] = value and value * (ragged if is_outage else step)
    return Fault(start, end)


def replay(binary: str, fleet: dict[str, list[float | None]], spec: dict[str, Any], prints: bool) -> list[Heard]:
    receiver, heard = HTTPServer(("127.0.0.1", 0), Receiver), []
    threading.Thread(target=receiver.serve_forever, daemon=True).start()
    with rig(binary) as running:
        client, url = Client(running.host()), f"http://127.0.0.1:{receiver.server_port}"
        add = [binary, "endpoints", "add", "chat", url, "--database-url", running.database_url]
        subprocess.run(add, check=True, capture_output=True)
        settings = {"name": "kpi", "by": ["metric"], "spec": spec, "notify": "chat"}
        path = "/v1/watches/" + client.call("POST", "/v1/watches", json.dumps(settings).encode())["id"]
        waiting = ["psql", running.database_url, "-Atc", "SELECT id FROM regimen.calls"]
        first = ROWS - REPLAYED
        for push, rows in enumerate([range(first), *(range(row, row + HOUR) for row in range(first, ROWS, HOUR))]):
            lines = [
                f"{ORIGIN + row * STEP:%FT%TZ},kpi-{name},{values[row]}\n"
                for name, values in fleet.items()
                for row in rows
                if values[row] is not None
            ]
            client.call("POST", f"{path}/points?wait=600", "".join(["time,metric,value\n", *lines]).encode())
            seconds_until(lambda: not subprocess.run(waiting, check=True, capture_output=True).stdout, 60)
            bodies, Receiver.bodies = Receiver.bodies, ()
            for body in bodies:
                heard += [Heard(body["type"], push, change) for change in body["data"].get("changes", [])]
                if prints:
                    print(f"{ORIGIN + rows.stop * STEP:%m-%d %H:%M}  {body['text']}", flush=True)
    return heard


def report(heard: list[Heard], faults: dict[str, Fault]) -> None:
    ids = defaultdict(set)
    for it in heard:
        ids[it.kind].add(it.change["id"])
    found = [it for it in heard if it.kind == "change.found" and it.push > 0]
    told: dict[bool, list[int]] = {True: [], False: []}
    ended = {True: 0, False: 0}
    for name, fault in faults.items():
        own = [it for it in found if it.change["series"] == f"kpi-{name}" and abs(it.row - fault.start) <= MARGIN]
        if not own:
            print(f"Missed: kpi-{name}, {fault}")
            continue
        # The push that holds its first row is the first.
        told[fault.end is not None].append(own[0].push - (fault.start - ROWS + REPLAYED) // HOUR)
        ended[fault.end is not None] += own[0].change["id"] in ids["change.ended"]
    for is_outage, kind in [(True, "outages"), (False, "steps")]:
        pushes, planted = told[is_outage], sum((fault.end is not None) == is_outage for fault in faults.values())
        print(
            f"{len(pushes)} of {planted} {kind} announced, {sum(it <= 2 for it in pushes)} within two pushes "
            f"(median {statistics.median(pushes or [0])}, most {max(pushes, default=0)}), and {ended[is_outage]} ended"
        )
    others = len(found) - len(told[True]) - len(told[False])
    print(f"{others} other announcements, or {others / (SERIES * DAYS / 7):.2f} for each series and week")
    print(f"{len(ids['change.withdrawn'])} of {len(ids['change.found'])} withdrawn")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("folder", type=Path, help="of the suite `kpi`")
    parser.add_argument("--seed", type=int, default=1, help="chooses the series and the faults")
    parser.add_argument("--spec", type=json.loads, default={}, help="the watch's, as JSON")
    parser.add_argument("--print", action="store_true", help="each message as it comes")
    given = parser.parse_args()
    rng = random.Random(given.seed)
    fleet = {file.stem: read(file) for file in rng.sample(sorted(given.folder.glob("*.csv")), SERIES)}
    faults = {name: plant(fleet[name], at % 2 == 0, rng) for at, name in enumerate(list(fleet)[::2])}
    report(replay(given.binary, fleet, given.spec, given.print), faults)


if __name__ == "__main__":
    main()
