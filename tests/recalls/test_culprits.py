"""What a confirmed case lists, and what a reversal takes off."""

from datetime import timedelta

import pytest

from casework.audit.verification import verify_trail
from casework.cases import closing
from casework.cases.models import Case
from casework.common import writes
from casework.ledger.models import ListEntry
from casework.monitoring.lists import entries
from casework.processes.models import Incident
from casework.processes.policy import Policy
from tests import bank
from tests.recalls import stories

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]
PAYEE, OWN, DEVICE = "account:99900233334444", "account:99900111112222", "device:d-1"
DAY, MINUTE = timedelta(days=1), timedelta(minutes=1)


@pytest.fixture(autouse=True)
def _no_step_fails_and_the_trail_agrees(db):
    yield
    assert (list(Incident.objects.all()), verify_trail().faults) == ([], [])


def listed():
    return set(ListEntry.objects.filter(ListEntry.standing()).values_list("key", flat=True))


def reopen(case, actor):
    with writes.batch():
        closing.reopen(Case.lock([case.pk]), reason="A second look.", actor=actor, policy=Policy())


@pytest.mark.parametrize(
    ("outcome", "payment", "expected"),
    [
        ("scam", {}, {PAYEE}),
        ("scam", {"status": "pending"}, {PAYEE}),
        ("fraud", {}, {PAYEE, DEVICE}),
        ("fraud", {"status": "failed"}, {PAYEE, DEVICE}),
        ("fraud", {"biometrics_verified": True}, {PAYEE}),
        ("mule", {}, {OWN, PAYEE}),
        ("mule", {"direction": "in"}, {OWN}),
        ("mule", {"payee_type": "biller"}, {OWN}),
    ],
)
def test_closing_lists_reopening_takes_off_and_closing_again_decides(lead, outcome, payment, expected):
    case = stories.case_of_payment(device_id="D-1", **payment)
    for last in (outcome, outcome, "legitimate"):
        assert listed() == set()
        bank.close(case, lead, last)
        assert listed() == (expected if last == outcome else set())
        reopen(case, lead)
    assert {entry.source for entry in ListEntry.objects.all()} == {f"Case {case}"}


def test_a_mule_case_with_no_payment_lists_the_only_account(lead):
    bank.payment(**stories.NPP)
    bank.close(bank.case(**bank.SKIP), lead, "mule")
    assert listed() == {OWN}


@pytest.mark.parametrize(
    ("before", "is_listed"),
    [
        (lambda: bank.event("login", bank.NOON - 5 * MINUTE, device_id="D-1"), True),
        (lambda: bank.payment(occurred_at=bank.NOON - 5 * MINUTE, device_id="D-1"), True),
        (lambda: bank.event("login", bank.NOON - 2 * DAY, device_id="d-1"), False),
        (lambda: bank.event("device_verified", bank.NOON - 2 * DAY, device_id="D-1"), False),
        (lambda: bank.event("remote_access", bank.NOON - MINUTE, device_id="D-1"), False),
        (lambda: bank.payment(occurred_at=bank.NOON - 2 * DAY, device_id="D-1"), False),
        (lambda: bank.payment(occurred_at=bank.NOON + 2 * DAY, device_id="D-1"), False),
        (lambda: [bank.event("login", bank.NOON, device_id="D-1", customer_id=f"O-{n}") for n in range(3)], True),
        (lambda: [bank.event("login", bank.NOON, device_id="D-1", customer_id=f"O-{n}") for n in range(4)], False),
    ],
)
def test_the_victims_own_device_or_a_shared_one_is_never_listed(lead, before, is_listed):
    before()
    bank.close(stories.case_of_payment(device_id="D-1"), lead, "fraud")
    assert (DEVICE in listed()) == is_listed


def test_a_changed_judgement_takes_off_what_rested_on_it_for_earlier_payments_too(lead):
    case = stories.case_of_payment(device_id="D-1")
    bank.close(case, lead, "fraud")
    stories.judge(case, lead, "scam")
    assert listed() == {PAYEE}
    stories.judge(case, lead, "withdrawn")
    assert stories.case_of_payment(customer_id="K-2", occurred_at=bank.NOON - DAY).reason != "list_hit"


def test_one_case_s_reversal_leaves_another_s_entry(lead):
    first, second = stories.case_of_payment(), stories.case_of_payment(customer_id="K-2")
    bank.close(first, lead, "scam")
    bank.speak(second, lead)
    bank.close(second, lead, "scam")
    reopen(first, lead)
    assert ListEntry.objects.get(ListEntry.standing()).source == f"Case {second}"


def test_what_a_lead_took_off_stays_off(lead):
    case = stories.case_of_payment()
    bank.close(case, lead, "scam")
    entries.end_entry(entries.BLOCKED, entry_id=ListEntry.objects.get().pk, reason="A solicitor's.", actor=lead)
    stories.judge(case, lead, "fraud")
    assert listed() == set()
