"""Failures that pass by themselves. They are no fault of the work in hand, which is to be tried again as it is."""

import logging

import psycopg
from django import db
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin

# SQLSTATEs: a lost connection, a deadlock, a full disk, a lock not had in time, a shutdown, and a failing disk.
_PASSING = ("08", "40", "53", "55P03", "57P", "58")
_UNAVAILABLE = "The database is unavailable for the moment. Try again shortly."
_log = logging.getLogger(__name__)


def database_failure_behind(error: BaseException | None) -> BaseException | None:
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
    if failure := database_failure_behind(error):
        raise failure from failure.__cause__


class AnswerOutages(MiddlewareMixin):
    """A 503 tells a caller that the same request will work later, which a 500 does not."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not (failure := database_failure_behind(error)):
            return None
        # Not its message, which can quote a customer's data.
        _log.error("The database failed a request with %s.", type(failure.__cause__ or failure).__name__)
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": _UNAVAILABLE}, status=503, headers={"Retry-After": "1"})
        return HttpResponse(_UNAVAILABLE, status=503, content_type="text/plain", headers={"Retry-After": "1"})
