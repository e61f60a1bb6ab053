"""MCP at /mcp: stateless streamable HTTP with JSON replies, for the same hosts and tokens as the API."""

import asyncio
import json
from functools import cached_property
from typing import Any

from django.conf import settings
from django.http.request import split_domain_port, validate_host

from casework.agents.accounts import holder_of
from casework.agents.server.threads import MAX_BYTES, TOO_LARGE, Threads
from casework.agents.visits import record_refusal

PATHS = ("/mcp", "/mcp/")
_THREADS = 4


def _header(scope: Any, name: bytes) -> str:
    return ",".join(value.decode("latin-1") for key, value in scope["headers"] if key == name)


def _token(scope: Any) -> str:
    scheme, _, token = _header(scope, b"authorization").partition(" ")
    return token if scheme.lower() == "bearer" else ""


def _is_ours(host: str) -> bool:
    domain = split_domain_port(host)[0]
    return bool(domain) and validate_host(domain, settings.ALLOWED_HOSTS)


async def _refuse(send: Any, status: int, detail: str, *headers: tuple[bytes, bytes]) -> None:
    start = {"status": status, "headers": [(b"content-type", b"application/json"), *headers]}
    await send({"type": "http.response.start", **start})
    await send({"type": "http.response.body", "body": json.dumps({"detail": detail}).encode()})


class Endpoint:
    """An ASGI application for requests to PATHS, and for the lifespan."""

    def __init__(self) -> None:
        self._threads = Threads(_THREADS)

    @cached_property
    def _server(self) -> Any:
        from casework.agents.server.protocol import build_server

        return build_server(self._threads, lambda request: _token(request.request.scope) if request.request else "")

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan":
            return await self._live(receive, send)
        if not _is_ours(_header(scope, b"host")):
            return await _refuse(send, 400, "This host name is not allowed. Add it to CASEWORK_ALLOWED_HOSTS.")
        account = await self._threads.run(lambda: holder_of(_token(scope)))
        if account is None:
            advice = "Send a valid token as “Authorization: Bearer TOKEN”."
            return await _refuse(send, 401, advice, (b"www-authenticate", b"Bearer"))
        if (origin := _header(scope, b"origin")) and not _is_ours(origin.partition("://")[2]):
            return await _refuse(send, 403, "Pages of other sites may not use this address.")
        if scope["method"] != "POST":
            return await _refuse(send, 405, "This server keeps no session or stream. Use POST.", (b"allow", b"POST"))

        async def sending(message: Any) -> None:
            if message.get("status") == 413:
                await self._threads.run(lambda: record_refusal("a request", TOO_LARGE, actor=account))
            await send(message)

        # In a thread, so that pages are still served while the first request imports the SDK.
        server = vars(self).get("_server") or await self._threads.run(lambda: self._server)
        from mcp.server.streamable_http_manager import StreamableHTTPSessionManager

        # Nothing outlasts a request, so each has a manager of its own.
        manager = StreamableHTTPSessionManager(
            server, json_response=True, stateless=True, max_request_body_size=MAX_BYTES
        )
        async with manager.run():
            await manager.handle_request(scope, receive, sending)

    async def _live(self, receive: Any, send: Any) -> None:
        while (await receive())["type"] == "lifespan.startup":
            await send({"type": "lifespan.startup.complete"})
        await asyncio.to_thread(self._threads.close)
        await send({"type": "lifespan.shutdown.complete"})
