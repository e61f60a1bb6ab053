"""Running the long queries behind the measures."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

from django.db import connection, transaction

from casework.insights.scope import Scope

Rows = list[tuple[Any, ...]]


def fetch(sql: str, scope: Scope) -> Rows:
    return _fetch(sql, scope.parameters)


def _fetch(sql: str, parameters: dict[str, Any]) -> Rows:
    with transaction.atomic(), connection.cursor() as cursor:
        # Compiling a hundred aggregates takes longer than running them.
        cursor.execute("SET LOCAL jit = off; SET LOCAL work_mem = '64MB'")
        cursor.execute(sql, parameters)
        return cursor.fetchall()


def fetch_all(queries: Sequence[str], scope: Scope) -> list[Rows]:
    """Two at a time, since PostgreSQL gives each of these scans only one core."""
    # A second connection would not see what an open transaction has written.
    if len(queries) < 2 or connection.in_atomic_block:
        return [fetch(sql, scope) for sql in queries]
    waiting, parameters = iter(queries), scope.parameters
    found: dict[str, Rows] = {}

    def work_through() -> None:
        for sql in waiting:
            found[sql] = _fetch(sql, parameters)

    def help_out() -> None:
        with closing(connection):
            work_through()

    with ThreadPoolExecutor(1) as pool:
        second = pool.submit(help_out)
        work_through()
        second.result()
    return [found[sql] for sql in queries]
