import json
from decimal import Decimal

import pytest

from casework.monitoring.payees.card import card_of
from casework.processes.policy import Policy
from tests import bank
from tests.monitoring.payees.stories import ACCOUNT, DAY, case_of, confirm, crowd, from_it, later, store, to_it
from tests.monitoring.stream import paid, raised, send
from tests.recalls import stories as recalls

pytestmark = pytest.mark.django_db


def card(payment=None, **options):
    return card_of(payment or to_it(), Policy(), **options)


def test_what_is_not_known_of_another_banks_account_is_unknown():
    new = card()
    assert (new.first_seen_at, new.flow.money_out, new.flow.stays_minutes, new.pattern.looks_like_mule) == (None,) * 4
    nobody = card(paid(payee_id=""))
    assert (nobody.key, nobody.flow, nobody.pattern.is_biller, nobody.is_confirmed) == ("", None, None, False)


def test_the_card_takes_three_queries_and_is_the_same_once_the_payment_is_stored(django_assert_num_queries):
    store(*crowd(6, -60), from_it(-30, "550"))
    payment, policy = to_it(), Policy()
    before = card_of(payment, policy)
    store(payment, to_it(1, "Late"))
    with django_assert_num_queries(3):
        assert card_of(payment, policy) == before
    assert json.loads(json.dumps(before.as_json()))["flow"]["money_in"] == "600.00"
    assert card(payment, at=later(5)).flow.money_in == 800


def test_the_relationship_and_attempts_are_this_customers_alone():
    store(
        to_it(-40 * DAY, amount="30"),
        to_it(-DAY - 1, amount="5"),
        to_it(-DAY, amount="100"),
        to_it(-5, status="failed"),
        to_it(-4, "K-2"),
        to_it(-3, direction="in"),
        to_it(-9 * DAY, payee_account="123456"),
    )
    found = card()
    past, near = found.relationship, found.attempts
    assert (past.payments, past.total, past.receipts, past.other_accounts) == (3, 135, 1, 1)
    assert (past.first_paid_at, past.last_paid_at, found.first_seen_at) == (
        later(-40 * DAY),
        later(-DAY),
        later(-40 * DAY),
    )
    assert (near.payments, near.total, near.failed, near.same_amount) == (1, 100, 1, 2)


def test_a_transfer_on_record_twice_counts_once_and_the_oldest_money_leaves_first():
    twin = from_it(-300, "600", direction="in", payee_account="AK-2")
    foreign = to_it(-200, "K-4", currency="USD")
    store(to_it(-300, "K-2", amount="600"), twin, to_it(-100, "K-3", amount="400"), foreign, from_it(-90, "400"))
    assert card().flow.stays_minutes is None
    store(from_it(-60, "600"))
    flow = card().flow
    assert (flow.receipts, flow.senders, flow.money_in, flow.money_out, flow.unconverted) == (3, 3, 1000, 1000, 1)
    # 400 stayed for 40 minutes, 400 for 210 and 200 for 240.
    assert flow.stays_minutes == 210


def test_spellings_of_one_name_are_one_name():
    store(
        to_it(-9, "K-2", payee_name="PAT PAYEE Pty Ltd"),
        to_it(-8, "K-3", payee_name="Puppies"),
        from_it(-7, "1", payee_name="X"),
    )
    assert [(each.name, each.is_given) for each in card().names] == [("PAT PAYEE Pty Ltd", True), ("Puppies", False)]


@pytest.mark.parametrize(
    ("senders", "out", "rail", "is_mule"),
    [(5, "400", "npp", True), (4, "400", "npp", False), (5, "399", "npp", False), (5, "400", "bpay", False)],
)
def test_the_card_agrees_with_mon_19_days_afterwards(senders, out, rail, is_mule):
    store(*crowd(senders, -3 * DAY, rail=rail))
    store(from_it(-3 * DAY + 60, out), from_it(-DAY, "2"))
    found = card().pattern
    assert (found.looks_like_mule, found.is_biller) == (is_mule, rail == "bpay")
    send(from_it(-3 * DAY + 61, "0.01"))
    assert (("MON-19", "M") in raised()) == is_mule
    store(from_it(-5, "1000"))
    assert card().pattern.looks_like_mule == is_mule


def test_the_live_table_gives_the_figures_and_a_fact_that_the_card_lacks_makes_it_unknown():
    store(*crowd(3, -2 * DAY), from_it(-30, "300"))
    assert card().pattern.looks_like_mule is False
    changes = [("&gt;= 5<", "&gt;= 3<"), ("senders_24h<", "senders_3d<"), ("share_24h<", "share_3d<")]
    bank.publish("monitoring/MON-19.dmn", *changes)
    found = card().pattern
    assert (found.looks_like_mule, found.unrelated_senders, found.passed_share, found.window) == (
        True,
        3,
        1,
        "in 3 days",
    )
    bank.publish(
        "monitoring/MON-19.dmn", *changes, ('mule_ring_accounts_30d"><text>-', 'mule_ring_accounts_30d"><text>2')
    )
    assert card().pattern.looks_like_mule is None


def test_a_busy_account_is_read_only_so_far_and_an_established_one_is_no_mule():
    store(*crowd(50, -40 * DAY), *(to_it(-300 + n, f"N-{n}") for n in range(250)), from_it(-1, "25000"))
    found = card()
    assert (found.pattern.is_biller, found.pattern.looks_like_mule) == (True, False)
    assert (found.flow.receipts, found.flow.money_in, found.flow.since) == (200, Decimal(20000), later(-250))


def test_cases_recalls_and_lists_count_from_when_they_happened(clock, analyst):
    case = case_of(to_it(-60, "K-2", **recalls.NPP))
    clock.move_to(later(10))
    confirm(case, analyst)
    bank.do(case.recalls.get(), analyst, how="message")
    early, late = card(to_it(5)), card(to_it(20, payee_account=ACCOUNT.replace(" ", "")))
    assert ([(each.outcome, each.confirms) for each in early.cases], early.contacts) == ([("", False)], ())
    assert [(each.reference, each.outcome, each.confirms) for each in late.cases] == [(case.reference, "scam", True)]
    assert [(each.case, each.answer) for each in late.contacts] == [(case.reference, "")]
    assert late.is_confirmed and [each.case for each in late.listings] == [case.reference]
