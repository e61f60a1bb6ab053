"""Growing a bank quickly, by copying its real cases in SQL."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, models

from bench import bank
from casework.audit.models import Entry
from casework.cases.models import Alert, Call, Case, SearchWords, Triage
from casework.funds.models import Loss, Movement
from casework.intervention.models import Assessment, Pause
from casework.ledger.models import Customer, Transaction
from casework.processes.models import Instance, Task
from casework.recalls.models import Recall, Recovery
from casework.reviews.models import Closing, Review


def _reference(case_id: str) -> str:
    return f"'CW-' || to_char({case_id}, 'FM9000000')"


# For each table, which rows are copied and the columns that differ in copy number n. {Model} is its last real id.
_IDS = {name: f"{name} || '/' || n" for name in ("customer_id", "transaction_id")}
_SUBJECT = {"subject_id": "subject_id + n * {Case}"}
_COPIED: dict[type[models.Model], tuple[str, dict[str, str]]] = {
    Customer: ("true", _IDS),
    Transaction: ("transaction_id IN (SELECT transaction_id FROM cases_alert)", _IDS),
    Case: ("true", _IDS | {"reference": _reference("id + n * {Case}")}),
    # Every word with a digit in it becomes a new one, as new cases bring new ids and numbers.
    SearchWords: ("true", {"words": r"regexp_replace(words::text, '([0-9])''', '\1x' || n || '''', 'g')::tsvector"}),
    Alert: ("true", _IDS | {"alert_id": "alert_id || '/' || n", "case_id": "case_id + n * {Case}"}),
    Triage: ("true", {"alert_id": "alert_id + n * {Alert}"}),
    Instance: ("subject_kind = 'case'", _SUBJECT),
    Task: ("subject_kind = 'case'", _SUBJECT | {"instance_id": "instance_id + n * {Instance}"}),
    Entry: ("chain LIKE 'case:%'", {"chain": "'case:' || " + _reference("right(chain, 6)::int + n * {Case}")}),
}
_OF_CASE, _OF_PAYMENT = {"case_id": "case_id + n * {Case}"}, {"transaction_id": "transaction_id + n * {Transaction}"}
_NAMED = {"reference": "reference || '-' || n"}
# What measures read besides. These are copied only when they are asked for.
WORKED: dict[type[models.Model], tuple[str, dict[str, str]]] = {
    Call: ("true", _OF_CASE),
    Closing: ("true", _OF_CASE),
    Review: ("true", _OF_CASE | _NAMED | {"closing_id": "closing_id + n * {Closing}"}),
    Loss: ("true", _OF_CASE | _OF_PAYMENT),
    Movement: ("true", _OF_CASE | _OF_PAYMENT),
    Recall: ("true", _OF_CASE | _OF_PAYMENT | _NAMED),
    Recovery: ("true", {"recall_id": "recall_id + n * {Recall}"}),
    Pause: ("true", _IDS | _OF_CASE | _NAMED),
    Assessment: ("true", _IDS | _OF_CASE | _NAMED | {"pause_id": "pause_id + n * {Pause}"}),
}


def last_ids(*wanted: type[models.Model]) -> dict[type[models.Model], int]:
    """Where the real rows end in these tables, or in all that are copied. Take it before the first copy is made."""
    return {model: model._default_manager.aggregate(last=models.Max("pk"))["last"] for model in wanted or _COPIED}


def grow(copies: range, strides: dict[type[models.Model], int], *, days: int = 1) -> int:
    """Add copies of the real cases, spread over that many days, and return how many cases there now are."""
    for model in strides:
        with _unindexed(model), connection.cursor() as cursor:
            wanted, changed = (_COPIED | WORKED)[model]
            key, columns = model._meta.pk.column, [field.column for field in model._meta.concrete_fields]
            times = (field.column for field in model._meta.concrete_fields if isinstance(field, models.DateTimeField))
            earlier = {column: f"{column} - mod(n, {days}) * interval '1 day'" for column in times}
            values = earlier | changed | {key: f"{key} + n * {strides[model]}"}
            cursor.execute(
                f"""INSERT INTO {model._meta.db_table} ({", ".join(f'"{column}"' for column in columns)})
                SELECT {", ".join(values.get(column, f'"{column}"') for column in columns)}
                FROM generate_series({copies[0]}, {copies[-1]}) n, {model._meta.db_table}
                WHERE {key} <= {strides[model]} AND {wanted}""".format_map({m.__name__: n for m, n in strides.items()})
            )
    bank.settle()
    return Case.objects.count()


@contextmanager
def _unindexed(model: type[models.Model]) -> Iterator[None]:
    """Building an index at the end is several times quicker than adding each row to it. Foreign keys go unchecked."""
    with connection.cursor() as cursor:
        cursor.execute("SET session_replication_role = replica; SET maintenance_work_mem = '1GB'")
        cursor.execute(
            "SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index "
            "WHERE indrelid = %s::regclass AND NOT indisunique",
            [model._meta.db_table],
        )
        indexes = dict(cursor.fetchall())
        for name in indexes:
            cursor.execute(f"DROP INDEX {name}")
        yield
        for definition in indexes.values():
            cursor.execute(definition)
        cursor.execute("RESET session_replication_role; RESET maintenance_work_mem")
