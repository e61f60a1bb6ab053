from typing import Any

from rest_framework import negotiation, renderers
from rest_framework.exceptions import NotAcceptable
from rest_framework.utils.encoders import JSONEncoder


class _WholeCharacters(JSONEncoder):
    def encode(self, o: Any) -> str:
        return super().encode(o).encode(errors="replace").decode()


class JsonRenderer(renderers.JSONRenderer):
    """An answer may quote the request, whose JSON can hold half of a surrogate pair. UTF-8 cannot."""

    encoder_class = _WholeCharacters


class AlwaysJson(negotiation.DefaultContentNegotiation):
    """A caller who accepts only a PDF or CSV gets that file, and any refusal in JSON."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        try:
            return super().select_renderer(request, renderers, format_suffix)
        except NotAcceptable:
            return renderers[0], renderers[0].media_type
