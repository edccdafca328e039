"""Sets a worker's peak memory on Linux, less what it holds idle, beside the estimate that its budget goes by."""

import random
import re
import struct
from pathlib import Path

from rig import Client, Process, arguments, rig

CASES = [
    (1_000_000, 1, ""),
    (100_000, 8, ""),
    (500, 20_000, ""),
    (5_000, 200, "reduce=none"),
    (2_500, 2_000, "method=gp"),
    (1_100, 2, "method=gp&window=1000&lags=64"),
]


def npy(rows: int, columns: int) -> bytes:
    """Noise whose level jumps halfway."""
    rng, values = random.Random(1), rows * columns
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {columns})}}".ljust(117) + "\n"
    data = struct.pack(f"<{values}d", *(rng.random() + (2 * at >= values) for at in range(values)))
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header.encode() + data


def peak_mib(process: Process) -> float:
    return int(Path(f"/proc/{process.child.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--deadline", default="5m", help="when to give up on a case")
    given = parser.parse_args()
    with rig(given.binary) as running:
        host = running.host("--workers", "0")
        for rows, columns, settings in CASES:
            path, series = f"/v1/segment?wait=600&{settings}", npy(rows, columns)
            # A worker with no memory to give names the estimate in its refusal.
            worker = running.worker("--memory-budget", "1")
            estimate = re.findall(r"\d+", Client(host).call("POST", path, series)["error"]["message"])[0]
            idle = peak_mib(worker)
            worker.stop()
            worker = running.worker("--job-deadline", given.deadline)
            state = Client(host).call("POST", path, series)["state"]
            print(
                f"{rows} x {columns} {settings}: {state}, peak {peak_mib(worker) - idle:.0f} MiB, estimate {estimate}"
            )
            worker.stop()


if __name__ == "__main__":
    main()
