import json
from decimal import Decimal

import pytest

from casework.audit.queries import describe, trail
from casework.audit.verification import verify_trail
from casework.common.errors import Invalid, NotAllowed, Refused
from casework.complaints.models import Complaint, Decision, Reimbursement
from casework.complaints.services import amend_complaint, link_complaint, refer_to_afca
from casework.funds.account import account_of, note_movement
from casework.outbox.endpoints import add_endpoint
from casework.outbox.models import Delivery
from casework.processes.services import claim_task
from tests import bank
from tests.complaints.stories import complain, decide, do, propose, respond, scam_case, steps

PART = {"outcome": "partly_upheld", "remedy": "part_reimbursement", "amount": "400"}


@pytest.fixture
def case(analyst):
    return scam_case(analyst)


@pytest.fixture
def complaint(case, analyst, officer, approver):
    return complain(analyst, case)


def superuser():
    person = bank.person("admin")
    person.is_superuser = True
    person.save()
    return person


def test_a_reimbursement_counts_only_once_the_bank_confirms_it(case, complaint, officer, approver, integration):
    add_endpoint(url="http://127.0.0.1/never-called", actor=None)
    decide(complaint, officer, approver, **PART)
    (asked,) = (json.loads(each.body)["data"] for each in Delivery.objects.filter(event="reimbursement.requested"))
    assert (asked["amount"], asked["customer_id"], asked["case"]) == ("400.00", "K-1", case.reference)
    respond(complaint, officer)
    assert (account_of(case).reimbursed, list(steps(complaint))) == (0, ["confirm"])
    system = bank.api_of(integration)
    for _ in range(2):
        assert system.post(f"/api/v1/reimbursements/{asked['id']}/confirm/", {}).json()["status"] == "confirmed"
    assert system.post(f"/api/v1/reimbursements/{asked['id']}/confirm/", {"done": False}).status_code == 409
    assert (account_of(case).reimbursed, account_of(case).outstanding) == (400, 600)
    assert steps(complaint) == {} and bank.fresh(complaint).due_at is None
    assert verify_trail().faults == []
    assert "Approved “Partly upheld: part reimbursement of $400.00”" in map(describe, trail(complaint.chain))


def test_a_failed_reimbursement_stays_in_the_queue_until_it_is_paid(case, complaint, officer, approver):
    decide(complaint, officer, approver, **PART)
    respond(complaint, officer)
    do(complaint, "confirm", officer, result="failed", note="The account is closed.")
    do(complaint, "confirm", officer, result="requested")
    assert account_of(case).reimbursed == 0
    do(complaint, "confirm", officer, result="confirmed")
    assert (account_of(case).reimbursed, steps(complaint)) == (400, {})


def test_not_even_a_superuser_approves_their_own_remedy(complaint):
    root = superuser()
    propose(complaint, root, **PART)
    answer = bank.api_of(root).post(
        f"/api/v1/tasks/{steps(complaint)['approve'].pk}/complete/", {"verdict": "approve", "note": "Mine."}
    )
    assert (answer.status_code, answer.json()["detail"]) == (
        403,
        "You proposed this remedy, so someone else must approve it.",
    )
    assert not Reimbursement.objects.exists()


def test_nobody_handles_a_complaint_about_their_own_work(officer, approver):
    root = superuser()
    complaint = complain(root, scam_case(root), about_staff=[officer.username.upper()])
    for person in (root, officer):
        with pytest.raises(NotAllowed, match="your own work"):
            propose(complaint, person)
    propose(complaint, approver)
    with pytest.raises(NotAllowed, match="your own work"):
        do(complaint, "approve", root, verdict="approve", note="Fine.")


def test_a_proposal_falls_when_it_turns_out_to_be_about_its_proposer(complaint, officer, approver):
    propose(complaint, officer)
    amend_complaint(reference=complaint.reference, about_staff=[officer.username], actor=approver)
    with pytest.raises(Refused, match="Send it back"):
        do(complaint, "approve", approver, verdict="approve", note="Fine.")
    do(complaint, "approve", approver, verdict="send_back", note="Someone else must look.")
    assert list(steps(complaint)) == ["investigate"]


def test_a_diagram_cannot_skip_the_approval_or_the_response(officer, approver):
    bank.publish("complaint.bpmn", ('formKey="complaint_approval"', 'formKey="complaint_response"'))
    unapproved = complain(officer)
    propose(unapproved, officer)
    with pytest.raises(Refused, match="cannot be done now"):
        do(unapproved, "approve", officer)
    bank.publish(
        "complaint.bpmn",
        ('=status = "decided" and not(letter_to_send)<', "=false<"),
        (">=is_finished<", '>=status = "decided"<'),
    )
    unanswered = complain(officer, name="Ari")
    decide(unanswered, officer, approver)
    assert (unanswered.status, unanswered.step) == ("decided", "Retry the failed step")


