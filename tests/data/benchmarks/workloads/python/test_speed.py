import os
import time

import pytest


def test_parse(benchmark):
    benchmark(time.sleep, int(os.environ["PARSE_MS"]) / 1000)


def test_render(benchmark):
    benchmark.extra_info["pages"] = 3
    benchmark(time.sleep, 0.004)


@pytest.mark.benchmark(group="encode")
@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("codec", ["json"])
def test_encode(benchmark, codec, size):
    benchmark(time.sleep, size * 0.002)
