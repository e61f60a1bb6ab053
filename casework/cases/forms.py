"""The forms of the case diagram's tasks."""

from typing import Any

from django import forms

from casework.cases import calls
from casework.cases.models import Call, Case
from casework.cases.vocabulary import CRIMES, Outcome, ScamType
from casework.processes.forms import TaskForm, text_field

_OUTCOMES = {
    Outcome.LEGITIMATE: "Legitimate",
    Outcome.SCAM: "Scam: deceived into paying",
    Outcome.FRAUD: "Fraud: someone else paid",
    Outcome.MULE: "Mule",
    Outcome.UNDETERMINED: "Undetermined",
}


class CallForm(TaskForm[Case]):
    submit_label = "Record the call"

    direction = forms.ChoiceField(
        label="Who called?",
        choices=Call.Direction.choices,
        initial="outbound",
        required=False,
        widget=forms.RadioSelect,
    )
    result = forms.ChoiceField(label="How did it go?", choices=Call.Result.choices, widget=forms.RadioSelect)
    note = text_field("Note", required=False)

    def clean(self) -> dict[str, Any]:
        answers = super().clean()
        if (answers.get("direction"), answers.get("result")) == (Call.Direction.INBOUND, Call.Result.NO_ANSWER):
            self.add_error("result", "A call from the customer cannot go unanswered.")
        return answers

    def record(self) -> dict[str, Any]:
        answers = self.cleaned_data
        calls.record_call(self.step, direction=answers["direction"], result=answers["result"], note=answers["note"])
        return super().record()


class DecisionForm(TaskForm[Case]):
    """The diagram adds `next_step`, whose choices are the arrows that leave the task."""

    submit_label = "Record the decision"
    applies_when = {"outcome": ("next_step", ("close",)), "scam_types": ("outcome", tuple(c.value for c in CRIMES))}

    outcome = forms.ChoiceField(label="Outcome", choices=list(_OUTCOMES.items()), widget=forms.RadioSelect)
    scam_types = forms.MultipleChoiceField(
        label="Scam types", choices=ScamType.choices, required=False, widget=forms.CheckboxSelectMultiple
    )
    note = text_field("Your reasons, or your question")
