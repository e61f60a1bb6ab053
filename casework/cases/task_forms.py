"""The forms of the case diagram's tasks: the decision here, and the call's two in `calls`."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from django import forms
from django.http import QueryDict

from casework.cases.calls.task_forms import CallForm, InterviewForm
from casework.cases.models import Case, Interview
from casework.cases.vocabulary import CRIMES, Outcome, ScamType
from casework.processes.forms import TaskForm, choice_field, text_field

_OUTCOMES = {
    Outcome.LEGITIMATE: "Legitimate",
    Outcome.SCAM: "Scam: deceived into paying",
    Outcome.FRAUD: "Fraud: someone else paid",
    Outcome.MULE: "Mule",
    Outcome.UNDETERMINED: "Undetermined",
}

_adapters: list[Callable[["DecisionForm"], None]] = []


def adapt_decisions(adapter: Callable[["DecisionForm"], None]) -> None:
    """Let a higher app fit the diagram's fields to what it knows of the case."""
    _adapters.append(adapter)


class DecisionForm(TaskForm[Case]):
    """The diagram adds `next_step`, whose choices are the arrows that leave the task."""

    layout = "cases/decision.html"
    submit_label = "Record the decision"
    applies_when = {"outcome": ("next_step", ("close",)), "scam_types": ("outcome", tuple(c.value for c in CRIMES))}

    outcome = choice_field("Outcome", list(_OUTCOMES.items()))
    scam_types = forms.MultipleChoiceField(
        label="Scam types", choices=ScamType.choices, required=False, widget=forms.CheckboxSelectMultiple
    )
    note = text_field("Your reasons, or your question")

    def adapt(self) -> None:
        self.order_fields(dict.fromkeys(["next_step", "outcome", "scam_types", *self.fields]))
        for adapter in _adapters:
            adapter(self)

    @cached_property
    def interview(self) -> Interview | None:
        return self.subject.interviews.last()

    def clean(self) -> dict[str, Any]:
        answers = super().clean()
        # A person at the page is asked. A program that leaves it out fails the evidence flag instead.
        if (
            isinstance(self.data, QueryDict)
            and answers.get("outcome") == Outcome.SCAM
            and not answers.get("scam_types")
        ):
            self.add_error("scam_types", "Choose at least one.")
        return answers

    def suggest(self) -> None:
        if self.interview:
            self.initial["scam_types"] = self.interview.scam_types


FORMS: dict[str, type[TaskForm[Case]]] = {"call": CallForm, "interview": InterviewForm, "decision": DecisionForm}
