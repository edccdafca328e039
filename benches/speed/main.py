"""Times Regimen beside its peers, and on growing inputs. It prints the tables of docs/speed.md."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import contests
import growth
from measure import use_threads


def main() -> None:
    parts = [*contests.CONTESTS, "growth", "kernels", "service"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="such as target/release/regimen")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default, all")
    parser.add_argument("--threads", type=int, default=1, help="for both sides (default: 1)")
    given = parser.parse_intermixed_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part called {unknown.pop()}")
    if "REGIMEN_DATA" not in os.environ:
        parser.error("REGIMEN_DATA must name the folder of the corpus and the samples; see docs/accuracy.md")
    # Some machines pin OpenBLAS to an older processor's code, which would slow the peers alone.
    for pin in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(pin, None)
    use_threads(given.threads)
    wanted = given.parts or parts
    with tempfile.TemporaryDirectory() as scratch:
        arena = contests.Arena(given.binary, Path(os.environ["REGIMEN_DATA"]), Path(scratch), given.threads)
        if names := [name for name in wanted if name in contests.CONTESTS]:
            contests.report(arena, names)
            print(flush=True)
        if "growth" in wanted:
            growth.report(arena)
            print(flush=True)
    if "kernels" in wanted:
        subprocess.run([given.binary, "kernels"], check=True)
        print(flush=True)
    if "service" in wanted:
        subprocess.run([sys.executable, Path(__file__).parents[1] / "service/latency.py", given.binary], check=True)


if __name__ == "__main__":
    main()
