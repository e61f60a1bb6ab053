"""The forms of the complaint diagram's tasks."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.utils import timezone

from casework.common import wording
from casework.common.errors import Refused
from casework.complaints import decisions, letters, reimbursements
from casework.complaints.models import APPROVAL_FORM, Complaint, Decision, IssuedLetter, Reimbursement
from casework.complaints.vocabulary import AfcaOutcome, Means, Outcome, Remedy
from casework.processes.forms import AmountField, DayField, MomentField, TaskForm, choice_field, text_field
from casework.processes.letters import Letter

Kind = IssuedLetter.Kind
_PAYING = (Remedy.PART.value, Remedy.FULL.value)


def _is_goodwill(outcome: str | None, remedy: str | None) -> bool:
    return outcome in (Outcome.NOT_UPHELD, Outcome.WITHDRAWN) and remedy in _PAYING


def _when(label: str) -> MomentField:
    return MomentField(label=label, required=False, help_text="Empty means now.")


class _ComplaintForm(TaskForm[Complaint]):
    layout = "complaints/task.html"
    submit_label = "Record it"
    tells_its_own_story = True

    def so_far(self, name: str) -> Any:
        """What is typed into a field, if it is usable yet."""
        with suppress(forms.ValidationError):
            return self.fields[name].clean(self.typed.get(name))
        return None


class _MoneyForm(_ComplaintForm):
    """Paying the customer more than they lost is allowed, but never unawares."""

    advice_layout = "complaints/excess.html"

    def adapt(self) -> None:
        self.fields["above_loss"] = forms.BooleanField(label="I know that this exceeds the loss", required=False)

    @cached_property
    def standing(self) -> reimbursements.Standing | None:
        return reimbursements.standing_of(self.subject)

    @property
    def paying(self) -> Decimal | None:
        raise NotImplementedError

    @property
    def excess(self) -> Decimal | None:
        return self.standing.excess_with(self.paying) if self.standing else None

    @property
    def not_asked(self) -> set[str]:
        return set() if self.excess else {"above_loss"}

    def clean(self) -> dict[str, Any]:
        answers = super().clean()
        if self.excess and not answers.get("above_loss") and answers.get("verdict") != "send_back":
            flag = f"Recovered and reimbursed money would exceed the loss by {wording.money(self.excess)}."
            self.add_error("above_loss", f"{flag} Confirm this if it is meant.")
        return answers


class RemedyForm(_MoneyForm):
    submit_label = "Propose it"
    applies_when = {"amount": ("remedy", _PAYING)}

    findings = text_field("What did you find?", help_text="For the complaints team. The customer does not see this.")
    outcome = choice_field("Outcome", Outcome.choices)
    reasons = text_field("The reasons, for the customer", help_text="Answer each point, and say what you relied on.")
    remedy = choice_field("Remedy", Remedy.choices)
    amount = AmountField(
        label="Amount", required=False, help_text="For a full one, empty means all that is still lost."
    )

    def adapt(self) -> None:
        super().adapt()
        self.fields["goodwill"] = forms.BooleanField(label="It is a goodwill payment", required=False)

    @property
    def is_goodwill(self) -> bool:
        return _is_goodwill(self.so_far("outcome"), self.so_far("remedy"))

    @property
    def not_asked(self) -> set[str]:
        return super().not_asked | (set() if self.is_goodwill else {"goodwill"})

    def suggest(self) -> None:
        if last := self.subject.decisions.filter(verdict=Decision.Verdict.SENT_BACK).last():
            self.initial.update({name: getattr(last, name) for name in RemedyForm.base_fields})

    @property
    def paying(self) -> Decimal | None:
        if (remedy := self.so_far("remedy")) not in _PAYING:
            return None
        return self.so_far("amount") or (self.standing.uncovered if self.standing and remedy == Remedy.FULL else None)

    def clean(self) -> dict[str, Any]:
        answers = super().clean()
        if answers.get("remedy") in _PAYING and "amount" not in self.errors:
            answers["amount"] = amount = self.paying
            if not amount:
                self.add_error("amount", "Give the amount.")
            elif answers["remedy"] == Remedy.FULL and self.standing and amount < self.standing.uncovered:
                lost = wording.money(self.standing.uncovered)
                self.add_error("amount", f"{lost} is still lost, so this is a part reimbursement.")
        if self.is_goodwill and not answers.get("goodwill"):
            self.add_error("goodwill", "This pays money although nothing is upheld. Confirm this if it is meant.")
        return answers

    def record(self) -> dict[str, Any]:
        decisions.propose(self.step, **{name: self.cleaned_data[name] for name in RemedyForm.base_fields})
        return super().record()


class ApprovalForm(_MoneyForm):
    submit_label = "Record the decision"
    is_approval = True

    verdict = choice_field("Your decision", [("approve", "Approve"), ("send_back", "Send it back")])
    note = text_field("Your reasons")

    @property
    def is_goodwill(self) -> bool:
        proposal = self.subject.proposal
        return proposal is not None and _is_goodwill(proposal.outcome, proposal.remedy)

    @property
    def paying(self) -> Decimal | None:
        return self.subject.proposal.amount if self.subject.proposal else None

    def record(self) -> dict[str, Any]:
        decisions.decide(self.step, approved=self.cleaned_data["verdict"] == "approve", note=self.cleaned_data["note"])
        return super().record()


class AfcaForm(_MoneyForm):
    applies_when = {
        "closed_at": ("result", tuple(AfcaOutcome.values)),
        "amount": ("result", (AfcaOutcome.AGREED.value, AfcaOutcome.FOR_CUSTOMER.value)),
    }

    result = choice_field("Where does it stand?", [("open", "Still before AFCA"), *AfcaOutcome.choices])
    closed_at = _when("When did AFCA close it?")
    amount = AmountField(label="What more the bank must pay", required=False, help_text="A second person approves it.")
    note = text_field("What happened?")

    @property
    def paying(self) -> Decimal | None:
        return self.so_far("amount") if self.so_far("result") in self.applies_when["amount"][1] else None

    def record(self) -> dict[str, Any]:
        answers = self.cleaned_data
        outcome = "" if answers["result"] == "open" else answers["result"]
        given = {name: answers[name] for name in ("closed_at", "amount", "note")}
        decisions.follow_up_afca(self.step, outcome=outcome, **given)
        return super().record()


class PaymentForm(_ComplaintForm):
    _AFTER: ClassVar[Mapping[str, list[tuple[str, str]]]] = {
        "requested": [("confirmed", "It is paid"), ("failed", "It could not be paid")],
        "failed": [
            ("confirmed", "It is paid"),
            ("requested", "Ask for it again"),
            ("abandoned", "It will not be paid"),
        ],
    }

    result = choice_field("In the bank's system", [])
    note = text_field("Note", required=False)

    @cached_property
    def payment(self) -> Reimbursement | None:
        return self.subject.reimbursements.owed().first()

    def adapt(self) -> None:
        choices = self._AFTER[self.payment.status if self.payment else "requested"]
        self.fields["result"] = choice_field(f"{self.payment or 'The reimbursement'}, in the bank's system", choices)

    def clean(self) -> dict[str, Any]:
        answers = super().clean()
        if answers.get("result") in ("failed", "abandoned") and not answers.get("note"):
            self.add_error("note", "Say why.")
        return answers

    def record(self) -> dict[str, Any]:
        if self.payment is None:
            raise Refused("No reimbursement is waiting to be paid.")
        answers = self.cleaned_data
        reimbursements.answer(self.subject, self.payment, answers["result"], note=answers["note"], actor=self.person)
        return super().record()


class _LetterForm(_ComplaintForm):
    """Shows the letter as it is typed."""

    advice_layout = "complaints/preview.html"
    submit_label = "Continue"
    kind: ClassVar[IssuedLetter.Kind]

    @property
    def contents(self) -> dict[str, Any] | None:
        """What the person adds to the letter. None if they chose to write none."""
        raise NotImplementedError

    @property
    def preview(self) -> Letter | str | None:
        """The letter, or what it still lacks."""
        if (contents := self.contents) is None:
            return None
        try:
            return letters.compose(self.subject, self.kind, self.step.policy, **contents)
        except Refused as refusal:
            return str(refusal)

    def record(self) -> dict[str, Any]:
        if (contents := self.contents) is None:
            self.record_without_letter()
        else:
            letters.issue(self.step, self.kind, **contents)
        return super().record()

    def record_without_letter(self) -> None:
        raise NotImplementedError


class AcknowledgementForm(_LetterForm):
    kind = Kind.ACKNOWLEDGEMENT
    applies_when = {"how": ("next_step", ("told",)), "told_at": ("next_step", ("told",))}

    next_step = choice_field(
        "The customer", [("letter", "Gets this letter"), ("told", "Was told already")], default="letter"
    )
    how = choice_field("How?", Means.choices)
    told_at = _when("When?")

    @property
    def contents(self) -> dict[str, Any] | None:
        return None if self.so_far("next_step") == "told" else {}

    def record_without_letter(self) -> None:
        letters.acknowledge(self.step, how=self.cleaned_data["how"], told_at=self.cleaned_data["told_at"])


class DelayForm(_LetterForm):
    kind = Kind.DELAY

    reasons = text_field("Why is more time needed?", help_text="The customer reads this.")
    respond_by = DayField(label="When will they have the response?")

    @property
    def limit(self) -> datetime | None:
        """Once the last day has passed too, the customer is still owed a date."""
        final = self.subject.final_due_at
        return final if final and final > timezone.now() else None

    def clean_respond_by(self) -> date:
        day: date = self.cleaned_data["respond_by"]
        after = timezone.localdate(max(self.subject.respond_due_at, timezone.now()))
        if not 0 < (day - after).days <= 366:
            raise forms.ValidationError(f"Give a day in the year after {wording.day(after)}.")
        if self.limit and day > timezone.localdate(self.limit):
            raise forms.ValidationError(f"The outcome cannot be put off beyond {wording.day(self.limit)}.")
        return day

    @property
    def contents(self) -> dict[str, Any]:
        day, promised_at = self.so_far("respond_by"), None
        if day and day.year < date.max.year and day > timezone.localdate():
            end = datetime.combine(day, time(23, 59), timezone.get_default_timezone())
            promised_at = min(end, self.limit or end)
        return {"reasons": self.so_far("reasons") or "", "promised_at": promised_at}


class ResponseForm(_LetterForm):
    kind = Kind.RESPONSE
    applies_when = {"note": ("next_step", ("settled",))}

    next_step = choice_field(
        "The customer", [("letter", "Gets this letter"), ("settled", "Was told, and it is settled")], default="letter"
    )
    note = text_field("How were they told, and what did they say?")

    def adapt(self) -> None:
        self.fields["next_step"].help_text = self.subject.why_letter_is_needed(timezone.now())

    @property
    def contents(self) -> dict[str, Any] | None:
        return None if self.so_far("next_step") == "settled" else {}

    def record_without_letter(self) -> None:
        letters.settle(self.step, note=self.cleaned_data["note"])


class SendingForm(_ComplaintForm):
    kinds: ClassVar[tuple[str, ...]] = (Kind.ACKNOWLEDGEMENT, Kind.RESPONSE)
    applies_when = {"how": ("next_step", ("sent",)), "sent_at": ("next_step", ("sent",))}

    next_step = choice_field("The letter", [("sent", "Was sent"), ("discard", "Must be written again")], default="sent")
    how = choice_field("How?", [choice for choice in Means.choices if choice[0] != Means.PHONE])
    sent_at = _when("When?")

    @cached_property
    def letter(self) -> IssuedLetter | None:
        return next(iter(letters.unsent(self.subject, *self.kinds)), None)

    def record(self) -> dict[str, Any]:
        if self.letter is None:
            raise Refused("No letter is waiting to be sent.")
        answers = self.cleaned_data
        if answers["next_step"] == "discard":
            letters.discard(self.step, self.letter)
        else:
            letters.record_sending(self.step, self.letter, how=answers["how"], sent_at=answers["sent_at"])
        return super().record()


class DelaySendingForm(SendingForm):
    kinds = (Kind.DELAY,)


FORMS: dict[str, type[_ComplaintForm]] = {
    "complaint_acknowledgement": AcknowledgementForm,
    "complaint_remedy": RemedyForm,
    APPROVAL_FORM: ApprovalForm,
    "complaint_response": ResponseForm,
    "complaint_sending": SendingForm,
    "complaint_delay": DelayForm,
    "complaint_delay_sending": DelaySendingForm,
    "complaint_payment": PaymentForm,
    "complaint_afca": AfcaForm,
}
