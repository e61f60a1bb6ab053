"""The server is asynchronous and Django's ORM is not, so database work goes to a few threads of its own."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from django.db import DEFAULT_DB_ALIAS, close_old_connections, connections
from django.db.backends.base.base import BaseDatabaseWrapper

Answer = TypeVar("Answer")
# The most that one message may have, on either transport.
MAX_BYTES = 2**20
TOO_LARGE = f"A message may have at most {MAX_BYTES:,} bytes. Send less text."


class Threads:
    """Each starts when first needed, and keeps one connection until `close`."""

    def __init__(self, count: int) -> None:
        self._connections: list[BaseDatabaseWrapper] = []
        self._pool = ThreadPoolExecutor(count, "mcp", initializer=self._note_connection)

    def _note_connection(self) -> None:
        connection = connections[DEFAULT_DB_ALIAS]
        # So that `close` may close it, once this thread has ended.
        connection.inc_thread_sharing()
        self._connections.append(connection)

    async def run(self, work: Callable[[], Answer]) -> Answer:
        def as_a_request() -> Answer:
            close_old_connections()
            try:
                return work()
            finally:
                close_old_connections()

        return await asyncio.get_running_loop().run_in_executor(self._pool, as_a_request)

    def close(self) -> None:
        """Waits for work that has begun. Call it outside the event loop."""
        self._pool.shutdown(cancel_futures=True)
        for connection in self._connections:
            connection.close()
