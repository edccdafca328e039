"""A proxy on loopback that fails as it is told, and otherwise passes requests on to a server."""

import http.client
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Literal

PREFIX = "/behind/a/proxy"


@dataclass(frozen=True)
class Answer:
    status: int
    headers: dict[str, str] = field(default_factory=dict)
    body: bytes = b""


Fault = Answer | Literal["lose the answer"] | None


@dataclass
class Relay:
    url: str = ""
    requests: list[str] = field(default_factory=list)


@contextmanager
def relaying(target: str, faults: Sequence[Fault]) -> Iterator[Relay]:
    """Each request in turn meets one of the faults, until they run out."""
    relay, left = Relay(), iter(faults)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            body, fault = self.rfile.read(int(self.headers.get("Content-Length", 0))), next(left, None)
            relay.requests.append(f"{self.command} {self.path}")
            answer = fault if isinstance(fault, Answer) else self.pass_on(body)
            if fault != "lose the answer":
                self.send_response_only(answer.status)
                for name, value in {**answer.headers, "Content-Length": str(len(answer.body))}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(answer.body)

        do_POST = do_GET

        def pass_on(self, body: bytes) -> Answer:
            with closing(http.client.HTTPConnection(target.removeprefix("http://"))) as connection:
                connection.request(self.command, self.path.removeprefix(PREFIX), body, dict(self.headers))
                reply = connection.getresponse()
                return Answer(reply.status, body=reply.read())

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        relay.url = f"http://127.0.0.1:{server.server_port}{PREFIX}/"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield relay
        finally:
            server.shutdown()
