"""Whether this web server can do its work, for load balancers and supervisors."""

import os
from collections.abc import Callable
from functools import cache

from django.conf import settings
from django.db import Error, connection
from django.db.migrations.loader import MigrationLoader
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe


@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Answer 200 while the database answers, else 503. Requests do not need the broker, so it is not asked."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return JsonResponse({"status": "database unavailable"}, status=503)
    return JsonResponse({"status": "ok"})


@require_safe
@never_cache
def readyz(request: HttpRequest) -> JsonResponse:
    """Answer 200 if an alert could be stored, else 503. Alerts need neither Redis nor S3, so those are metrics."""
    problem = _database_problem() or ("" if os.access(settings.HOME, os.W_OK | os.X_OK) else "home not writable")
    return JsonResponse({"status": problem or "ok"}, status=503 if problem else 200)


def answer_probes(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Before the host is checked, since a load balancer asks each server by its own address."""
    probes = {"/healthz": healthz, "/readyz": readyz}
    return lambda request: probes.get(request.path, get_response)(request)


def _database_problem() -> str:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SHOW transaction_read_only")
            if cursor.fetchone() == ("on",):
                return "database read-only"
            cursor.execute("SELECT app, name FROM django_migrations")
            return "" if _needed() <= set(cursor.fetchall()) else "database not upgraded"
    except Error:
        return "database unavailable"


@cache
def _needed() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.leaf_nodes())
