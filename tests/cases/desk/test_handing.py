from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from casework.access.models import User
from casework.access.services import set_access
from casework.audit.queries import describe, trail
from casework.cases.arrivals import receive_alerts
from casework.cases.desk.handing import assign_case, next_case, takers
from casework.cases.desk.sharing_out import set_available, set_least_loaded
from casework.cases.models import Case
from casework.outbox.models import Notification
from tests import bank
from tests.bank import NOON
from tests.cases.desk.doors import QUEUE, post, told

pytestmark = pytest.mark.django_db


def cases(count, **fields):
    return [bank.case(customer_id=f"K-{number}", **fields) for number in range(count)]


def notices(user):
    return list(Notification.objects.filter(user=user).order_by("id").values_list("text", flat=True))


def test_next_case_is_the_most_urgent_that_the_person_may_do_now(clock, lead):
    analyst = bank.person("analyst", queues=["Scams"])
    waiting, snoozed, held = cases(3, queue="Scams")
    bank.case(customer_id="K-cards", queue="Cards")
    bank.case(customer_id="K-lead", queue="Scams", amount="30000", **bank.SKIP)
    low, medium = (bank.case(customer_id=each, queue="Scams", priority=each) for each in ("low", "medium"))
    bank.do(waiting, analyst, result="no_answer")
    post(lead, snoozed, "snooze", minutes=5, reason="At lunch.")
    assign_case(reference=held.reference, username=lead.username, actor=lead)
    assert bank.browser_of(analyst).post(f"{QUEUE}next/").url == medium.get_absolute_url()
    assert bank.task(medium).assignee == analyst
    api = bank.api_of(analyst)
    assert api.post("/api/v1/cases/next/").data["reference"] == medium.reference
    assert api.post("/api/v1/cases/next/", {"after": medium.reference}).data["reference"] == low.reference
    assert bank.api_of(bank.person("analyst", queues=["Scams"])).post("/api/v1/cases/next/").status_code == 204


def test_a_lead_gets_their_own_work_before_the_analysts(lead):
    theirs, own = bank.case(), bank.case(customer_id="K-2", amount="30000", **bank.SKIP)
    assert (next_case(actor=lead), next_case(actor=lead, after=own.reference)) == (own, theirs)


@pytest.mark.django_db(transaction=True)
def test_next_case_never_gives_two_people_the_same():
    waiting, people = cases(5), [bank.person("analyst") for _ in range(7)]
    got = bank.at_once(*(lambda person=person: next_case(actor=person) for person in people))
    assert sorted(case.pk for case in got if case) == [case.pk for case in waiting]
    assert all(bank.task(case).assignee == person for case, person in zip(got, people, strict=True) if case)


def test_a_lead_reassigns_a_case_and_both_people_are_told(analyst, lead):
    case, other = bank.case(), bank.person("analyst")
    next_case(actor=analyst)
    address = f"/api/v1/tasks/{bank.task(case).pk}/assign/"
    assert bank.api_of(analyst).post(address, {"username": other.username}).status_code == 403
    assert bank.api_of(lead).post(address, {"username": other.username}).data["assignee"] == other.username
    assert (notices(other), notices(analyst)) == ([f"{case} is yours: Call the customer"], [f"{case} went to {other}."])
    assert describe(trail(case.chain).last()) == f"Gave “Call the customer” to {other.username}"
    bank.do(case, other, result="no_answer")
    assert case.owner == other


def test_only_people_who_may_do_the_task_are_offered_and_a_refusal_tells_nothing_of_the_others(auditor):
    lead, case = bank.person("lead", queues=["Scams"]), bank.case(queue="Scams")
    fit, outsider, gone = (bank.person("analyst", queues=[queue]) for queue in ("Scams", "Cards", "Scams"))
    set_access(user=gone, roles=["analyst"], queues=["Scams"], active=False, actor=None)
    post(lead, case, "grants", username=outsider.username, reason="For a look.")
    assert takers(case, lead) == [fit, lead]
    api, address = bank.api_of(lead), f"/api/v1/tasks/{bank.task(case).pk}/assign/"
    answers = [api.post(address, {"username": str(name)}) for name in (outsider, gone, auditor, "no-such-name")]
    assert len({(answer.status_code, answer.content) for answer in answers}) == 1
    assert (answers[0].status_code, bank.task(case).assignee) == (400, None)


@pytest.mark.parametrize("change", [{"active": False}, {"roles": ["auditor"]}, {"queues": ["Cards"]}])
def test_whoever_loses_access_loses_their_tasks_and_does_not_get_them_back(change, analyst, lead):
    held, escalated = cases(2, queue="Scams", **bank.SKIP)
    next_case(actor=analyst)
    bank.do(escalated, analyst, next_step="escalate", note="Unsure.")
    set_access(user=analyst, actor=None, **{"roles": ["analyst"], "queues": [], "active": True} | change)
    assert (bank.task(held).assignee, bank.fresh(held).owner) == (None, None)
    assert trail(held.chain).last().action == "task.returned"
    bank.do(escalated, lead, next_step="ask", note="Why?")
    assert (escalated.lane, escalated.owner) == ("analyst", None)


def test_a_change_of_access_that_keeps_the_queue_keeps_the_tasks(analyst):
    case = bank.case(queue="Scams")
    next_case(actor=analyst)
    set_access(user=analyst, roles=["lead"], queues=["Scams"], active=True, actor=None)
    assert bank.task(case).assignee == analyst


