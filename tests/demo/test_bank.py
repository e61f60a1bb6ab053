import json
import re
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.contrib.auth import authenticate
from django.core.management import call_command
from django.utils import timezone
from rest_framework.test import APIClient

from casework import shipped
from casework.access import services as access
from casework.access.models import User
from casework.access.roles import Role
from casework.access.tokens import revoke_tokens
from casework.agents.models import WrittenContext
from casework.audit.models import Entry
from casework.audit.verification import verify_trail
from casework.cases.models import Alert, Case
from casework.cases.vocabulary import CallState, Outcome, Priority, ScamType
from casework.complaints.models import Complaint
from casework.demo import fixtures, history
from casework.demo.bank import open_demo_bank
from casework.demo.logins import working_logins
from casework.embedded.home import StartupError
from casework.intervention.models import Assessment, Pause
from casework.intervention.vocabulary import Ending
from casework.ledger.facts.derivation import STATED
from casework.ledger.models import Customer, Event, ListEntry, PastCall, Transaction
from casework.monitoring.models import Episode
from casework.processes import policy
from casework.processes.models import Incident, Task
from casework.reports.models import Report
from casework.reviews.models import Review
from casework.reviews.vocabulary import Verdict
from tests import bank

pytestmark = pytest.mark.django_db
# Just after midnight, the night after daylight saving ended: the hardest time for stories told relative to now.
AWKWARD = datetime(2027, 4, 5, 0, 20, tzinfo=ZoneInfo("Australia/Sydney"))


@pytest.fixture(autouse=True)
def _own_home(settings, tmp_path):
    settings.HOME = tmp_path


def works(login):
    if login.is_token:
        return APIClient().get("/api/v1/cases/", HTTP_AUTHORIZATION=f"Bearer {login.password}").status_code == 200
    user = authenticate(username=login.username, password=login.password)
    return user is not None and user.is_staff and user.roles == [login.role]


def check_the_sample_file():
    call_command("load", "alerts", str(shipped.folder("fixtures") / "sample-alerts.csv"))
    cases = Case.objects.filter(alerts__alert_id__startswith="SAMPLE").order_by("id")
    assert [(case.tier, case.step, case.closed_automatically, case.alerts.count()) for case in cases] == [
        (1, "Call the customer", False, 1),
        (2, "Call the customer", False, 1),
        (0, "", True, 1),
    ]
    assert all(case.due_at > timezone.now() for case in cases if case.is_open)


def check_the_records(now):
    customers = list(Customer.objects.all())
    assert len(customers) == 200
    for customer in customers:
        assert customer.email.endswith("@example.com")
        assert re.fullmatch(r"0491 570 \d{3}|\(0\d\) 5550 \d{4}", customer.phone)
    columns = ("customer_id", "occurred_at", "direction", "amount", "balance_before", "account", "payee_account")
    statements = Transaction.objects.filter(provisional=False)
    lines = list(statements.order_by("customer_id", "occurred_at", "id").values_list(*columns, named=True))
    assert min(Counter(line.customer_id for line in lines).values()) > 100
    assert min(line.occurred_at for line in lines) < now - timedelta(days=360)
    assert all(line.occurred_at <= now and line.balance_before >= 0 for line in lines)
    assert {number[:4] for line in lines for number in (line.account, line.payee_account)} == {"999-", ""}
    for line, following in pairwise(lines):
        if line.customer_id == following.customer_id:
            change = line.amount if line.direction == "in" else -line.amount
            assert following.balance_before == line.balance_before + change
    assert Event.objects.filter(kind="login").values("customer_id").distinct().count() == 200
    assert PastCall.objects.count() > 100
    assert set(ListEntry.objects.values_list("kind", flat=True)) == set(ListEntry.Kind.values)


def check_the_alerts():
    table, plots = policy.Policy().table("call_or_skip"), fixtures.read("plots")["plots"]
    assert Alert.objects.filter(rule_id="PAID-MULE").count() == 4
    monitored = Alert.objects.filter(pk__in=Episode.objects.values("alert"), case__status="open")
    assert sorted(monitored.values_list("rule_id", flat=True)) == ["MON-02", "MON-17"]
    alerts = list(
        Alert.objects.exclude(rule_id__in=["PAID-MULE", "ASSESSMENT"])
        .exclude(pk__in=monitored)
        .prefetch_related("triages")
    )
    latest = [list(alert.triages.all())[-1] for alert in alerts]
    rows = Counter(table.rules[triage.ruling("call_or_skip")["rows"][0] - 1].id for triage in latest)
    assert rows == Counter(
        plots[step["alert"]]["row"]
        for story in fixtures.read("stories")["stories"]
        for step in story["steps"] * story.get("times", 1)
        if "alert" in step
    )
    assert set(rows) == {rule.id for rule in table.rules}
    assert all(finding.source != STATED for triage in latest for finding in triage.facts.values())
    named = {name for rule in table.rules for name in re.findall(r'"(.+?)"', rule.conditions[0])}
    assert named < {alert.rule for alert in alerts}


