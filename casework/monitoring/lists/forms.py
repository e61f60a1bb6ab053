from collections.abc import Callable
from datetime import datetime, time
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils import timezone

from casework.access.pages import refusals_on
from casework.common.errors import Refused
from casework.ledger.models import ListEntry
from casework.processes.forms import MAX_TEXT


class ReasonForm(forms.Form):
    reason = forms.CharField(
        label="Your reasons",
        max_length=MAX_TEXT,
        widget=forms.Textarea({"rows": 3}),
        help_text="Everyone who sees the entry can read them.",
    )

    def __init__(self, request: HttpRequest) -> None:
        sent = request.POST if request.method == "POST" else None
        super().__init__(sent, initial=request.GET.dict(), label_suffix="")
        self.order_fields([name for name in self.fields if name not in ("expires_at", "reason")] + ["expires_at"])
        # Of the page that shows this form.
        self.status = 200 if sent is None else 400

    def submit(self, service: Callable[..., Any]) -> Any:
        """What the service makes of the answers; or None, with the errors on the form."""
        with refusals_on(self):
            try:
                return service(**self.cleaned_data) if self.is_valid() else None
            except Refused as refusal:
                self.status = refusal.status
                raise
        return None


class _NewForm(ReasonForm):
    expires_at = forms.DateField(
        label="Last day", required=False, widget=forms.DateInput({"type": "date"}), help_text="Empty means no end."
    )

    def clean_expires_at(self) -> datetime | None:
        day = self.cleaned_data["expires_at"]
        if day and day.year >= 2200:
            raise forms.ValidationError("Leave it empty for no end.")
        return timezone.make_aware(datetime.combine(day, time(23, 59, 59))) if day else None


class BlockForm(_NewForm):
    kind = forms.ChoiceField(choices=ListEntry.Kind.choices, initial=ListEntry.Kind.ACCOUNT)
    value = forms.CharField(max_length=500, help_text="An account with its BSB. A country as its two-letter code.")


class LicenseeForm(_NewForm):
    number = forms.CharField(label="Licence number", max_length=50)
    name = forms.CharField(max_length=500)
    abn = forms.CharField(label="ABN or ACN", max_length=50, required=False)


class TrustForm(_NewForm):
    customer_id = forms.CharField(label="Customer's id", max_length=200)
    payee_account = forms.CharField(label="Payee's account", max_length=200, required=False)
    payee_id = forms.CharField(label="Or the bank's id for the payee", max_length=200, required=False)
