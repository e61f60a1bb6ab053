"""The two halves of a call: reaching the customer and confirming who they are, and then the interview."""

from functools import cached_property
from typing import Any

from django import forms

from casework.cases.calls import identity, interview, services
from casework.cases.models import Call, Case
from casework.common import wording
from casework.processes.forms import AmountField, DayField, TaskForm, choice_field, text_field

_IDENTITY = ("full_name", "date_of_birth", "address", "recent_amount", "email_or_phone")


def _line(label: str, *, required: bool = True, **options: Any) -> forms.CharField:
    widget = forms.TextInput(attrs={"autocomplete": "off"})
    return forms.CharField(label=label, required=required, max_length=500, widget=widget, **options)


class _Scripted(TaskForm[Case]):
    tells_its_own_story = True

    @cached_property
    def course(self) -> interview.Course:
        return interview.follow(self.subject, self.typed, self.step.policy)

    @cached_property
    def script(self) -> dict[str, list[str]]:
        return interview.script(self.subject, self.course, analyst=self.person, policy=self.step.policy)


class CallForm(_Scripted):
    layout = "cases/call.html"
    submit_label = "Continue"
    applies_when = {
        "number": ("direction", ("outbound",)),
        **dict.fromkeys((*_IDENTITY, "checked_elsewhere"), ("result", ("answered",))),
    }

    direction = choice_field("Who called?", Call.Direction.choices, default="outbound")
    number = choice_field("Which number?", Call.Number.choices, default="on_file")
    result = choice_field(
        "What happened?",
        [("answered", "They answered"), ("no_answer", "No answer"), ("identity_failed", "They would not identify")],
    )
    full_name = _line("Full name")
    date_of_birth = DayField(label="Date of birth")
    address = _line("Address", required=False, help_text="Number and street. Either this or an amount is enough.")
    recent_amount = AmountField(
        label="Or the amount of a recent transaction", required=False, help_text="Not the one in question."
    )
    email_or_phone = _line("E-mail or phone of the last login", required=False, help_text="Optional.")
    checked_elsewhere = _line(
        "How did you confirm their identity?",
        help_text="Casework holds too little of this customer to compare. Check in the bank's own system.",
    )
    note = text_field("Note", required=False)

    def adapt(self) -> None:
        for name in ("checked_elsewhere",) if identity.can_compare(self.subject.customer) else _IDENTITY:
            del self.fields[name]

    @cached_property
    def phone_change(self) -> identity.PhoneChange | None:
        return identity.recent_phone_change(self.subject, self.step.policy.thresholds)

    @property
    def not_asked(self) -> set[str]:
        return set() if self.phone_change and not self.phone_change.still_on_file else {"number"}

    @property
    def limits(self) -> dict[str, int]:
        return {name: int(self.step.policy.thresholds[f"{name}_attempts"]) for name in ("call", "identity")}

    def schema_rules(self) -> list[dict[str, Any]]:
        def when(name: str, value: str) -> dict[str, Any]:
            return {"properties": {name: {"const": value}}, "required": [name]}

        rules = [{"if": when("result", "no_answer"), "then": {"not": when("direction", "inbound")}}]
        either = {"anyOf": [{"required": ["address"]}, {"required": ["recent_amount"]}]}
        return [*rules, {"if": when("result", "answered"), "then": either}] if "address" in self.fields else rules

    def clean(self) -> dict[str, Any]:
        answers = super().clean()
        if (answers.get("direction"), answers.get("result")) == ("inbound", "no_answer"):
            self.add_error("result", "A call from the customer cannot go unanswered.")
        elif (
            answers.get("result") == "answered"
            and answers.get("address") == ""
            and answers.get("recent_amount", 0) is None
        ):
            self.add_error("address", "Ask for the address or the amount of a recent transaction.")
        return answers

    def record(self) -> dict[str, Any]:
        answers, checks = self.cleaned_data, {}
        result = answers["result"]
        if result == "answered":
            if "full_name" in self.fields:
                checks = identity.compare(self.subject, answers, self.step.policy.thresholds)
            result = Call.Result.VERIFIED.value if all(checks.values()) else Call.Result.IDENTITY_FAILED.value
        services.record_call(
            self.step,
            direction=answers["direction"],
            number=answers["number"] or "",
            result=result,
            checks=checks,
            checked_elsewhere=answers.get("checked_elsewhere") or "",
            note=answers["note"],
        )
        return {name: value for name, value in answers.items() if name not in _IDENTITY} | {"result": result}


class InterviewForm(_Scripted):
    layout = "cases/interview.html"
    advice_layout = "cases/interview_advice.html"
    submit_label = "Record the call"
    shares_draft = True
    gives = ("indicators", "indicated_scam_types")

    ending = choice_field(
        "How did the call end?", [("finished", "Finished"), ("cut_off", "Cut off")], default="finished"
    )
    note = text_field("Note", required=False, help_text="What was said, in the customer's words. No opinions of them.")

    def adapt(self) -> None:
        """Every question is a field. Those that every such call asks are required; follow-ups come and go."""
        policy = self.step.policy
        self.questions = interview.all_questions(policy)
        opening = {question.id for question in interview.follow(self.subject, {}, policy).asked}
        fields: dict[str, forms.Field] = {}
        for name, question in self.questions.items():
            choices = [(choice, wording.words(choice)) for choice in question.choices]
            fields[name] = choice_field(question.text, choices) if choices else text_field(question.text)
            fields[name].required = name in opening
        self.fields = fields | self.fields
        self.order_fields([name for name in self.fields if name not in ("ending", "note")])

    def is_needed(self, name: str) -> bool:
        return self.typed.get("ending") != "cut_off" and name not in self.not_asked

    @property
    def not_asked(self) -> set[str]:
        return self.questions.keys() - {question.id for question in self.course.asked}

    @cached_property
    def call(self) -> Call | None:
        return self.subject.calls.select_related("made_by").last()

    @property
    def question_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.questions]

    @property
    def other_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name not in self.questions]

    def full_clean(self) -> None:
        if self.is_bound:
            for name in self.questions:
                self.fields[name].required &= self.is_needed(name)
        super().full_clean()

    def record(self) -> dict[str, Any]:
        answers = self.cleaned_data
        course = interview.follow(self.subject, answers, self.step.policy)
        services.record_interview(self.step, course, finished=answers["ending"] == "finished", note=answers["note"])
        own = {name: value for name, value in answers.items() if name not in self.questions}
        return own | {"indicators": course.indicators, "indicated_scam_types": course.indicated}
