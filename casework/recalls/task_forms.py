"""The forms of the recall diagram's tasks."""

from typing import Any

from django import forms
from django.utils import timezone

from casework.common import wording, writes
from casework.ledger.models import Customer, Transaction
from casework.processes.forms import AmountField, DayField, TaskForm, choice_field, text_field
from casework.recalls import details, identifiers, money, payees, progress, rails, receivers, replies, sending
from casework.recalls.codes import Answer
from casework.recalls.forms import FURTHER
from casework.recalls.models import Recall, Recovery


class _RecallForm(TaskForm[Recall]):
    submit_label = "Record it"
    tells_its_own_story = True

    @property
    def by(self) -> dict[str, Any]:
        return {"actor": self.person, "role": self.step.role}


class RailForm(_RecallForm):
    rail = choice_field("How was it paid?", [])

    def adapt(self) -> None:
        choices = [(rail, Transaction(rail=rail).rail_name) for rail in rails.known(self.step.policy)]
        self.fields["rail"] = choice_field("How was it paid?", choices)

    def record(self) -> dict[str, Any]:
        recall, rail = self.subject, self.cleaned_data["rail"]
        progress.record(recall, "rail_found", self.person, self.step.role, rail=Transaction(rail=rail).rail_name)
        rails.apply(recall, rail, self.step.policy)
        return super().record()


class StopForm(_RecallForm):
    result = choice_field("The payment", [("stopped", "Is stopped"), ("left", "Has left with its batch")])
    note = text_field("Note", required=False)

    def record(self) -> dict[str, Any]:
        recall, note = self.subject, self.cleaned_data["note"]
        if self.cleaned_data["result"] == "stopped":
            money.count(recall, Recovery.Source.STOP, recall.remaining, note=note, **self.by)
        else:
            progress.record(recall, "not_stopped", self.person, self.step.role, note=note)
        return super().record()


class DetailsForm(_RecallForm):
    """Only the details that the rail needs. One that is sound on record can be left empty."""

    submit_label = "Issue the request"
    _SPELLINGS = {
        "uetr": identifiers.uetr,
        "original_message_type": str.lower,
        "our_bank": identifiers.bank,
        "their_bank": identifiers.bank,
    }

    def adapt(self) -> None:
        recall = self.subject
        faults, unfit = details.faults(recall, self.step.policy.thresholds), details.amount_fault(recall)
        ways = [("message", "The camt.056 and the letter"), ("letter", "Only the letter: the details cannot be had")]
        ways = ways[1:] if unfit else ways
        self.fields["issue"] = choice_field("What is to be issued?", ways, default=ways[0][0])
        self.fields["issue"].help_text = unfit
        for name in details.needed(recall):
            held = getattr(recall, name)
            hint = f"On record: {held}. {faults.get(name, 'Leave it empty to keep that.')}" if held else faults[name]
            self.fields[name] = forms.CharField(
                label=details.LABELS[name], required=name in faults, max_length=200, help_text=hint
            )
        self.applies_when = dict.fromkeys(details.needed(recall), ("issue", ("message",)))  # type: ignore[misc]
        self.fields["settled_date"] = DayField(
            label="Settled on", required=False, help_text=f"If not on {wording.day(recall.settled_date)}."
        )
        self.fields["remark"] = forms.CharField(
            label="A remark for the other bank", required=False, max_length=200, initial=recall.remark or None
        )

    def clean(self) -> dict[str, Any]:
        answers = super().clean()
        for name in details.needed(self.subject):
            if answers.get(name):
                value = answers[name] = self._SPELLINGS.get(name, str)(answers[name])
                if fault := details.fault(self.subject, name, value or "?", self.step.policy.thresholds):
                    self.add_error(name, fault)
        if (day := answers.get("settled_date")) and not 2000 <= day.year <= timezone.now().year + 1:
            self.add_error("settled_date", "Check the year.")
        return answers

    def record(self) -> dict[str, Any]:
        answers = self.cleaned_data
        asked = [*details.needed(self.subject), "settled_date", "remark"]
        given = {name: answers[name] for name in asked if answers[name]}
        sending.save_details(self.subject, given, letter_only=answers["issue"] == "letter", **self.by)
        writes.update(self.subject)
        replies.take_up_early(self.subject)
        return super().record()


class SendingForm(_RecallForm):
    how = choice_field("How was it sent?", [])
    note = text_field("Note", required=False)

    def adapt(self) -> None:
        ways = [(way, sending.WAYS[way]) for way in ("message", "letter") if getattr(self.subject, way)]
        ways.append(("other", sending.WAYS["other"]))
        if self.subject.playbook != Recall.Playbook.FREEZE:
            ways.append(("correct", "Not yet: correct its details"))
        self.fields["how"] = choice_field("How was it sent?", ways)

    def record(self) -> dict[str, Any]:
        if self.cleaned_data["how"] != "correct":
            sending.mark_sent(self.subject, how=self.cleaned_data["how"], note=self.cleaned_data["note"], **self.by)
        return super().record()


