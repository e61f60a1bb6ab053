from datetime import UTC, datetime
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from casework.audit.hashing import entry_hash
from casework.audit.models import Entry
from casework.audit.queries import describe, trail
from casework.audit.verification import verify_trail
from tests import bank

pytestmark = pytest.mark.django_db


@pytest.fixture
def case(analyst):
    bank.customer(name="Zoë 例")
    case = bank.case(alert_id="A", amount="10", description="Naïve \\ “text”\n\ttabbed")
    bank.speak(case, analyst)
    bank.close(case, analyst, "scam")
    return case


def test_every_change_to_a_case_is_in_its_trail(case, analyst):
    people = [(entry.action, entry.role) for entry in trail(case.chain).filter(actor=analyst.username)]
    assert people[-2:] == [("task.completed", "analyst"), ("case.closed", "analyst")]
    assert ("call.recorded", "analyst") in people
    assert [describe(entry) for entry in trail(case.chain)[:3]] == [
        "Case opened",
        "Alert A received, rule RUL-TX901",
        "Alert A triaged: call (not shown to be safe), tier 1",
    ]
    assert all(describe(entry) for entry in Entry.objects.all())


def test_the_hash_of_an_entry_never_changes():
    at = datetime(2026, 6, 10, 2, tzinfo=UTC)
    digest = entry_hash(
        previous="", chain="case:CW-000001", number=1, at=at, actor="zoë", role="", action="a.b", payload="{}"
    )
    assert digest == "40413f7eace66375654c436222754db3bec3bc4e81248419f39a94ff341945e1"


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE audit_entry SET actor = 'x'",
        "DELETE FROM audit_entry",
        "DELETE FROM audit_chain",
        "UPDATE audit_chain SET head = 'x'",
        "UPDATE cases_triage SET record = ''",
        "DELETE FROM cases_call",
    ],
)
def test_the_database_refuses_updates_and_deletes(case, statement):
    with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
        connection.cursor().execute(statement)


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE audit_entry SET actor = 'x' WHERE chain = %s AND number = 2", "entry 2 (alert.received) was altered"),
        (
            "UPDATE audit_entry SET payload = 'x' WHERE chain = %s AND number = 2",
            "entry 2 (alert.received) was altered",
        ),
        ("DELETE FROM audit_entry WHERE chain = %s AND number = 4", "entry 4 is missing"),
        ("DELETE FROM audit_entry WHERE chain = %s AND number > 5", "but ends at 5"),
        ("DELETE FROM audit_chain WHERE key = %s", "its head was removed"),
        ("UPDATE cases_case SET outcome = 'legitimate' WHERE %s <> ''", "but its trail says scam"),
        ("UPDATE cases_alert SET amount = 1 WHERE %s <> ''", "alert A is not as it was received"),
        ("UPDATE cases_triage SET record = record || ' ' WHERE %s <> ''", "triage 1 of alert A is not as it was made"),
    ],
)
def test_verify_names_what_a_database_superuser_changed(case, statement, fault):
    assert verify_trail().faults == []
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute(statement, [case.chain])
    output = StringIO()
    with pytest.raises(CommandError, match="not intact"):
        call_command("verify", stdout=output)
    assert any(line.startswith(case.chain) and fault in line for line in output.getvalue().splitlines())
