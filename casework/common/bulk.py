"""Finding and writing many rows in one statement, several times faster than the ORM's bulk methods."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple

from django.db import DEFAULT_DB_ALIAS, connection, models, transaction

from casework.common import quick
from casework.common.jsontext import canonical

_MANY_ROWS = 50

Statement = tuple[str, list[Any]]

_ids_in_hand: ContextVar[dict[type[models.Model], list[int]] | None] = ContextVar("ids_in_hand", default=None)


class Among(models.Lookup):
    """`filter(Among(name, values))` means `name__in=values`, without the ORM's work on each value."""

    prepare_rhs = False

    def __init__(self, name: str, values: Iterable[str]) -> None:
        super().__init__(models.F(name), list(set(values)))

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = self.process_lhs(compiler, connection)
        return f"{column} = ANY(%s)", (*parameters, self.rhs)


def reserve_ids(model: type[models.Model], count: int) -> list[int]:
    """Primary keys for rows that others must point to before they are written."""
    in_hand = (_ids_in_hand.get() or {}).get(model, [])
    if count <= len(in_hand):
        return [in_hand.pop(0) for _ in range(count)]
    return quick.column(f"SELECT {next_id(model)} FROM generate_series(1, %s::int)", [count])


@contextmanager
def reserving_ids(*wanted: type[models.Model]) -> Iterator[None]:
    """Fetch in one query an id of each model, for `reserve_ids` to give out in this block. Unused ones leave gaps."""
    in_hand = defaultdict(list)
    for model, pk in zip(wanted, quick.run(f"SELECT {', '.join(map(next_id, wanted))}")[0], strict=True):
        in_hand[model].append(pk)
    token = _ids_in_hand.set(in_hand)
    try:
        yield
    finally:
        _ids_in_hand.reset(token)


def next_id(model: type[models.Model]) -> str:
    return f"nextval((SELECT pg_get_serial_sequence('{model._meta.db_table}', 'id'))::regclass)"


class Rows(NamedTuple):
    """New rows of one table, as their columns' values. A JSON column's value is its text."""

    model: type[models.Model]
    columns: tuple[str, ...]
    values: Iterable[Sequence[Any]]
    size: int


def insert(rows: Sequence[models.Model]) -> None:
    """Add rows of one model. Either all of them have a primary key, or none has."""
    save(new=[rows])


def save(*, new: Iterable[Sequence[models.Model]] = (), changed: Iterable[Sequence[models.Model]] = ()) -> None:
    """`insert` and `update` at once, for several models."""
    write([_new_rows(rows) for rows in new if rows], updates=[updating(rows) for rows in changed if rows])


def _new_rows(rows: Sequence[models.Model]) -> Rows:
    columns, read, json_columns = _layout(type(rows[0]), rows[0].pk is not None)

    def values_of(row: models.Model) -> list[Any]:
        values = list(read(row))
        for place, encoder in json_columns:
            values[place] = json.dumps(values[place], cls=encoder) if encoder else canonical(values[place])
        row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS
        return values

    return Rows(type(rows[0]), columns, map(values_of, rows), len(rows))


@cache
def _layout(model: type[models.Model], has_pk: bool) -> tuple[tuple[str, ...], Any, list[tuple[int, Any]]]:
    fields = [field for field in model._meta.concrete_fields if has_pk or not field.primary_key]
    json_columns = [(place, field.encoder) for place, field in enumerate(fields) if isinstance(field, models.JSONField)]
    return tuple(field.column or field.name for field in fields), attrgetter(*(f.attname for f in fields)), json_columns


def write(tables: Sequence[Rows], *, updates: Sequence[Statement] = ()) -> None:
    """Add the rows, and make the updates, which must not be of those rows.

    COPY is quickest for many rows. Where plans are kept, a few are quicker in one statement for all the tables.
    """
    if quick.plans_are_kept() and all(rows.size < _MANY_ROWS and _fits_json(rows.model) for rows in tables):
        if statements := [*map(_inserting, tables), *updates]:
            parts = ", ".join(f"w{place} AS ({sql})" for place, (sql, _) in enumerate(statements))
            quick.run(f"WITH {parts} SELECT", [value for _, values in statements for value in values])
        return
    for rows in tables:
        with copying(rows.model, rows.columns) as add:
            for values in rows.values:
                add(values)
    for statement in updates:
        quick.run(*statement)


