"""The case page's chart, other cases and diagram."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import etree

from casework.cases import activity
from casework.cases.activity import Day, recent_activity
from casework.cases.activity_chart import activity_panel
from casework.cases.earlier import other_cases
from casework.cases.panels import panels_for
from casework.processes.drawings import path_taken
from casework.processes.models import Version
from tests import bank
from tests.evidence.samples import add

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]


def ago(**length):
    return bank.NOON - timedelta(**length)


def test_money_is_summed_by_the_banks_day_in_its_own_currency(clock):
    bank.payment(amount="10", occurred_at=ago(hours=12))
    bank.payment(amount="20", occurred_at=ago(hours=12, seconds=1))
    bank.payment(amount="5", currency="USD", base_amount="7.50", status="pending")
    bank.payment(amount="300", direction="in", occurred_at=ago(hours=-1))
    bank.payment(amount="1", occurred_at=ago(days=90))
    for left_out in ({"status": "failed"}, {"currency": "USD"}, {"customer_id": "K-2"}, {"occurred_at": ago(days=91)}):
        bank.payment(amount="999", **left_out)
    case = bank.case()
    clock.shift(timedelta(days=3))
    found = recent_activity(case)
    assert found.days == {
        date(2026, 3, 12): Day(0, 1),
        date(2026, 6, 9): Day(0, 20),
        date(2026, 6, 10): Day(300, Decimal("17.50")),
    }
    assert (found.last_date, found.unconverted, found.shortened) == (date(2026, 6, 13), 1, False)
    clock.shift(timedelta(days=400))
    assert recent_activity(case).last_date == date(2026, 9, 8)


def test_a_huge_alerted_payment_is_marked_and_leaves_the_usual_ones_readable(analyst):
    for days, amount in ((9, "40"), (8, "200")):
        bank.payment(amount=amount, occurred_at=ago(days=days))
    case = bank.case(transaction_id=bank.payment(amount="2000000", payee_name="<b>Coin</b>"))
    chart = etree.XML(activity_panel(case, analyst)["svg"])
    small, usual, huge = (float(bar.get("height")) for bar in chart.iter("rect"))
    assert huge / 8 < small < usual * 0.7 < huge / 2
    assert chart.xpath("g[@class='cw-alerted']/title/text()") == [
        "Alerted: $2,000,000.00, 10 Jun 2026, 12:00, completed"
    ]
    shown = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert 'To &lt;b&gt;Coin&lt;/b&gt; <span class="cw-badge cw-bad">Alerted' in shown


def test_another_customers_payment_is_not_drawn(analyst):
    case = bank.case(transaction_id=bank.payment(customer_id="K-2"))
    assert recent_activity(case).alerted == []
    assert "No transactions from 12 Mar 2026" in bank.browser_of(analyst).get(case.get_absolute_url()).text


def test_a_busy_account_is_read_only_near_the_alert_and_says_so(analyst, monkeypatch):
    monkeypatch.setattr(activity, "MOST_EACH_SIDE", 2)
    for days in range(6):
        bank.payment(occurred_at=ago(days=days))
    found = recent_activity(case := bank.case())
    assert (found.first_date, found.money_out) == (date(2026, 6, 8), 300)
    assert "very busy" in bank.browser_of(analyst).get(case.get_absolute_url()).text


def test_other_cases_give_no_hint_of_another_queues(lead, clock):
    def closed(queue, customer_id="K-1"):
        clock.shift(timedelta(days=40))
        return bank.case(queue=queue, customer_id=customer_id, amount="20", **bank.ROUTINE)

    first, hidden, _, case = closed("Scams"), closed("Cards"), closed("Scams", "K-2"), closed("Scams")
    analyst = bank.person("analyst", queues=["Scams"])
    assert other_cases(case, lead) == {"cases": [hidden, first], "more": False}
    assert other_cases(case, analyst) == {"cases": [first], "more": False}
    shown = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert first.reference in shown and hidden.reference not in shown


def test_the_path_is_drawn_on_the_version_that_the_case_runs_on(analyst, clock):
    clock.move_to(Version.objects.latest("published_at").published_at)
    case = bank.case(amount="900", **bank.SKIP)
    version = bank.publish("case.bpmn", ('name="Case opened"', 'name="Begun"'))
    taken = path_taken(case)
    assert (taken.version, taken.passed, taken.waiting) == (1, ["Case opened"], [bank.task(case).name])
    assert "Begun" not in taken.svg and path_taken(bank.case(customer_id="K-2")).passed[0] == "Begun"
    browser, url = bank.browser_of(analyst), version.definition.get_absolute_url()
    assert taken.svg in browser.get(case.get_absolute_url()).text
    pictures = [browser.get(url, query).context["difference"].shown["after"] for query in ({}, {"version": 1})]
    assert [">Begun<" in picture for picture in pictures] == [True, False]
    assert path_taken(bank.case(customer_id="K-3", amount="20", **bank.ROUTINE)).waiting == []


def test_the_panels_take_as_many_queries_for_a_full_case_as_for_a_bare_one(analyst):
    def count(case):
        panels_for(case, analyst)
        with CaptureQueriesContext(connection) as queries:
            panels_for(case, analyst)
        return len(queries)

    bare = count(bank.case(customer_id="K-2"))
    for _ in range(3):
        bank.case(amount="20", **bank.ROUTINE)
    for days in range(3):
        add(case := bank.case(transaction_id=bank.payment(occurred_at=ago(days=days))), analyst)
    assert count(case) == bare
