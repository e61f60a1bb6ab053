"""The forms of the report diagram's tasks."""

from typing import Any

from django import forms
from django.utils import timezone

from casework.processes.forms import MomentField, TaskForm, choice_field, text_field
from casework.reports import services
from casework.reports.models import Report


class _ReportForm(TaskForm[Report]):
    tells_its_own_story = True


class DraftForm(_ReportForm):
    submit_label = "Record it"
    applies_when = {"note": ("next_step", ("withdraw",))}

    text = forms.CharField(
        label="The report",
        required=False,
        max_length=200_000,
        widget=forms.Textarea(attrs={"rows": 22}),
        help_text="Left empty, the text stays as it is.",
    )
    next_step = choice_field(
        "What next?", [("submit", "Submit for approval"), ("withdraw", "Make no report")], default="submit"
    )
    note = text_field("Why is no report made?")

    def suggest(self) -> None:
        self.initial["text"] = self.subject.text

    def record(self) -> dict[str, Any]:
        answers = super().record()
        text = answers.pop("text").replace("\r\n", "\n")
        if answers["next_step"] == "withdraw":
            services.withdraw(self.step, reason=answers["note"])
        else:
            services.submit(self.step, text=text)
        return answers


class ApprovalForm(_ReportForm):
    submit_label = "Record the decision"
    is_approval = True

    verdict = choice_field("Your decision", [("approve", "Approve"), ("send_back", "Send it back")])
    note = text_field("Your reasons")

    def record(self) -> dict[str, Any]:
        services.decide(self.step, approved=self.cleaned_data["verdict"] == "approve", note=self.cleaned_data["note"])
        return super().record()


class LodgingForm(_ReportForm):
    submit_label = "Record the receipt"

    receipt = forms.CharField(label="The authority's receipt or reference number", max_length=200)
    lodged_at = MomentField(label="When was it lodged?", required=False, help_text="Leave it empty for now.")

    def clean_lodged_at(self) -> Any:
        at = self.cleaned_data["lodged_at"]
        if at and not self.subject.formed_at.replace(second=0, microsecond=0) <= at <= timezone.now():
            raise forms.ValidationError("Give a time between the forming of the suspicion and now.")
        return at

    def record(self) -> dict[str, Any]:
        services.lodge(self.step, receipt=self.cleaned_data["receipt"], lodged_at=self.cleaned_data["lodged_at"])
        return super().record()


FORMS: dict[str, type[TaskForm[Report]]] = {
    "report_draft": DraftForm,
    "report_approval": ApprovalForm,
    "report_lodging": LodgingForm,
}
