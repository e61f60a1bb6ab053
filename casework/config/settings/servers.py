"""The settings that differ between installations, read from the environment. Importing them starts no server."""

import os
from functools import cache
from typing import Any
from urllib.parse import unquote, urlsplit

import environ
from django.utils.functional import lazy

from casework.common.environment import switch
from casework.embedded import home, postgres, valkey

_env = environ.Env()


def _database(url: str) -> dict[str, Any]:
    if not url:
        host = str(home.socket_folder(HOME))
        # Spelled out, so that PGPORT and the like, set for some other server, do not apply.
        return {"HOST": host, "PORT": postgres.PORT, "USER": postgres.USER, "NAME": postgres.DATABASE}
    try:
        parts = _env.db_url_config(url) if url.startswith(("postgres://", "postgresql://")) else {}
    except ValueError:
        parts = {}
    if not parts.get("NAME"):
        raise home.StartupError(
            "DATABASE_URL must look like postgres://USER:PASSWORD@HOST:5432/DATABASE, "
            "with any special characters in the password percent-encoded."
        )
    # A socket's folder is written percent-encoded in the place of the host.
    return parts | {
        "HOST": unquote(parts.get("HOST") or ""),
        "OPTIONS": {"connect_timeout": 10, **parts.get("OPTIONS", {})},
    }


def _broker(url: str) -> str:
    if not url:
        return valkey.Valkey(HOME).url
    if not url.startswith(("redis://", "rediss://", "unix://", "redis+socket://")):
        raise home.StartupError("REDIS_URL must look like redis://HOST:6379/0, rediss://HOST:6379/0 or unix:///SOCKET.")
    if url.startswith("unix://"):
        # Celery has its own spelling of Redis's.
        return url.replace("unix://", "redis+socket://", 1).replace("?db=", "?virtual_host=")
    return url


def _public_origin(url: str) -> tuple[str, str]:
    """Return the host and the origin of the address at which people open Casework."""
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.path in ("", "/"):
            host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
            return host, f"{parts.scheme}://{host}" + (f":{parts.port}" if parts.port else "")
    except ValueError:
        pass
    raise home.StartupError("CASEWORK_URL must look like https://casework.bank.example, with no path.")


HOME = home.locate()
MEDIA_ROOT = HOME / "files"
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700

# Made when it is first needed, so that checking a pack leaves an unused home alone.
SECRET_KEY = os.environ.get("CASEWORK_SECRET_KEY") or lazy(cache(home.secret_key), str)(HOME)
DEBUG = switch("CASEWORK_DEBUG", default=False)

ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS += [host.strip() for host in _env.list("CASEWORK_ALLOWED_HOSTS", default=[])]
CSRF_TRUSTED_ORIGINS = []
# Where people open Casework, if that is known.
ORIGIN = ""
if _url := os.environ.get("CASEWORK_URL"):
    _host, ORIGIN = _public_origin(_url)
    ALLOWED_HOSTS.append(_host)
    CSRF_TRUSTED_ORIGINS.append(ORIGIN)

EMBEDDED_DATABASE = not os.environ.get("DATABASE_URL")
DATABASES = {
    "default": {
        **_database(os.environ.get("DATABASE_URL", "")),
        "ENGINE": "django.db.backends.postgresql",
        "CONN_MAX_AGE": 600,
        "CONN_HEALTH_CHECKS": True,
    }
}

EMBEDDED_BROKER = not os.environ.get("REDIS_URL")
CELERY_BROKER_URL = _broker(os.environ.get("REDIS_URL", ""))
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# Or Celery connects to the database anew for each task, several times a second.
CELERY_DB_REUSE_MAX = 1000
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
