from typing import Any

from django import forms

from casework.monitoring import rules
from casework.processes.forms import text_field
from casework.processes.policy import Policy


class MuteForm(forms.Form):
    rule = forms.ChoiceField()
    customer_id = forms.CharField(label="Customer's id", max_length=200)
    reason = text_field("Why?")
    until_date = forms.DateField(label="Up to and including", widget=forms.DateInput(attrs={"type": "date"}))

    def __init__(self, data: Any, **options: Any) -> None:
        super().__init__(data, label_suffix="", **options)
        policy = Policy()
        choices = [(key, f"{key}: {policy.table(key).name}") for key in rules.keys(policy)]
        self.fields["rule"] = forms.ChoiceField(label="Rule", choices=[("", "Choose a rule"), *choices])
