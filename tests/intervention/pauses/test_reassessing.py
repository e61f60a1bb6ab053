"""What a later assessment of the same payment may and may not change."""

from datetime import timedelta

import pytest

from casework.audit.verification import verify_trail
from casework.cases.calls import interview
from casework.common.errors import Conflict
from casework.ledger.models import Transaction
from casework.processes.policy import Policy
from tests import bank
from tests.cases.desk.doors import listed
from tests.intervention.pauses import stories as s


def test_a_harmless_payee_does_not_replace_the_one_that_opened_the_case(system):
    s.assess(system, transaction_id="T", amount="30000", payee_id="crook", payee_account="062-555 111111")
    for stage in ("payment", "before_settlement"):
        s.assess(system, stage=stage, transaction_id="T", amount="20", payee_id="shop", payee_account="062-555 222222")
    assert Transaction.objects.values_list("payee_id", "amount").get() == ("crook", 30000)


def test_a_stricter_assessment_takes_back_a_release_that_is_not_confirmed(system, clock, lead):
    first = s.pause(system, transaction_id="T", **s.DELAYED)
    s.override(first, lead)
    second = s.pause(system, transaction_id="T", **s.DELAYED, **s.CALLBACK)
    first.refresh_from_db()
    assert (first.status, first.due_at, first.next_alarm_at, bank.open_tasks(first)) == ("overtaken", None, None, [])
    with pytest.raises(Conflict, match="taken back"):
        s.confirm(first, system)
    assert (second.decision, verify_trail().faults) == ("wait", [])
    assert "was taken back" in bank.browser_of(lead).get(first.get_absolute_url()).text


def test_the_case_asks_about_the_assessments_scam_type_and_is_found_by_its_id(system, analyst):
    made = s.assess(system, signals={"safe_account": True, "invoice_redirection": True})
    assert "invoice_redirection" in interview.follow(made.case, {}, Policy()).suspected
    assert listed(analyst, q=made.reference) == listed(analyst, q=made.pause.reference) == [made.case]


def test_a_case_is_not_its_own_earlier_case(system, clock, analyst):
    case = s.assess(system, transaction_id="T", **s.CALLBACK).case
    bank.speak(case, analyst)
    bank.close(case, analyst)
    clock.shift(timedelta(minutes=5))
    bank.payment(transaction_id="T", payee_name="A Payee", occurred_at=bank.NOON + timedelta(minutes=4))
    assert case.alerts.get().triages.last().facts["similar_alert_cleared"].value is False
