from typing import Any

from rest_framework import renderers
from rest_framework.utils.encoders import JSONEncoder


class _WholeCharacters(JSONEncoder):
    def encode(self, o: Any) -> str:
        return super().encode(o).encode(errors="replace").decode()


class JsonRenderer(renderers.JSONRenderer):
    """An answer may quote the request, whose JSON can hold half of a surrogate pair. UTF-8 cannot."""

    encoder_class = _WholeCharacters
