"""Requests to a service, each repeated for as long as that can help."""

import http.client
import json
import random
import re
import ssl
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from email.message import Message
from time import sleep
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import Request

from ._errors import Error
from ._native import VERSION
from ._opener import opener

# The API's reasons for which a retry can help, and the same from a proxy, which gives only a status.
_PASSING = {"RATE_LIMITED", "OVERLOADED", "UNAVAILABLE", "TIMEOUT"}
_PROXY_REASONS = {
    401: "UNAUTHENTICATED",
    403: "FORBIDDEN",
    404: "NOT_FOUND",
    408: "TIMEOUT",
    413: "TOO_LARGE",
    429: "RATE_LIMITED",
    502: "UNAVAILABLE",
    503: "UNAVAILABLE",
    504: "UNAVAILABLE",
}

# In seconds. A server may be silent while it reads a large upload.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 60.0
_LONGEST_SILENCE = 120.0


class _Refusal(Exception):
    def __init__(self, error: Error, retry_after: float = 0.0, is_final: bool = False) -> None:
        self.error, self.retry_after = error, retry_after
        self.may_pass = error.reason in _PASSING and not is_final


class Connection:
    """A service's address and a key to it. It holds no socket, so threads and processes can share it."""

    def __init__(self, url: str, key: str | None, retries: int) -> None:
        # Neither message shows what was given, which may be a secret.
        if not _is_plain_url(url):
            form = "http://HOST[:PORT][/PATH] or the same with https, in ASCII; a key goes in `key`"
            raise Error("INVALID_REQUEST", f"the URL must be {form}")
        if key is not None and not re.fullmatch(r"[!-~]+", key.strip()):
            raise Error("UNAUTHENTICATED", "a key is printable ASCII, with no blank in it, and is not empty")
        self.url, self.retries = url.rstrip("/"), retries
        self._headers = {"User-Agent": f"regimen-python/{VERSION}"}
        if key is not None:
            self._headers["Authorization"] = f"Bearer {key.strip()}"

    def get(self, path: str) -> bytes:
        return self._repeat(path, None, {})

    def post_form(
        self, path: str, fields: Sequence[tuple[str, str]], files: Mapping[str, Sequence[tuple[str, bytes]]]
    ) -> bytes:
        """Every try has the same idempotency key, so one whose answer was lost makes no second job."""
        boundary = uuid.uuid4().hex
        parts = [(f'name="{name}"', text.encode()) for name, text in fields]
        parts += [(f'name="{field}"; filename="{name}"', content) for field in files for name, content in files[field]]
        body = []
        for names, content in parts:
            body += [f"--{boundary}\r\nContent-Disposition: form-data; {names}\r\n\r\n".encode(), content, b"\r\n"]
        headers = {"Content-Type": f"multipart/form-data; boundary={boundary}", "Idempotency-Key": str(uuid.uuid4())}
        return self._repeat(path, b"".join([*body, f"--{boundary}--\r\n".encode()]), headers)

    def notify(self, path: str) -> None:
        """Posts once, waits little, and minds no failure."""
        with suppress(_Refusal):
            self._send(path, b"", {}, silence=5.0)

    def _repeat(self, path: str, body: bytes | None, headers: Mapping[str, str]) -> bytes:
        pause, left = _FIRST_PAUSE, self.retries
        while True:
            try:
                return self._send(path, body, headers, _LONGEST_SILENCE)
            except _Refusal as refusal:
                if left <= 0 or not refusal.may_pass:
                    raise refusal.error from refusal.__cause__
                # At random, so that clients which failed together do not return together.
                sleep(min(max(refusal.retry_after, pause * random.uniform(0.5, 1.0)), _LONGEST_PAUSE))
            pause, left = min(2 * pause, _LONGEST_PAUSE), left - 1

    def _send(self, path: str, body: bytes | None, headers: Mapping[str, str], silence: float) -> bytes:
        request = Request(self.url + path, body, {**self._headers, **headers})
        try:
            try:
                with opener().open(request, timeout=silence) as reply:
                    return bytes(reply.read())
            except HTTPError as reply:
                with reply:
                    refusal = _refusal(reply.code, reply.headers, reply.read())
        except (OSError, http.client.HTTPException) as error:
            cause = error.reason if isinstance(error, URLError) else error
            unreachable = Error("UNAVAILABLE", f"no answer from {self.url}: {cause}")
            raise _Refusal(unreachable, is_final=isinstance(cause, ssl.SSLCertVerificationError)) from error
        raise refusal


def _is_plain_url(url: str) -> bool:
    try:
        parts = urlsplit(url)
        is_whole = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
        # As the socket will spell it.
        str(parts.hostname).encode("idna")
    except ValueError:
        return False
    return is_whole and "@" not in parts.netloc and not re.search(r"[^!-~]|[?#]", url)


def _refusal(status: int, headers: Message, body: bytes) -> _Refusal:
    if 300 <= status < 400:
        advice = "redirects are not followed, so give the client that address if you trust it"
        return _Refusal(Error("INVALID_REQUEST", f"the server redirects to {headers['Location']!r}; {advice}"))
    try:
        problem = json.loads(body)
        error = Error(str(problem["reason"]), str(problem["detail"]))
    except (ValueError, KeyError, TypeError):
        reason = _PROXY_REASONS.get(status, "INTERNAL" if status >= 500 else "INVALID_REQUEST")
        error = Error(reason, f"the answer has status {status}, and is not Regimen's: {body[:200]!r}")
    retry_after = headers.get("Retry-After", "")
    return _Refusal(error, float(retry_after) if retry_after.isdecimal() else 0.0)
