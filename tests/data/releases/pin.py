"""Pins a release: keeps what its binary stores, answers and offers, for later binaries to be tested against.

    python3 tests/data/releases/pin.py target/release/regimen v3

The tests take up every folder beside this script. A folder is never written again.

    database.sql    A dump of the database
    contents.json   What is in it, and the right answers of its unfinished work. Its keys and secrets open nothing else
    answers.json    The release's reply to each request, and the header of each CSV table
    models/         Its model files
    openapi.json    Its REST API, without the prose
    regimen.binpb   Its gRPC API, as a FileDescriptorProto
    help.txt        Its commands, flags and environment variables
    python.txt      Its Python package's public items, which python/tests/released.py adds
"""

import argparse
import json
import tempfile
from pathlib import Path

import contents
import peers
import surface
from server import Object, Server, serve

TABLES = ["changes", "segments", "parameters", "scores", "embedding", "expected"]


def answers(server: Server, stored: Object) -> Object:
    paths = []
    for kind in ("series", "jobs", "models", "streams", "watches"):
        paths += [f"/v1/{kind}", *(f"/v1/{kind}/{item['id']}" for item in server.get(f"/v1/{kind}")["items"])]
    paths += [f"{job}/{part}" for job in stored["finished"] for part in [*TABLES, "traces?points=20"]]
    paths += [f"{stream}/change_points" for stream in stored["open_streams"]]
    paths += [f"{job}/{part}" for job in stored["finished_scans"] for part in ("series", "groups")]
    watches = [stored[kind]["path"] for kind in ("pushed_watch", "pulled_watch")]
    paths += [f"{watch}/changes{only}" for watch in watches for only in ("", "?state=dismissed")]
    replies = {f"GET {path}": server.get(path) for path in paths}
    for path in (f"{job}/{table}?format=csv" for job in stored["finished"] for table in TABLES):
        replies[f"GET {path}"] = server.call("GET", path).decode().splitlines()[0]
    for model in stored["models"]:
        path = model["path"] + "/predict"
        replies[f"POST {path}"] = server.post(path, {"series_id": model["series_id"]})
    return replies


def compact(document: Object) -> bytes:
    """JSON with a line for each entry."""
    lines = (f"{json.dumps(name)}:{json.dumps(value, separators=(',', ':'))}" for name, value in document.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def fixtures(server: Server) -> dict[str, bytes]:
    # Whatever needs a worker comes before the jobs that are to stay queued.
    with peers.listen() as called:
        stored = contents.store_keys(server) | contents.store_finished_scan(server)
        stored |= contents.store_watches(server, called) | contents.store_jobs(server)
    stored |= contents.store_queued_scan(server) | contents.store_streams(server)
    return {
        "database.sql": server.dump().encode(),
        "contents.json": compact(stored),
        "answers.json": compact(answers(server, stored)),
        **{f"models/{model['file']}": server.call("GET", model["path"] + "/export") for model in stored["models"]},
        "openapi.json": compact(surface.openapi(server)),
        "regimen.binpb": surface.descriptor(server),
        "help.txt": "\n".join(surface.helps(server.binary)).encode(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path, help="the released `regimen`")
    parser.add_argument("name", help="the new folder's name")
    arguments = parser.parse_args()
    folder = Path(__file__).parent / arguments.name
    if folder.exists():
        parser.error(f"{folder} is pinned already")
    with tempfile.TemporaryDirectory() as data, serve(arguments.binary.resolve(), Path(data)) as server:
        files = fixtures(server)
    (folder / "models").mkdir(parents=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)


if __name__ == "__main__":
    main()