def test_money_above_the_loss_is_flagged_to_the_proposer_and_the_approver(case, complaint, officer, approver):
    note_movement("recovered", Decimal(700), payment=case.payments[0], source="A recall")
    with pytest.raises(Invalid, match=r"exceed the loss by \$100.00"):
        propose(complaint, officer, **PART)
    propose(complaint, officer, **PART, above_loss=True)
    note_movement("recovered", Decimal(50), payment=case.payments[0], source="A recall")
    with pytest.raises(Invalid, match=r"exceed the loss by \$150.00"):
        do(complaint, "approve", approver, verdict="approve", note="Fine.")
    do(complaint, "approve", approver, verdict="approve", note="For the distress.", above_loss=True)
    assert describe(trail(complaint.chain).get(action="remedy.approved")).endswith("$150.00 above the loss")


def test_a_full_reimbursement_is_what_no_recall_or_other_complaint_covers(case, complaint, analyst, officer, approver):
    decide(complaint, officer, approver, **PART)
    second = complain(analyst, case, summary="And the rest.")
    with pytest.raises(Invalid, match=r"\$600.00 is still lost"):
        propose(second, officer, remedy="full_reimbursement", amount="599")
    propose(second, officer, remedy="full_reimbursement")
    assert second.proposal.amount == 600


def test_what_was_paid_before_the_link_joins_the_account(case, analyst, officer, approver):
    complaint = complain(officer, customer_id="K-1")
    decide(complaint, officer, approver, **PART)
    do(complaint, "confirm", officer, result="confirmed")
    for _ in range(2):
        link_complaint(reference=complaint.reference, case=case.reference, actor=analyst)
    assert account_of(case).reimbursed == 400
    assert verify_trail().faults == []


def test_a_referral_to_afca_after_closing_is_tracked_and_its_award_needs_four_eyes(case, complaint, officer, approver):
    decide(complaint, officer, approver, outcome="not_upheld", remedy="none")
    respond(complaint, officer)
    refer_to_afca(reference=complaint.reference, afca_reference="12-345", actor=officer)
    assert bank.api_of(officer).get(f"/api/v1/cases/{case}/").status_code == 200
    do(complaint, "afca", officer, result="open", note="They have our file.")
    award = {"result": "for_customer", "amount": "1000", "note": "The determination."}
    do(complaint, "afca", officer, **award | {"amount": "100"})
    do(complaint, "approve", approver, verdict="send_back", note="It says 1,000.")
    do(complaint, "afca", officer, **award)
    with pytest.raises(NotAllowed):
        do(complaint, "approve", officer, verdict="approve", note="Mine.")
    do(complaint, "approve", approver, verdict="approve", note="As determined.")
    do(complaint, "confirm", officer, result="confirmed")
    assert (complaint.afca_outcome, complaint.result) == ("for_customer", "Not upheld: no remedy")
    assert (account_of(case).outstanding, steps(complaint)) == (0, {})
    assert verify_trail().faults == []
    assert all(describe(entry) for chain in (case.chain, complaint.chain) for entry in trail(chain))


@pytest.mark.parametrize(
    ("model", "change", "fault"),
    [
        (Decision, {"outcome": "not_upheld"}, "is not the outcome and remedy that were recorded"),
        (Reimbursement, {"amount": 4000}, "reimbursements are not those in its trail"),
        (Reimbursement, {"status": "confirmed"}, "account does not count what was paid"),
        (Complaint, {"status": "closed"}, "its trail does not say so"),
        (Complaint, {"decision": None}, "not the one that was approved"),
        (Complaint, {"respond_due_at": bank.NOON}, "deadline is not the one"),
    ],
)
def test_verify_finds_what_was_changed_behind_the_trail(complaint, officer, approver, model, change, fault):
    decide(complaint, officer, approver, **PART)
    model.objects.update(**change)
    assert any(fault in each.message for each in verify_trail().faults)


@pytest.mark.parametrize("outcome", ["not_upheld", "withdrawn"])
def test_money_with_nothing_upheld_is_confirmed_as_goodwill(complaint, officer, approver, outcome):
    with pytest.raises(Invalid, match="goodwill: This pays money although nothing is upheld"):
        propose(complaint, officer, **PART | {"outcome": outcome})
    propose(complaint, officer, **PART | {"outcome": outcome}, goodwill=True)
    claim_task(task_id=steps(complaint)["approve"].pk, actor=approver)
    assert "would be a goodwill payment" in bank.browser_of(approver).get(complaint.get_absolute_url()).text
