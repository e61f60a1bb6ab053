"""A single alert, phoned in."""

import hashlib
import io
import json
import secrets
from typing import Any

from django import forms
from django.db import transaction

from casework.access.models import Queue, User
from casework.access.permissions import require
from casework.common.errors import Invalid
from casework.intake import services
from casework.intake.kinds import KINDS
from casework.intake.records.checking import KEPT


class PhoneAlertForm(forms.Form):
    """Its answers are read as a file's values are, so they may be spelled in the same ways."""

    customer_id = forms.CharField(label="Customer ID", widget=forms.TextInput({"autofocus": True}))
    description = forms.CharField(label="What happened?", widget=forms.Textarea({"rows": 4}))
    priority = forms.ChoiceField(
        choices=[(name, name.title()) for name in ("critical", "high", "medium", "low")],
        initial="high",
        widget=forms.RadioSelect,
    )
    amount = forms.CharField(required=False, help_text="If known, such as 8,500.00 or USD 200.")
    transaction_id = forms.CharField(label="Transaction ID", required=False, help_text="If known.")
    queue = forms.ChoiceField(required=False)
    rule_id = forms.CharField(
        label="Rule ID", initial="PHONED-IN", help_text="Leave this unless the caller names a monitoring rule."
    )
    raised_at = forms.CharField(required=False, help_text="Empty means now. Such as 3/07/2026 9:05 am.")
    alert_id = forms.CharField(label="Alert ID", required=False, help_text="Leave it empty to have one made.")
    # The id comes from this and the answers, so that sending the same form twice raises one alert.
    token = forms.CharField(initial=secrets.token_hex, widget=forms.HiddenInput)

    def __init__(self, data: Any, *, user: User) -> None:
        super().__init__(data)
        queues = Queue.objects.all() if user.all_queues else user.queues.all()
        choices = [(queue.name, queue.name) for queue in queues]
        self.fields["queue"] = forms.ChoiceField(
            required=False, choices=[("", "No particular queue"), *choices] if user.all_queues else choices
        )

    def record(self) -> dict[str, str]:
        """The valid form as an alert."""
        answers = dict(self.cleaned_data)
        made = f"PHONE-{hashlib.sha256(json.dumps(answers).encode()).hexdigest()[:10].upper()}"
        del answers["token"]
        return answers | {"alert_id": answers["alert_id"] or made}


@transaction.atomic
def raise_alert(*, record: dict[str, str], actor: User) -> str:
    """Take one alert in and give its id. The person is there to mend a value, so an unusable one raises Invalid."""
    require(actor, "alerts.raise")
    kind = KINDS["alerts"]
    records = services.read(kind=kind, file=io.BytesIO(json.dumps(record).encode()), json_only=True)
    stored: list[services.Stored] = []
    result = services.load(kind=kind, records=records, actor=actor, on_batch=lambda _, batch: stored.extend(batch))
    if stored and result.rejected:
        raise Invalid({"alert_id": [result.rejected[0].message]})
    problems = [(problem.field, problem.message) for problem in result.rejected] or stored[0].draft.warnings
    if problems:
        raise Invalid({field: [message.removesuffix(KEPT)] for field, message in problems})
    return str(stored[0].record.alert_id)
