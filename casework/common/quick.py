"""Queries in SQL. The ORM takes far longer to build a small one, and PostgreSQL to plan it, than it takes to run."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, models
from django.db.backends.postgresql.base import ServerBindingCursor
from django.db.backends.utils import CursorWrapper

Row = TypeVar("Row", bound=models.Model)
Values = Sequence[Any] | Mapping[str, Any]

# One for a whole block, because making a cursor takes as long as a small query does.
_preparing: ContextVar[CursorWrapper | None] = ContextVar("preparing_cursor", default=None)


@contextmanager
def keeping_plans() -> Iterator[None]:
    """What `run` is given in this block is planned once for the connection, and must be a single statement.

    Use it once in a transaction. The planner's settings last until that ends.
    """
    # A plan that was made while its table was nearly empty would otherwise go on reading all of it.
    run("SET LOCAL jit = off; SET LOCAL enable_seqscan = off; SET LOCAL plan_cache_mode = force_generic_plan")
    with _binding_cursor() as cursor:
        token = _preparing.set(cursor)
        try:
            yield
        finally:
            _preparing.reset(token)


def _binding_cursor() -> CursorWrapper:
    """Django's own puts the values into the statement's text, so that no two statements are alike."""
    driver = connection.connection
    usual, driver.cursor_factory = driver.cursor_factory, ServerBindingCursor
    try:
        return connection.cursor()
    finally:
        driver.cursor_factory = usual


def plans_are_kept() -> bool:
    return _preparing.get() is not None


def run(query: str, values: Values | None = None) -> list[Any]:
    """Run one statement, and give its rows if it has any."""
    if (cursor := _preparing.get()) is None:
        with connection.cursor() as cursor:
            return _rows(cursor, query, values)
    driver = cursor.cursor.connection
    usual, driver.prepare_threshold = driver.prepare_threshold, 0
    try:
        return _rows(cursor, query, values)
    finally:
        driver.prepare_threshold = usual


def _rows(cursor: CursorWrapper, query: str, values: Values | None) -> list[Any]:
    cursor.execute(query, values)
    return list(cursor.fetchall()) if cursor.cursor.pgresult.ntuples else []


def column(query: str, values: Values | None = None) -> list[Any]:
    return [row[0] for row in run(query, values)]


def run_without_jit(query: str, values: Values) -> list[Any]:
    """For a query that looks dear to the planner, so that compiling it would take far longer than running it."""
    if plans_are_kept():
        return run(query, values)
    with connection.cursor() as cursor:
        cursor.execute(f"SET LOCAL jit = off; {query}", values)
        cursor.nextset()
        return list(cursor.fetchall())


@cache
def _shape(model: type[models.Model]) -> tuple[str, list[str], list[tuple[int, Any]]]:
    fields = model._meta.concrete_fields
    columns = ", ".join(f'"{field.column}"' for field in fields)
    of_json = [(place, field.decoder) for place, field in enumerate(fields) if isinstance(field, models.JSONField)]
    return f'SELECT {columns} FROM "{model._meta.db_table}"', [field.attname for field in fields], of_json


def select(model: type[Row], where: str, *values: Iterable[str | int]) -> list[Row]:
    """The rows that meet a condition in SQL, which may end in an order or a lock. Each of its values is a list."""
    start, names, of_json = _shape(model)
    rows = [list(row) for row in run(f"{start} WHERE {where}", [list(each) for each in values])]
    for row in rows:
        for place, decoder in of_json:
            row[place] = json.loads(row[place], cls=decoder)
    return [model.from_db(DEFAULT_DB_ALIAS, names, row) for row in rows]