@cache
def _fits_json(model: type[models.Model]) -> bool:
    return not any(isinstance(field, models.BinaryField | models.DurationField) for field in model._meta.fields)


def _inserting(rows: Rows) -> Statement:
    records = [dict(zip(rows.columns, values, strict=True)) for values in rows.values]
    return _insert_sql(rows.model, rows.columns), [canonical(records)]


@cache
def _insert_sql(model: type[models.Model], columns: tuple[str, ...]) -> str:
    table = model._meta.db_table
    of_json = {field.column for field in model._meta.concrete_fields if isinstance(field, models.JSONField)}
    names = ", ".join(f'"{column}"' for column in columns)
    values = ", ".join(f"""("{each}" #>> '{{}}')::jsonb""" if each in of_json else f'"{each}"' for each in columns)
    return f'INSERT INTO "{table}" ({names}) SELECT {values} FROM json_populate_recordset(NULL::"{table}", %s)'


@contextmanager
def copying(model: type[models.Model], columns: Iterable[str]) -> Iterator[Callable[[Sequence[Any]], None]]:
    """Gives a function that adds one row from its columns' values. No query can be made inside the block."""
    names = ", ".join(f'"{column}"' for column in columns)
    with connection.wrap_database_errors, connection.cursor() as cursor:
        with cursor.copy(f'COPY "{model._meta.db_table}" ({names}) FROM STDIN') as copy:
            yield copy.write_row
        if cursor.rowcount >= _MANY_ROWS:
            transaction.on_commit(lambda: _analyse_if_outgrown(model._meta.db_table), robust=True)


def _analyse_if_outgrown(table: str) -> None:
    """Autovacuum can be a minute behind a load, and plans made for a small table read the whole of a big one."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_relation_size(oid) / current_setting('block_size')::int > 2 * relpages::bigint "
            "AND pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = %s::regclass",
            [f'"{table}"'],
        )
        if cursor.fetchone()[0]:
            cursor.execute(f'ANALYZE (SKIP_LOCKED) "{table}"')


def update(rows: Sequence[models.Model], names: Iterable[str] | None = None) -> None:
    """Save the named fields, or all of them, of rows of one model."""
    if rows:
        quick.run(*updating(rows, names))


def updating(rows: Sequence[models.Model], names: Iterable[str] | None = None) -> Statement:
    meta = rows[0]._meta
    wanted = None if names is None else set(names)
    fields = [f for f in meta.concrete_fields if not f.primary_key and (wanted is None or f.name in wanted)]
    key = meta.pk.column
    latest = {row.pk: row for row in rows}
    values = [{key: pk} | {f.column: getattr(row, f.attname) for f in fields} for pk, row in latest.items()]
    changes = ", ".join(f'"{field.column}" = new."{field.column}"' for field in fields)
    # The planner cannot count the JSON's rows; the list of keys keeps it on the index.
    return (
        f'UPDATE "{meta.db_table}" old SET {changes} '
        f'FROM json_populate_recordset(NULL::"{meta.db_table}", %s) new '
        f'WHERE old."{key}" = new."{key}" AND old."{key}" = ANY(%s)',
        [canonical(values), list(latest)],
    )


def lock_names(space: str, names: Iterable[str]) -> None:
    """Hold a lock on each name until the transaction ends. The fixed order rules out deadlocks."""
    quick.run(
        "SELECT pg_advisory_xact_lock(key) FROM "
        "(SELECT DISTINCT hashtextextended(%s || name, 0) AS key FROM unnest(%s::text[]) name ORDER BY 1) keys",
        [f"{space}:", list(names)],
    )
