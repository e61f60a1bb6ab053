"""Finding and writing many rows in one statement, several times faster than the ORM's bulk methods."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter
from typing import Any

from django.db import connection, models, transaction

from casework.common import quick
from casework.common.jsontext import canonical

_MANY_ROWS = 50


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
    if not count:
        return []
    return quick.column(
        "SELECT nextval((SELECT pg_get_serial_sequence(%s, 'id'))::regclass) FROM generate_series(1, %s::int)",
        [model._meta.db_table, count],
    )


def insert(rows: Sequence[models.Model]) -> None:
    """COPY rows of one model. Either all of them have a primary key, or none has."""
    if not rows:
        return
    meta, alias = rows[0]._meta, connection.alias
    fields = [field for field in meta.concrete_fields if not (field.primary_key and rows[0].pk is None)]
    read = attrgetter(*(field.attname for field in fields))
    json_columns = [(place, field.encoder) for place, field in enumerate(fields) if isinstance(field, models.JSONField)]
    with copying(type(rows[0]), [field.column or field.name for field in fields]) as write:
        for row in rows:
            values = list(read(row))
            for place, encoder in json_columns:
                values[place] = json.dumps(values[place], cls=encoder) if encoder else canonical(values[place])
            write(values)
            row._state.adding = False
            row._state.db = alias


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
    if not rows:
        return
    meta = rows[0]._meta
    wanted = None if names is None else set(names)
    fields = [f for f in meta.concrete_fields if not f.primary_key and (wanted is None or f.name in wanted)]
    key = meta.pk.column
    latest = {row.pk: row for row in rows}
    values = [{key: pk} | {f.column: getattr(row, f.attname) for f in fields} for pk, row in latest.items()]
    changes = ", ".join(f'"{field.column}" = new."{field.column}"' for field in fields)
    # The planner cannot count the JSON's rows; the list of keys keeps it on the index.
    quick.run(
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
