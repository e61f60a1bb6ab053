"""Nothing outside compliance and audit may show that a suspicious matter report exists, or is being considered."""

import json
import re
from contextlib import contextmanager
from datetime import timedelta

import pytest
from django.db import connection, transaction

from casework.agents.server.catalogue import call_tool
from casework.agents.vocabulary import CONTEXTS
from casework.cases.desk.grants import grant_case
from casework.cases.models import Case
from casework.evidence.services import upload_files
from casework.outbox.models import Delivery, Notification
from casework.packs.services import issue_pack
from casework.processes.clocks import ring_due_alarms
from casework.processes.services import claim_task
from casework.reports.services import report_as_pdf, start_report
from tests import bank
from tests.evidence import samples
from tests.permissions import world
from tests.permissions.routes import TRIES
from tests.permissions.test_routes import attempt

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("unrendered")]
# It offers a new secret, and shows nothing of any case.
NEW_EACH_TIME = "account:authenticator"
# Made afresh for every response, whatever it is about.
RANDOM = re.compile(r"[A-Za-z0-9]{64}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


@contextmanager
def undone():
    """Roll the block back, and the sequences too, which PostgreSQL would leave where they are."""
    with connection.cursor() as cursor, transaction.atomic():
        cursor.execute("SELECT sequencename, coalesce(last_value, 1), last_value IS NOT NULL FROM pg_sequences")
        counters = cursor.fetchall()
        yield
        transaction.set_rollback(True)
    with connection.cursor() as cursor:
        cursor.executemany("SELECT setval(%s, %s, %s)", counters)


def report_on(case, officer, second):
    """Takes a report through every stage, past its deadline, and stops after each."""
    report = start_report(
        reference=case.reference,
        type="suspicious_matter",
        grounds="Layering.",
        formed_at=bank.NOON - timedelta(days=30),
        actor=officer,
    )
    claim_task(task_id=bank.task(report).pk, actor=officer)
    upload_files(chain=report.chain, files=[samples.sent()], actor=officer)
    ring_due_alarms()
    yield
    bank.do(report, officer)
    bank.do(report, second, verdict="approve", note="Yes.")
    report_as_pdf(reference=report.reference, actor=second)
    bank.do(report, second, receipt="AUS-1")
    assert (report.status, report.breached_clocks) == ("lodged", ["lodge"])
    yield


def over_mcp(case, agent):
    """Each with its version and hash."""
    yield "list_cases", call_tool("list_cases", {"status": "all"}, agent)
    for tool in ("get_case", "explain_decision", "get_next_question"):
        yield tool, call_tool(tool, {"reference": case.reference}, agent)
    for type in CONTEXTS:
        yield type, call_tool("read_context", {"reference": case.reference, "type": type}, agent)


@pytest.mark.parametrize("outsiders", [["lead"], pytest.param(["analyst", "integration"], marks=pytest.mark.thorough)])
def test_two_equal_cases_look_the_same_when_one_has_a_report(clock, model, outsiders):
    """The same case is lived through twice from the same moment, so that even its numbers must come out alike."""
    people = {role: bank.person(role) for role in (*outsiders, "complaints")}
    officers = bank.person("compliance"), bank.person("compliance")
    # Whatever compliance may know, a model with its token may not.
    agents = bank.person("agent"), officers[0]
    values = world.build()
    case = Case.objects.get(reference=values["case"])
    grant_case(reference=case.reference, username=people["complaints"].username, reason="Why.", actor=None)
    doors = {role: (bank.browser_of(person), bank.api_of(person)) for role, person in people.items()}
    while ring_due_alarms():
        pass

    def everything_seen():
        seen = {
            (role, each.name, each.method, str(each.args), str(each.body)): attempt(each, values, *door)
            for role, door in doors.items()
            for each in TRIES
            if (each.method == "get" or each.name == "admin:packs_pack_issue") and each.name != NEW_EACH_TIME
        }
        with undone():
            served = {(agent.username, asked): shown for agent in agents for asked, shown in over_mcp(case, agent)}
        # What happens next takes the same numbers, and the bank's systems hear the same.
        with undone():
            later = bank.case(alert_id="LATER", customer_id="K-9")
            seen["numbers"] = later.reference, bank.task(later).pk
            seen["webhooks"] = [
                json.loads(body) for body in Delivery.objects.order_by("id").values_list("body", flat=True)
            ]
            seen["notifications"] = list(Notification.objects.order_by("id").values_list("id", "user", "text"))
            for audience in ("customer", "complaints"):
                seen[audience] = issue_pack(reference=case.reference, audience=audience, actor=officers[0]).content
        return {what: RANDOM.sub("", str(shown)) for what, shown in seen.items()} | served

    def from_the_same_moment(stages):
        with undone():
            for _ in stages:
                with undone():
                    yield everything_seen()

    (without,) = from_the_same_moment([None])
    assert case.reference in without[outsiders[0], "admin:cases_case_page", "get", "('{case}',)", "{}"]
    for with_report in from_the_same_moment(report_on(case, *officers)):
        assert [what for what in without if with_report[what] != without[what]] == []
