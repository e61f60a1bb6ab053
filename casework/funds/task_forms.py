"""The forms of the funds diagram's tasks, and the choice of funds on a case's decision."""

from typing import Any

from django import forms

from casework.cases.task_forms import DecisionForm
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


def offer_release_only_if_held(form: DecisionForm) -> None:
    field = form.fields.get("funds")
    if isinstance(field, forms.ChoiceField) and not any(
        order.can_be_released for order in form.subject.fundsorders.all()
    ):
        field.choices = [choice for choice in field.widget.choices if choice[0] != FundsOrder.Action.RELEASE]


FORMS: dict[str, type[TaskForm[FundsOrder]]] = {"funds_approval": ApprovalForm, "funds_confirmation": ConfirmationForm}
