import json
from datetime import timedelta

import pytest
from django.urls import reverse

from casework.audit.verification import verify_trail
from casework.common.errors import Conflict, NotAllowed, Refused
from casework.funds.models import FundsOrder
from casework.funds.services import order_funds
from casework.outbox.endpoints import add_endpoint
from casework.outbox.models import Delivery
from casework.processes.clocks import ring_due_alarms
from casework.processes.forms import MAX_TEXT
from casework.processes.models import Incident
from casework.processes.services import claim_task
from tests import bank

pytestmark = pytest.mark.django_db


@pytest.fixture
def case():
    return bank.case(transaction_id=bank.payment(transaction_id="T", amount="900", status="pending"), **bank.SKIP)


@pytest.fixture
def sent():
    """Gives the orders that have gone to the bank's system."""
    add_endpoint(url="http://127.0.0.1/never-called", actor=None)
    return lambda: [
        json.loads(d.body)["type"] for d in Delivery.objects.filter(event__startswith="payment.").order_by("id")
    ]


def order(case, action, actor, transaction_id="T"):
    return bank.fresh(
        order_funds(reference=case.reference, action=action, transaction_id=transaction_id, reason="Why.", actor=actor)
    )


def approve(order, actor, verdict="approve"):
    bank.do(order, actor, verdict=verdict, note="Agreed.")


def test_a_hold_goes_out_at_once_and_is_requested_until_the_bank_confirms(case, analyst, integration, sent):
    hold = order(case, "hold", analyst)
    assert (hold.status, hold.amount, sent()) == ("requested", 900, ["payment.hold_requested"])
    route = f"/api/v1/funds/{hold.pk}/confirm/"
    assert bank.api_of(analyst).post(route, {}).status_code == 403
    assert [bank.api_of(integration).post(route, body).status_code for body in ({}, {}, {"done": False})] == [
        200,
        200,
        409,
    ]
    assert (bank.fresh(hold).status, bank.open_tasks(hold)) == ("confirmed", [])


def test_a_block_goes_out_only_after_a_second_person_approves(case, analyst, lead, sent):
    block = order(case, "block", lead)
    for person in (lead, analyst):
        with pytest.raises(NotAllowed):
            approve(block, person)
    assert sent() == []
    approve(block, bank.person("lead"))
    bank.do(block, analyst, result="done")
    assert (block.status, block.stands, sent()) == ("confirmed", True, ["payment.block_requested"])
    assert verify_trail().faults == []


def test_a_superuser_cannot_approve_their_own_block_over_the_api(case, django_user_model):
    api = bank.api_of(django_user_model.objects.create_superuser("root"))
    assert api.post("/api/v1/funds/", {"case": case.reference, "action": "block", "reason": "Why."}).status_code == 201
    task = next(
        t for t in api.get(f"/api/v1/tasks/?case={case.reference}").json()["results"] if t["process"] == "funds"
    )
    assert api.post(f"/api/v1/tasks/{task['id']}/complete/", {"verdict": "approve", "note": "Me."}).status_code == 403


def test_a_diagram_that_skips_the_approval_sends_nothing(case, lead, sent):
    bank.publish("funds.bpmn", ("=needs_approval", "=false"))
    assert (order(case, "block", lead).status, sent()) == ("proposed", [])
    assert "approval of a lead" in Incident.objects.get().cause


def test_a_diagram_cannot_give_the_approval_to_analysts(case, analyst):
    bank.publish("funds.bpmn", ('id="approve" ', 'id="approve" camunda:candidateGroups="analyst" '))
    with pytest.raises(NotAllowed, match="lead's decision"):
        approve(order(case, "block", analyst), bank.person("analyst"))


def test_a_declined_block_leaves_the_hold_standing(case, analyst, lead, sent):
    hold = order(case, "hold", analyst)
    approve(order(case, "block", analyst), lead, "decline")
    assert (bank.fresh(hold).stands, bank.fresh(hold).being_replaced, sent()) == (
        True,
        False,
        ["payment.hold_requested"],
    )


def test_a_lead_releases_a_hold_and_an_analyst_can_only_propose_it(case, analyst, lead):
    hold = order(case, "hold", analyst)
    approve(order(case, "release", analyst), lead, "decline")
    release = order(case, "release", lead)
    assert release.status == "requested"
    bank.do(release, lead, result="done")
    assert (bank.fresh(hold).stands, bank.open_tasks(hold)) == (False, [])


