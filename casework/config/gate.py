"""What every request passes first: it gets an id, is held to the limits before its body is read, and is logged."""

import json
import logging
import re
import time
from collections.abc import Awaitable, Callable, Hashable
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.http.cookie import parse_cookie
from django.urls import Resolver404, resolve

from casework.config import limits, logs

Application = Callable[[Any, Any, Any], Awaitable[None]]

_log = logging.getLogger("casework.requests")
# A proxy's id is kept only in this shape, because it goes into the log.
_ID = re.compile(r"[0-9a-fA-F]{32}|[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_UNCOUNTED = ("/static/", "/healthz", "/readyz")


def gated(application: Application) -> Application:
    rates = limits.Rates()

    async def gate(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] != "http":
            return await application(scope, receive, send)
        request, started, status = _Request(scope), time.monotonic(), 500
        # Not reset afterwards: the request has a task of its own, and the server logs its faults once we have left.
        logs.request_id.set(request.id)

        async def send_with_id(message: Any) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message = message | {"headers": [*message.get("headers", ()), (b"x-request-id", request.id.encode())]}
            await send(message)

        try:
            if seconds := request.wait(rates, started):
                why = f"Too many requests: the limit is {request.rate} a second. Try again in {seconds} s."
                await request.refuse(send_with_id, 429, why, (b"retry-after", b"%d" % seconds))
            elif most := request.exceeded_bytes():
                why = f"The request is larger than {most / 2**20:g} MB. Send less at a time."
                await request.refuse(send_with_id, 413, why)
            else:
                await application(scope, receive, send_with_id)
        finally:
            if _log.isEnabledFor(logging.INFO) and (status >= 400 or not request.path.startswith(_UNCOUNTED)):
                method = scope["method"] if scope["method"] in _METHODS else "other"
                took = round((time.monotonic() - started) * 1000)
                fields = {"method": method, "route": request.route(), "status": status, "ms": took}
                _log.info("Answered", extra={"fields": fields})

    return gate


class _Request:
    def __init__(self, scope: Any) -> None:
        self.path: str = scope["path"]
        self._headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        self._address = (scope.get("client") or [""])[0]
        self._door = "api" if self.path.startswith("/api/") else "mcp" if self.path.rstrip("/") == "/mcp" else "pages"
        self.rate: int = settings.REQUESTS_A_SECOND[self._door]
        given = self._headers.get("x-request-id", "")
        self.id = given if _ID.fullmatch(given) else uuid4().hex

    def route(self) -> str:
        """The route's name. The address itself may hold a customer's id, or what someone searched for."""
        try:
            return "mcp" if self._door == "mcp" else resolve(self.path).view_name
        except Resolver404:
            return "unknown"

    def wait(self, rates: limits.Rates, now: float) -> int:
        if not self.rate or self.path.startswith(_UNCOUNTED):
            return 0
        if self._door == "pages":
            credential = parse_cookie(self._headers.get("cookie", "")).get(settings.SESSION_COOKIE_NAME, "")
        else:
            # However it is spaced or spelled, it is the same token.
            credential = "".join(self._headers.get("authorization", "").lower().split())
        shares: dict[Hashable, int] = {
            (self._door, "caller", hash(credential or self._address)): self.rate,
            (self._door, "address", self._address): self.rate * limits.CALLERS_PER_ADDRESS,
        }
        return rates.wait(shares, now)

    def exceeded_bytes(self) -> int:
        """The limit that the body is over, or 0. The server has checked that the length is a number."""
        with_files = self._headers.get("content-type", "").lower().startswith("multipart/form-data")
        length = int(self._headers.get("content-length", "0").partition(",")[0])
        if length <= limits.most_bytes(self._door, "", with_files=with_files):
            return 0
        most = limits.most_bytes(self._door, self.route(), with_files=with_files)
        return most if length > most else 0

    async def refuse(self, send: Any, status: int, why: str, *headers: tuple[bytes, bytes]) -> None:
        is_page = self._door == "pages"
        body = (why if is_page else json.dumps({"detail": why})).encode()
        kind = b"text/plain; charset=utf-8" if is_page else b"application/json"
        described = [(b"content-type", kind), (b"content-length", b"%d" % len(body)), *headers]
        await send({"type": "http.response.start", "status": status, "headers": described})
        await send({"type": "http.response.body", "body": body})
