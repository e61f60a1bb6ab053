"""Every fact at its boundaries. The alerted payment is made at bank.NOON."""

from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from casework.ledger.facts.amounts import sums_in
from tests import bank
from tests.bank import NOON

pytestmark = pytest.mark.django_db
SECOND, HOUR, DAY = timedelta(seconds=1), timedelta(hours=1), timedelta(days=1)
SYDNEY = ZoneInfo("Australia/Sydney")


def findings(alert=None, **payment):
    return bank.alert(transaction_id=bank.payment(**payment), **(alert or {})).triages.get().facts


def fact(name, alert=None, **payment):
    found = findings(alert, **payment).get(name)
    return found.value if found else None


def paid(*ages, **fields):
    return [bank.payment(occurred_at=NOON - age, **fields) for age in ages]


@pytest.mark.parametrize(("stated", "expected"), [("99.99", "100"), ("100.01", "100.01"), (None, "100")])
def test_the_amount_is_the_larger_of_the_alerts_and_the_transactions(stated, expected):
    assert fact("amount", {"amount": stated, "description": "$9,999"}, amount="100") == Decimal(expected)


@pytest.mark.parametrize(
    ("alert", "payment", "amount", "foreign"),
    [
        ({}, {"currency": "USD"}, None, True),
        ({}, {"currency": "USD", "base_amount": "150"}, 150, False),
        ({"amount": "100"}, {"currency": "USD", "base_amount": "150"}, 150, False),
        ({"amount": "101", "currency": "USD"}, {"currency": "USD", "base_amount": "150"}, 150, True),
        ({"amount": "100", "currency": "USD", "base_amount": "150"}, {"currency": "USD"}, 150, False),
        ({"amount": "20", "currency": "AUD"}, {"currency": "USD"}, 20, True),
    ],
)
def test_a_foreign_amount_counts_by_its_base_amount(alert, payment, amount, foreign):
    found = findings(alert, **payment)
    assert (found["amount"].value, found["foreign_amount"].value) == (amount, foreign)


@pytest.mark.parametrize(
    ("text", "largest"),
    [
        ("New password at 14:02, then $23,400 to a first-time PayID at 14:31", "23400"),
        ("moved $4,120.50 (97% of funds), then $300.", "4120.50"),
        ("AUD 21000 and A$5", "21000"),
        ("about 25,000 dollars", "25000"),
        ("sent $25k", "25000"),
        ("$1.2 million", "1200000"),
        ("$50 monthly", "50"),
        ("€1.234,56", "1234.56"),
        ("21 000 AUD", "21000"),
        ("account 12345678 $40", "40"),
        ("Nine wagers overnight, account 12345678, on 03/07/2026", None),
    ],
)
def test_sums_of_money_are_read_from_a_description(text, largest):
    assert max((found.amount for found in sums_in(text)), default=None) == (largest and Decimal(largest))


def test_with_no_transaction_the_facts_about_a_payment_stay_unknown():
    paid(30 * DAY)
    known = {name for name, found in bank.alert(raised_at=NOON).triages.get().facts.items() if found.value is not None}
    assert known - {"in_doubt"} == {
        "amount_known",
        "foreign_amount",
        "list_hit",
        "prior_fraud",
        "out_of_hours",
        "password_changes_24h",
    }


@pytest.mark.parametrize(("age", "minutes"), [(HOUR, "60"), (HOUR + SECOND, "60.02"), (0 * HOUR, None), (-HOUR, None)])
def test_minutes_since_the_password_changed_count_only_earlier_changes(age, minutes):
    bank.event("password_change", NOON - age)
    assert fact("minutes_since_password_change") == (minutes and Decimal(minutes))


def test_password_changes_are_counted_over_24_hours():
    for age in (HOUR, DAY, DAY + SECOND):
        bank.event("password_change", NOON - age)
    assert fact("password_changes_24h") == 2


@pytest.mark.parametrize(
    ("age", "fields", "known"),
    [
        (7 * DAY, {}, True),
        (7 * DAY - SECOND, {}, False),
        (900 * DAY, {}, True),
        (30 * DAY, {"status": "failed"}, False),
        (30 * DAY, {"status": "pending"}, False),
        (30 * DAY, {"direction": "in"}, False),
        (30 * DAY, {"payee_id": "P-2"}, False),
        (30 * DAY, {"customer_id": "K-2"}, False),
    ],
)
def test_a_payee_is_known_by_a_completed_payment_a_week_old(age, fields, known):
    paid(age, **fields)
    assert fact("payee_known") is known


@pytest.mark.parametrize(("age", "known"), [(7 * DAY, True), (7 * DAY - SECOND, False)])
def test_a_payee_is_known_by_a_trust_a_week_old(age, known):
    bank.event("payee_trusted", NOON - age, payee_id="P-1")
    assert fact("payee_known") is known