def test_with_a_mandatory_call_unmet_a_release_needs_four_eyes(case, lead):
    order(case, "hold", lead)
    bank.alert(rule_id="RUL-TX488")
    assert order(case, "release", lead).status == "proposed"


def test_a_hold_that_outlives_its_case_goes_to_a_lead(case, analyst, lead):
    hold = order(case, "hold", analyst)
    bank.do(hold, analyst, result="done")
    bank.close(case, analyst)
    assert bank.task(hold).name == "Block or release the held funds"
    bank.do(hold, lead, order="block", note="On reflection.")
    assert bank.open_tasks(hold) == []
    approve(hold.successors.get(), bank.person("lead"), "decline")
    bank.do(hold, lead, order="release", note="Very well.")
    bank.do(hold.successors.latest("id"), analyst, result="done")
    assert not FundsOrder.objects.filter(due_at__isnull=False).exists() and not Incident.objects.exists()


def test_a_block_ends_a_hold_that_was_made_while_it_waited(case, analyst, lead):
    block, hold = order(case, "block", analyst), order(case, "hold", analyst)
    approve(block, lead)
    bank.do(block, analyst, result="done")
    assert (block.stands, bank.fresh(hold).stands) == (True, False)


def test_the_decision_form_proposes_a_block_of_every_payment(case, analyst):
    bank.alert(transaction_id=bank.payment(transaction_id="U"), **bank.SKIP)
    bank.close(case, analyst, "scam", funds="block")
    assert [(each.transaction_id, each.status) for each in case.fundsorders.order_by("id")] == [
        ("T", "proposed"),
        ("U", "proposed"),
    ]


def test_an_order_that_makes_no_sense_is_refused(case, analyst, auditor):
    with pytest.raises(Refused, match="nothing to release"):
        order(case, "release", analyst)
    with pytest.raises(Refused, match="not a payment of this case"):
        order(case, "hold", analyst, bank.payment(customer_id="K-2"))
    with pytest.raises(NotAllowed):
        order(case, "hold", auditor)
    order(case, "hold", analyst)
    with pytest.raises(Conflict, match="already a hold"):
        order(case, "hold", analyst)


def test_an_unconfirmed_order_breaches_its_clock(clock, case, analyst):
    hold = order(case, "hold", analyst)
    clock.shift(timedelta(minutes=30))
    ring_due_alarms()
    assert bank.fresh(hold).breached_clocks == ["confirmation"]


def test_a_hold_follows_its_case_into_a_merge(case, lead):
    api, second = bank.api_of(lead), bank.alert(**bank.SKIP)
    order(case, "hold", lead)
    other = api.post(f"/api/v1/cases/{case}/split/", {"alerts": [second.alert_id], "reason": "Why."}).json()[
        "reference"
    ]
    api.post(f"/api/v1/cases/{case}/merge/", {"into": other, "reason": "Why."})
    assert order(bank.fresh(second).case, "release", lead).replaces.action == "hold"


def test_a_release_is_offered_only_while_something_can_be_released(case, analyst, lead):
    def offers():
        page = bank.browser_of(lead).get(case.get_absolute_url()).text
        return [name for name in ("action", "funds") if f'name="{name}" value="release"' in page]

    claim_task(task_id=bank.task(case).pk, actor=lead)
    assert offers() == []
    order(case, "hold", analyst)
    assert offers() == ["action", "funds"]
    order(case, "release", lead)
    assert offers() == []


@pytest.mark.parametrize(
    ("route", "form"),
    [("place", {"action": "hold", "transaction_id": "T"}), ("judge", {"judgement": "scam", "transaction_ids": ["T"]})],
)
def test_too_long_a_reason_is_refused_and_not_cut_short(case, analyst, route, form):
    address = reverse(f"admin:funds_fundsorder_{route}", args=[case])
    page = bank.browser_of(analyst).post(address, form | {"reason": "x" * (MAX_TEXT + 1)}, follow=True)
    assert "at most 10,000 characters" in page.text
    assert not (case.fundsorders.exists() or case.losses.exists())
