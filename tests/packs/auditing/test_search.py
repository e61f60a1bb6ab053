import csv
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from casework.access import services as access
from casework.packs.auditing.search import find
from tests import bank

pytestmark = pytest.mark.django_db
PAGE = reverse("admin:packs_sample_search")


def found(user, **filters):
    return set(find(filters, user).qs)


def test_an_auditors_own_pages_come_early_in_the_menu_unless_they_also_work_cases(auditor):
    both = access.add_user(username="both", roles=["auditor", "lead"], actor=None)
    homes = [bank.browser_of(person).get(reverse("admin:index")).text for person in (auditor, both)]
    assert [home.index(PAGE) < home.index(reverse("insights:controls")) for home in homes] == [True, False]


def test_a_period_is_in_the_banks_zone_and_includes_both_days(clock, analyst, auditor):
    clock.move_to(datetime(2026, 6, 30, 13, 59, tzinfo=UTC))
    june = bank.case(customer_id="A", **bank.SKIP)
    clock.shift(timedelta(minutes=1))
    july = bank.case(customer_id="B")
    bank.close(june, analyst)
    assert found(auditor, period="opened", until="2026-06-30") == {june}
    assert found(auditor, period="opened", since="2026-07-01", until="9999-12-31") == {july}
    assert found(auditor, since="2026-07-01", until="2026-07-01") == {june}
    assert "Cases closed from 1 Jul 2026, in" in bank.browser_of(auditor).get(PAGE, {"since": "2026-07-01"}).text


def test_cases_are_found_by_rule_outcome_worker_and_failed_flag(worked, analyst, lead, auditor):
    other = bank.case(customer_id="B", queue="Cards", **bank.SKIP)
    bank.close(other, lead)
    assert found(auditor, rule="rul-tx488") == found(auditor, outcome="scam") == {worked}
    assert (found(auditor, person=analyst.username), found(auditor, person=lead.username)) == (
        {worked},
        {worked, other},
    )
    assert found(auditor, flag="call_in_time") == {worked} <= found(auditor, flag="any")
    assert found(auditor, flag="right_tier") == set()
    assert found(bank.person("auditor", queues=["Cards"])) == {other}


def test_work_on_a_case_is_inherited_up_to_a_split_and_wholly_by_a_merge(analyst, lead, auditor):
    whole, _, later = bank.case(), bank.case(alert_id="B"), bank.person("analyst")
    api = bank.api_of(lead)
    bank.api_of(analyst).post(f"/api/v1/cases/{whole}/notes/", {"text": "Before."})
    part = api.post(f"/api/v1/cases/{whole}/split/", {"alerts": ["B"], "reason": "Apart."}).json()["reference"]
    bank.api_of(later).post(f"/api/v1/cases/{whole}/notes/", {"text": "After."})
    assert (len(found(auditor, person=analyst.username)), found(auditor, person=later.username)) == (2, {whole})
    api.post(f"/api/v1/cases/{whole}/merge/", {"into": part, "reason": "One after all."})
    assert [case.reference for case in found(auditor, person=later.username)] == [part]


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"since": "yesterday"}, "Write a day such as"),
        ({"since": "2026-02-02", "until": "2026-02-01"}, "The last day is before the first."),
        ({"person": "nobody"}, "Nobody has the username nobody."),
        ({"flag": "late"}, "late is not one of the available choices"),
    ],
)
def test_a_filter_that_cannot_be_used_is_refused_rather_than_left_out(auditor, filters, message):
    case, browser, api = bank.case(), bank.browser_of(auditor), bank.api_of(auditor)
    for route in (PAGE, reverse("admin:packs_sample_export")):
        shown = browser.get(route, filters, follow=True).text
        assert message in shown and case.reference not in shown
    for answer in (api.get("/api/v1/audit/cases/", filters), api.post("/api/v1/audit/zips/", {"filters": filters})):
        assert answer.status_code == 400 and message in answer.json()["detail"]


def test_the_export_runs_nothing_in_a_spreadsheet_and_agrees_with_the_api(worked, lead, auditor):
    bank.case(customer_id="=1+1")
    exported = b"".join(bank.browser_of(auditor).get(reverse("admin:packs_sample_export")))
    assert exported == b"".join(bank.api_of(auditor).get("/api/v1/audit/cases/csv/", HTTP_ACCEPT="text/csv"))
    formula, scam = csv.DictReader(exported.decode().splitlines())
    assert formula["customer_id"] == "'=1+1"
    told = [scam[name] for name in ("amount", "closed_at", "closed_by", "failed_flags")]
    assert told == ["24000.00", "2026-06-10T12:40:00+10:00", lead.username, "call_in_time"]
    listed = bank.api_of(auditor).get("/api/v1/audit/cases/", {"limit": 1}).json()
    assert (listed["count"], [case["failed_flags"] for case in listed["results"]]) == (2, [["call_in_time"]])


def test_more_cases_take_no_more_queries(analyst, auditor):
    browser, api, counts = bank.browser_of(auditor), bank.api_of(auditor), []
    api.get("/api/v1/audit/cases/")
    for customers in ("A", "BCD"):
        for customer in customers:
            bank.close(bank.case(customer_id=customer, **bank.SKIP), analyst)
        with CaptureQueriesContext(connection) as queries:
            shown = browser.get(PAGE, {"person": analyst.username}).text
            b"".join(browser.get(reverse("admin:packs_sample_export")))
            api.get("/api/v1/audit/cases/")
        counts.append(len(queries))
    assert counts[0] == counts[1] and "4 cases" in shown


def test_a_rule_is_found_by_its_name_too(auditor):
    named = bank.case(rule_id="RUL-TX488", strategy="Investment Scam")
    bank.case(customer_id="K-2")
    assert found(auditor, rule="investment scam") == {named}
