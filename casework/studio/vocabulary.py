"""The names that a diagram or table can read, in words: for the editors' lists, and for trying a draft."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from casework.access.roles import Role
from casework.agents import vocabulary as agents
from casework.cases.vocabulary import CallDecision, CallState, Outcome, Priority, ScamType
from casework.common import wording
from casework.complaints import vocabulary as complaints
from casework.funds.models import FundsOrder
from casework.intervention import tables as assessment_tables
from casework.intervention import vocabulary as intervention
from casework.intervention.models import Pause
from casework.ledger.facts.catalogue import FACTS
from casework.ledger.models import Transaction
from casework.monitoring import rules
from casework.monitoring.facts.catalogue import fact_named
from casework.monitoring.records import PAYMENT_OUT
from casework.processes.checks import contract_of
from casework.processes.subjects import SUBJECTS
from casework.recalls.codes import Answer
from casework.recalls.models import Recall
from casework.reports.models import Report
from casework.reviews import vocabulary as reviews


@dataclass(frozen=True)
class Term:
    """`choices` are the values of a text, or of a list's items, where they are fixed. A trial starts from `sample`."""

    kind: Literal["flag", "number", "text", "moment", "time", "list", "any"]
    label: str
    choices: tuple[str, ...] = ()
    sample: Any = None


def _flag(label: str, sample: bool = False) -> Term:
    return Term("flag", label, sample=sample)


def _number(label: str, sample: int) -> Term:
    return Term("number", label, sample=Decimal(sample))


def _choice(label: str, choices: Iterable[str], *, unset: bool = False) -> Term:
    values = tuple(choices)
    return Term("text", label, values, None if unset else values[0])


def _moments(**labels: str) -> dict[str, Term]:
    return {name: Term("moment", label) for name, label in labels.items()}


_PAYEE_TYPES = tuple(Transaction.PayeeType.values)