class ReceiverForm(_RecallForm):
    applies_when = {"customer_id": ("result", ("found",)), "note": ("result", ("by_hand",))}

    result = choice_field(
        "The receiver", [("found", "Is this customer"), ("by_hand", "Was dealt with outside Casework")], default="found"
    )
    customer_id = forms.CharField(label="Customer ID", max_length=200, help_text="Their accounts are held at once.")
    note = text_field("What was done?")

    def clean_customer_id(self) -> str:
        named = {"customer_id": self.cleaned_data["customer_id"]}
        on_file = Customer.objects.filter(**named).exists() or Transaction.objects.filter(**named).exists()
        if named["customer_id"] and not on_file:
            raise forms.ValidationError("No customer with that id is on file. Check it, or load their record first.")
        return str(named["customer_id"])

    def record(self) -> dict[str, Any]:
        answers = self.cleaned_data
        if answers["result"] == "found":
            receivers.hold(self.subject, answers["customer_id"], actor=self.person, policy=self.step.policy)
        else:
            sending.mark_sent(self.subject, how="by_hand", note=answers["note"], **self.by)
        return super().record()


class DisputesForm(_RecallForm):
    note = forms.CharField(label="The disputes team's reference", max_length=200)

    def record(self) -> dict[str, Any]:
        sending.mark_sent(self.subject, how="disputes", note=self.cleaned_data["note"], **self.by)
        return super().record()


class AnswerForm(_RecallForm):
    """What the other side said by phone or e-mail, or what disputes found."""

    applies_when = dict.fromkeys(("amount", "is_further"), ("result", ("received",)))

    result = choice_field("The answer", [("none", "None yet"), *Answer.choices, ("received", "Money came back")])
    amount = AmountField(label="How much?")
    is_further = forms.BooleanField(label=FURTHER, required=False)
    note = text_field("Who said so, and what?")

    def adapt(self) -> None:
        self.fields["amount"].label = f"How much, in {self.subject.currency}?"
        if not self.subject.recovered:
            del self.fields["is_further"]

    def clean_amount(self) -> Any:
        if (amount := self.cleaned_data["amount"]) and (fault := money.fault(self.subject, amount)):
            raise forms.ValidationError(fault)
        return amount

    def record(self) -> dict[str, Any]:
        recall, answers = self.subject, self.cleaned_data
        result, note = answers["result"], answers["note"]
        if result == "received":
            further = bool(answers.get("is_further"))
            money.add_receipt(recall, amount=answers["amount"], note=note, is_further=further, **self.by)
            sending.wait_afresh(recall)
        elif result == "none":
            progress.record(recall, "no_answer", self.person, self.step.role, note=note)
        else:
            said = {"summary": Answer(result).label, "is_news": True, "note": note}
            progress.record(recall, "answered", self.person, self.step.role, **said)
            sending.take_answer(recall, result, reason=note, at=timezone.now())
        return super().record()


class DecisionForm(_RecallForm):
    submit_label = "Record the decision"

    verdict = choice_field("What now?", [("press_on", "Go on chasing"), ("close", "Close the recall")])
    note = text_field("Your reasons")

    def record(self) -> dict[str, Any]:
        answers = self.cleaned_data
        sending.decide(self.subject, give_up=answers["verdict"] == "close", note=answers["note"], **self.by)
        return super().record()


class UndoingForm(_RecallForm):
    note = text_field("What was done?")

    def record(self) -> dict[str, Any]:
        self.subject.undone = True
        self.subject.settle_status()
        progress.record(self.subject, "undone", self.person, self.step.role, note=self.cleaned_data["note"])
        return super().record()


class ListingForm(_RecallForm):
    submit_label = "Record the decision"

    verdict = choice_field("Your decision", [("approve", "Put it on the block list"), ("decline", "Leave it off")])
    note = text_field("Your reasons")

    def adapt(self) -> None:
        self.fields["verdict"].help_text = f"{self.subject.transaction.payee_account}: {self.subject.listing_doubt}"

    def record(self) -> dict[str, Any]:
        answers = self.cleaned_data
        payees.decide(self.subject, approved=answers["verdict"] == "approve", note=answers["note"], **self.by)
        return super().record()


FORMS: dict[str, type[TaskForm[Recall]]] = {
    "recall_rail": RailForm,
    "recall_stop": StopForm,
    "recall_details": DetailsForm,
    "recall_sending": SendingForm,
    "recall_receiver": ReceiverForm,
    "recall_disputes": DisputesForm,
    "recall_answer": AnswerForm,
    "recall_decision": DecisionForm,
    "recall_undoing": UndoingForm,
    "recall_listing": ListingForm,
}
