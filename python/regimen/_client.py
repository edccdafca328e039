"""`segment`, `scan` and `compare` against a service."""

import json
import math
import time
import uuid
from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack

from . import _comparison, _scan, _segmentation
from ._errors import Error
from ._http import Connection
from ._schema import CompareSettings, ScanSettings, Settings
from ._source import Data, Source, source

# The seconds for which the server holds one request for a job. Proxies end a silent one after 30 or 60.
_POLL = 20.0


class Client:
    """A Regimen service at `url`, such as `http://127.0.0.1:8080`.

    A request that fails for a passing reason is repeated up to `retries` times. A job is waited for until it ends, or
    for `timeout` seconds from when it was queued; then, and on Ctrl-C, it is cancelled.
    """

    def __init__(self, url: str, key: str | None = None, *, timeout: float | None = None, retries: int = 6) -> None:
        self._connection = Connection(url, key, retries)
        self._timeout = math.inf if timeout is None else timeout

    def segment(self, x: Data, /, **spec: Unpack[Settings]) -> _segmentation.Segmentation:
        """As `regimen.segment`. The series and the job stay on the server."""
        given = source(x, spec)
        job_id, result = self._run("/v1/segment", given)
        return _segmentation.received(result, given.restore, partial(self._draw, job_id), job_id)

    def scan(self, x: Data, /, **spec: Unpack[ScanSettings]) -> _scan.Scan:
        """As `regimen.scan`. The series and the job stay on the server."""
        given = source(x, spec)
        job_id, result = self._run("/v1/scan", given)
        return _scan.received(result, given.restore, job_id)

    def compare(
        self, x: Data, /, *, new: Data | None = None, **spec: Unpack[CompareSettings]
    ) -> _comparison.Comparison:
        """As `regimen.compare`. The series and the job stay on the server."""
        given = source(x, spec)
        job_id, result = self._run("/v1/compare", given, [] if new is None else source(new, spec).files)
        return _comparison.received(result, given.restore, partial(self._draw, job_id), job_id)

    def _run(self, route: str, given: Source, new: Sequence[tuple[str, bytes]] = ()) -> tuple[str, str]:
        """A job's id, and its result as JSON."""
        for name, _ in given.settings:
            # It goes into a header of the form, where `file` and `new` would be taken for data.
            if not name.isidentifier() or name in ("file", "new"):
                raise Error("INVALID_SETTING", f"setting {name!r} is unknown")
        # The id comes at once, so that the job can be cancelled at any time after.
        job = self._job(
            self._connection.post_form(f"{route}?wait=0", given.settings, {"file": given.files, "new": new})
        )
        path, deadline = f"/v1/jobs/{job['id']}", time.monotonic() + self._timeout
        try:
            while job["state"] in ("queued", "running"):
                if not (left := deadline - time.monotonic()) > 0:
                    self._connection.notify(f"{path}/cancel")
                    raise Error("DEADLINE_EXCEEDED", f"job `{job['id']}` had not ended after {self._timeout} s")
                job = self._job(self._connection.get(f"{path}?wait={min(left, _POLL):.3f}"))
        except KeyboardInterrupt:
            self._connection.notify(f"{path}/cancel")
            raise
        if job["state"] == "succeeded":
            return job["id"], json.dumps(job["result"])
        if job["state"] == "failed":
            raise Error(job["error"]["reason"], job["error"]["message"])
        raise Error("CANCELLED", f"job `{job['id']}` was cancelled")

    def _job(self, reply: bytes) -> dict[str, Any]:
        try:
            job = json.loads(reply)
            return {**job, "id": str(uuid.UUID(str(job["id"]))), "state": job["state"]}
        except (ValueError, KeyError, TypeError) as error:
            raise Error("INTERNAL", f"{self._connection.url} did not answer with a job: {reply[:200]!r}") from error

    def _draw(self, job_id: str) -> str:
        return self._connection.get(f"/v1/jobs/{job_id}/plot.svg").decode()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._connection.url!r})"
