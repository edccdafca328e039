from collections.abc import Iterator

import pytest

import regimen
from support import Server, serving


@pytest.fixture(scope="session")
def server() -> Iterator[Server]:
    with serving("--max-bytes", str(4 << 20)) as started:
        yield started


@pytest.fixture
def client(server: Server) -> regimen.Client:
    return regimen.Client(server.url, key=server.key)