@pytest.mark.parametrize(
    ("past", "alerted", "known"),
    [
        ({"payee_id": "P-2", "payee_account": "123"}, {"payee_account": "123"}, False),
        ({"payee_id": "", "payee_account": "BSB 999-000 Acc 123"}, {"payee_account": "999000123"}, True),
        ({"payee_id": "", "payee_name": "Café Zoë Pty. Ltd."}, {"payee_id": "", "payee_name": "CAFE  ZOE"}, True),
        (
            {"payee_id": "", "payee_name": "Roofing"},
            {"payee_id": "", "payee_name": "Roofing", "payee_account": "9"},
            False,
        ),
        ({"payee_id": ""}, {"payee_id": ""}, None),
    ],
)
def test_a_payee_is_identified_by_id_else_account_else_name(past, alerted, known):
    paid(30 * DAY, **past)
    assert fact("payee_known", **alerted) is known


@pytest.mark.parametrize("field", ["payee_id", "payee_account", "payee_name"])
@pytest.mark.parametrize(("ending", "known"), [("1", True), ("2", False)])
def test_long_names_and_numbers_are_compared_to_their_end(field, ending, known):
    paid(30 * DAY, **{"payee_id": "", field: "7" * 60 + "1"})
    assert fact("payee_known", **{"payee_id": "", field: "7" * 60 + ending}) is known


@pytest.mark.parametrize(("age", "days"), [(91 * DAY, 91), (91 * DAY - SECOND, 90)])
def test_trust_is_counted_in_whole_days(age, days):
    bank.event("payee_trusted", NOON - age, payee_id="P-1")
    assert fact("payee_trusted_days") == days


@pytest.mark.parametrize(("changed", "days"), [(199 * DAY, None), (201 * DAY, 200)])
def test_a_later_change_of_details_cancels_trust(changed, days):
    bank.event("payee_trusted", NOON - 200 * DAY, payee_id="P-1")
    bank.event("payee_details_changed", NOON - changed, payee_id="P-1")
    assert fact("payee_trusted_days") == days


@pytest.mark.parametrize(
    ("ages", "amount", "usual"),
    [
        ((7 * DAY, 30 * DAY, 67 * DAY), "150", True),
        ((7 * DAY, 30 * DAY, 67 * DAY), "150.01", False),
        ((7 * DAY, 30 * DAY, 67 * DAY - SECOND), "100", False),
        ((7 * DAY - SECOND, 30 * DAY, 100 * DAY), "100", False),
        ((30 * DAY, 100 * DAY, 365 * DAY), "100", True),
        ((30 * DAY, 100 * DAY, 365 * DAY + SECOND), "100", False),
    ],
)
def test_usual_behaviour_needs_three_payments_over_two_months(ages, amount, usual):
    paid(*ages)
    assert fact("usual_behaviour", amount=amount) is usual


def test_a_long_drip_does_not_become_usual_by_its_own_length():
    paid(*(days * DAY for days in range(1, 80)))
    found = findings()
    assert (found["usual_behaviour"].value, found["drip_days"].value) == (False, 80)


@pytest.mark.parametrize(("verified", "usual"), [(None, False), (3 * DAY, False), (DAY, True)])
def test_an_unverified_change_of_details_is_never_usual(verified, usual):
    paid(10 * DAY, 50 * DAY, 90 * DAY)
    bank.event("payee_details_changed", NOON - 2 * DAY, payee_id="P-1")
    if verified:
        bank.event("payee_change_verified", NOON - verified, payee_id="P-1")
    found = findings()
    assert (found["usual_behaviour"].value, found["change_verified"].value) == (usual, usual)


@pytest.mark.parametrize(("age", "changed"), [(90 * DAY, True), (90 * DAY + SECOND, False)])
def test_a_change_of_details_counts_for_90_days(age, changed):
    bank.event("payee_details_changed", NOON - age, payee_account="999-000 123")
    bank.event("payee_change_verified", NOON - DAY, payee_account="999000123")
    found = findings(payee_account="999000 123")
    assert (found["payee_details_changed"].value, found["change_verified"].value) == (changed, changed)


@pytest.mark.parametrize(("amount", "deviation"), [("165", "0.1"), ("120", "0.2")])
def test_the_deviation_is_a_share_of_the_median(amount, deviation):
    for age, past in ((10 * DAY, "100"), (20 * DAY, "200"), (DAY, "5000"), (400 * DAY, "5000")):
        paid(age, amount=past)
    assert fact("amount_deviation", amount=amount) == Decimal(deviation)


