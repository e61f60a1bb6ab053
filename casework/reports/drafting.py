"""The first draft of a report, filled in from its case."""

from datetime import datetime

from casework.cases.models import Case
from casework.common import wording
from casework.funds.account import account_of
from casework.ledger.models import Transaction
from casework.processes import letters
from casework.processes.checks import LetterContract
from casework.processes.policy import Policy
from casework.reports.models import Report

_OPTIONAL = (
    "customer", "date_of_birth", "address", "phone", "email", "formed_at", "terrorism_financing", "payments", "payees",
    "finding", "indicators", "lost", "recovered",
)  # fmt: skip


LETTERS = {f"report_{name}": LetterContract(("case", "grounds"), _OPTIONAL) for name in Report.Type.values}


def _payment(payment: Transaction) -> str:
    way = "to" if payment.direction == Transaction.Direction.OUT else "from"
    details = [wording.moment(payment.occurred_at), payment.rail_name, payment.status, f"id {payment.transaction_id}"]
    amount = wording.money(payment.amount, payment.currency)
    return f"- {amount} {way} {payment.payee or 'an unnamed party'} ({', '.join(filter(None, details))})"


def _payee(payment: Transaction) -> str:
    parts = (payment.payee_name, payment.payee_account, payment.payee_bank, payment.payee_country)
    return f"- {', '.join(filter(None, parts))}" if any(parts) else ""


def first_draft(
    case: Case, *, type: str, grounds: str, formed_at: datetime, terrorism_financing: bool, policy: Policy
) -> letters.Letter:
    customer, account = case.customer, account_of(case)
    payments = list(dict.fromkeys([*case.payments, *(line.payment for line in account.lines)]))
    indicators = dict.fromkeys(sign for interview in case.interviews.all() for sign in interview.indicators)
    values = {
        "case": case.reference,
        "grounds": grounds,
        "formed_at": wording.moment(formed_at),
        "terrorism_financing": "yes" if terrorism_financing else "",
        "customer": f"{customer.name} ({case.customer_id})" if customer and customer.name else case.customer_id,
        "payments": "\n".join(map(_payment, payments)) or "No transaction is on record.",
        "payees": "\n".join(dict.fromkeys(filter(None, map(_payee, payments)))) or "Not known.",
        "finding": ", ".join([case.outcome, *case.scam_type_labels]).lower() if case.outcome else "the case is open",
        "indicators": "; ".join(indicators),
        "lost": wording.money(account.lost),
        "recovered": wording.money(account.recovered),
    }
    if customer:
        values |= {"address": customer.address, "phone": customer.phone, "email": customer.email}
        values["date_of_birth"] = wording.day(customer.date_of_birth) if customer.date_of_birth else ""
    return letters.compose(f"report_{type}", values, policy)
