"""Signals, threads, forks and imports. Each test has an interpreter of its own."""

import subprocess
import sys
import textwrap

import pytest

from support import CHANGE, ROOT

# Only there to end a test that would hang.
PATIENCE = 120


def run(script: str) -> str:
    words = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(words, cwd=ROOT / "python", stdout=subprocess.PIPE, text=True, timeout=PATIENCE, check=True)
    return done.stdout.strip()


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the threads in /proc")
@pytest.mark.parametrize("call", ["regimen.segment(x, **spec)", "regimen.scan(x, **spec)", "stream.push(x)"])
def test_ctrl_c_stops_the_work(call: str) -> None:
    # The work would outlast `PATIENCE`. A Python thread sends the signal, and can only if the GIL was released.
    script = f"""
        import contextlib, os, pathlib, signal, threading, time
        import numpy as np, regimen

        def is_working():
            for name in pathlib.Path("/proc/self/task").glob("*/comm"):
                with contextlib.suppress(OSError):
                    if name.read_text().strip() == "regimen":
                        return True
            return False

        def interrupt():
            while not is_working():
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        x, spec = np.random.default_rng(0).normal(size=5_000_000), dict(method="gp", window=400, alpha=0.5)
        stream = regimen.Stream(**spec)
        threading.Thread(target=interrupt).start()
        try:
            {call}
        except KeyboardInterrupt:
            while is_working():
                time.sleep(0.01)
            print("stopped with", stream.rows)
    """
    assert run(script) == "stopped with 0"


def test_it_works_in_threads_and_after_a_fork() -> None:
    script = f"""
        import concurrent.futures, multiprocessing, regimen

        series = [[1.0] * {CHANGE} + [2.0] * rows for rows in (30, 40)]
        with concurrent.futures.ThreadPoolExecutor() as threads:
            here = list(threads.map(regimen.segment, series))
        with multiprocessing.get_context("fork").Pool(2) as processes:
            print(processes.map(regimen.segment, series) == here, *here[1].indices)
    """
    assert run(script) == f"True {CHANGE}"


def test_only_numpy_is_imported() -> None:
    script = """
        import sys
        before = set(sys.modules)
        import regimen

        regimen.Detector().fit({"a": [1.0, None] * 30}).result_.to_svg()
        new = {name.partition(".")[0] for name in set(sys.modules) - before}
        print(*sorted(name for name in new - sys.stdlib_module_names if "cython" not in name))
    """
    assert run(script) == "numpy regimen"
