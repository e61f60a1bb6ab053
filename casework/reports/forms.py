from django import forms

from casework.processes.forms import MomentField, choice_field, text_field
from casework.reports.models import Report


class StartForm(forms.Form):
    type = choice_field("Which report?", Report.Type.choices)
    grounds = text_field("What is suspected, and why?")
    formed_at = MomentField(label="When was the suspicion formed?", required=False, help_text="Leave it empty for now.")
    terrorism_financing = forms.BooleanField(label="It concerns the financing of terrorism", required=False)
