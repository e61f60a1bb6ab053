from datetime import date, timedelta

import pytest
from django.urls import reverse

from casework.audit.models import Entry
from casework.common.errors import Refused
from casework.processes.policy import Policy
from casework.studio import tasks
from casework.studio.backtests import services, working
from casework.studio.models import Backtest
from tests import bank
from tests.faults.failing import meeting_a_deadlock
from tests.studio.desk import LOWER_TIER, address, draft_of

pytestmark = pytest.mark.django_db
# Every RUL-TX155 alert is skipped, whether or not the payment is usual.
LAX = ('<inputEntry id="row_15_usual_behaviour"><text>true', '<inputEntry id="row_15_usual_behaviour"><text>-')


def backtest(actor, name, *changes, **period):
    return services.request_backtest(content=bank.edited(name, *changes), actor=actor, **period)


def changed(test):
    return {each.alert.alert_id: (each.was, each.now, each.missed, each.newly_missed) for each in test.changes.all()}


def test_it_counts_the_tiers_that_change_and_touches_no_case(compliance):
    for number, amount in enumerate(["500", "15000", "10000", "25000"]):
        bank.alert(alert_id=f"A{number}", customer_id=f"K{number}", amount=amount)
    entries = Entry.objects.filter(chain__startswith="case:").count()
    test = backtest(compliance, "tier.dmn", LOWER_TIER)
    assert (test.status, test.replayed, test.changed, list(changed(test))) == ("done", 4, 1, ["A1"])
    assert test.tally["Tier"] == [["Tier 1", "Tier 1", 2], ["Tier 1", "Tier 2", 1], ["Tier 2", "Tier 2", 1]]
    assert Entry.objects.filter(chain__startswith="case:").count() == entries


def test_it_names_the_confirmed_scams_that_would_have_been_skipped(compliance, analyst):
    for name, outcome in (("scam", "scam"), ("fine", "legitimate")):
        case = bank.case(alert_id=name, customer_id=name, rule_id="RUL-TX155", amount="900")
        bank.speak(case, analyst)
        bank.close(case, analyst, outcome)
    bank.close(bank.case(alert_id="skipped anyway", **bank.SKIP), analyst, "scam")
    draft = draft_of(compliance, "call_or_skip.dmn", LAX)
    shown = bank.browser_of(compliance).post(address(draft, "backtest"), follow=True)
    test = shown.context["backtest"]
    assert {name: flags for name, (_, _, *flags) in changed(test).items()} == {
        "scam": [True, True],
        "fine": [False, False],
        "skipped anyway": [True, False],
    }
    assert (test.scams, test.missed, test.newly_missed, test.changed) == (2, 2, 1, 2)
    assert "1 alert on confirmed scams would have been skipped" in shown.text
    assert "1 confirmed scam newly let through" in bank.browser_of(compliance).get(address(draft, "review")).text


def test_it_agrees_with_real_triage_under_the_published_draft(compliance):
    alerts = [
        {"rule_id": rule, "priority": priority, "amount": amount, "facts": {"payee_known": known}}
        for rule in ("rul–tx155", "RUL-TX488", "RUL-TX817 (variant)")
        for priority in ("low", "high")
        for amount, known in (("50", True), ("30000", True), ("50", False))
    ]
    for number, fields in enumerate(alerts):
        bank.alert(customer_id=f"old{number}", **fields)
    test = backtest(compliance, "call_or_skip.dmn", LAX)
    # The row that LAX hides needs a use of its own, or the table cannot be published.
    bank.publish("call_or_skip.dmn", LAX, ('"row_20_rule_id"><text>', '"row_20_rule_id"><text>"RUL-NONE", '))
    real = [bank.alert(customer_id=f"new{number}", **fields) for number, fields in enumerate(alerts)]
    foretold = sorted(now for _, now, count in test.tally["Tier"] for _ in range(count))
    assert foretold == sorted(f"Tier {alert.tier}" for alert in real)
    assert test.changed == sum(alert.decision == "skip" for alert in real) == 6


