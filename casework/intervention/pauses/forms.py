"""The forms of a paused payment's pages, outside its tasks."""

from django import forms

from casework.intervention.vocabulary import OverrideReason
from casework.ledger.models import Transaction
from casework.processes.forms import AmountField, choice_field, text_field


def reason_field() -> forms.ChoiceField:
    return forms.ChoiceField(label="Why override?", choices=[("", ""), *OverrideReason.choices])


class PaymentForm(forms.Form):
    """A payment that a customer asks frontline staff to make."""

    channel = choice_field("The customer is", [("branch", "In a branch"), ("contact centre", "On the phone")])
    customer_id = forms.CharField(label="Customer's id", max_length=100)
    amount = AmountField()
    payee_name = forms.CharField(label="Payee's name", max_length=200)
    payee_account = forms.CharField(label="Payee's account or PayID", max_length=100)
    payee_type = forms.ChoiceField(
        label="Type of payee", choices=[("", "Not known"), *Transaction.PayeeType.choices], required=False
    )
    rail = choice_field(
        "Sent by",
        [("npp", "Instant transfer"), ("direct_entry", "Next-day transfer"), ("bpay", "BPAY"), ("swift", "SWIFT")],
        default="npp",
    )
    memo = forms.CharField(label="What is it for?", max_length=500, required=False, help_text="In their own words.")
    transaction_id = forms.CharField(
        label="Its id in the bank's system",
        max_length=100,
        required=False,
        help_text="If it has one. That system then knows which payment to release or decline.",
    )


class OverrideForm(forms.Form):
    """On the payment's page, whatever step it is at."""

    ruling = choice_field("Your decision", [("release", "Release it now"), ("decline", "Decline it now")])
    reason = reason_field()
    note = text_field("What do you know that the assessment did not?")


class TakeBackForm(OverrideForm):
    ruling = choice_field("Your decision", [("decline", "Decline it instead")])
