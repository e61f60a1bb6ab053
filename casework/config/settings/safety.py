"""Production or trial, and what follows from that: HTTPS, the limits and the log."""

import os
from ipaddress import ip_network
from typing import Any

from casework.common.environment import one_of, whole_number
from casework.config.settings.servers import DEBUG, ORIGIN
from casework.embedded.home import StartupError

_HTTPS = ORIGIN.startswith("https:")
PRODUCTION = one_of("CASEWORK_ENV", "production", "trial", default="production" if _HTTPS else "trial") == "production"

SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = PRODUCTION or _HTTPS
SESSION_EXPIRE_AT_BROWSER_CLOSE = True

if PRODUCTION:
    _key = os.environ.get("CASEWORK_SECRET_KEY", "")
    if len(_key) < 50 or len(set(_key)) < 10 or _key.startswith("django-insecure-"):
        raise StartupError(
            "Production needs CASEWORK_SECRET_KEY: 50 or more random characters, the same on every machine. "
            "'openssl rand -hex 32' makes one."
        )
    if DEBUG:
        raise StartupError("Production does not start with CASEWORK_DEBUG, whose pages and logs show data. Unset it.")
    if ORIGIN and not _HTTPS:
        raise StartupError("In production, CASEWORK_URL must start with https://. Put a proxy for HTTPS in front.")
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = ORIGIN.removeprefix("https://") or None
    # Probes come from inside. An API client would follow a redirected POST as a GET, and lose its record.
    SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)$", r"^api/"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# Whose X-Forwarded-For is believed.
PROXIES = os.environ.get("CASEWORK_PROXIES") or "127.0.0.1,::1"
for _proxy in PROXIES.split(",") if PROXIES != "*" else ():
    try:
        ip_network(_proxy.strip())
    except ValueError:
        raise StartupError("CASEWORK_PROXIES must be addresses or networks with commas between, not names.") from None
REQUESTS_A_SECOND = {
    door: whole_number(f"CASEWORK_RATE_{door.upper()}", default=usual, least=0, most=1_000_000)
    for door, usual in {"pages": 20, "api": 200, "mcp": 20}.items()
}

_LEVELS = ("DEBUG", "INFO", "WARNING", "ERROR")
_LEVEL = one_of("CASEWORK_LOG_LEVEL", *_LEVELS, default="WARNING")
_AS_JSON = one_of("CASEWORK_LOG_FORMAT", "json", "text", default="json" if PRODUCTION else "text") == "json"
_WHOLE: dict[str, Any] = {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"lines": _WHOLE if DEBUG else {"()": "casework.config.logs.Formatter", "as_json": _AS_JSON}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "lines"}},
    "root": {"handlers": ["stderr"], "level": _LEVEL},
    "loggers": {
        "casework.requests": {
            "level": one_of("CASEWORK_LOG_LEVEL", *_LEVELS, default="INFO" if PRODUCTION else _LEVEL)
        },
        "django": {"handlers": [], "level": _LEVEL},
        # Django warns of every 4xx answer, and those are the caller's business.
        "django.request": {"level": "ERROR"},
        # A damaged PDF is reported in plain words by whoever was reading it.
        "pypdf": {"level": "CRITICAL"},
    },
}
