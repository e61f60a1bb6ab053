from dataclasses import replace

import pytest
from django.urls import reverse

from casework.access.models import Queue
from casework.audit.queries import trail
from casework.audit.verification import verify_trail
from casework.cases.arrivals import receive_alerts
from casework.cases.models import Case
from casework.common.errors import NotFound
from casework.processes import checks, services
from casework.processes.actions import ACTIONS
from casework.processes.models import Incident
from tests import bank

pytestmark = pytest.mark.django_db


@pytest.fixture
def failing(monkeypatch):
    """Make `close_case` write to the database and then fail there, for the customers in the returned set."""
    customers, real = set(), ACTIONS["close_case"]

    def close_case(step, **arguments):
        real.function(step, **arguments)
        for _ in range(2 if step.subject.customer_id in customers else 0):
            Queue.objects.create(name="Half done", key="half done")

    monkeypatch.setitem(ACTIONS, "close_case", replace(real, function=close_case, deferred=False))
    return customers


def test_a_failed_step_is_rolled_back_and_the_rest_of_the_batch_goes_on(failing):
    failing.add("b")
    receive_alerts([bank.unsaved_alert(customer_id=c, amount="5", **bank.ROUTINE) for c in "abc"], actor=None)
    assert [case.status for case in Case.objects.order_by("customer_id")] == ["closed", "open", "closed"]
    incident = Incident.objects.get()
    assert (incident.element_id, incident.element_name) == ("close_automatically", "Close as legitimate")
    assert not Queue.objects.filter(name="Half done").exists()
    assert not trail(incident.subject.chain).filter(action="case.closed").exists()
    assert verify_trail().faults == []


def test_a_retry_finishes_the_step_as_the_person_who_filled_in_the_form(failing, analyst, lead):
    failing.add("K-1")
    case = bank.case(**bank.SKIP)
    bank.close(case, analyst, "scam")
    assert (case.status, case.lane) == ("open", "lead")
    with pytest.raises(NotFound):
        services.retry_incident(incident_id=Incident.objects.get().pk, actor=analyst)
    assert not services.retry_incident(incident_id=Incident.objects.get().pk, actor=lead)
    failing.clear()
    assert services.retry_incident(incident_id=Incident.objects.get(resolved_at=None).pk, actor=lead)
    assert (bank.fresh(case).outcome, bank.fresh(case).closed_by) == ("scam", analyst)


def test_a_case_on_a_broken_diagram_keeps_its_alerts_and_restarts_on_the_mended_one(lead):
    bank.publish("case.bpmn", ('name="outcome">legitimate<', 'name="outcome">=string(tier)<'))
    bank.alert(amount="5", **bank.ROUTINE)
    case, browser = bank.case(), bank.browser_of(lead)
    assert "The outcome must be one of" in browser.get(reverse("admin:processes_incident_changelist")).text
    bank.publish("case.bpmn")
    browser.post(reverse("admin:processes_incident_retry", args=[Incident.objects.get().pk]), {"restart": ""})
    assert (case.alerts.count(), bank.task(case).name) == (2, "Call the customer")
    assert not Incident.objects.filter(resolved_at=None).exists()


def test_a_diagram_that_ends_without_closing_the_case_is_an_incident(monkeypatch):
    monkeypatch.delitem(checks.DIAGRAMS, "case")  # or it could not be published
    no_outcome = ('<camunda:inputParameter name="outcome">legitimate</camunda:inputParameter>', "")
    action = 'name="Close as legitimate" camunda:type="external" camunda:topic='
    bank.publish("case.bpmn", no_outcome, (f'{action}"close_case"', f'{action}"request_call"'))
    case = bank.case(amount="5", **bank.ROUTINE)
    assert (case.call_chosen, Incident.objects.get().cause) == (False, "The diagram ended without closing the case.")
