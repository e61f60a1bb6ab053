from typing import Any

from django import forms

from casework.cases.models import Case
from casework.common import wording
from casework.funds import services
from casework.funds.models import FundsOrder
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


class OrderForm(forms.Form):
    """On the case page, whatever step the case is at."""

    transaction_id = forms.ChoiceField(label="Of", required=False)
    reason = text_field("Reason")

    def __init__(self, data: Any = None, *, case: Case) -> None:
        super().__init__(data, auto_id="funds_%s", label_suffix="")
        payments = [
            (p.transaction_id, f"{wording.money(p.amount, p.currency)}, {p.payee or p.transaction_id}")
            for p in case.payments
        ]
        self.fields["transaction_id"].widget.choices = [*payments, ("", "All the customer's accounts")]
