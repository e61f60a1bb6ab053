"""How the audit entries of orders and judgements read."""

from casework.audit.queries import Describer

SENTENCES: dict[str, str | Describer] = {
    "payment.judged": lambda data: (
        f"Payment {data['transaction']} of {data['amount']} judged "
        + ("genuine after all" if data["judgement"] == "withdrawn" else data["judgement"])
    ),
    "funds.proposed": "Asked for a {kind} of {target}",
    "funds.approved": "Approved the {kind} of {target}",
    "funds.declined": "Declined the {kind} of {target}",
    "funds.requested": "The bank's system was asked to {kind} {target}",
    "funds.confirmed": "Confirmed the {kind} of {target}",
    "funds.failed": "The {kind} of {target} could not be done",
}
