"""What a release calls: a mock Prometheus, and a receiver that takes no webhook. One server on loopback is both."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

from server import Object


class Peers(HTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        # The labels of each series, and its values by Unix time.
        self.series: list[tuple[dict[str, str], dict[int, float]]] = []
        # The body of each webhook, by its id.
        self.refused: dict[str, Object] = {}


class Handler(BaseHTTPRequestHandler):
    server: Peers

    def do_GET(self) -> None:
        asked = dict(parse_qsl(urlsplit(self.path).query))
        start, end = float(asked["start"]), float(asked["end"])
        result = [
            {"metric": labels, "values": [[at, str(value)] for at, value in values.items() if start <= at <= end]}
            for labels, values in self.server.series
        ]
        self.answer(200, {"status": "success", "data": {"resultType": "matrix", "result": result}})

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.refused[self.headers["webhook-id"]] = json.loads(body)
        self.answer(503, {})

    def answer(self, status: int, body: Object) -> None:
        self.send_response_only(status)
        self.send_header("content-type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


@contextmanager
def listen() -> Iterator[Peers]:
    with Peers() as peers:
        threading.Thread(target=peers.serve_forever).start()
        try:
            yield peers
        finally:
            peers.shutdown()
