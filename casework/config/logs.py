"""Log lines that hold no personal data, as JSON or as text, each with the id of its request or task.

Nothing is searched for and masked. Text that may come from outside is never written: an exception's message, the
values that a library puts into its wording, a record's name. What is left says what failed, and where in the code.
"""

import json
import logging
import os
import sys
import threading
import traceback
from collections.abc import Mapping
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

request_id: ContextVar[str] = ContextVar("request_id", default="")

_LEFT_OUT = "[left out]"
# These pass values apart from their wording. Another library's sentence may hold anything.
_FIXED_WORDING = ("casework", "celery", "kombu", "uvicorn")
_OF_A_TASK = ("name", "id", "description")


class Formatter(logging.Formatter):
    """A record's `fields`, given with `extra`, are written as they are."""

    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        head = {"time": time, "level": record.levelname, "logger": record.name, "message": _message(record)}
        fields = {"request_id": request_id.get()} | getattr(record, "fields", {})
        errors = _errors(record.exc_info[1]) if record.exc_info else []
        if self._as_json:
            return json.dumps(head | fields | ({"errors": errors} if errors else {}))
        line = "{time} {level} {logger}: {message}".format_map(head)
        lines = [line + "".join(f" {name}={value}" for name, value in fields.items() if value != "")]
        for error in reversed(errors):
            stack = error.pop("stack")
            lines += ["Traceback:", *(f"  {frame}" for frame in stack), " ".join(error.values())]
        return "\n".join(lines)


def catch_the_rest() -> None:
    """Send warnings and uncaught exceptions to the log. Python would print them whole."""

    def log(*exc_info: Any) -> None:
        logging.getLogger(__name__).critical("Stopped by a fault", exc_info=exc_info)

    logging.captureWarnings(True)
    sys.excepthook = log
    threading.excepthook = lambda fault: log(*fault[:3]) if fault.exc_type is not SystemExit else None


def _message(record: logging.LogRecord) -> str:
    source = record.name.partition(".")[0]
    if match := getattr(getattr(record, "request", None), "resolver_match", None):
        return f"{match.view_name} answered {getattr(record, 'status_code', '')}"
    unworded = f"{_LEFT_OUT} {os.path.basename(record.pathname)}:{record.lineno}"
    if not isinstance(record.msg, str) or source not in _FIXED_WORDING:
        return unworded
    values: Any
    if isinstance(record.args, Mapping):
        trusted = _OF_A_TASK if source == "celery" else ()
        values = {name: _value(value, trusted=name in trusted) for name, value in record.args.items()}
    else:
        trusted_all = source == "casework" or record.name == "celery.beat"
        values = tuple(_value(value, trusted=trusted_all) for value in record.args or ())
    try:
        return record.msg % values if values else record.msg
    except (TypeError, ValueError, KeyError):
        return unworded


def _value(value: Any, *, trusted: bool) -> Any:
    if hasattr(value, "_meta") and hasattr(value, "pk"):
        return f"{type(value).__name__} {_value(value.pk, trusted=False)}"
    if isinstance(value, int | float | UUID | None):
        return value
    if isinstance(value, BaseException) and not (trusted and type(value).__module__.startswith("casework.")):
        return " ".join(_kind(value).values())
    return value if trusted else _LEFT_OUT


def _errors(error: BaseException | None) -> list[dict[str, Any]]:
    """The exception, and then its causes."""
    found: list[dict[str, Any]] = []
    while error and len(found) < 10:
        frames = traceback.walk_tb(error.__traceback__)
        stack = [f"{frame.f_globals.get('__name__')}:{line} in {frame.f_code.co_name}" for frame, line in frames]
        found.append(_kind(error) | {"stack": stack[-50:]})
        if isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        else:
            error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    return found


def _kind(error: BaseException) -> dict[str, Any]:
    kind = {"type": f"{type(error).__module__}.{type(error).__qualname__}".removeprefix("builtins.")}
    if isinstance(error, OSError) and isinstance(error.errno, int) and error.errno > 0:
        kind["reason"] = os.strerror(error.errno)
    for name in ("sqlstate", "table_name", "column_name", "constraint_name"):
        if value := getattr(getattr(error, "diag", None), name, None):
            kind[name] = value
    return kind
