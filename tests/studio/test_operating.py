from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from casework.audit.models import Entry
from casework.processes import retries
from casework.processes.models import Incident
from casework.studio import operating, tasks
from casework.studio.moves import services
from tests import bank
from tests.studio.versions import BROKEN, RENAMED, added

pytestmark = pytest.mark.django_db
HOUR = timedelta(hours=1)
PAGE, STEP = (f"admin:processes_instance_{name}" for name in ("page", "step"))


def loads(user, number=None):
    return {load.element_id: load for load in operating.step_loads(user, operating.find_version(user, "case", number))}


def stuck(count, **fields):
    return [bank.case(customer_id=f"S-{fields}{n}", amount="5", **bank.ROUTINE, **fields) for n in range(count)]


def mend(compliance):
    bank.publish("case.bpmn")
    found = services.request_dry_run(process="case", actor=compliance)
    services.request_move(dry_run_id=found.pk, reason="Mended.", actor=compliance)


def test_each_step_shows_how_many_wait_and_for_how_long_within_the_persons_queues(clock, lead):
    cases = []
    for number, hours in enumerate((96, 2, 0)):
        cases.append(bank.case(customer_id=f"K-{number}", queue="Scams" if number else "Cards"))
        clock.shift(hours * HOUR)
    late = sum(bank.task(case).due_at < bank.NOON + 98 * HOUR for case in cases)
    call = loads(lead)["call"]
    assert (call.waiting, call.overdue, call.oldest, call.median) == (3, late, 98 * HOUR, 2 * HOUR)
    assert 0 < late < 3
    own = loads(bank.person("lead", queues=["Scams"]))["call"]
    assert (own.waiting, own.oldest, own.median) == (2, 2 * HOUR, HOUR)
    browser = bank.browser_of(lead)
    shown = browser.get(reverse(PAGE, args=["case"])).text
    assert 'class="bpmn-late" data-element="call"' in shown and "3 · 4 d 2 h" in shown
    listed = browser.get(reverse(STEP, args=["case"]), {"step": "call"}).context["sheet"].rows
    assert [row.subject for row in listed] == cases
    overdue = bank.api_of(lead).get("/api/v1/policy/running/case/waiting/", {"step": "call", "overdue": "true"})
    assert [row["case"] for row in overdue.json()["results"]] == [case.reference for case in cases[:late]]


def test_timers_conditions_and_joins_wait_from_when_they_were_reached(clock, analyst, lead):
    flows = ("opened split", "split nap", "split hear", "split meet", "nap meet", "hear meet", "meet done")
    beside = (
        '<bpmn:parallelGateway id="split" /><bpmn:parallelGateway id="meet" /><bpmn:endEvent id="done" />'
        '<bpmn:intermediateCatchEvent id="hear"><bpmn:conditionalEventDefinition>'
        '<bpmn:condition>=status = "closed"</bpmn:condition></bpmn:conditionalEventDefinition>'
        '</bpmn:intermediateCatchEvent><bpmn:intermediateCatchEvent id="nap">'
        "<bpmn:timerEventDefinition><bpmn:timeDuration>P9D</bpmn:timeDuration></bpmn:timerEventDefinition>"
        "</bpmn:intermediateCatchEvent>"
    ) + "".join('<bpmn:sequenceFlow id="{0}_{1}" sourceRef="{0}" targetRef="{1}" />'.format(*f.split()) for f in flows)
    bank.publish("case.bpmn", added(beside))
    case = bank.case()
    clock.shift(3 * HOUR)
    bank.do(case, analyst, result="answered", **bank.identity_of(case))
    clock.shift(HOUR)
    steps = bank.api_of(lead).get("/api/v1/policy/running/case/").json()["steps"]
    hours = {step["step"]: step["oldest_seconds"] / 3600 for step in steps}
    assert hours == {"interview": 1, "nap": 4, "hear": 4, "meet": 4}


def test_each_version_is_counted_apart_in_a_fixed_number_of_queries(lead):
    def queries():
        with CaptureQueriesContext(connection) as made:
            assert browser.get(reverse(PAGE, args=["case"]), {"version": 2}).status_code == 200
        return len(made)

    bank.publish("case.bpmn", BROKEN)
    browser = bank.browser_of(lead)
    bank.case(), queries()
    few = queries()
    stuck(2), bank.case(customer_id="K-2", **bank.SKIP), bank.publish("case.bpmn", RENAMED)
    assert (queries(), loads(lead)) == (few, {})
    failed = loads(lead, 2)["close_automatically"]
    assert (failed.waiting, failed.failed) == (0, 2)
    assert bank.api_of(lead).get("/api/v1/policy/running/case/").json()["versions"] == [
        {"version": 3, "is_live": True, "running": 0, "failed": 0},
        {"version": 2, "is_live": False, "running": 4, "failed": 2},
    ]
    for version in ("9", "x", "9" * 30):
        assert browser.get(reverse(PAGE, args=["case"]), {"version": version}).status_code == 404


def test_retrying_all_keeps_to_the_persons_queues_and_to_the_chosen_cause(compliance):
    bank.publish("case.bpmn", BROKEN)
    (first, second, other_cause), (elsewhere,) = stuck(3, queue="Scams"), stuck(1, queue="Cards")
    Incident.objects.filter(subject_id=other_cause.pk).update(cause="Another cause.")
    mend(compliance)
    lead = bank.person("lead", queues=["Scams"])
    browser, like = bank.browser_of(lead), Incident.objects.get(subject_id=first.pk).pk
    assert "3 failed steps, by cause" in browser.get(reverse("admin:processes_incident_changelist")).text
    shown = browser.post(reverse("admin:processes_incident_retry_all"), {"like": like}, follow=True).text
    assert "2 steps worked this time." in shown
    assert retries.retry_incidents(actor=lead, step="call") == retries.Retried()
    assert bank.api_of(lead).post("/api/v1/incidents/retry-all/", {"stp": "call"}).status_code == 400
    assert [bank.fresh(case).is_open for case in (first, second, other_cause)] == [False, False, True]
    assert retries.retry_incidents(actor=lead) == retries.Retried(worked=1)
    assert bank.fresh(elsewhere).is_open
    assert [entry.actor for entry in Entry.objects.filter(action="process.retried")] == [lead.username] * 3


def test_many_are_retried_in_the_background_and_one_that_fails_again_is_not_tried_for_ever(
    monkeypatch, lead, compliance
):
    monkeypatch.setattr(retries, "AT_ONCE", 1)
    bank.publish("case.bpmn", BROKEN)
    stuck(2)
    assert retries.retry_incidents(actor=lead) == retries.Retried(queued=2)
    tasks.work()
    assert [each["is_queued"] for each in bank.api_of(lead).get("/api/v1/incidents/").json()["results"]] == [False] * 2
    assert (Incident.objects.count(), retries.is_waiting()) == (4, False)
    mend(compliance)
    retries.retry_incidents(actor=lead)
    tasks.work()
    assert not Incident.objects.filter(resolved_at=None).exists()