def check_the_cases(now):
    cases = list(Case.objects.all())
    still_open = [case for case in cases if case.is_open]
    assert {case.priority for case in still_open} == set(Priority.values)
    assert {case.tier for case in cases} == {0, 1, 2, 3}
    assert len({case.queue_id for case in still_open}) >= 4
    assert {case.call_state for case in cases} == set(CallState.values)
    assert {case.outcome for case in cases} == {"", *Outcome.values}
    assert {kind for case in cases for kind in case.scam_types} == set(ScamType.values)
    assert min(case.opened_at for case in cases) < now - timedelta(weeks=4)
    assert 2 <= sum(case.due_at < now for case in still_open) <= len(still_open) / 4
    assert any(len(case.queue_ids) > 1 and case.alerts.count() > 2 for case in still_open)
    assert Case.objects.exclude(customer_id__in=Customer.objects.values("customer_id")).count() == 1
    assert Entry.objects.filter(action="case.reopened").count() == 2
    diagram = policy.diagram(policy.Policy().versions["case"].sha256)
    stages = {element.id for element in diagram.elements.values() if element.kind == "userTask"}
    assert set(Task.objects.filter(status="open", subject_kind="case").values_list("element_id", flat=True)) == stages
    assert not Incident.objects.exists()
    assert not Case.objects.exclude(agent_runs=None).exists()
    waiting = list(Review.objects.filter(status="open"))
    assert 2 <= len(waiting) <= 8 and all(review.due_at > now for review in waiting)
    assert {review.owner_id is None for review in waiting} == {True, False}
    assert set(Review.objects.values_list("verdict", flat=True)) == {"", *Verdict.values}


def check_the_complaints():
    complaints = list(Complaint.objects.all())
    waiting = Task.objects.filter(status="open", subject_kind="complaint").values_list("element_id", flat=True)
    assert set(waiting) >= {"acknowledge", "investigate", "approve", "write_delay", "afca"}
    closed = {(each.is_complaint, each.settled_without_letter) for each in complaints if not each.is_open}
    assert closed == {(True, True), (True, False), (False, False)}
    assert not any(each.breached for each in complaints)


def check_the_payments():
    assert Assessment.objects.count() == 26
    assert Assessment.objects.get(reasons__contains=["mule_payee"]).outcome == "scam"
    assert set(Pause.objects.values_list("ending", flat=True)) == {"", *Ending.values}
    assert [pause.lane for pause in Pause.objects.all() if pause.is_open] == ["frontline"]


@pytest.mark.thorough
def test_the_demo_is_a_whole_bank_whose_trail_verifies(model):
    # One test, because loading takes seconds.
    with time_machine.travel(AWKWARD.timestamp(), tick=False):
        logins = open_demo_bank()
        check_the_records(AWKWARD)
        check_the_alerts()
        check_the_cases(AWKWARD)
        check_the_complaints()
        check_the_payments()
        assert set(Report.objects.values_list("type", flat=True)) == set(Report.Type.values)
        assert set(Report.objects.values_list("status", flat=True)) == {"draft", "submitted", "approved", "lodged"}
        assert not Entry.objects.filter(at__gt=AWKWARD).exists()
        assert verify_trail().faults == []
        entries = Entry.objects.count()
        assert open_demo_bank() == logins
        assert Entry.objects.count() == entries
        assert all(map(works, logins))
        assert Case.objects.filter(closed_at__date=AWKWARD.date() - timedelta(days=1)).count() >= 7
        check_the_sample_file()
    advice = WrittenContext.objects.get(type="Decision")
    assert (advice.content["summary"].startswith("Invented"), advice.data["dropped"]) == (True, [])


def test_the_sample_file_works_in_an_empty_database():
    check_the_sample_file()


def test_the_sample_transactions_raise_the_two_alerts_that_the_manual_promises():
    call_command("load", "transactions", str(shipped.folder("fixtures") / "sample-transactions.csv"), "--monitor")
    assert sorted(Alert.objects.values_list("rule_id", "customer_id")) == [
        ("MON-15", "C-10004"),
        ("RUL-TX488", "C-10005"),
    ]


@pytest.mark.parametrize(
    "use", [bank.alert, bank.customer, bank.payment, lambda: bank.publish("tier.dmn", ("20000", "30000"))]
)
def test_the_demo_is_not_loaded_into_a_database_in_real_use(use):
    use()
    with pytest.raises(StartupError, match="demo bank was not loaded"):
        open_demo_bank()
    assert not User.objects.filter(username__startswith="demo").exists()


def test_an_interrupted_load_leaves_nothing(monkeypatch):
    def interrupt(*arguments):
        assert Customer.objects.exists()
        raise KeyboardInterrupt

    monkeypatch.setattr(history._Feed, "deliver", interrupt)
    before = timezone.now()
    with pytest.raises(KeyboardInterrupt):
        open_demo_bank()
    assert (Customer.objects.count(), User.objects.count()) == (0, 0)
    assert timezone.now() >= before
    assert all(map(works, working_logins()))


def test_every_role_has_a_login_and_those_that_need_four_eyes_have_two(tmp_path):
    logins = working_logins()
    assert Counter(login.role for login in logins) == Counter(
        [*Role.values, "analyst", "lead", "compliance", "complaints"]
    )
    assert len({login.password for login in logins}) == len(logins)
    assert (tmp_path / "keys" / "demo-logins.json").stat().st_mode & 0o777 == 0o600


def test_a_changed_password_stands_and_a_new_account_takes_its_place():
    before = working_logins()
    changed = access.reset_password(user=User.objects.get(username="demo-auditor"), actor=None)
    revoke_tokens(user=User.objects.get(username="demo-agent"), actor=None)
    after = working_logins()
    assert {login.username for login in set(after) - set(before)} == {"demo-auditor2", "demo-agent2"}
    assert len(after) == len(before) and all(map(works, after))
    assert authenticate(username="demo-auditor", password=changed)


@pytest.mark.parametrize("content", ["", json.dumps([{"login": 1}])])
def test_logins_work_after_their_file_is_damaged(tmp_path, content):
    before = working_logins()
    (tmp_path / "keys" / "demo-logins.json").write_text(content)
    assert all(map(works, [*before, *working_logins()]))
