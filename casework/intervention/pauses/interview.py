"""The guided interview at the counter or on the phone. Its words, and what each answer signals, come from a table."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django import forms

from casework.access.roles import Role
from casework.cases.vocabulary import ScamType
from casework.intervention import assessing, pausing, responses
from casework.intervention.models import Pause
from casework.intervention.models.pauses import FRONTLINE_STEPS
from casework.intervention.pauses import steps
from casework.intervention.pauses.task_forms import StepForm
from casework.intervention.vocabulary import Intervention, Response
from casework.processes.checks import TEXT, Column, Contract, one_of
from casework.processes.forms import choice_field, text_field
from casework.processes.policy import Ruling

TABLE = "frontline_interview"
_CODE = Column(
    'an id such as "told_what_to_say"',
    lambda value: isinstance(value, str) and value.isascii() and value.isidentifier(),
)
CONTRACT = Contract(
    ("typologies",),
    {
        "part": one_of("opening", "question", "observation", "closing"),
        "id": _CODE,
        "text": TEXT,
        "warning_answer": one_of("yes", "no").or_empty(),
        "signal": _CODE.or_empty(),
    },
    many_rows=True,
)
_ANSWERS = [("yes", "Yes"), ("no", "No"), ("not_sure", "Not sure")]
_RESPONSES = {"proceeds": Response.PROCEEDED, "cancels": Response.CANCELLED}
_FINISHED = ("result", ("proceeds",))


class InterviewForm(StepForm):
    layout = "intervention/pauses/interview.html"
    advice_layout = "intervention/pauses/interview_closing.html"
    submit_label = "Record the interview"
    shares_draft = True
    roles = (Role.FRONTLINE,)
    applies_when = {"identified": _FINISHED}

    sounds_like = forms.ChoiceField(
        label="What does it sound like?",
        choices=[("", "Nothing in particular"), *ScamType.choices],
        required=False,
        help_text="For you, not for the customer. It adds the questions that fit.",
    )
    warned = forms.BooleanField(label="I read them the payment's warning", required=False)
    result = choice_field(
        "How did it end?",
        [
            ("proceeds", "They want to go ahead"),
            ("cancels", "They no longer want to pay"),
            ("concern", "I could not finish, or I am concerned"),
        ],
    )
    identified = forms.BooleanField(label="I confirmed their identity: in a branch, by photo ID")
    note = text_field("What did they say?", required=False, help_text="Their words, not your opinion of them.")

    def adapt(self) -> None:
        for row in self._rows(self._script(ScamType.values), "question", "observation"):
            field = forms.ChoiceField(label=row["text"], choices=_ANSWERS, required=False, widget=forms.RadioSelect)
            self.fields.setdefault(_name(row), field)

    def _script(self, typologies: Sequence[str]) -> Ruling:
        return self.step.policy.decide(TABLE, {"typologies": list(typologies)})

    @staticmethod
    def _rows(script: Ruling, *parts: str) -> list[dict[str, Any]]:
        return list({row["id"]: row for row in script.value if row["part"] in parts}.values())

    @cached_property
    def script(self) -> Ruling:
        suspected = {each for one in self.subject.assessments.all() for each in one.typologies}
        return self._script([each for each in ScamType.values if each in (*suspected, self.typed.get("sounds_like"))])

    @property
    def asked(self) -> list[dict[str, Any]]:
        return self._rows(self.script, "question", "observation")

    @property
    def not_asked(self) -> set[str]:
        return {name for name in self.fields if name.startswith("q_")} - set(map(_name, self.asked))

    @property
    def parts(self) -> dict[str, list[Any]]:
        """For the layout: the lines to say, and the fields."""
        everything = self._script(ScamType.values)
        said = {part: [row["text"] for row in self._rows(self.script, part)] for part in ("opening", "closing")}
        fields = {
            part: [self[_name(row)] for row in self._rows(everything, part)] for part in ("question", "observation")
        }
        others = [each for each in self if not each.name.startswith("q_") and each.name != "sounds_like"]
        return {**said, **fields, "others": others}

    def clean(self) -> dict[str, Any]:
        answers = super().clean()
        for name in self.not_asked:
            answers.pop(name, None)
        if answers.get("result") == "proceeds":
            for name in map(_name, self.asked):
                if answers.get(name) == "":
                    self.add_error(name, "Give an answer, or choose “Not sure”.")
        return answers

    def act(self, result: str, note: str) -> None:
        pause, given = self.subject, self.cleaned_data
        answered = [row for row in self.asked if given.get(_name(row))]
        answers = [{"id": row["id"], "question": row["text"], "answer": given[_name(row)]} for row in answered]
        worrying = [row for row in answered if given[_name(row)] == row["warning_answer"]]
        # "Not sure" says nothing either way, and one worrying answer outweighs any calm one.
        signals = {row["signal"]: False for row in answered if row["signal"] and given[_name(row)] != "not_sure"}
        signals |= {row["signal"]: True for row in worrying if row["signal"]}
        pause.attended_by = self.person
        what = {"answers": answers, "signals": signals, "script": self.script.record, "note": note}
        steps.record(pause, "pause.interviewed", self.person, self.step.role, **what)
        with pausing.in_hand(pause):
            self._assess_again(signals, response=_RESPONSES.get(result))
        if result == "concern":
            steps.refer(pause, Pause.Concern.COLLEAGUE, **self.by)
        elif result == "proceeds":
            steps.meet(pause, FRONTLINE_STEPS, **self.by)
            if worrying:
                steps.owe(pause, [Intervention.SUPERVISOR_REVIEW])

    def _assess_again(self, signals: dict[str, bool], *, response: Response | None) -> None:
        shown = self.subject.assessments.latest("id")
        latest = assessing.assess_again(shown, signals=signals, actor=self.person) if signals else shown
        if self.cleaned_data["warned"]:
            # Their answers may call for another warning, which they have not heard.
            heard = latest if latest.message == shown.message else shown
            responses.record_warning_shown(reference=heard.reference, actor=self.person)
        if response:
            responses.record_response(reference=latest.reference, response=response, actor=self.person)


def _name(row: dict[str, Any]) -> str:
    return f"q_{row['id']}"
