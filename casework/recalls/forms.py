"""The forms beside the tasks, on the pages of a recall and of a reply."""

from typing import Any

from django import forms

from casework.common import wording
from casework.processes.forms import AmountField, text_field
from casework.recalls import money
from casework.recalls.models import Recall, Reply

FURTHER = "This is further money, not any that is already counted"


class ReceiptForm(forms.Form):
    amount = AmountField()
    note = text_field("How did it come? Give the bank's reference")
    is_further = forms.BooleanField(label=FURTHER, required=False)

    def __init__(self, data: Any = None, *, recall: Recall) -> None:
        super().__init__(data, auto_id="receipt_%s", label_suffix="")
        self.fields["amount"].label = f"Amount, in {recall.currency}"
        if not recall.recovered:
            del self.fields["is_further"]


class ReversalForm(forms.Form):
    recovery = forms.TypedChoiceField(label="Which record is a mistake?", coerce=int, widget=forms.RadioSelect)
    reason = text_field("Your reasons")

    def __init__(self, data: Any = None, *, recall: Recall) -> None:
        super().__init__(data, auto_id="reversal_%s", label_suffix="")
        self.fields["recovery"].choices = [  # type: ignore[attr-defined]
            (each.pk, f"{recall.money(each.amount)}, {wording.moment(each.entered_at)}")
            for each in recall.recoveries.all()
            if each.stands
        ]


class AttachingForm(forms.Form):
    recall = forms.CharField(label="Recall", max_length=30, help_text="Its reference, such as RC-000123.")
    amount = AmountField(
        label="Amount to count", required=False, help_text="In the payment's currency, if not as the reply says."
    )
    is_further = forms.BooleanField(label=FURTHER, required=False)
    reason = text_field("Your reasons")

    def __init__(self, data: Any = None, *, reply: Reply, likely: list[Recall]) -> None:
        initial = {"recall": likely[0].reference} if len(likely) == 1 else {}
        super().__init__(data, auto_id="attach_%s", label_suffix="", initial=initial)
        if not reply.is_return:
            del self.fields["amount"], self.fields["is_further"]


class DismissalForm(forms.Form):
    same_money = forms.BooleanField(label="It is the money of a receipt that is already counted", required=False)
    reason = text_field("Your reasons")

    def __init__(self, data: Any = None, *, reply: Reply) -> None:
        super().__init__(data, auto_id="dismiss_%s", label_suffix="")
        if not (reply.is_return and reply.recall and money.unexplained_receipts(reply.recall)):
            del self.fields["same_money"]
