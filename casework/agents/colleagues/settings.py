"""The settings of the language model, read from the environment."""

import os
from urllib.parse import urlsplit

from casework.common.addresses import is_loopback
from casework.common.environment import whole_number
from casework.embedded.home import StartupError


def _address(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_private = parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname or ""))
        if parts.hostname and parts.port != 0 and is_private and not (parts.query or parts.username):
            return url.rstrip("/").removesuffix("/v1")
    except ValueError:
        pass
    raise StartupError(
        "CASEWORK_MODEL_URL must look like https://models.bank.example. "
        "Cases and the key are sent there, so plain http is only for this machine."
    )


def _key(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        raise StartupError("CASEWORK_MODEL_KEY has a character that no key has. Copy it again.")
    return text


MODEL_NAME = os.environ.get("CASEWORK_MODEL", "").strip()
MODEL_URL = _address(os.environ.get("CASEWORK_MODEL_URL", "").strip() or "https://api.anthropic.com")
MODEL_KEY = _key(os.environ.get("CASEWORK_MODEL_KEY", "").strip())
MODEL_TIMEOUT = whole_number("CASEWORK_MODEL_TIMEOUT", default=60, least=1, most=600)
MODEL_CONCURRENCY = whole_number("CASEWORK_MODEL_CONCURRENCY", default=4, least=1, most=32)
