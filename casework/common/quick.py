"""Reading while a customer waits. Building and planning a small query takes far longer than running it."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from django.db import connection, models
from django.db.backends.postgresql.base import ServerBindingCursor

Row = TypeVar("Row", bound=models.Model)

_keeping_plans = ContextVar("keeping_plans", default=False)


@contextmanager
def keeping_plans() -> Iterator[None]:
    """Within a transaction: each query of this block is planned once for the connection, whatever its values."""
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL jit = off; SET LOCAL plan_cache_mode = force_generic_plan")
    driver = connection.connection
    before, token = (driver.cursor_factory, driver.prepare_threshold), _keeping_plans.set(True)
    driver.cursor_factory, driver.prepare_threshold = ServerBindingCursor, 0
    try:
        yield
    finally:
        driver.cursor_factory, driver.prepare_threshold = before
        _keeping_plans.reset(token)


def fetch_without_jit(query: str, values: Mapping[str, Any]) -> list[Any]:
    """For a query that looks dear to the planner, so that compiling it would take far longer than running it."""
    with connection.cursor() as cursor:
        if _keeping_plans.get():
            cursor.execute(query, values)
        else:
            cursor.execute(f"SET LOCAL jit = off; {query}", values)
            cursor.nextset()
        return list(cursor.fetchall())


@cache
def _shape(model: type[models.Model]) -> tuple[str, list[str], list[int]]:
    fields = model._meta.concrete_fields
    columns = ", ".join(f'"{field.column}"' for field in fields)
    of_json = [place for place, field in enumerate(fields) if isinstance(field, models.JSONField)]
    return f'SELECT {columns} FROM "{model._meta.db_table}"', [field.attname for field in fields], of_json


def select(model: type[Row], where: str, *values: Iterable[str]) -> list[Row]:
    """The rows that meet a condition in SQL, which may end in an order. Each of its values is a list."""
    start, names, of_json = _shape(model)
    with connection.cursor() as cursor:
        cursor.execute(f"{start} WHERE {where}", [list(each) for each in values])
        rows = [list(row) for row in cursor.fetchall()]
    for row in rows:
        for place in of_json:
            row[place] = json.loads(row[place])
    return [model.from_db(connection.alias, names, row) for row in rows]
