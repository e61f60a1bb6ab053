"""Queries in SQL. The ORM takes far longer to build a small one, and PostgreSQL to plan it, than it takes to run."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from django.db import connection, models
from django.db.backends.postgresql.base import ServerBindingCursor

Row = TypeVar("Row", bound=models.Model)
Values = Sequence[Any] | Mapping[str, Any]

_keeping_plans = ContextVar("keeping_plans", default=False)


@contextmanager
def keeping_plans() -> Iterator[None]:
    """What `run` is given in this block is planned once for the connection, and must be a single statement.

    Use it once in a transaction. The planner's settings last until that ends.
    """
    # A plan that was made while its table was nearly empty would otherwise go on reading all of it.
    run("SET LOCAL jit = off; SET LOCAL enable_seqscan = off; SET LOCAL plan_cache_mode = force_generic_plan")
    token = _keeping_plans.set(True)
    try:
        yield
    finally:
        _keeping_plans.reset(token)


def run(query: str, values: Values | None = None) -> list[Any]:
    """Run one statement, and give its rows if it has any."""
    with _prepared() if _keeping_plans.get() else connection.cursor() as cursor:
        cursor.execute(query, values)
        return list(cursor.fetchall()) if cursor.pgresult.ntuples else []


@contextmanager
def _prepared() -> Iterator[Any]:
    driver = connection.connection
    before = driver.cursor_factory, driver.prepare_threshold
    driver.cursor_factory, driver.prepare_threshold = ServerBindingCursor, 0
    try:
        with connection.cursor() as cursor:
            yield cursor
    finally:
        driver.cursor_factory, driver.prepare_threshold = before


def column(query: str, values: Values | None = None) -> list[Any]:
    return [row[0] for row in run(query, values)]


def run_without_jit(query: str, values: Values) -> list[Any]:
    """For a query that looks dear to the planner, so that compiling it would take far longer than running it."""
    if _keeping_plans.get():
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


def select(model: type[Row], where: str, *values: Iterable[str]) -> list[Row]:
    """The rows that meet a condition in SQL, which may end in an order or a lock. Each of its values is a list."""
    start, names, of_json = _shape(model)
    rows = [list(row) for row in run(f"{start} WHERE {where}", [list(each) for each in values])]
    for row in rows:
        for place, decoder in of_json:
            row[place] = json.loads(row[place], cls=decoder)
    return [model.from_db(connection.alias, names, row) for row in rows]
