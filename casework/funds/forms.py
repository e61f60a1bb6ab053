from typing import Any

from django import forms

from casework.cases.forms import DecisionForm
from casework.cases.models import Case
from casework.common import wording
from casework.funds import losses, services
from casework.funds.account import Account
from casework.funds.models import FundsOrder
from casework.ledger.models import Transaction
from casework.processes.forms import TaskForm, choice_field, text_field


class ApprovalForm(TaskForm[FundsOrder]):
    submit_label = "Record the decision"
    tells_its_own_story = True

    verdict = choice_field("Your decision", [("approve", "Approve"), ("decline", "Decline")])
    note = text_field("Your reasons")

    def record(self) -> dict[str, Any]:
        answers, step = self.cleaned_data, self.step
        approved = answers["verdict"] == "approve"
        services.decide(self.subject, approved=approved, note=answers["note"], actor=self.person, role=step.role)
        return super().record()


class ConfirmationForm(TaskForm[FundsOrder]):
    submit_label = "Record it"
    tells_its_own_story = True

    result = choice_field("In the bank's system", [("done", "It is done"), ("failed", "It could not be done")])
    note = text_field("Note", required=False)

    def record(self) -> dict[str, Any]:
        answers = self.cleaned_data
        done = answers["result"] == "done"
        services.answer(self.subject, done=done, note=answers["note"], actor=self.person, role=self.step.role)
        return super().record()


def offer_release_only_if_held(form: DecisionForm) -> None:
    field = form.fields.get("funds")
    if isinstance(field, forms.ChoiceField) and not any(
        order.can_be_released for order in form.subject.fundsorders.all()
    ):
        field.choices = [choice for choice in field.widget.choices if choice[0] != FundsOrder.Action.RELEASE]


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
