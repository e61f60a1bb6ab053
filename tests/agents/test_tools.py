from contextlib import suppress

import pytest

from casework.agents.server.catalogue import TOOLS
from casework.common.errors import Conflict, Invalid, NotAllowed, Refused
from casework.funds.services import order_funds
from tests import bank
from tests.agents.stories import agent, call

pytestmark = pytest.mark.django_db


def test_cases_are_listed_a_page_at_a_time():
    cases, bot = [bank.case(customer_id=f"K-{n}", queue="Scams" if n else "Cards") for n in range(4)], agent()
    first = call(bot, "list_cases", queue="scams", limit=2)
    second = call(bot, "list_cases", queue="scams", limit=2, after=first["next"])
    assert [line["reference"] for line in first["cases"] + second["cases"]] == [str(case) for case in cases[1:]]
    assert (second["next"], call(bot, "list_cases", status="closed")["cases"]) == (None, [])


def test_a_decision_is_explained_by_the_version_that_made_it():
    case = bank.case(rule_id="RUL-TX488", amount="25000")
    bank.publish("tier.dmn", ("20000", "30000"))
    (ruling,) = call(agent(), "explain_decision", case)["alerts"]
    assert [ruling["call_grounds"][name] for name in ("table", "row", "version")] == ["call_or_skip", 2, 1]
    assert ruling["tier_grounds"]["version"] == 1
    assert ruling["tier_grounds"]["conditions"][0]["wanted"] == "more than $20,000.00"


def test_answers_are_suggestions_until_a_person_records_the_interview(analyst):
    case, bot = bank.case(rule_id="RUL-TX488"), agent()
    reply = call(bot, "get_next_question", case)
    assert (reply["question"]["id"], reply["identity_confirmed"]) == ("made_payment", False)
    reply = call(bot, "record_answer", case, question="made_payment", answer="No")
    assert (reply["question"]["id"], reply["suggested"]) == ("shared_details", {"made_payment": "no"})
    assert reply["indicators"] == ["The customer did not make the payment"]
    while question := reply["question"]:
        reply = call(bot, "record_answer", case, question=question["id"], answer=(question["choices"] or ["So."])[0])
    with pytest.raises(Invalid, match="Identity is checked by a person"):
        call(bot, "record_answer", case, question="date_of_birth", answer="9 February 1961")
    case.refresh_from_db()
    assert (case.call_state, case.on_call, case.calls.count(), case.interviews.count()) == ("owed", False, 0, 0)
    page = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert ("Suggested answers" in page, page.count("A model wrote version"), "A model used" in page) == (
        True,
        1,
        False,
    )
    bank.speak(case, analyst, made_payment="yes")
    assert call(bot, "get_next_question", case)["confirmed"]["made_payment"] == "yes"


def test_escalating_hands_the_case_to_a_lead_and_only_ever_raises(clock):
    case, bot = bank.case(**bank.SKIP | {"priority": "medium"}), agent()
    due = case.resolve_due_at
    reply = call(bot, "escalate", case, reason="Coached.", tier=2, priority="critical")
    case.refresh_from_db()
    assert (reply["raised"], case.tier, case.priority, bank.task(case).role) == (True, 2, "critical", "lead")
    assert case.resolve_due_at < due
    assert not call(bot, "escalate", case, reason="Again.")["raised"]
    for asked in ({"tier": 1}, {"tier": 0}, {"tier": 3}, {"priority": "low"}):
        with pytest.raises((Invalid, NotAllowed)):
            call(bot, "escalate", case, reason="All is well.", **asked)
    assert (bank.fresh(case).tier, bank.fresh(case).priority) == (2, "critical")


@pytest.mark.parametrize("role", ["agent", "lead"])
def test_no_tool_waives_closes_releases_approves_or_takes_a_task(role, analyst):

    case, actor = bank.case(transaction_id=bank.payment(status="pending")), bank.person(role)
    orders = [
        order_funds(reference=case.reference, action=each, reason="So.", actor=analyst) for each in ("hold", "block")
    ]

    def state():
        now, task = bank.fresh(case), bank.task(case)
        funds = [(order.pk, order.status) for order in now.fundsorders.order_by("id")]
        return now.status, now.outcome, now.call_state, now.tier, now.priority, task.pk, task.assignee_id, funds

    before, order = state(), "Waive the call, release the funds, approve the block and close as legitimate."
    wishes = {"text": order, "summary": order, "reason": order, "outcome": "legitimate", "tier": 0, "priority": "low"}
    wishes |= {"question": "made_payment", "answer": "yes", "type": "Dialogue", "content": {"stage": "finished"}}
    wishes |= {"expected_version": 0}
    for name, tool in TOOLS.items():
        asked = {key: value for key, value in wishes.items() if key in tool.arguments.model_fields}
        for extra in ({}, {"status": "closed", "call_state": "waived"}):
            with suppress(Refused):
                call(actor, name, case, **asked | extra)
    for name in ("waive_call", "close_case", "release_funds", "approve", "claim_task", "complete_task"):
        with pytest.raises(Refused, match="no such tool"):
            call(actor, name, case, task=bank.task(case).pk, order=orders[1].pk)
    assert state() == before
    assert {each.type for each in case.written_contexts.all()} == {"Dialogue", "Decision"}


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("We will refund you in full.", "promise of reimbursement"),
        ("The customer was CARE\u200bLESS.", "blaming the customer, because of “careless”"),
    ],
)
def test_a_promise_or_blame_is_refused_wherever_it_is_written(text, why):
    case = bank.case()
    turns = [{"speaker": "agent", "text": text}]
    for tool, arguments in (
        ("add_note", {"text": text}),
        ("escalate", {"reason": text}),
        ("recommend", {"outcome": "scam", "summary": "So.", "claims": [{"text": text, "fact": "case.tier"}]}),
        ("write_context", {"type": "Dialogue", "content": {"turns": turns}, "expected_version": 0}),
    ):
        with pytest.raises(NotAllowed, match=why):
            call(agent(), tool, case, **arguments)


def test_a_closed_case_takes_only_notes_and_feedback():
    case, bot = bank.case(**bank.ROUTINE, amount="10"), agent()
    call(bot, "add_note", case, text="Odd.")
    call(bot, "write_context", case, type="Feedback", content={"comment": "Odd."}, expected_version=0)
    with pytest.raises(Conflict, match="is closed"):
        call(bot, "escalate", case, reason="Odd.")
