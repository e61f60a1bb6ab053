from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from casework.audit.verification import verify_trail
from casework.cases.arrivals import receive_alerts
from casework.cases.models import Alert, Case
from casework.common.errors import NotAllowed
from tests import bank
from tests.bank import NOON

pytestmark = pytest.mark.django_db
HOUR = timedelta(hours=1)


def test_a_joined_case_takes_the_strictest_of_its_alerts():
    bank.alert(priority="medium", raised_at=NOON, amount="30000", queue="Cards")
    bank.alert(rule_id="RUL-TX488", priority="critical", raised_at=NOON + HOUR, amount="10", queue="Scams")
    bank.alert(raised_at=NOON + 2 * HOUR, amount="5", **bank.ROUTINE)
    case = Case.objects.get()
    assert (case.priority, case.tier, case.mandatory, case.reason) == ("critical", 2, True, "investment_scam")
    assert (case.call_due_at, case.resolve_due_at) == (NOON + 1.5 * HOUR, NOON + 3 * HOUR)
    assert (case.queue.name, case.amount, case.alerts.count()) == ("Cards", 30000, 3)
    assert bank.task(case).due_at == case.call_due_at


def test_a_case_is_visible_to_the_queues_of_all_its_alerts():
    cards, scams, other = (bank.person("analyst", queues=[name]) for name in ("cards", "SCAMS", "Other"))
    bank.alert(queue="Cards")
    bank.alert(queue="Scams")
    assert [Case.visible_to(person).count() for person in (cards, scams, other)] == [1, 1, 0]


def test_a_new_alert_gets_a_call_even_if_the_customer_was_called_before(clock, analyst):
    case = bank.case()
    bank.speak(case, analyst)
    assert bank.task(case).name == "Decide the case"
    clock.shift(HOUR)
    case = bank.case()
    assert (bank.task(case).name, bank.task(case).assignee) == ("Call the customer", analyst)
    assert case.call_due_at == NOON + 1.5 * HOUR


def test_a_new_alert_of_a_higher_tier_takes_the_decision_from_the_analyst():
    bank.alert(**bank.SKIP)
    assert bank.task(bank.case(amount="20000.01", **bank.SKIP)).role == "lead"


def test_an_alert_after_closing_opens_a_new_case(analyst):
    first = bank.case(**bank.SKIP)
    bank.close(first, analyst)
    assert bank.case() != first


def test_a_batch_gives_what_single_alerts_would():
    routine = bank.ROUTINE | {"amount": "5"}
    receive_alerts([bank.unsaved_alert(**fields) for fields in (routine, routine, {}, routine, {})], actor=None)
    assert [(case.status, case.alerts.count()) for case in Case.objects.order_by("id")] == [
        ("closed", 1),
        ("closed", 1),
        ("open", 3),
    ]


def test_the_number_of_queries_does_not_grow_with_the_batch():
    def queries(size):
        alerts = []
        for number in range(size):
            known, new, routine = (f"{size}-{kind}-{number}" for kind in "abc")
            bank.alert(customer_id=known, **bank.SKIP)
            alerts += [
                bank.unsaved_alert(customer_id=known),
                bank.unsaved_alert(customer_id=new, transaction_id=bank.payment(customer_id=new)),
                bank.unsaved_alert(customer_id=new),
                bank.unsaved_alert(customer_id=routine, amount="5", **bank.ROUTINE),
            ]
        with CaptureQueriesContext(connection) as captured:
            receive_alerts(alerts, actor=None)
        return len(captured)

    assert queries(12) == queries(2)


def test_the_same_alert_again_changes_nothing():
    fields = {"alert_id": "A", "amount": "10.5", "facts": {"balance_share": Decimal("0.50")}, "extra": {"score": 7}}
    receipts = [receive_alerts([bank.unsaved_alert(**fields)] * 2, actor=None) for _ in range(2)]
    assert [[receipt.status for receipt in each] for each in receipts] == [["created", "unchanged"], ["unchanged"] * 2]
    assert Alert.objects.get().triages.count() == 1


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"amount": "11"}, "amount"),
        ({"queue": "X"}, "queue"),
        ({"facts": {"list_hit": True}}, "facts"),
        ({"extra": {"score": 8}}, "score"),
    ],
)
def test_the_same_id_with_other_content_is_rejected_by_field(change, field):
    bank.alert(alert_id="A", amount="10")
    (receipt,) = receive_alerts([bank.unsaved_alert(**{"alert_id": "A", "amount": "10"} | change)], actor=None)
    assert (receipt.status, receipt.field) == ("rejected", field)


def test_another_customers_transaction_is_flagged_and_neither_used_nor_shown(analyst):
    theirs = bank.payment(customer_id="K-2", amount="77777", payee_name="Secret Payee")
    alert = bank.alert(transaction_id=theirs)
    page = bank.browser_of(analyst).get(alert.case.get_absolute_url()).text
    assert (alert.wrong_customer, alert.value) == (True, None)
    assert "transaction of another customer" in page
    assert "Secret Payee" not in page and "77,777" not in page


def test_an_auditor_cannot_raise_alerts(auditor):
    with pytest.raises(NotAllowed):
        receive_alerts([bank.unsaved_alert()], actor=auditor)


@pytest.mark.django_db(transaction=True)
def test_alerts_that_arrive_at_the_same_moment_join_one_case():
    def batch(customers):
        return lambda: receive_alerts([bank.unsaved_alert(customer_id=c, queue="New") for c in customers], actor=None)

    bank.at_once(*(batch(order) for order in ("abc", "cba", "bca", "acb", "a", "c")))
    assert sorted((case.customer_id, case.alerts.count()) for case in Case.objects.all()) == [
        ("a", 5),
        ("b", 4),
        ("c", 5),
    ]
    assert verify_trail().faults == []


@pytest.mark.django_db(transaction=True)
def test_one_id_sent_twice_at_once_is_stored_once():
    def send(customer):
        return lambda: receive_alerts([bank.unsaved_alert(alert_id="A", customer_id=customer)], actor=None)[0].status

    assert sorted(bank.at_once(send("a"), send("b"))) == ["created", "rejected"]
    assert Case.objects.count() == 1


def test_raising_an_alert_opens_no_other_queues_case_to_its_author():
    outsider, case = bank.person("lead", queues=["Cards"]), bank.case(queue="Scams")
    receive_alerts([bank.unsaved_alert(queue="Cards")], actor=outsider)
    assert (case.alerts.count(), Case.visible_to(outsider).count()) == (2, 0)
