"""Feeds one stream through gRPC, and prints its rate and the server's memory as it ages.

It needs numpy, grpcio and grpcio-tools.
"""

import importlib
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

import grpc
import numpy as np
from rig import arguments, rig

CHUNK = 1000
COLUMNS = 3
REPORTS = 10
SINGLE_ROWS = 1000


class Streams(Protocol):
    """The two calls used of the generated stub, which has no types."""

    FeedStream: Callable[[Iterator[Any]], Iterator[Any]]
    AppendToStream: Callable[[Any], Any]


def compile_proto(folder: Path) -> tuple[ModuleType, ModuleType]:
    root = Path(__file__).resolve().parents[2] / "proto" / "regimen" / "v1"
    outputs = [f"--python_out={folder}", f"--grpc_python_out={folder}"]
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", f"-I{root}", *outputs, "regimen.proto"], check=True)
    sys.path.append(str(folder))
    return importlib.import_module("regimen_pb2"), importlib.import_module("regimen_pb2_grpc")


def appends(pb: ModuleType, stream: str, rows: int, waves: bool) -> Iterator[Any]:
    """Every 5,000 rows, unit noise steps by 3, or noisy sines change their period."""
    random = np.random.default_rng(0)
    for offset in range(0, rows, CHUNK):
        turn = offset // 5000 % 2
        phases = np.arange(offset, offset + CHUNK)[:, None] * 2 * np.pi / (23.7, 37.1)[turn] + np.arange(COLUMNS)
        values = random.normal(3 * (np.sin(phases) if waves else turn), size=(CHUNK, COLUMNS))
        chunk = pb.Values(values=values.ravel().tolist(), width=COLUMNS)
        yield pb.AppendRequest(id=stream, offset=offset, values=chunk)


def resident_mib(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmRSS:")[1].split()[0]) / 1024


def feed(pb: ModuleType, client: Streams, stream: str, pid: int, rows: int, waves: bool) -> None:
    print("| Rows | Rows a second | Server's memory, MiB | Events |\n|---|---|---|---|")
    began, reported, events = time.monotonic(), 0, 0
    for answer in client.FeedStream(appends(pb, stream, rows, waves)):
        events += len(answer.change_points)
        if answer.rows - reported >= rows / REPORTS:
            rate = (answer.rows - reported) / (time.monotonic() - began)
            print(f"| {answer.rows:,} | {rate:,.0f} | {resident_mib(pid):.1f} | {events} |", flush=True)
            began, reported = time.monotonic(), answer.rows


def time_single_rows(pb: ModuleType, client: Streams, stream: str) -> None:
    times = []
    for row in np.random.default_rng(1).normal(size=(SINGLE_ROWS, COLUMNS)):
        began = time.monotonic()
        client.AppendToStream(pb.AppendRequest(id=stream, values=pb.Values(values=row.tolist(), width=COLUMNS)))
        times.append(1000 * (time.monotonic() - began))
    print(f"An append of one row: {np.median(times):.1f} ms at the median, and {np.mean(times):.1f} ms on average")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--waves", action="store_true")
    given = parser.parse_args()
    with rig(given.binary) as running:
        pb, services = compile_proto(running.folder)
        server = running.host("--workers", "0")
        with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
            client = services.StreamsStub(channel)
            stream = client.CreateStream(pb.CreateStreamRequest(spec=pb.Spec(method=given.method))).id
            feed(pb, client, stream, server.child.pid, given.rows, given.waves)
            time_single_rows(pb, client, stream)


if __name__ == "__main__":
    main()
