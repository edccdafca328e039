"""urllib, with the environment's proxies and certificates, but without two of its habits."""

import ssl
from contextlib import suppress
from http.client import HTTPConnection, HTTPResponse, HTTPSConnection
from typing import Any
from urllib.request import HTTPHandler, HTTPRedirectHandler, HTTPSHandler, OpenerDirector, Request, build_opener


class _NoRedirects(HTTPRedirectHandler):
    """Following one would hand the key to wherever it led."""

    def redirect_request(self, *args: object, **kwargs: object) -> None:
        return None


class _Plain(HTTPConnection):
    """A server that refuses a large body answers, and hangs up before all is sent. That answer is still to be read."""

    def request(self, *args: Any, **kwargs: Any) -> None:  # noqa: ANN401
        self.connect()
        with suppress(BrokenPipeError, ConnectionResetError, ssl.SSLEOFError):
            super().request(*args, **kwargs)


class _Secure(_Plain, HTTPSConnection):
    pass


class _PlainHandler(HTTPHandler):
    def http_open(self, req: Request) -> HTTPResponse:
        return self.do_open(_Plain, req)


class _SecureHandler(HTTPSHandler):
    def https_open(self, req: Request) -> HTTPResponse:
        return self.do_open(_Secure, req)


def opener() -> OpenerDirector:
    return build_opener(_NoRedirects, _PlainHandler, _SecureHandler)
