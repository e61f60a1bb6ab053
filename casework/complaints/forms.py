"""The forms that belong to no task."""

from typing import Any

from django import forms

from casework.complaints import vocabulary
from casework.complaints.vocabulary import Type
from casework.processes.forms import DayField, MomentField, choice_field, text_field

BOTH = "both"


def _select(label: str, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", "Not stated"), *choices], required=False)


class _UsernamesField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return str(super().clean(value)).replace(",", " ").split()


class _DetailsForm(forms.Form):
    received_at = MomentField(
        label="When did the bank first hear of it?",
        required=False,
        help_text="Every clock runs from then, whoever in the bank was told. Empty means now.",
    )
    channel = _select("How did it come?", vocabulary.Channel.choices)
    hardship = forms.BooleanField(label="It concerns financial hardship", required=False)
    letter_requested = forms.BooleanField(label="The customer wants the answer in writing", required=False)
    about_staff = _UsernamesField(
        label="Whose work is it about?",
        required=False,
        max_length=1000,
        help_text="Usernames, if any. Whoever worked the case counts already.",
    )
    name = forms.CharField(label="Who is it from?", required=False, max_length=300)
    customer_id = forms.CharField(label="Customer id", required=False, max_length=100)
    address = forms.CharField(label="Address for letters", required=False, max_length=500)

    def __init__(self, data: Any = None, *, has_case: bool, **options: Any) -> None:
        super().__init__(data, label_suffix="", **options)
        if has_case:
            del self.fields["customer_id"]


class RecordForm(_DetailsForm):
    field_order = ["type", "summary"]

    type = choice_field("What is it?", [*Type.choices, (BOTH, "Both")], default=Type.COMPLAINT.value)
    summary = text_field("What does the customer say, and what do they want?")

    def __init__(self, data: Any = None, *, has_case: bool) -> None:
        super().__init__(data, has_case=has_case)
        if has_case:
            del self.fields["name"], self.fields["address"]


class AmendForm(_DetailsForm):
    complainant_type = _select("A person or a business", vocabulary.ComplainantType.choices)
    gender = _select("Gender", vocabulary.Gender.choices)
    age = forms.IntegerField(label="Age", required=False, min_value=0, max_value=130)
    postcode = forms.CharField(label="Postcode", required=False, max_length=10)
    product = _select("Product or service", vocabulary.Product.choices)
    issue = _select("Issue", vocabulary.Issue.choices)
    about_representative = forms.BooleanField(
        label="It is about an authorised or credit representative", required=False
    )
    note = text_field("Note", required=False)


class ReferralForm(forms.Form):
    afca_reference = forms.CharField(label="AFCA's case number", max_length=100)
    referred_at = MomentField(label="When did AFCA receive it?", required=False, help_text="Empty means now.")


class PeriodForm(forms.Form):
    first_day = DayField(label="From", required=False, help_text="Leave both empty for every complaint.")
    last_day = DayField(label="To", required=False)
