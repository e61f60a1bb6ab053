"""Failures that pass by themselves. They are no fault of the work in hand, which is to be tried again as it is."""

import sys

import psycopg
from django import db
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views import defaults

# SQLSTATEs: a lost connection, a deadlock, a full disk, a lock not had in time, a shutdown, and a failing disk.
_PASSING = ("08", "40", "53", "55P03", "57P", "58")
_UNAVAILABLE = "The database is unavailable for the moment. Try again shortly."


def _database_failure_behind(error: BaseException | None) -> BaseException | None:
    """The passing failure of the database that caused this error, if one did."""
    while error:
        # Django wraps the driver's errors, except those of COPY.
        told = error.__cause__ if isinstance(error, db.Error) else error
        if isinstance(told, psycopg.OperationalError | psycopg.InterfaceError):
            # With no SQLSTATE, the server never answered.
            return error if (told.sqlstate or "08").startswith(_PASSING) else None
        error = error.__cause__
    return None


def raise_if_passing(error: BaseException) -> None:
    """Call this before recording any error as the work's own."""
    if failure := _database_failure_behind(error):
        raise failure from failure.__cause__


def server_error(request: HttpRequest) -> HttpResponse:
    """The answer to any uncaught error, a middleware's too. Unlike a 500, a 503 says that it will work later."""
    if not _database_failure_behind(sys.exception()):
        return defaults.server_error(request)
    is_api = request.path.startswith("/api/")
    response = JsonResponse({"detail": _UNAVAILABLE}) if is_api else defaults.server_error(request)
    response.status_code, response["Retry-After"] = 503, "1"
    return response