@pytest.mark.parametrize("seen_in", ["payment", "login"])
@pytest.mark.parametrize(("age", "new"), [(DAY, False), (DAY - SECOND, True), (-DAY, True)])
def test_a_device_is_new_for_24_hours(seen_in, age, new):
    paid(age, device_id="D-1") if seen_in == "payment" else bank.event("login", NOON - age, device_id="D-1")
    paid(30 * DAY, device_id="D-1", customer_id="K-2")
    assert fact("new_device", device_id="D-1") is new


@pytest.mark.parametrize(
    ("age", "device", "verified"), [(DAY, "D-1", True), (DAY - SECOND, "D-1", False), (DAY, "D-2", False)]
)
def test_a_verification_counts_after_24_hours(age, device, verified):
    bank.event("device_verified", NOON - age, device_id=device)
    assert fact("device_verified", device_id="D-1") is verified


def test_a_day_is_24_elapsed_hours_on_the_night_the_clocks_go_forward():
    bank.event("login", datetime(2026, 10, 3, 12, tzinfo=SYDNEY), device_id="D-1")
    assert fact("new_device", device_id="D-1", occurred_at=datetime(2026, 10, 4, 12, 30, tzinfo=SYDNEY)) is True


def test_some_facts_come_straight_from_the_transaction():
    given = {"biometrics_verified": False, "payee_type": "crypto", "cold_contact": True, "payee_licensed": True}
    found = findings(**given)
    assert {name: found[name].value for name in given} == given
    assert not given.keys() & findings().keys()


@pytest.mark.parametrize(
    ("kind", "value", "payment", "hit"),
    [
        ("name", "Quickyield Markets Pty Ltd", {"payee_name": "QUICKYIELD  markets"}, True),
        ("name", "Quickyield Markets", {"payee_name": "Quickyield Market"}, False),
        ("account", "BSB 999-000 Acc 12345678", {"payee_account": "999000 12345678"}, True),
        ("account", "999-000 12345678", {"payee_bank": "999-000", "payee_account": "12345678"}, True),
        ("account", "999-000 12345678", {"payee_account": "999000 1234567"}, False),
        ("device", "d-9", {"device_id": "D-9"}, True),
        ("phone", "0491 570 156", {"phone": "+61491570156"}, True),
        ("phone", "+61 491 570 156", {"payee_account": "0491570156"}, True),
        ("email", "Desk@Quickyield.example", {"payee_account": "desk@quickyield.example"}, True),
        ("email", "desk@quickyield.example", {"extra": {"payee_email": "desk@quickyield.example"}}, True),
        ("website", "https://www.fake.example/", {"memo": "Top up at app.fake.example/pay."}, True),
        ("website", "fake.example", {"memo": "See notfake.example"}, False),
        ("website", "social.example/fake", {"memo": "See social.example/shop"}, False),
        ("country", "KP", {"payee_country": "KP"}, False),
    ],
)
def test_a_list_hit_is_an_exact_match_after_normalising(kind, value, payment, hit):
    bank.listed(kind, value)
    assert fact("list_hit", **payment) is hit


def test_the_customers_own_phone_is_checked_too():
    bank.customer(phone="0491 570 156")
    bank.listed("phone", "+61491570156")
    assert fact("list_hit") is True


@pytest.mark.parametrize(("expires_at", "hit"), [(NOON + SECOND, True), (NOON, False)])
def test_an_expired_entry_is_no_hit(expires_at, hit):
    bank.listed("device", "D-9", expires_at=expires_at)
    assert fact("list_hit", device_id="D-9") is hit


@pytest.mark.parametrize(("balance", "share"), [("125", "0.8"), ("0", "1"), ("-50", "1"), (None, None)])
def test_the_share_of_the_balance(balance, share):
    assert fact("balance_share", balance_before=balance) == (share and Decimal(share))


def test_transfers_in_the_last_hour_include_this_one():
    paid(HOUR, HOUR + SECOND, -SECOND, payee_id="P-2")
    paid(SECOND, direction="in")
    assert fact("transfers_last_hour") == 2


@pytest.mark.parametrize(
    ("country", "earlier", "expected"),
    [
        ("AU", None, (False, False, False)),
        ("NZ", None, (True, True, False)),
        ("NZ", {"payee_country": "GB"}, (True, False, False)),
        ("NZ", {"payee_country": "GB", "status": "failed"}, (True, True, False)),
        ("KP", {"payee_country": "AU"}, (True, True, True)),
        ("", None, (None, None, None)),
    ],
)
def test_overseas_facts_follow_the_payees_country(country, earlier, expected):
    bank.listed("country", "KP")
    if earlier:
        paid(30 * DAY, payee_id="P-2", **earlier)
    found = findings(payee_country=country)
    assert (
        tuple(found[n].value if n in found else None for n in ("overseas", "first_overseas", "high_risk_country"))
        == expected
    )


