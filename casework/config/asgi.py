"""The web application: Django, and MCP beside it.

Django runs as WSGI in a fixed pool of threads. Its own ASGI handler starts a thread, and so opens a database
connection, for every request.
"""

from typing import Any

from a2wsgi import WSGIMiddleware
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

import casework.config.celery  # noqa: F401
from casework.agents.server import http as mcp
from casework.common import collector
from casework.config.gate import gated

_THREADS = 8
_LENGTH_REQUIRED = b'{"detail": "Send the body with a Content-Length header, not in chunks."}'

_django = WSGIMiddleware(get_wsgi_application(), workers=_THREADS)  # type: ignore[arg-type]
# Load the views now: a fault in them stops the start, and the first visitor does not wait.
get_resolver().check()
_mcp = mcp.Endpoint()
collector.suit_requests()


@gated
async def application(scope: Any, receive: Any, send: Any) -> None:
    """The ASGI entry point."""
    if scope["type"] == "lifespan" or (scope["type"] == "http" and scope["path"] in mcp.PATHS):
        await _mcp(scope, receive, send)
    elif scope["type"] == "http" and any(name == b"transfer-encoding" for name, _ in scope["headers"]):
        # Django would take a chunked body for an empty one.
        await send({"type": "http.response.start", "status": 411, "headers": [(b"content-type", b"application/json")]})
        await send({"type": "http.response.body", "body": _LENGTH_REQUIRED})
    else:
        await _django(scope, receive, send)
