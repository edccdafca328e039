"""`Client` against a real server, under faults and long waits."""

import os
import pickle
import signal
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest

import regimen
from relay import Answer, Fault, relaying
from support import CHANGE, Server, running, serving, step


@pytest.fixture(scope="module")
def idle() -> Iterator[Server]:
    """With no worker, its jobs stay queued."""
    with serving("--workers", "0") as started:
        yield started


@pytest.fixture
def pauses(monkeypatch: pytest.MonkeyPatch) -> list[float]:
    """Those that the client asks for, and is spared."""
    asked: list[float] = []
    monkeypatch.setattr("regimen._http.sleep", asked.append)
    return asked


def wait_for_polls(requests: list[str], polls: int) -> None:
    for _ in range(6000):
        if sum(request.startswith("GET") for request in requests) >= polls:
            return
        time.sleep(0.01)
    raise AssertionError(f"the client did not poll: {requests}")


def failure(client: regimen.Client, **spec: Any) -> regimen.Error:  # noqa: ANN401
    with pytest.raises(regimen.Error) as caught:
        client.segment(step(), **spec)
    return caught.value


def test_a_lost_answer_makes_no_second_job(server: Server, pauses: list[float]) -> None:
    before = len(server.jobs())
    faults: list[Fault] = ["lose the answer", Answer(429, {"Retry-After": "7"}), Answer(502), "lose the answer"]
    with relaying(server.url, faults) as relay:
        result = regimen.Client(relay.url, key=server.key).segment(step())
    assert result.indices.tolist() == [CHANGE]
    assert [job["id"] for job in server.jobs()[: -before or None]] == [result.job_id]
    assert len(pauses) == 4 and pauses[1] == 7 and pauses[0] < pauses[3]


def test_retries_run_out(server: Server, pauses: list[float]) -> None:
    with relaying(server.url, [Answer(503)] * 9) as relay:
        assert failure(regimen.Client(relay.url, retries=2)).reason == "UNAVAILABLE"
    assert (len(relay.requests), len(pauses)) == (3, 2)


def test_what_cannot_pass_is_not_retried(server: Server, client: regimen.Client, pauses: list[float]) -> None:
    stranger = regimen.Client(server.url, key="wrong")
    assert failure(stranger).reason == failure(regimen.Client(server.url)).reason == "UNAUTHENTICATED"
    # The server answers these before it has read them.
    for sender, reason in [(stranger, "UNAUTHENTICATED"), (client, "TOO_LARGE")]:
        with pytest.raises(regimen.Error) as caught:
            sender.segment(np.zeros(8 << 20))
        assert caught.value.reason == reason
    with relaying(server.url, [Answer(200, body=b"<html>Sign in")]) as relay:
        assert "did not answer with a job: b'<html>Sign in'" in failure(regimen.Client(relay.url)).message
    assert pauses == []


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_is_not_followed(server: Server, status: int) -> None:
    with relaying(server.url, []) as elsewhere:
        with relaying(server.url, [Answer(status, {"Location": elsewhere.url})]) as relay:
            assert elsewhere.url in failure(regimen.Client(relay.url, key=server.key)).message
    assert elsewhere.requests == []


def test_the_key_is_not_shown(server: Server, client: regimen.Client) -> None:
    result = client.segment(step())
    assert repr(client) == f"Client('{server.url}')"
    assert server.key.encode() not in pickle.dumps(result)
    for url, key in [
        (server.url, "secret\r\nX: y"),
        (server.url.replace("//", "//me:secret@"), None),
        ("secret", None),
    ]:
        with pytest.raises(regimen.Error) as caught:
            regimen.Client(url, key=key)
        assert "secret" not in caught.value.message


def test_a_name_cannot_reach_into_the_form(client: regimen.Client) -> None:
    assert failure(client, **{'method"\r\nX: "': "hmm"}).reason == failure(client, file="1").reason == "INVALID_SETTING"


def test_the_plot_comes_from_the_server_while_the_job_is_there(server: Server, client: regimen.Client) -> None:
    kept, lost = client.segment(step()), client.segment(step())
    assert kept.to_svg() == regimen.segment(step()).to_svg()
    server.call(f"/v1/jobs/{lost.job_id}", "DELETE")
    copy = pickle.loads(pickle.dumps(lost))
    assert copy == kept
    with pytest.raises(regimen.Error) as caught:
        copy.to_svg()
    assert caught.value.reason == "NOT_FOUND"


@pytest.mark.parametrize("deadline", ["1h", "1ms"])
def test_it_waits_for_a_job_to_succeed_or_fail(idle: Server, monkeypatch: pytest.MonkeyPatch, deadline: str) -> None:
    monkeypatch.setattr("regimen._client._POLL", 0.05)
    # The longer series is there to pass its deadline.
    data = step() if deadline == "1h" else np.tile(step(), 1000)
    with relaying(idle.url, [None, Answer(503)]) as relay, ThreadPoolExecutor() as threads:
        waiting = threads.submit(regimen.Client(relay.url, key=idle.key, timeout=120).segment, data)
        wait_for_polls(relay.requests, 3)
        with running("worker", "--database-url", idle.database_url, "--job-deadline", deadline):
            error = waiting.exception()
    if deadline == "1h":
        assert waiting.result().indices.tolist() == [CHANGE]
    else:
        assert isinstance(error, regimen.Error)
        assert {"reason": error.reason, "message": error.message} == idle.jobs()[0]["error"]


def test_a_timeout_cancels_the_job(idle: Server) -> None:
    assert failure(regimen.Client(idle.url, key=idle.key, timeout=0.1)).reason == "DEADLINE_EXCEEDED"
    assert idle.jobs()[0]["state"] == "cancelled"


def test_ctrl_c_cancels_the_job(idle: Server) -> None:
    def interrupt() -> None:
        wait_for_polls(relay.requests, 1)
        os.kill(os.getpid(), signal.SIGINT)

    # A shell starts a job in the background with the signal ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with relaying(idle.url, []) as relay, ThreadPoolExecutor() as threads, pytest.raises(KeyboardInterrupt):
        threads.submit(interrupt)
        regimen.Client(relay.url, key=idle.key, timeout=120).segment(step())
    signal.signal(signal.SIGINT, previous)
    assert idle.jobs()[0]["state"] == "cancelled"


def test_a_job_that_another_cancels_is_an_error(idle: Server) -> None:
    with relaying(idle.url, []) as relay, ThreadPoolExecutor() as threads:
        waiting = threads.submit(failure, regimen.Client(relay.url, key=idle.key, timeout=120))
        wait_for_polls(relay.requests, 1)
        idle.call(f"/v1/jobs/{idle.jobs()[0]['id']}/cancel", "POST")
        assert waiting.result().reason == "CANCELLED"
