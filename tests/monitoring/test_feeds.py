from datetime import timedelta
from decimal import Decimal
from functools import partial
from io import StringIO

import pytest
from django.core.management import call_command

from casework.audit.queries import describe, trail
from casework.cases.models import Alert
from casework.ledger import services as ledger
from casework.monitoring import records, tasks, working
from casework.monitoring.facts import catalogue
from casework.monitoring.feeds import Feeder
from casework.monitoring.models import Episode, Feed, Hit, Waiting
from casework.outbox.models import Notification
from casework.processes.policy import Policy
from tests import bank
from tests.monitoring.stream import happened, paid, raised, send

pytestmark = pytest.mark.django_db
HUGE = {"amount": "250000"}


def withdrawals(*minutes, **fields):
    return [paid(minute, transaction_id=f"W{minute}", rail="cash", **fields) for minute in minutes]


def test_every_fact_can_be_worked_out_and_explained_for_a_payment_and_an_event():
    details = {"phone": "0491 570 156", "ip_country": "AU", "device_id": "D"}
    payment = paid(transaction_id="T", rail="internal", card_bin="400000", platform="P", category="C", **details)
    send(payment, happened("online_banking_opened", event_id="E", staff_id="S", **details))
    found = records.read(["T"], ["id:E"])
    names = {*catalogue.Names(), "payments_out_yesterday", "senders_today"}
    catalogue.learn(found, names, Policy().thresholds)
    catalogue.explain(found, names, Policy().thresholds)
    assert [record.facts.keys() >= names for record in found] == [True, True]
    assert (found[0].facts["total_out_24h"], found[0].behind["total_out_24h"]) == (Decimal(100), ["t:T"])


def test_the_api_answers_once_the_alert_is_raised(integration):
    body = {"transaction_id": "T", "customer_id": "K-1", "occurred_at": bank.NOON, **HUGE}
    api = bank.api_of(integration)
    assert [api.post("/api/v1/transactions/", body).status_code for _ in range(2)] == [201, 200]
    (alert,) = api.get("/api/v1/alerts/").json()["results"]
    assert (alert["alert_id"], alert["rule_id"], alert["transaction_id"]) == ("MON-16-20260610-K-1", "MON-16", "T")
    assert not Feed.objects.exists() and not Waiting.objects.exists()


def test_a_file_is_history_until_it_is_loaded_with_the_flag(tmp_path):
    (file := tmp_path / "t.csv").write_text("transaction_id,customer_id,occurred_at,amount\nT,K-1,2026-06-10,250000\n")
    call_command("load", "transactions", file, stdout=StringIO())
    call_command("load", "transactions", file, monitor=True, dry_run=True, stdout=StringIO())
    send(paid(-2000))
    assert raised() == []
    for expected in ("1 record: 1 alert", "0 records: 0 alerts"):
        call_command("load", "transactions", file, monitor=True, stdout=StringIO(), stderr=(told := StringIO()))
        assert f"Monitored {expected}" in told.getvalue()
    assert raised() == [("MON-16", "K-1")]


def test_an_episode_raises_one_alert_that_names_its_transactions_and_its_case_hears_of_the_rest():
    for withdrawal in withdrawals(*range(8)):
        send(withdrawal)
    alert = Alert.objects.get()
    assert (alert.transaction_id, sorted(alert.extra["transactions"])) == ("W5", [f"W{n}" for n in range(6)])
    assert "More than 5 cash withdrawals" in alert.description and "W0" in alert.description
    told = [describe(entry) for entry in trail(alert.case.chain) if entry.action.startswith("monitoring.")]
    assert told == [f"Version 1 of the rule MON-15 raised alert {alert}", *["MON-15 fired again, on 1 record"] * 2]


def test_leads_hear_once_of_an_episode_that_outlives_its_case(analyst, lead, clock):
    send(*withdrawals(*range(-6, 0)))
    case = Alert.objects.get().case
    bank.speak(case, analyst)
    bank.close(case, analyst)
    for withdrawal in withdrawals(5, 6):
        send(withdrawal)
    assert Notification.objects.filter(user=lead, text__contains="fired again after it was closed").count() == 1


def test_a_late_record_completes_a_pattern_and_another_undoes_one():
    send(*withdrawals(1, 2, 3, 4, 5))
    send(*withdrawals(0))
    assert Alert.objects.get().transaction_id == "W5"
    send(paid(customer_id="K-2", amount="900", balance_before="1000"))
    send(paid(-20_000, customer_id="K-2"))
    assert dict(Episode.objects.values_list("rule", "status")) == {"MON-15": "stands", "RUL-TX778": "withdrawn"}


def test_a_customers_record_that_comes_after_their_payment_counts():
    send(happened("card_opened", -60), paid(channel="QuickPay", ip_region="WA"))
    bank.customer(region="NSW")
    tasks.watch()
    assert raised() == [("MON-07", "K-1")]


def test_with_a_wait_the_rules_see_records_only_once_stragglers_have_had_their_time(clock):
    bank.publish("thresholds.dmn", ('wait_seconds_out_value"><text>0', 'wait_seconds_out_value"><text>60'))
    send(paid(amount="900", balance_before="1000"), paid(customer_id="K-2", **HUGE))
    clock.shift(59)
    tasks.watch()
    send(paid(-20_000))
    clock.shift(1)
    tasks.watch()
    assert raised() == [("MON-16", "K-2")]


def test_the_workers_take_over_from_a_sender_that_died(clock):
    Feeder().take([paid(**HUGE)], partial(ledger.store_transactions, actor=None))
    tasks.watch()
    assert raised() == []
    clock.shift(timedelta(minutes=1))
    tasks.watch()
    assert (raised(), Feed.objects.count()) == ([("MON-16", "K-1")], 0)


@pytest.mark.parametrize(("mode", "kept"), [("shadow", ["shadow"]), ("off", [])])
def test_a_rule_that_is_not_live_raises_nothing(mode, kept):
    bank.publish("rule_modes.dmn", ('mon_16_out_mode"><text>"live"', f'mon_16_out_mode"><text>"{mode}"'))
    send(paid(**HUGE))
    assert (raised(), list(Episode.objects.values_list("mode", flat=True))) == ([], kept)


def test_a_rule_that_fails_tells_compliance_once_and_stops_no_other(compliance):
    bank.publish("monitoring/MON-16.dmn", ('at_once_out_priority"><text>"high"', 'at_once_out_priority"><text>rail'))
    for minute in range(2):
        send(paid(minute, rail="npp", balance_before="250000", **HUGE))
    assert raised() == [("RUL-TX778", "K-1")]
    assert Notification.objects.filter(user=compliance, text__contains="MON-16 fails").count() == 1


@pytest.mark.django_db(transaction=True)
def test_workers_that_share_a_feed_raise_each_alert_once_and_on_its_first_hit(monkeypatch):
    monkeypatch.setattr(working, "BATCH", 7)
    cards = [paid(n, transaction_id=f"B{n:02}", customer_id=f"K{n}", card_bin="400000") for n in range(50)]
    send(*cards, is_stream=False)
    assert (raised(), Hit.objects.count(), Feed.objects.count()) == ([("MON-04", "K19")], 31, 0)
