"""The settings of e-mail and webhooks, read from the environment."""

import os
from email.utils import parseaddr
from urllib.parse import SplitResult, unquote, urlsplit

from casework.common.environment import switch
from casework.embedded.home import StartupError

_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}


def _mail_server(url: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        if not url or (parts.scheme in _PORTS and parts.hostname and parts.port != 0 and parts.path in ("", "/")):
            return parts
    except ValueError:
        pass
    raise StartupError(
        "CASEWORK_EMAIL_URL must look like smtp://HOST:25, smtp+tls://USER:PASSWORD@HOST:587 or smtp+ssl://HOST:465, "
        "with any special characters in the password percent-encoded."
    )


def _sender(address: str) -> str:
    name, _, domain = parseaddr(address)[1].rpartition("@")
    if not (name and domain and address.isprintable()):
        raise StartupError("CASEWORK_EMAIL_FROM must look like casework@bank.example or Casework <fraud@bank.example>.")
    return address


_server = _mail_server(os.environ.get("CASEWORK_EMAIL_URL", ""))

# No host means no e-mail.
EMAIL_HOST = _server.hostname or ""
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if EMAIL_HOST else 'dummy'}.EmailBackend"
EMAIL_PORT = _server.port or _PORTS.get(_server.scheme, 25)
EMAIL_HOST_USER = unquote(_server.username or "")
EMAIL_HOST_PASSWORD = unquote(_server.password or "")
EMAIL_USE_TLS = _server.scheme == "smtp+tls"
EMAIL_USE_SSL = _server.scheme == "smtp+ssl"
EMAIL_TIMEOUT = 10

# Where the links in e-mails lead.
SITE_URL = (os.environ.get("CASEWORK_URL") or "http://127.0.0.1:8000").rstrip("/")
DEFAULT_FROM_EMAIL = _sender(os.environ.get("CASEWORK_EMAIL_FROM") or "Casework <casework@localhost>")

WEBHOOK_TIMEOUT = 15.0
WEBHOOKS_ALLOW_HTTP = switch("CASEWORK_WEBHOOKS_ALLOW_HTTP", default=False)
