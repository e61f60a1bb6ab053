from collections.abc import Collection, Mapping, Sequence
from typing import Any, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from casework.access.models import Queue, User
from casework.access.permissions import belongs_to, can
from casework.access.roles import Role
from casework.cases.models import Case
from casework.common.errors import NotAllowed, Refused
from casework.intervention.vocabulary import Band, Ending, Intervention, OverrideReason, Response
from casework.ledger.models import Transaction, identifier, label, matching_key, optional_money
from casework.ledger.services import lock_customers
from casework.processes.models import Task
from casework.processes.subjects import Deadline, Subject

CALLS = frozenset({Intervention.CALLBACK, Intervention.KNOWN_GOOD_CALLBACK, Intervention.SPECIALIST})
FRONTLINE_STEPS = frozenset({Intervention.INTERVIEW, Intervention.BRANCH_REVIEW})
DELAYS = frozenset({Intervention.SHORT_DELAY, Intervention.COOLING_OFF})


class Pause(Subject):
    """A payment that waits, from its assessment until the bank's system has released or declined it."""

    class Status(models.TextChoices):
        """Of the latest instruction to the bank's system."""

        REQUESTED = "requested"
        CONFIRMED = "confirmed"
        FAILED = "failed", "Could not be done"
        # A release that a later pause of the same payment took back, before it was confirmed.
        OVERTAKEN = "overtaken"

    class Instruction(models.TextChoices):
        DELAY = "delay"
        RELEASE = "release"
        DECLINE = "decline"

    class Concern(models.TextChoices):
        OVERDUE = "overdue", "A step was not done in time"
        CHANGED_STORY = "changed_story", "The customer changed their story"
        COLLEAGUE = "colleague", "A colleague is concerned"
        CASE_CLOSED = "case_closed", "The case closed without clearing the payment"
        FUNDS_HELD = "funds_held", "The case holds or blocks these funds"
        NOT_DELAYED = "not_delayed", "The payment may have left"

    class Clock(models.TextChoices):
        """What the running clock is for, to stand in a sentence."""

        CONFIRMATION = "confirmation", "the confirmation by the bank's system"
        LEAD = "lead", "a lead's decision"
        FRONTLINE = "frontline", "the frontline interview"
        HOLD = "hold", "the decision on the hold"
        CALL = "callback", "the callback"
        REVIEW = "review", "the supervisor's review"
        APPROVAL = "approval", "the approval"
        DELAY = "delay", "the end of the delay"

    kind = "pause"
    variable_names = (
        "band", "amount", "owed", "response", "verdict", "concern", "appeal_open", "ruling", "must_decline",
        "interrupted", "owes_frontline", "on_hold", "owes_call", "owes_review", "needs_approval", "approvals",
        "is_delayed", "delay_ends_at", "step_due_at", "status",
    )  # fmt: skip

    reference = models.CharField(max_length=20, unique=True, db_collation="C")
    customer_id = identifier(db_index=True)
    transaction_id = identifier(blank=True)
    payee_key = matching_key()
    amount = optional_money()
    queue = models.ForeignKey(Queue, models.PROTECT, related_name="+", db_index=False)
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="pauses")
    # The strictest of its assessments.
    band = models.CharField(max_length=10, choices=Band.choices)
    interventions = ArrayField(models.CharField(max_length=30, choices=Intervention.choices))
    opened_at = models.DateTimeField()

    # What people must still do. Delays are not among these: they run meanwhile.
    owed = ArrayField(models.CharField(max_length=30, choices=Intervention.choices), default=list)
    delay_ends_at = models.DateTimeField(null=True)
    # Only a conversation from then on can have been about this payment.
    call_from = models.DateTimeField(null=True)
    # Since it last got stricter: a person has passed it, and the ids of those who approved its release.
    vetted = models.BooleanField(default=False)
    approvers = ArrayField(models.BigIntegerField(), default=list)
    # The frontline colleague who has the customer, and must be able to tell them what became of it.
    attended_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    response = label(20, choices=Response.choices)
    responded_at = models.DateTimeField(null=True)
    # The case's outcome, or the judgement of this payment.
    verdict = label(20)
    concern = label(20, choices=Concern.choices)
    appeal_open = models.BooleanField(default=False)
    # A lead's decision, "release" or "decline", which takes the place of what is owed.
    ruling = label(10)

    clock = label(20, choices=Clock.choices)
    step_round = models.PositiveIntegerField(default=0)
    step_from = models.DateTimeField()
    step_due_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status.choices, default="requested")

    ending = label(10, choices=Ending.choices)
    ended_at = models.DateTimeField(null=True)
    # Nobody, if its time ran out or the customer cancelled.
    ended_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    # It reached a lead, whether by the ladder, a colleague's concern, a timer or an appeal.
    escalated = models.BooleanField(default=False)
    appealed_at = models.DateTimeField(null=True)
    override_reason = label(20, choices=OverrideReason.choices)

    # Not stored: whose decision is moving the diagram, when they made it outside its tasks.
    moved_by: User | None = None

    class Meta(Subject.Meta):
        verbose_name = "paused payment"

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("admin:intervention_pause_page", args=[self.reference])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Pause]":
        own = Q(case=None, queue__in=user.queue_ids) | Q(case__queue_ids__overlap=user.queue_ids)
        seen = Q(pk__isnull=False) if user.all_queues else own
        pauses = cls.objects.all() if can(user, "retention.view") else cls.objects.exclude(case__retired=True)
        if can(user, "cases.view_queues"):
            return pauses.filter(seen | Q(case__in=Case.visible_to(user)))
        if can(user, "pauses.work"):
            return pauses.filter((seen & Q(lane=Role.FRONTLINE)) | Q(attended_by=user))
        return pauses.none()

    @classmethod
    def of_case(cls, reference: str) -> "models.QuerySet[Pause]":
        return cls.objects.filter(case__reference=reference)

    @classmethod
    def lock(cls, ids: Collection[int], *, skip_locked: bool = False) -> list[Self]:
        """With its case, whose verdict must not change under it; and its customer, since a step may assess again.

        Whatever moves a pause to another case holds the customer's lock, so only `skip_locked` can miss one.
        """
        rows = cls._default_manager.filter(pk__in=ids)
        if not skip_locked:
            lock_customers(rows.values_list("customer_id", flat=True))
        locked = Case.lock(set(rows.exclude(case=None).values_list("case_id", flat=True)), skip_locked=skip_locked)
        cases = {case.pk: case for case in locked}
        pauses = [one for one in super().lock(ids, skip_locked=skip_locked) if one.case_id in (None, *cases)]
        for pause in pauses:
            pause.case = cases[pause.case_id] if pause.case_id else None
        return pauses

    @classmethod
    def prefetch(cls, subjects: Sequence[Any]) -> None:
        models.prefetch_related_objects(list(subjects), "case", "assessments")

    @property
    def chain(self) -> str:
        return f"pause:{self.reference}"

    @property
    def case_reference(self) -> str | None:
        return self.case.reference if self.case else None

    @property
    def queues(self) -> Sequence[int]:
        return self.case.queue_ids if self.case else [self.queue_id]

    @property
    def revision(self) -> int:
        return len(self.assessments.all())

    @property
    def is_open(self) -> bool:
        return not self.ending or self.status not in (self.Status.CONFIRMED, self.Status.OVERTAKEN)

    @property
    def in_ledger(self) -> str:
        """The payment's status there, if it has a record."""
        records = Transaction.objects.filter(customer_id=self.customer_id, transaction_id=self.transaction_id)
        return records.values_list("status", flat=True).first() or ""

    @property
    def can_be_stopped(self) -> bool:
        """It waits; or its release is not confirmed, and it is not known to have left."""
        if not self.ending:
            return True
        return self.ending == Ending.RELEASED and self.is_open and self.in_ledger != Transaction.Status.COMPLETED

    @property
    def instruction(self) -> str:
        if not self.ending:
            return self.Instruction.DELAY.value
        return (self.Instruction.RELEASE if self.ending == Ending.RELEASED else self.Instruction.DECLINE).value

    @property
    def decision(self) -> str:
        return {"delay": "wait", "release": "proceed", "decline": "decline"}[self.instruction]

    @property
    def owed_labels(self) -> list[str]:
        return [Intervention(each).label for each in self.owed]

    @property
    def must_decline(self) -> bool:
        return self.response == Response.CANCELLED or self.verdict in ("scam", "fraud") or self.ruling == "decline"

    @property
    def interrupted(self) -> bool:
        return self.must_decline or self.appeal_open or bool(self.concern)

    def _owes(self, *steps: str) -> bool:
        return not self.ruling and not set(steps).isdisjoint(self.owed)

    @property
    def owes_frontline(self) -> bool:
        return self._owes(*FRONTLINE_STEPS)

    @property
    def on_hold(self) -> bool:
        return self._owes(Intervention.HOLD)

    @property
    def owes_call(self) -> bool:
        return self._owes(*CALLS)

    @property
    def owes_review(self) -> bool:
        return self._owes(Intervention.SUPERVISOR_REVIEW)

    @property
    def approvals(self) -> int:
        return len(self.approvers)

    @property
    def needs_approval(self) -> bool:
        """Not even a lead's ruling takes the place of the second person."""
        four_eyes = Intervention.DUAL_APPROVAL in self.owed or bool(self.case and self.case.mandatory_unmet)
        return four_eyes and self.approvals < 2

    @property
    def is_delayed(self) -> bool:
        return not self.ruling and self.delay_ends_at is not None and self.delay_ends_at > timezone.now()

    @property
    def funds_are_held(self) -> bool:
        """By an order on the case, which only a lead may set aside."""
        orders = self.case.fundsorders.filter(transaction_id__in=["", self.transaction_id]) if self.case else ()
        return not self.ruling and any(order.stands for order in orders)

    @property
    def waits_for(self) -> "Pause.Clock":
        """The most pressing thing, which the clock runs for whatever step the diagram is at."""
        needs = {
            self.Clock.CONFIRMATION: bool(self.ending) or self.must_decline,
            self.Clock.LEAD: self.interrupted,
            self.Clock.FRONTLINE: self.owes_frontline,
            self.Clock.HOLD: self.on_hold,
            self.Clock.CALL: self.owes_call,
            self.Clock.REVIEW: self.owes_review,
            self.Clock.APPROVAL: self.needs_approval,
        }
        return next((clock for clock, needed in needs.items() if needed), self.Clock.DELAY)

    def process_variables(self) -> Mapping[str, Any]:
        return {name: None if value == "" else value for name, value in super().process_variables().items()}

    def deadlines(self) -> list[Deadline]:
        if not (self.is_open and self.clock):
            return []
        return [Deadline(self.clock, self.get_clock_display(), self.step_from, self.step_due_at, self.step_round)]

    def check_worked_by(self, user: User) -> None:
        if not belongs_to(user, self.queues) and user.pk != self.attended_by_id:
            raise NotAllowed("This payment is outside your queues, so you can read it but not work on it.")

    def check_may_work(self, user: User, task: Task) -> None:
        self.check_worked_by(user)
        if self.waits_for == self.Clock.APPROVAL and user.pk in self.approvers:
            raise NotAllowed("You approved this payment, so the second approval must be someone else's.")

    def check_may_finish(self) -> None:
        if self.is_open:
            raise Refused("The diagram ended before the payment was released or declined, and that was confirmed.")

    def note_progress(self, tasks: Sequence[Task], *, stuck: bool) -> None:
        """With no task it is the leads'; and no date in a diagram puts it off beyond its own clock."""
        super().note_progress(tasks, stuck=stuck)
        if not self.is_open:
            return
        if not self.lane:
            self.step, self.lane = f"Wait for {self.get_clock_display()}", self.supervisor_role
            self.follow_up_at = self.step_from if self.clock == self.Clock.DELAY else None
        self.due_at = min(self.due_at or self.step_due_at, self.step_due_at)
        self.follow_up_at = self.follow_up_at and min(self.follow_up_at, self.step_due_at)
