from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from casework.cases.desk import listing, pages
from casework.cases.desk.grants import grant_case
from casework.cases.desk.handing import assign_case
from casework.cases.desk.notes import add_note
from casework.cases.desk.snoozing import snooze_case
from casework.processes.clocks import ring_due_alarms
from tests import bank
from tests.bank import NOON
from tests.cases.desk.doors import QUEUE, listed

pytestmark = pytest.mark.django_db


def test_what_is_due_first_comes_first_and_waiting_and_snoozed_cases_are_set_apart(clock, analyst):
    priorities = ("low", "high", "medium", "high", "high")
    low, high, medium, waiting, snoozed = (
        bank.case(customer_id=f"K-{n}", priority=p) for n, p in enumerate(priorities)
    )
    bank.do(waiting, analyst, result="no_answer")
    snooze_case(reference=snoozed.reference, until=NOON + timedelta(minutes=5), reason="At lunch.", actor=analyst)
    assert (listed(analyst), listed(analyst, view="later")) == ([high, medium, low], [snoozed, waiting])
    assert (listed(analyst, view="mine"), len(listed(analyst, view="open"))) == ([waiting], 5)
    clock.shift(timedelta(minutes=5))
    assert listed(analyst) == [high, snoozed, medium, low]


def test_each_filter_narrows_the_page_and_the_api_alike(clock, analyst, lead):
    closed = bank.case(customer_id="K-0", amount="5", queue="Cards", **bank.ROUTINE)
    bank.case(customer_id="K-1", queue="Cards", **bank.SKIP)
    case = bank.case(customer_id="K-2", queue="Scams", rule_id="RUL-TX817v2", priority="critical", amount="30000")
    assign_case(reference=case.reference, username=analyst.username, actor=lead)
    clock.shift(timedelta(minutes=31))
    ring_due_alarms()
    api = bank.api_of(lead)
    filters = {"queue": "scams", "priority": "critical", "tier": 2, "step": "Call the customer", "mandatory": "true"}
    filters |= {"owner": analyst.username, "breached": "true", "overdue": "true", "rule": "rul-tx817V2"}
    for name, value in filters.items():
        asked = {"view": "open", name: value}
        assert listed(lead, **asked) == [case], name
        assert [row["reference"] for row in api.get("/api/v1/cases/", asked).data["results"]] == [case.reference], name
    assert (listed(lead, view="closed", outcome="legitimate"), listed(lead, view="closed", outcome="scam")) == (
        [closed],
        [],
    )
    assert [row.customer_id for row in listed(lead, view="open", owner="(nobody)", breached="false")] == ["K-1"]


def test_a_filter_that_makes_no_sense_is_explained(lead):
    bank.case()
    page = bank.browser_of(lead).get(QUEUE, {"view": "open", "tier": "9" * 30})
    assert (page.context["sheet"].rows, "Tier: Select a valid choice" in page.text) == ([], True)


def test_a_lead_sees_what_is_overdue_and_who_holds_what_in_their_own_queues_only(clock, lead):
    ours, theirs = bank.person("analyst", queues=["Scams"]), bank.person("analyst", queues=["Cards"], name="elsewhere")
    cases = [("Scams", "high", ours), ("Scams", "low", ours), ("Scams", "high", None), ("Cards", "high", theirs)]
    for number, (queue, priority, holder) in enumerate(cases):
        case = bank.case(customer_id=f"K-{number}", queue=queue, priority=priority)
        if holder:
            assign_case(reference=case.reference, username=holder.username, actor=lead)
    clock.shift(timedelta(minutes=31))
    local = bank.person("lead", queues=["Scams"])
    holders = [{"username": ours.username, "held": 2, "overdue": 1}]
    assert bank.api_of(local).get("/api/v1/cases/workload/").json() == {"overdue": 2, "unheld": 1, "holders": holders}
    page = bank.browser_of(local).get(QUEUE).text
    assert ("(1 overdue)" in page, "elsewhere" in page) == (True, False)
    assert bank.api_of(ours).get("/api/v1/cases/workload/").status_code == 403


def test_to_do_runs_on_from_page_to_page_through_what_is_held_and_what_is_not(clock, monkeypatch, analyst, lead):
    monkeypatch.setattr(pages, "_PAGE", 2)
    cases = [bank.case(customer_id=f"K-{n}", raised_at=NOON - timedelta(minutes=9 - n)) for n in range(7)]
    for case, holder in ((cases[0], lead), (cases[3], analyst), (cases[4], analyst)):
        assign_case(reference=case.reference, username=holder.username, actor=lead)
    assert [listed(analyst, page=number) for number in (1, 2, 3, 4)] == [cases[1:3], cases[3:5], cases[5:], []]
    monkeypatch.setattr(listing, "MOST_ON_A_TAB", 1)
    assert f"{analyst} <b>1+</b>" in bank.browser_of(lead).get(QUEUE).text


def test_counting_stops_at_a_limit(monkeypatch, analyst):
    monkeypatch.setattr(listing, "MOST_ON_A_TAB", 2)
    for number in range(4):
        bank.case(customer_id=f"K-{number}")
    page = bank.browser_of(analyst).get(QUEUE)
    assert (page.context["tabs"][0], ">2+<" in page.text) == (("todo", "To do", 3), True)


def test_the_number_of_queries_of_a_page_or_a_list_does_not_grow_with_its_rows(lead):
    browser, api, case = bank.browser_of(lead), bank.api_of(lead), bank.case()

    def grow(numbers):
        for number in numbers:
            holder, queue = bank.person("analyst"), f"Queue {number}"
            bank.customer(f"N-{number}", name=f"Zoe {number}")
            other = bank.case(customer_id=f"N-{number}", queue=queue)
            assign_case(reference=other.reference, username=holder.username, actor=lead)
            # A scam with no type always gets a review, whose task is then in the list too.
            bank.close(bank.case(customer_id=f"C-{number}", queue=queue, **bank.SKIP), holder, "scam")
            bank.alert(transaction_id=bank.payment(payee_name=f"Payee {number}"))
            add_note(reference=case.reference, text="Rang the branch.", actor=holder)
            reader = bank.person("complaints")
            grant_case(reference=case.reference, username=reader.username, reason="A complaint.", actor=lead)

    def counts():
        pages = [f"{QUEUE}?view=open", f"{QUEUE}?view=closed", f"{QUEUE}?q=zoe", f"{QUEUE}assignment/"]
        lists = ["cases/", "cases/?view=open&q=zoe", "alerts/", "tasks/", "queues/", "cases/workload/"]
        found = {}
        for client, address in [
            *((browser, each) for each in [*pages, case.get_absolute_url()]),
            *((api, f"/api/v1/{each}") for each in [*lists, f"cases/{case.reference}/notes/"]),
        ]:
            with CaptureQueriesContext(connection) as captured:
                assert client.get(address).status_code == 200
            found[address] = len(captured)
        return found

    grow(range(1))
    counts()  # Diagrams and tables are read once.
    few = counts()
    grow(range(1, 5))
    assert counts() == few