@pytest.mark.parametrize(
    ("past", "amount", "expected"),
    [
        ({DAY: "1000", 2 * DAY: "500", 3 * DAY: "50"}, "500", (4, 2050, True)),
        ({DAY: "1000.01", 2 * DAY: "500"}, "500", (1, 500, True)),
        ({DAY: "500", 3 * DAY: "500"}, "500", (2, 1000, True)),
        ({DAY: "525"}, "500", (2, 1025, False)),
        ({DAY: "500"}, "1001", (0, 0, False)),
        # Midnight in Sydney, and the second before it.
        ({12 * HOUR: "50"}, "50", (1, 100, True)),
        ({12 * HOUR + SECOND: "50"}, "50", (2, 100, True)),
    ],
)
def test_a_drip_is_a_run_of_days_with_small_payments(past, amount, expected):
    for age, value in past.items():
        paid(age, amount=value)
    found = findings(amount=amount)
    assert tuple(found[name].value for name in ("drip_days", "drip_total", "drip_round")) == expected


@pytest.mark.parametrize(
    ("time", "night"), [("21:59:59", False), ("22:00:00", True), ("05:59:59", True), ("06:00:00", False)]
)
def test_out_of_hours_follows_the_transactions_time_in_the_banks_zone(time, night):
    at = datetime.fromisoformat(f"2026-01-10T{time}+11:00")
    assert fact("out_of_hours", {"raised_at": NOON}, occurred_at=at) is night


@pytest.mark.parametrize(
    ("outcome", "age", "prior"),
    [
        ("scam", 365 * DAY, True),
        ("scam", 365 * DAY + SECOND, False),
        ("fraud", DAY, True),
        ("mule", DAY, True),
        ("undetermined", DAY, False),
        ("scam", -SECOND, False),
    ],
)
def test_prior_fraud_looks_back_a_year(clock, analyst, outcome, age, prior):
    clock.move_to(NOON - age)
    bank.close(bank.case(**bank.SKIP), analyst, outcome)
    clock.move_to(NOON + HOUR)
    assert fact("prior_fraud") is prior


@pytest.mark.parametrize(
    ("rule_id", "payee", "cleared"), [("RUL-TX155", "P-1", True), ("RUL-TX155", "P-2", False), ("X", "P-1", False)]
)
def test_a_similar_alert_has_the_same_rule_and_payee(clock, rule_id, payee, cleared):
    clock.move_to(NOON - DAY)
    assert not bank.case(transaction_id=paid(DAY)[0], **bank.ROUTINE).is_open
    assert fact("similar_alert_cleared", {"rule_id": rule_id}, payee_id=payee) is cleared


@pytest.mark.parametrize(("channel", "new"), [("Mobile", False), ("branch", True), ("", None)])
def test_a_channel_is_new_until_it_was_used_for_the_payee(channel, new):
    paid(DAY, channel="mobile")
    paid(DAY, channel="branch", payee_id="P-2")
    assert fact("new_channel", channel=channel) is new


def test_a_stated_fact_is_used_as_stated():
    found = findings({"facts": {"payee_known": True, "legal_risk": True, "new_device": True}})
    assert {found[name][:2] for name in ("payee_known", "legal_risk", "new_device")} == {(True, "Stated by the alert")}


def test_for_four_facts_true_from_the_ledger_beats_a_stated_false(clock, analyst):
    clock.move_to(NOON - DAY)
    bank.close(bank.case(**bank.SKIP), analyst, "scam")
    bank.listed("device", "D-9")
    bank.event("payee_details_changed", NOON - DAY, payee_id="P-1")
    stated = dict.fromkeys(["list_hit", "prior_fraud", "new_device", "payee_details_changed"], False)
    found = findings({"facts": stated}, device_id="D-9")
    assert all(found[name].value is True for name in stated)


def test_a_fact_names_its_source_and_the_records_behind_it():
    ids = paid(90 * DAY, 50 * DAY, 10 * DAY)
    assert findings()["usual_behaviour"] == (
        True,
        "3 earlier payments over 80 days, the largest $100.00",
        tuple(f"transaction {transaction_id}" for transaction_id in ids),
    )


def test_money_coming_in_is_not_made_usual_by_payments_going_out():
    paid(10 * DAY, 50 * DAY, 90 * DAY)
    assert (fact("usual_behaviour"), fact("usual_behaviour", direction="in")) == (True, None)


def test_trust_does_not_lose_a_day_to_daylight_saving():
    bank.event("payee_trusted", datetime(2026, 9, 10, 12, tzinfo=SYDNEY), payee_id="P-1")
    assert fact("payee_trusted_days", occurred_at=datetime(2026, 12, 10, 12, tzinfo=SYDNEY)) == 91
