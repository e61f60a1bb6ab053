"""Answers that the browser saves as a file. They hold customers' data, so nothing may cache them."""

from collections.abc import Iterable
from typing import TypeVar

from django.http import HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header

Answer = TypeVar("Answer", bound=HttpResponseBase)
CSV = "text/csv; charset=utf-8"


def named(name: str, response: Answer) -> Answer:
    response["Content-Disposition"] = content_disposition_header(as_attachment=True, filename=name) or ""
    add_never_cache_headers(response)
    return response


def file(name: str, content: bytes | str | Iterable[str], content_type: str) -> HttpResponse:
    return named(name, HttpResponse(content, content_type=content_type))


def streamed_csv(name: str, lines: Iterable[str]) -> StreamingHttpResponse:
    return named(name, StreamingHttpResponse(lines, content_type=CSV))
