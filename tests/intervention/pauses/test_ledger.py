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
from tests import bank
from tests.insights.histories import scope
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


def test_the_queue_says_what_the_assessment_saw(system, clock, analyst):
    case = s.assess(system, **s.CALLBACK).case
    browser = bank.browser_of(analyst)
    assert case.reason == "no_skip_ground"
    assert "Talk of a safe account" in browser.get(reverse("admin:cases_case_changelist")).text
    assert "<strong>Talk of a safe account.</strong>" in browser.get(case.get_absolute_url()).text
