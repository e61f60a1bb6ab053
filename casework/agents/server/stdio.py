"""MCP over standard input and output, as the holder of one token."""

import asyncio
import json
import re
import sys
from collections.abc import AsyncIterator
from concurrent.futures import CancelledError
from contextlib import suppress
from threading import Thread
from typing import Any, BinaryIO

from mcp import types
from mcp.server.stdio import stdio_server
from mcp.shared.message import SessionMessage

from casework.access.models import User
from casework.agents.server.protocol import build_server
from casework.agents.server.threads import MAX_BYTES, TOO_LARGE, Threads
from casework.agents.visits import record_refusal

_ID = re.compile(rb'"id"\s*:\s*(\d{1,18}|"[\w.-]{1,100}")')
_EDGE = 200
# For the SDK to take up the last request, and to write the last reply.
_SETTLING_SECONDS = 0.1


def _read_line(stream: BinaryIO) -> tuple[bytes, bool]:
    """The next line, and whether it fits. Of one that does not, only its two ends are kept."""
    line = part = stream.readline(MAX_BYTES + 1)
    if len(line) <= MAX_BYTES:
        return line, True
    end = line[-_EDGE:]
    while part and not part.endswith(b"\n"):
        part = stream.readline(MAX_BYTES)
        end = (end + part)[-_EDGE:]
    return line[:_EDGE] + end, False


def _read_input(waiting: asyncio.Queue[tuple[bytes, bool]], loop: asyncio.AbstractEventLoop) -> None:
    # Not sys.stdin, whose lock this thread would hold while Python tries to exit.
    with open(sys.stdin.fileno(), "rb", closefd=False) as stream, suppress(CancelledError, RuntimeError):
        while True:
            line, fits = _read_line(stream)
            asyncio.run_coroutine_threadsafe(waiting.put((line, fits)), loop).result()
            if not line:
                return


async def _serve(threads: Threads, token: str, account: User) -> None:
    async def lines() -> AsyncIterator[str]:
        waiting = asyncio.Queue[tuple[bytes, bool]](maxsize=1)
        # A daemon, or a read that waits would keep the process from stopping on a signal.
        Thread(target=_read_input, args=(waiting, asyncio.get_running_loop()), daemon=True).start()
        while True:
            line, fits = await waiting.get()
            if not line:
                break
            if fits:
                yield line.decode(errors="replace")
                continue
            await threads.run(lambda: record_refusal("a request", TOO_LARGE, actor=account))
            error = types.ErrorData(code=types.INVALID_REQUEST, message=TOO_LARGE)
            asked = json.loads(found[1].lstrip(b"0") or b"0") if (found := _ID.search(line)) else None
            await replies.send(SessionMessage(types.JSONRPCError(jsonrpc="2.0", id=asked, error=error)))
        # The end of the input cancels whatever is still unanswered, so wait behind it in the one thread's queue.
        await asyncio.sleep(_SETTLING_SECONDS)
        await threads.run(lambda: None)
        await asyncio.sleep(_SETTLING_SECONDS)

    server = build_server(threads, lambda request: token)
    bounded: Any = lines()
    async with stdio_server(stdin=bounded) as (requests, replies):
        await server.run(requests, replies, server.create_initialization_options())


def serve(*, token: str, account: User) -> None:
    """Until the input ends. Meanwhile the SDK sends anything else that is printed to standard error."""
    threads = Threads(1)
    try:
        asyncio.run(_serve(threads, token, account))
    finally:
        threads.close()