def test_a_moved_case_leaves_the_leads_queues_and_its_holder_for_good():
    lead, analyst, cards = (
        bank.person(*each[:1], queues=each[1:]) for each in [("lead", "Scams"), ("analyst", "Scams"), ("lead", "Cards")]
    )
    case = bank.case(queue="Scams", raised_at=NOON)
    loans = bank.alert(queue="Loans").queue
    next_case(actor=analyst)
    assert post(lead, case, "move", queue="Nowhere").data["errors"] == {"queue": ["There is no queue “Nowhere”."]}
    assert bank.browser_of(lead).post(f"{case.get_absolute_url()}move/", {"queue": "cards"}).url == QUEUE
    bank.event("password_change", NOON - timedelta(minutes=5))
    case.refresh_from_db()
    assert (case.queue.name, set(case.queue_ids), case.owner) == ("Cards", {case.queue_id, loans.pk}, None)
    assert (case.alerts.order_by("id")[0].triage_count, list(Case.visible_to(analyst))) == (2, [])
    assert notices(cards) == [f"{case} was moved to Cards."]


def test_bulk_actions_say_of_each_case_why_it_was_refused(analyst):
    lead = bank.person("lead", queues=["Scams"])
    first, second = cases(2, queue="Scams")
    closed = bank.case(customer_id="K-closed", queue="Scams", amount="5", **bank.ROUTINE)
    hidden = bank.case(customer_id="K-hidden", queue="Cards")
    api, chosen = bank.api_of(lead), [case.reference for case in (first, closed, hidden, second)]

    def act(action, **details):
        return api.post("/api/v1/cases/bulk/", {"action": action, "cases": chosen, **details})

    refused = {closed.reference: f"{closed} is closed.", hidden.reference: f"There is no case {hidden}."}
    assert act("assign", username=analyst.username).data == {"done": [chosen[0], chosen[3]], "refused": refused}
    assert (bank.fresh(second).owner, bank.fresh(hidden).owner) == (analyst, None)
    act("snooze", minutes=5, reason="The phones are down.")
    act("put_back")
    assert (bank.fresh(second).owner, bank.fresh(second).is_snoozed) == (None, True)
    assert (act("close").status_code, list(act("snooze", minutes=5).data["errors"])) == (400, ["reason"])
    assert bank.api_of(analyst).post("/api/v1/cases/bulk/", {"action": "put_back", "cases": chosen}).status_code == 403
    page = bank.browser_of(lead).post(
        f"{QUEUE}bulk/?view=open", {"action": "move", "queue": "Cards", "cases": chosen[:2]}
    )
    assert (page.url, bank.fresh(first).queue.name) == (f"{QUEUE}?view=open", "Cards")
    assert told(page) == ["Done for 1 of 2 cases.", f"Not done for {closed}. {closed} is closed."]


def test_new_cases_go_to_the_least_loaded_of_those_who_are_available(lead):
    busy, idle, away, outsider = (bank.person("analyst", queues=[q]) for q in ("Scams", "Scams", "Scams", "Cards"))
    for case in cases(2, queue="Scams"):
        assign_case(reference=case.reference, username=busy.username, actor=lead)
    for person in (busy, idle, away, outsider, lead):
        assert bank.api_of(person).put("/api/v1/me/availability/", {"available": True}).data == {"available": True}
    bank.browser_of(away).post(f"{QUEUE}available/", {"available": "false"})
    assert bank.case(customer_id="K-before", queue="Scams").owner is None
    address, body = f"/api/v1/queues/{case.queue_id}/", {"least_loaded": True}
    people = (busy, bank.person("lead", queues=["Cards"]), lead)
    assert [bank.api_of(person).put(address, body).status_code for person in people] == [403, 404, 200]
    receive_alerts([bank.unsaved_alert(customer_id=f"N-{number}", queue="Scams") for number in range(6)], actor=None)
    assert [Case.objects.filter(owner=person).count() for person in (busy, idle, away, outsider)] == [4, 4, 0, 0]
    assert bank.case(customer_id="K-lead", queue="Scams", amount="30000", **bank.SKIP).owner == lead
    assert bank.case(customer_id="K-cards", queue="Cards").owner is None
    bank.browser_of(lead).post(f"{QUEUE}assignment/", {"queue": case.queue_id, "on": "false"})
    assert bank.case(customer_id="K-after", queue="Scams").owner is None
    assert [entry.data["on"] for entry in trail(f"queue:{case.queue_id}")] == [True, False]


def test_sharing_out_takes_a_fixed_number_of_queries(lead):
    set_least_loaded(queue_id=bank.case(queue="Scams").queue_id, on=True, actor=lead)

    def queries(size):
        for _ in range(size):
            set_available(available=True, actor=bank.person("analyst", queues=["Scams"]))
        # The first of these join cases that people hold.
        for batch in ([f"{size}-{n}" for n in range(size)], [f"{size}-{n}" for n in range(2 * size)]):
            rule = "RUL-TX155" if len(batch) == size else "RUL-TX488"
            alerts = [
                bank.unsaved_alert(customer_id=each, queue="Scams", **bank.SKIP | {"rule_id": rule}) for each in batch
            ]
            with CaptureQueriesContext(connection) as captured:
                receive_alerts(alerts, actor=None)
        return len(captured)

    assert queries(1) == queries(6)
    assert Case.objects.filter(owner__in=User.objects.all()).count() == 14