def test_a_changed_threshold_derives_the_facts_again(compliance, clock):
    bank.payment(occurred_at=bank.NOON - timedelta(days=10))
    bank.alert(alert_id="A", transaction_id=bank.payment(amount="90", balance_before="100"))
    change = ('"known_payee_days"</text></inputEntry>', '"known_payee_days"</text></inputEntry>')
    content = bank.edited("thresholds.dmn", change).replace(b"<text>7<", b"<text>30<", 1)
    ((was, now, *_),) = changed(services.request_backtest(content=content, actor=compliance)).values()
    assert (was.split(" · ")[0], now.split(" · ")[0]) == ("Call", "Mandatory call")


def test_changed_clocks_and_a_changed_diagram_show_what_they_change(compliance):
    bank.alert(alert_id="urgent", customer_id="K-2")
    bank.alert(alert_id="routine", amount="5", **bank.ROUTINE)
    assert backtest(compliance, "clocks.dmn", ("PT30M", "PT15M")).tally["Clocks"] == [
        ["Call in 30 min, decide in 2 h", "Call in 15 min, decide in 2 h", 1],
        ["Call the same day, decide in 1 d", "Call the same day, decide in 1 d", 1],
    ]
    test = backtest(compliance, "case.bpmn", ("=tier = 0 and", "=tier = 9 and"))
    assert changed(test) == {"routine": ("Closed with nobody looking", "Decide the case (analyst)", False, False)}


def test_a_long_one_is_left_to_the_worker_and_keeps_the_policy_that_it_started_with(compliance, monkeypatch):
    monkeypatch.setattr(working, "SLICE", 2)
    for number in range(5):
        bank.alert(customer_id=f"K{number}", amount="15000")
    test = backtest(compliance, "tier.dmn", LOWER_TIER)
    assert (test.status, test.expected) == ("running", 5)
    bank.publish("tier.dmn", LOWER_TIER)
    bank.alert(customer_id="late", amount="15000")
    tasks.work()
    test.refresh_from_db()
    assert (test.status, test.replayed, test.changed) == ("done", 5, 5)
    assert "has changed since" in bank.browser_of(compliance).get(test.get_absolute_url()).text


def test_it_covers_the_days_asked_for_in_the_banks_zone_and_the_askers_queues(compliance):
    midnight = bank.NOON + timedelta(hours=12)
    for name, at, queue in (
        ("in", midnight - timedelta(seconds=1), "Scams"),
        ("late", midnight, "Scams"),
        ("=other", bank.NOON, "Cards"),
    ):
        bank.alert(alert_id=name, customer_id=name, raised_at=at, amount="15000", queue=queue)
    officer, day = bank.person("compliance", queues=["Scams"]), date(2026, 6, 10)
    assert list(changed(backtest(officer, "tier.dmn", LOWER_TIER, since_date=day, until_date=day))) == ["in"]
    csv = reverse("admin:studio_backtest_csv", args=[backtest(compliance, "tier.dmn", LOWER_TIER).pk])
    assert b"other" not in b"".join(bank.browser_of(officer).get(csv))
    assert b",'=other," in b"".join(bank.browser_of(compliance).get(csv))


def test_a_table_that_alerts_do_not_pass_through_says_so(compliance):
    assert "recall_rails" in Policy().versions
    with pytest.raises(Refused, match="nothing to replay"):
        backtest(compliance, "recall_rails.dmn")


def test_it_outlasts_an_outage_of_the_database(compliance, monkeypatch):
    bank.alert(amount="15000")
    meeting_a_deadlock(monkeypatch, working, "_do_slice", lambda: backtest(compliance, "tier.dmn", LOWER_TIER))
    tasks.work()
    assert list(Backtest.objects.values_list("status", "changed")) == [("done", 1)]


def test_one_that_fails_is_found_by_whoever_polls_for_changes(compliance, monkeypatch, clock):
    monkeypatch.setattr(working, "SLICE", 0)
    bank.alert(amount="15000")
    test = backtest(compliance, "tier.dmn", LOWER_TIER)
    Backtest.objects.update(content=b"damaged")
    clock.shift(timedelta(minutes=2))
    tasks.work()
    since = {"updated_since": (test.updated_at + timedelta(minutes=1)).isoformat()}
    polled = bank.api_of(compliance).get("/api/v1/policy/backtests/", since).json()["results"]
    assert [each["status"] for each in polled] == ["failed"]
