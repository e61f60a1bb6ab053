"""The forms on the case page."""

from typing import Any

from django import forms

from casework.cases.models import Case
from casework.common import wording
from casework.funds import losses
from casework.funds.account import Account
from casework.ledger.models import Transaction
from casework.processes.forms import choice_field, text_field


class OrderForm(forms.Form):
    """On the case page, whatever step the case is at."""

    transaction_id = forms.ChoiceField(label="Of", required=False)
    reason = text_field("Reason")

    def __init__(self, data: Any = None, *, case: Case) -> None:
        super().__init__(data, auto_id="funds_%s", label_suffix="")
        payments = [(payment.transaction_id, _named(payment)) for payment in case.payments]
        self.fields["transaction_id"].widget.choices = [*payments, ("", "All the customer's accounts")]
        self.initial["transaction_id"] = payments[-1][0] if payments else ""


class JudgementForm(forms.Form):
    transaction_ids = forms.MultipleChoiceField(label="Payments", widget=forms.CheckboxSelectMultiple)
    judgement = choice_field("They were", [("scam", "A scam"), ("fraud", "Fraud"), ("withdrawn", "Genuine after all")])
    reason = text_field("Reason")

    def __init__(self, *, case: Case, account: Account) -> None:
        super().__init__(auto_id="judge_%s", label_suffix="")
        judged = {line.payment: line.judgement for line in account.lines}
        self.fields["transaction_ids"].widget.choices = [
            (payment.transaction_id, f"{_named(payment)}{f' ({judgement})' if judgement else ''}")
            for payment, judgement in (dict.fromkeys([*judged, *losses.other_payments(case)], "") | judged).items()
        ]
        self.initial["transaction_ids"] = [
            payment.transaction_id for payment, judgement in judged.items() if not judgement
        ]


def _named(payment: Transaction) -> str:
    amount = wording.money(payment.amount, payment.currency)
    return f"{amount}, {payment.payee or payment.transaction_id}, {wording.day(payment.occurred_at)}"