# What a name means wherever it is used, unless a definition has its own meaning below.
_COMMON: dict[str, Term] = {
    **{name: Term(fact.kind, fact.label) for name, fact in FACTS.items()},
    "amount": _number("Amount", 1000),
    "payee_type": _choice("Type of payee", _PAYEE_TYPES, unset=True),
    "rule_id": Term("text", "Rule", sample="RUL-TX901"),
    "strategy": Term("text", "Strategy"),
    "priority": Term("text", "Priority", tuple(Priority.values), "high"),
    "queue": Term("text", "Queue"),
    "decision": _choice("Call or skip", CallDecision.values),
    "mandatory": _flag("The call is mandatory"),
    "reason": Term("text", "Reason for the call or skip"),
    "tier": _number("Tier", 1),
    "reference": Term("text", "Reference", sample="TRIAL"),
    "rules": Term("list", "Rules of the case's alerts", sample=[]),
    "reasons": Term("list", "Reasons of the case's alerts", sample=[]),
    "payee_types": Term("list", "Types of payee", _PAYEE_TYPES, []),
    "answers": Term("any", "The customer's answers so far"),
    "suspected": Term("list", "Suspected scam types", tuple(ScamType.values), []),
    "vulnerable": _flag("The customer is vulnerable"),
    "status": _choice("Status of the case", ("open", "closed")),
    "outcome": _choice("Outcome of the case", Outcome.values),
    "hardship": _flag("It concerns hardship"),
    "rail": Term("text", "Rail", sample="npp"),
    "payee_country": Term("text", "Payee's country"),
    "terrorism_financing": _flag("It concerns terrorism financing"),
    "made_payment": _choice("The customer made the payment", ("yes", "no", "not_sure")),
    "money": _choice("Where the money is", ("left", "pending", "stopped", "unknown")),
    "judged_fraud": _flag("A payment was judged fraud"),
    "customer_type": _choice("Type of customer", ("person", "business")),
    "rule": Term("text", "Monitoring rule", sample="MON-01"),
    "name": Term("text", "Name of the threshold"),
    **_moments(raised_at="Alert raised", end_of_day="End of that day", step_due_at="The next step is due"),
}
_COMPLAINT_TYPE = {"type": _choice("Type", complaints.Type.values)}
_REPORT_TYPE = {"type": _choice("Type", Report.Type.values)}
_OWN: dict[str, Mapping[str, Term]] = {
    "case": {
        "call_state": _choice("Where the call stands", CallState.values),
        "call_pending": _flag("A call is owed or was chosen"),
        "call_failed": _flag("The attempts or identity checks are used up"),
        "awaiting_retry": _flag("The next attempt is still ahead"),
        "agent_status": _choice("How the agent's run ended", ("done", "failed", "off"), unset=True),
        "agent_concern": _choice("Concern, with the agent's word", ("low", "medium", "high"), unset=True),
        "unanswered_calls": _number("Unanswered calls", 0),
        "on_call": _flag("Identity is confirmed, and the interview is to come"),
        **_moments(
            next_attempt_at="Next attempt",
            call_due_at="The call is due",
            call_task_due_at="The call task is due",
            resolve_due_at="The decision is due",
        ),
    },
    "funds": {
        "action": _choice("Hold, block or release", FundsOrder.Action.values),
        "status": _choice("Status of the order", FundsOrder.Status.values),
        "needs_approval": _flag("A lead must approve it"),
        "stands": _flag("The hold or block is in force"),
        "unattended": _flag("The hold outlived its case"),
    },
    "pause": {
        "band": _choice("Band", intervention.Band.values),
        "owed": Term("list", "What people must still do", tuple(intervention.Intervention.values), []),
        "response": _choice("The customer's response", intervention.Response.values, unset=True),
        "verdict": _choice("The case's outcome, or the payment's judgement", Outcome.values, unset=True),
        "concern": _choice("Why a lead must look at it", Pause.Concern.values, unset=True),
        "ruling": _choice("A lead's decision", ("release", "decline"), unset=True),
        "status": _choice("Status of the instruction to the bank's system", Pause.Status.values),
        "appeal_open": _flag("An appeal awaits a lead"),
        "must_decline": _flag("It was cancelled, judged a scam or fraud, or declined by a lead"),
        "interrupted": _flag("It must be declined, or there is an appeal or a concern"),
        "owes_frontline": _flag("An interview or a branch review is owed"),
        "on_hold": _flag("It is on hold"),
        "owes_call": _flag("A callback or a specialist interview is owed"),
        "owes_review": _flag("A supervisor's review is owed"),
        "needs_approval": _flag("Two people must approve it, and have not"),
        "approvals": _number("Approvals so far", 0),
        "is_delayed": _flag("A short delay or a cooling-off is running"),
        **_moments(delay_ends_at="The delay ends"),
    },
    "frontline_interview": {"typologies": _COMMON["suspected"]},
    "review": {
        "grounds": Term("list", "Why it is reviewed", tuple(reviews.Ground.values), ["sample"]),
        "failed_flags": Term("list", "Flags that failed", tuple(reviews.Standard.values), []),
        "frequency": _choice("Round of review", reviews.Frequency.values),
        "closed_automatically": _flag("The case closed itself"),
        "reviewer_role": _choice("Who reviews it", (Role.LEAD.value, Role.COMPLIANCE.value)),
        **_moments(review_due_at="The review is due"),
    },
    "complaint": {
        **_COMPLAINT_TYPE,
        "status": _choice("Status of the complaint", complaints.Status.values),
        "has_case": _flag("It is about a case", True),
        "awaiting_approval": _flag("A reimbursement awaits approval"),
        "letter_to_send": _flag("A letter is still to be sent"),
        "delay_notice_owed": _flag("No notice of delay has gone out", True),
        "payment_owed": _flag("A reimbursement is still to be paid"),
        "at_afca": _flag("It is before AFCA"),
        "is_finished": _flag("Answered, paid, and not before AFCA"),
        **_moments(
            acknowledge_due_at="The acknowledgement is due",
            delay_task_at="Time to consider a notice of delay",
            respond_due_at="The response is due",
            answer_due_at="The response is due, after any notice of delay",
            payment_due_at="The payment is due",
            afca_check_at="Time to check with AFCA",
        ),
    },
    "recall": {
        "status": _choice("Status of the recall", Recall.Status.values),
        "playbook": _choice("Playbook", Recall.Playbook.values),
        "recovered": _number("Recovered so far", 0),
        "answer": _choice("The other bank's answer", Answer.values, unset=True),
        "details_missing": _flag("Details for the request are missing"),
        "chases": _number("Chases so far", 0),
        "chases_spent": _flag("The chases are used up"),
        "case_closed": _flag("The case is closed"),
        "withdrawn": _flag("The judgement was withdrawn"),
        "listing": _choice("The payee and the block list", Recall.Listing.values, unset=True),
        **_moments(send_due_at="The request is due", next_chase_at="Next chase"),
    },
    "report": {
        **_REPORT_TYPE,
        "status": _choice("Status of the report", Report.Status.values),
        **_moments(lodge_due_at="Lodging is due"),
    },
    "agent_access": {
        "agent_role": Term("text", "Agent role", sample=agents.DEFAULT_ROLE),
        "context": _choice("Context", agents.GUARDED),
    },
    "context_lifetimes": {"context": _choice("Context", agents.CONTEXTS)},
    "complaint_clocks": _COMPLAINT_TYPE,
    "report_clocks": _REPORT_TYPE,
}
_ASSESSED: dict[str, Term] = {
    **{name: Term(fact.kind, fact.label) for name, fact in assessment_tables.FACTS.items() if name not in _COMMON},
    "stage": _choice("Stage", intervention.Stage.values),
    "band": _choice("Band", intervention.Band.values),
    "limit": Term("number", "Limit"),
    "rail": Term("text", "Rail"),
    "vulnerable": Term("flag", "The customer may need extra care"),
    "known_share": Term("number", "How much was known", sample=Decimal(1)),
    "reasons": Term("list", "Reasons of the ladder's matching rows", sample=[]),
    "scam_type": _choice("The first scam type", ScamType.values, unset=True),
    "signals": Term("any", "The signals, with the bank's own"),
    "memo": Term("text", "Memo", sample="Rent"),
    "name": Term("text", "Name of the signal"),
}
_OWN |= dict.fromkeys(assessment_tables.CONTRACTS, _ASSESSED)


def term(key: str, name: str) -> Term:
    """What a name means in the definition with this key. One that the bank made up can hold anything."""
    if rules.is_rule(key) and (fact := fact_named(name)):
        return Term(fact.term.kind, fact.label, fact.term.choices, PAYMENT_OUT if name == "kind" else None)
    return _OWN.get(key, {}).get(name) or _COMMON.get(name) or Term("any", wording.words(name))


def terms(key: str) -> dict[str, Term]:
    """All that Casework gives a definition. A table of the bank's own is most likely called by the case diagram."""
    if contract := contract_of(key):
        return {name: term(key, name) for name in contract.inputs}
    if key == "thresholds":
        return {"name": term(key, "name")}
    key = key if key in SUBJECTS else "case"
    return {name: term(key, name) for name in SUBJECTS[key].variable_names}
