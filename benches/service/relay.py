"""A relay to a cluster's socket that can drop connections as a firewall does, without a word to the client."""

import asyncio
import random
import threading
from contextlib import suppress
from pathlib import Path

SOCKET = ".s.PGSQL.5432"
# About when PostgreSQL's keepalives would end its side.
LINGER_SECONDS = 21


class Relay:
    def __init__(self, cluster: Path, folder: Path) -> None:
        self.target = cluster / SOCKET
        self.links: list[asyncio.Event] = []
        # Kept open, so that the clients never hear of it.
        self.dropped: list[asyncio.StreamWriter] = []
        self.loop = asyncio.new_event_loop()
        self.server = self.loop.run_until_complete(asyncio.start_unix_server(self.link, folder / SOCKET))
        threading.Thread(target=self.loop.run_forever, daemon=True).start()

    def drop(self, share: float, rng: random.Random) -> int:
        """Silences about this share of the open connections, and says how many that was."""
        chosen = [link for link in list(self.links) if rng.random() < share]
        for link in chosen:
            self.loop.call_soon_threadsafe(link.set)
        return len(chosen)

    async def link(self, from_client: asyncio.StreamReader, to_client: asyncio.StreamWriter) -> None:
        try:
            from_server, to_server = await asyncio.open_unix_connection(self.target)
        except OSError:
            to_client.close()
            return
        silenced = asyncio.Event()
        self.links.append(silenced)
        steps = (copy(from_client, to_server), copy(from_server, to_client), silenced.wait())
        _, pending = await asyncio.wait(map(asyncio.ensure_future, steps), return_when=asyncio.FIRST_COMPLETED)
        for task in pending:
            task.cancel()
        self.links.remove(silenced)
        if silenced.is_set():
            self.dropped.append(to_client)
            await asyncio.sleep(LINGER_SECONDS)
        else:
            to_client.close()
        to_server.close()


async def copy(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
    with suppress(OSError):
        while data := await source.read(1 << 16):
            sink.write(data)
            await sink.drain()
