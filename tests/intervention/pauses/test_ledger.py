"""What the ledger's word on a payment means for its pause, and for the money that counts as stopped."""

import pytest
from django.urls import reverse

from casework.audit.models import Entry
from casework.audit.verification import verify_trail
from casework.funds.account import account_of
from casework.insights.measures import MEASURES
from casework.insights.reading import read
from casework.intervention.models import Pause
from casework.ledger.models import Transaction
from casework.outbox.models import Notification
from tests import bank
from tests.insights.histories import scope
from tests.insights.test_controls import broken
from tests.intervention.pauses import stories as s

PAYMENT = {"transaction_id": "T", "amount": "6000", "payee_name": "A Payee"}


def figure(name, lead):
    return read(MEASURES[name], scope(lead)).total.headline.value


@pytest.mark.parametrize("stage", ["payment", "before_settlement"])
def test_a_payment_that_has_already_left_goes_straight_to_a_lead(system, clock, stage):
    bank.payment(**PAYMENT)
    made = s.assess(system, stage=stage, **PAYMENT, **s.CALLBACK)
    pause = Pause.objects.get()
    assert "too late to stop" in made.data["notes"][0]
    assert (pause.concern, pause.lane, pause.clock) == ("not_delayed", "lead", "lead")
    assert (Transaction.objects.get().status, verify_trail().faults) == ("completed", [])


@pytest.mark.parametrize(("status", "noted"), [("pending", False), ("failed", True)])
def test_a_payment_that_has_not_left_waits_as_usual(system, clock, status, noted):
    bank.payment(**PAYMENT, status=status)
    made = s.assess(system, **PAYMENT, **s.CALLBACK)
    assert (bool(made.data["notes"]), Pause.objects.get().concern) == (noted, "")


@pytest.mark.parametrize("signals", [s.CALLBACK, {}], ids=["with a case", "only delayed"])
def test_a_lead_hears_when_a_waiting_payment_settles(system, clock, signals):
    pause = s.pause(system, **PAYMENT, **signals)
    bank.payment(transaction_id="Another")
    bank.payment(**PAYMENT, status="pending")
    pause.refresh_from_db()
    assert pause.concern == ""
    bank.payment(**PAYMENT)
    s.assess(system, stage="after_payment", **PAYMENT, **signals)
    pause.refresh_from_db()
    assert (pause.concern, pause.lane) == ("not_delayed", "lead")
    assert Entry.objects.filter(chain=pause.chain, action="pause.referred").count() == 1


def test_a_confirmed_decline_stops_the_money_unless_it_leaves_after_all(system, clock, lead):
    pause = s.pause(system, **PAYMENT, **s.CALLBACK)
    bank.speak(pause.case, lead)
    bank.close(pause.case, lead, outcome="scam", scam_types=["bank_impersonation"])
    pause.refresh_from_db()
    assert (pause.ending, account_of(pause.case).stopped) == ("declined", 0)
    assert "is its callback" not in bank.browser_of(lead).get(pause.case.get_absolute_url()).text
    s.confirm(pause, system)
    assert account_of(pause.case).stopped == figure("loss_prevented", lead) == 6000
    assert figure("escalations", lead) == 1

    bank.payment(**PAYMENT)
    assert (account_of(pause.case).stopped, figure("confirmed_loss", lead)) == (0, 6000)
    assert (figure("loss_prevented", lead) or 0, figure("escalations", lead)) == (0, 0)


@pytest.mark.parametrize(
    ("recorded", "band", "assessments"),
    [
        ({"amount": "50000"}, "high", 2),
        ({"payee_id": "P-2"}, "medium", 2),
        ({"amount": "5500", "payee_account": "062-555 111111"}, "medium", 1),
    ],
    ids=["larger", "another payee", "smaller, with more detail"],
)
def test_a_record_that_asks_for_more_than_was_assessed_is_assessed(system, clock, recorded, band, assessments):
    pause = s.pause(system, **PAYMENT)
    for _ in range(2):
        bank.payment(**PAYMENT | recorded, status="pending")
    pause.refresh_from_db()
    assert (pause.band, pause.assessments.count(), bool(pause.case)) == (band, assessments, band == "high")
    assert verify_trail().faults == []


def test_a_larger_record_undoes_the_call_and_the_release_of_a_small_payment(system, clock, lead):
    small = PAYMENT | {"amount": "100"}
    first = s.pause(system, **small, **s.CALLBACK)
    s.override(first, lead)
    bank.payment(**small | {"amount": "90000"}, status="pending")
    first.refresh_from_db()
    second = Pause.objects.latest("id")
    assert (first.status, second.amount, second.decision) == ("overtaken", 90000, "wait")
    assert "safe_account" in second.assessments.get().reasons


def test_leads_hear_of_a_payment_that_leaves_after_it_was_cancelled(system, clock, lead):
    pause = s.pause(system, **PAYMENT)
    s.respond(pause, "cancelled", system)
    s.confirm(pause, system)
    bank.payment(**PAYMENT)
    told = f"{pause} was cancelled, but the ledger has it as completed."
    assert Notification.objects.filter(user=lead, text=told).exists()
    assert "the money has left" in bank.browser_of(lead).get(pause.get_absolute_url()).text
    assert broken(lead)["decline_obeyed"] == (1, 1)


def test_the_page_says_that_a_waiting_payment_has_failed(system, clock, lead):
    pause = s.pause(system, **PAYMENT)
    bank.payment(**PAYMENT, status="failed")
    assert "has this payment as failed" in bank.browser_of(lead).get(pause.get_absolute_url()).text


def test_the_page_names_the_rail(system, clock, lead):
    pause = s.pause(system, **PAYMENT | {"rail": "bpay"})
    assert '<dt>Rail</dt><dd class="cw-text">BPAY</dd>' in bank.browser_of(lead).get(pause.get_absolute_url()).text


def test_the_queue_says_what_the_assessment_saw(system, clock, analyst):
    case = s.assess(system, **s.CALLBACK).case
    browser = bank.browser_of(analyst)
    assert case.reason == "no_skip_ground"
    assert "Talk of a safe account" in browser.get(reverse("admin:cases_case_changelist")).text
    assert "<strong>Talk of a safe account.</strong>" in browser.get(case.get_absolute_url()).text
