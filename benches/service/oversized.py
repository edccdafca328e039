"""Sends small requests that stand for huge ones to a server with the default limits and 2 GiB of address space.

It fails unless each is refused within 5 s and the server goes on. It needs Linux, and pyarrow.
"""

import gzip
import io
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import suppress

import pyarrow
import pyarrow.parquet
from memory import peak_mib
from rig import Client, Process, arguments, rig, step

CAP = 2 << 30
SECONDS = 5


def parquet(values: int) -> bytes:
    file, group = io.BytesIO(), pyarrow.table({"x": pyarrow.repeat(0.0, values // 20)})
    with pyarrow.parquet.ParquetWriter(file, group.schema) as writer:
        for _ in range(20):
            writer.write_table(group, row_group_size=len(group))
    return file.getvalue()


def cases(stream: str) -> Iterator[tuple[str, str, bytes]]:
    zeros = b"0," * 250_000_000 + b"0"
    yield "gzip of one JSON row of 250 million zeros", "/v1/segment", gzip.compress(b"[[" + zeros + b"]]", 1)
    yield "gzip of the same as a flat list", "/v1/segment", gzip.compress(b"[" + zeros + b"]", 1)
    job = b'{"series": {"values": [1]}, "spec": {"event_rows": [' + zeros[:140_000_001] + b"]}}"
    yield "140 MB of event_rows", "/v1/jobs", job
    yield "an append of 300 MB", f"/v1/streams/{stream}/points", b'{"values": [' + zeros[:300_000_001] + b"]}"
    yield "Parquet that declares 200 million values", "/v1/segment", parquet(200_000_000)


def status(server: Process, path: str, body: bytes) -> int:
    connection = Client(server).connection
    # The refusal may come before the body has all gone.
    with suppress(ConnectionError):
        connection.request("POST", path, body)
    return connection.getresponse().status


def main() -> None:
    given, failed = arguments(__doc__).parse_args(), False
    with rig(given.binary) as running:
        host = running.host("--workers", "1")
        for name, path, body in cases(Client(host).call("POST", "/v1/streams")["id"]):
            server = running.api()
            resource.prlimit(server.child.pid, resource.RLIMIT_AS, (CAP, CAP))
            began = time.monotonic()
            answer, seconds = status(server, path, body), time.monotonic() - began
            state = Client(server).call("POST", "/v1/segment", step(100, 1))["state"]
            print(f"{name}: {answer} in {seconds:.2f} s, peak {peak_mib(server):.0f} MiB; the next job {state}")
            failed |= answer != 413 or seconds > SECONDS
            server.stop()
    sys.exit(failed)


if __name__ == "__main__":
    main()
