"""Handing a file to a browser, so that nothing in it can run."""

from typing import Any
from uuid import UUID

from django.core.files import File
from django.http import FileResponse
from django.utils.cache import add_never_cache_headers

from casework.access.models import User
from casework.evidence.services import open_file

_INERT = {
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "sandbox; default-src 'none'; style-src 'unsafe-inline'; media-src 'self'",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def serve_file(*, key: UUID | str, viewing: bool = False, actor: User) -> FileResponse:
    """An attachment, unless an image or audio is asked for to be viewed."""
    file, content = open_file(key=key, viewing=viewing, actor=actor)
    return inert(content, name=file.name, content_type=file.content_type, shown=viewing and bool(file.shown_as))


def inert(content: "File[Any]", *, name: str, content_type: str, shown: bool = False) -> FileResponse:
    response = FileResponse(content, as_attachment=not shown, filename=name, content_type=content_type, headers=_INERT)
    response.block_size = 2**18
    add_never_cache_headers(response)
    return response
