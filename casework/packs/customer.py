"""The customer's copy. It is built from a list of what they may see, never by taking things out of the full record."""

from collections.abc import Iterator, Sequence

from casework.cases.models import Call, Case
from casework.cases.vocabulary import Outcome
from casework.complaints.queries import complaints_of
from casework.funds.account import account_of
from casework.funds.models import FundsOrder
from casework.intervention.models import Assessment
from casework.intervention.vocabulary import Response
from casework.packs import aftermath
from casework.packs.format import Data
from casework.recalls.queries import recalls_of

# A finding that the account was used to move others' money may be the subject of a report, so it is not told.
_FINDINGS: dict[str, str] = {
    Outcome.LEGITIMATE: "We found nothing wrong.",
    Outcome.SCAM: "We found that you were deceived into paying.",
    Outcome.FRAUD: "We found that someone else made a payment from your account.",
}
_CALLS: dict[str, str] = {
    Call.Result.VERIFIED: "We spoke with you.",
    Call.Result.NO_ANSWER: "We called, and there was no answer.",
    Call.Result.IDENTITY_FAILED: "We could not confirm that we were speaking with you.",
}
_ORDERS: dict[str, str] = {
    FundsOrder.Action.HOLD: "We put a temporary hold on",
    FundsOrder.Action.BLOCK: "We blocked",
    FundsOrder.Action.RELEASE: "We released",
}
_RESPONSES: dict[str, str] = {
    Response.PROCEEDED: "You chose to go ahead.",
    Response.CANCELLED: "You chose not to go ahead.",
    Response.CHANGED_STORY: "You told us more about the payment.",
    Response.GAVE_EVIDENCE: "You gave us evidence about the payment.",
    Response.COMPLAINED: "You told us that you were unhappy with our check.",
}


def _warnings(assessment: Assessment) -> Iterator[Data]:
    """Only what the customer saw and did: no band, reason or figure."""
    if assessment.warning_shown_at:
        what = "We showed you this: “{title}” {text}".format_map(assessment.message)
        yield {"at": assessment.warning_shown_at, "what": what, "answers": []}
    if assessment.responded_at:
        yield {"at": assessment.responded_at, "what": _RESPONSES[assessment.response], "answers": []}


def customer_record(case: Case, assessments: Sequence[Assessment]) -> Data:
    cases = Case.objects.filter(reference__in=[case.reference, *case.merged_references]).order_by("id")
    events = [{"at": case.opened_at, "what": "We began to look into activity on your account.", "answers": []}]
    events += [event for assessment in assessments for event in _warnings(assessment)]
    for part in cases:
        events += [{"at": call.made_at, "what": _CALLS[call.result], "answers": []} for call in part.calls.all()]
        events += [
            {
                "at": interview.made_at,
                "what": "We recorded your answers.",
                "answers": [{"question": each["question"], "answer": each["answer"]} for each in interview.answers],
            }
            for interview in part.interviews.all()
        ]
    events += [
        {
            "at": order.step_from,
            "what": f"{_ORDERS[order.action]} {order.target if order.transaction_id else 'your accounts'}.",
            "answers": [],
        }
        for order in case.fundsorders.filter(status=FundsOrder.Status.CONFIRMED)
    ]
    return {
        "case": {
            "reference": case.reference,
            "status": case.status,
            "finding": _finding(case),
            "opened_at": case.opened_at,
            "closed_at": case.closed_at,
        },
        "customer": {"name": case.customer.name if case.customer else ""},
        "money": aftermath.money(case),
        # Payments out only: who sent money in is someone else's data.
        "payments": [
            {
                "transaction_id": payment.transaction_id,
                "occurred_at": payment.occurred_at,
                "amount": payment.amount,
                "currency": payment.currency,
                "status": payment.status,
                "rail": payment.rail_name,
                "channel": payment.channel,
                "payee": payment.payee_name,
            }
            for payment in (line.payment for line in account_of(case).lines)
        ],
        "events": sorted(events, key=lambda event: event["at"]),
        "recalls": [
            {
                "title": f"Our request for the {recall.money(recall.amount)} back",
                "details": aftermath.details(aftermath.recall_progress(recall)),
            }
            for recall in recalls_of(case)
        ],
        "complaints": [
            {
                "title": f"{each.get_type_display()} {each}",
                "details": aftermath.details(aftermath.complaint_progress(each)),
            }
            for each in complaints_of(case)
        ],
    }


def _finding(case: Case) -> str:
    if case.merged_into:
        return f"This continues under the reference {case.merged_into}."
    return "We are still looking into this." if case.is_open else _FINDINGS.get(case.outcome, "Our review is complete.")
