import pytest
from django.db import connection, transaction

from casework.audit.queries import describe, trail
from casework.audit.verification import verify_trail
from casework.cases import closing
from casework.cases.models import Alert, Case
from casework.common import writes
from casework.ledger.services import lock_customers
from casework.monitoring.models import TraceRequest
from casework.monitoring.payees import tracing
from casework.outbox.models import Notification
from casework.processes.policy import Policy
from tests import bank
from tests.monitoring.payees.stories import (
    ACCOUNT,
    DAY,
    KEY,
    case_of,
    close,
    confirm,
    crowd,
    from_it,
    later,
    store,
    to_it,
)

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]


def alerts():
    return {alert.customer_id: alert for alert in Alert.objects.filter(rule_id=tracing.RULE)}


def told(case):
    return [describe(entry) for entry in trail(case.chain) if entry.action.startswith("payers.")]


def close_as_mule(actor):
    case = case_of(from_it(-1, "50"))
    close(case, actor, "mule")
    tracing.work_off()
    return case


def test_each_other_payer_gets_one_alert_that_names_their_payments_and_not_the_case(analyst):
    first, second = to_it(-90 * DAY, "K-2"), to_it(-5, "K-2", amount="50")
    store(first, second, to_it(-90 * DAY - 1, "Old"), to_it(-5, "Failed", status="failed"), to_it(-99))
    case = case_of(to_it(-1), queue="Scams")
    confirm(case, analyst)
    (alert,) = alerts().values()
    assert (alert.customer_id, alert.queue.name, alert.decision) == ("K-2", "Scams", "call")
    assert alert.extra["transactions"] == [second.transaction_id, first.transaction_id]
    assert "$150.00" in alert.description and case.reference not in alert.description
    assert told(case) == [f"Raised alerts on 1 other customer who paid account {KEY}"]
    assert not TraceRequest.objects.exists() and verify_trail().faults == []


def test_a_payers_case_that_confirms_the_account_again_raises_nothing_more(clock, analyst):
    store(*crowd(2, -5))
    confirm(case_of(to_it(-1)), analyst)
    second = alerts()["S-0"].case
    clock.move_to(later(1))
    confirm(second, analyst)
    assert Alert.objects.filter(rule_id=tracing.RULE).count() == 2 and told(second) == []


def test_a_payment_that_has_its_own_case_gets_no_alert_but_a_cleared_one_is_pointed_out(analyst, lead):
    case_of(to_it(-9, "Open"))
    cleared = case_of(to_it(-9, "Cleared"))
    bank.close(cleared, analyst)
    confirm(case_of(to_it(-1)), analyst)
    close_as_mule(analyst)
    assert alerts() == {} and len(told(cleared)) == 1
    assert Notification.objects.filter(text__contains="was closed as legitimate, and").count() == 1


def test_a_reversal_is_noted_on_the_payers_cases_and_a_new_finding_raises_no_second_alert(analyst):
    store(to_it(-5, "K-2"))
    case = case_of(to_it(-1))
    confirm(case, analyst)
    confirm(case, analyst, "withdrawn")
    confirm(case, analyst)
    (alert,) = Alert.objects.filter(rule_id=tracing.RULE)
    reversal, again = told(alert.case)
    assert "was taken back" in reversal and "again confirmed" in again


def test_a_mules_own_accounts_are_traced_until_the_case_is_reopened(analyst):
    store(to_it(-5, "K-2"), to_it(-5, "M"))
    case = close_as_mule(analyst)
    assert list(alerts()) == ["K-2"]
    with writes.batch():
        closing.reopen(Case.lock([case.pk]), reason="Doubt.", actor=None, policy=Policy())
    tracing.work_off()
    assert "was taken back" in told(alerts()["K-2"].case)[0]


def test_a_list_entry_that_its_case_does_not_bear_out_raises_nothing():
    store(to_it(-5, "K-2"))
    for source in (f"Case {case_of(to_it(-1))}", "Case files"):
        bank.listed("account", ACCOUNT, source=source)
    tracing.work_off()
    assert alerts() == {} and not TraceRequest.objects.exists()


def test_a_billers_payers_get_alerts_only_with_a_leads_approval_and_then_only_so_many(analyst, lead):
    limit = 'mule_payer_alerts_out_value"><text>'
    bank.publish("thresholds.dmn", (f"{limit}200", f"{limit}2"))
    store(*(to_it(-10 - n, f"S-{n}", payee_type="biller") for n in range(4)))
    assert "is a biller's" in told(close_as_mule(analyst))[0]
    case = case_of(to_it(-1, payee_type="biller"))
    confirm(case, analyst)
    assert alerts() == {}
    (approval,) = (task for task in bank.open_tasks(case.recalls.get()) if task.element_id == "approve")
    bank.processes.complete_task(task_id=approval.pk, data={"verdict": "approve", "note": "A fake."}, actor=lead)
    tracing.work_off()
    assert sorted(alerts()) == ["S-0", "S-1"] and "left out the rest" in told(case)[0]
    assert Notification.objects.filter(text__contains="than may be alerted on").exists()


@pytest.mark.django_db(transaction=True)
def test_the_worker_gives_way_to_an_open_transaction_and_then_finishes(clock, analyst):
    store(to_it(-4, "K-2"), to_it(-5, "K-3"))
    bank.close(case_of(from_it(-1, "50")), analyst, "mule")
    with transaction.atomic():
        lock_customers(["K-3"])
        bank.at_once(tracing.work_off)
        assert connection.in_atomic_block and list(alerts()) == ["K-2"]
    clock.move_to(later(1))
    tracing.work_off()
    assert sorted(alerts()) == ["K-2", "K-3"] and not TraceRequest.objects.exists()
