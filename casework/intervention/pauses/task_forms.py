"""The forms of a paused payment's tasks, but for the frontline interview."""

from collections.abc import Sequence
from typing import Any, ClassVar

from casework.access.roles import Role
from casework.common.errors import Conflict, NotAllowed, Refused
from casework.intervention.models import Pause
from casework.intervention.models.pauses import CALLS
from casework.intervention.pauses import steps
from casework.intervention.pauses.forms import reason_field
from casework.intervention.vocabulary import Intervention
from casework.processes.forms import TaskForm, choice_field, text_field

_TO_FRONTLINE = [
    (Intervention.BRANCH_REVIEW.value, "Send it to a branch"),
    (Intervention.INTERVIEW.value, "Send it to the contact centre"),
]
_CONCERN = ("concern", "I am concerned: a lead should decide")
_DECLINE = ("decline", "Decline the payment")


class StepForm(TaskForm[Pause]):
    """A step towards the payment's ending. Doing it gives the next one its full time."""

    submit_label = "Record it"
    tells_its_own_story = True
    roles: ClassVar[Sequence[str]] = (Role.ANALYST, Role.LEAD)

    def record(self) -> dict[str, Any]:
        if self.step.role not in self.roles:
            raise NotAllowed(f"This step is for the {self.roles[0]} role, whatever lane the diagram puts it in.")
        if self.subject.ending:
            raise Conflict(f"This payment is already {self.subject.ending}.")
        self.act(self.cleaned_data.get("result", ""), self.cleaned_data["note"])
        steps.set_clock(self.subject, self.step.policy, afresh=True)
        return super().record()

    def act(self, result: str, note: str) -> None:
        raise NotImplementedError

    @property
    def by(self) -> dict[str, Any]:
        return {"actor": self.person, "role": self.step.role}


class CallbackForm(StepForm):
    applies_when = {"checked_elsewhere": ("result", ("genuine",))}

    result = choice_field("After the call", [("genuine", "The payment is genuine"), _CONCERN, *_TO_FRONTLINE])
    checked_elsewhere = text_field("Which number did you ring, and how did you confirm their identity?")
    note = text_field("Your reasons")

    def adapt(self) -> None:
        if self.subject.case_id:
            del self.fields["checked_elsewhere"]

    def act(self, result: str, note: str) -> None:
        pause = self.subject
        if result == "genuine":
            if pause.case_id and (lacking := steps.why_call_is_unmet(pause)):
                raise Refused(lacking)
            steps.meet(pause, CALLS, note=note, **self.by)
        elif result == "concern":
            steps.refer(pause, Pause.Concern.COLLEAGUE, note=note, **self.by)
        else:
            steps.hand_over(pause, result, note=note, **self.by)


class ApprovalForm(StepForm):
    is_approval = True

    result = choice_field("Your decision", [("approve", "Approve the payment"), _CONCERN])
    note = text_field("What did you check?")

    def act(self, result: str, note: str) -> None:
        pause = self.subject
        if result == "concern":
            steps.refer(pause, Pause.Concern.COLLEAGUE, note=note, **self.by)
            return
        if self.person.pk in pause.approvers:
            raise NotAllowed("You approved this payment, so the second approval must be someone else's.")
        if pause.approvers and self.step.role != Role.LEAD and Role.LEAD not in self.person.held_roles:
            raise NotAllowed("The second approval is a lead's.")
        steps.approve(pause, self.person)
        steps.record(pause, "pause.approved", self.person, self.step.role, note=note)


class _LeadForm(StepForm):
    submit_label = "Record the decision"
    roles = (Role.LEAD,)

    def act(self, result: str, note: str) -> None:
        if result in ("release", "decline"):
            steps.rule(self.subject, result, reason=self.cleaned_data.get("reason") or "", note=note, actor=self.person)
        else:
            self.go_on(result, note)

    def go_on(self, result: str, note: str) -> None:
        raise NotImplementedError


class ReviewForm(_LeadForm):
    result = choice_field("Your decision", [("approve", "Approve the payment"), _DECLINE])
    note = text_field("Your reasons")

    def go_on(self, result: str, note: str) -> None:
        steps.meet(self.subject, [Intervention.SUPERVISOR_REVIEW], note=note, **self.by)
        steps.approve(self.subject, self.person)


class HoldForm(_LeadForm):
    result = choice_field("Your decision", [("renew", "Renew the hold"), ("lift", "Release the hold"), _DECLINE])
    note = text_field("Your reasons")

    def go_on(self, result: str, note: str) -> None:
        if result == "renew":
            steps.record(self.subject, "pause.renewed", self.person, self.step.role, note=note)
        else:
            steps.meet(self.subject, [Intervention.HOLD, Intervention.SUPERVISOR_REVIEW], note=note, **self.by)
            steps.approve(self.subject, self.person)


class AppealForm(_LeadForm):
    applies_when = {"reason": ("result", ("release",))}

    result = choice_field(
        "Your decision", [("go_on", "The checks go on"), ("release", "Override them, and release it"), _DECLINE]
    )
    reason = reason_field()
    note = text_field("Your reasons")

    def go_on(self, result: str, note: str) -> None:
        self.subject.appeal_open = False
        steps.record(self.subject, "pause.appeal_refused", self.person, self.step.role, note=note)


class ConcernForm(AppealForm):
    def adapt(self) -> None:
        field = self.fields["result"]
        first, *others = field.widget.choices
        sendings = [(Intervention.CALLBACK.value, "Have an analyst call"), *_TO_FRONTLINE]
        self.fields["result"] = choice_field(str(field.label), [first, *sendings, *others])

    def go_on(self, result: str, note: str) -> None:
        self.subject.concern = ""
        if result == "go_on":
            steps.record(self.subject, "pause.resumed", self.person, self.step.role, note=note)
        else:
            steps.hand_over(self.subject, result, note=note, **self.by)


class ConfirmationForm(TaskForm[Pause]):
    submit_label = "Record it"
    tells_its_own_story = True

    result = choice_field("In the bank's system", [("done", "It is done"), ("failed", "It could not be done")])
    note = text_field("Note", required=False)

    def record(self) -> dict[str, Any]:
        pause, step, answers = self.subject, self.step, self.cleaned_data
        done = answers["result"] == "done"
        steps.answer(pause, step.policy, done=done, note=answers["note"], actor=self.person, role=step.role)
        steps.set_clock(pause, step.policy)
        return super().record()


FORMS: dict[str, type[TaskForm[Pause]]] = {
    "pause_callback": CallbackForm,
    "pause_approval": ApprovalForm,
    "pause_review": ReviewForm,
    "pause_hold": HoldForm,
    "pause_appeal": AppealForm,
    "pause_concern": ConcernForm,
    "pause_confirmation": ConfirmationForm,
}
