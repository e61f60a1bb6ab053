from collections.abc import Collection, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from casework.access.models import User
from casework.access.permissions import can, require, require_second_person
from casework.access.roles import Role
from casework.cases.models import Case, CaseGrant
from casework.common import wording
from casework.common.errors import NotAllowed, Refused
from casework.complaints import vocabulary
from casework.complaints.people import team, workers_of
from casework.complaints.vocabulary import AfcaOutcome, Means, Outcome, Remedy, Status, Type
from casework.evidence.models import EvidenceFile
from casework.ledger.models import identifier, label
from casework.outbox import services as outbox
from casework.processes import policy
from casework.processes.models import Instance, Task
from casework.processes.subjects import Deadline, Subject

APPROVAL_FORM = "complaint_approval"


def _person(*, null: bool = True) -> "models.ForeignKey[Any, Any]":
    return models.ForeignKey(User, models.PROTECT, null=null, related_name="+", db_index=False)


class Complaint(Subject):
    """A complaint, or a customer's report of an unauthorised transaction. It has a trail of its own."""

    kind = "complaint"
    variable_names = (
        "type", "status", "hardship", "has_case", "awaiting_approval", "letter_to_send", "delay_notice_owed",
        "payment_owed", "at_afca", "is_finished", "acknowledge_due_at", "delay_task_at", "respond_due_at",
        "answer_due_at", "step_due_at", "payment_due_at", "afca_check_at",
    )  # fmt: skip
    supervisor_role = Role.COMPLIANCE

    reference = models.CharField(max_length=16, unique=True, db_collation="C")
    type = models.CharField(max_length=30, choices=Type.choices, default="complaint")
    status = models.CharField(max_length=20, choices=Status.choices, default="received")
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="complaints")
    # In the customer's words, as far as possible.
    summary = models.TextField()
    # When the bank first heard of it, which starts every clock; and when Casework did.
    received_at = models.DateTimeField()
    recorded_at = models.DateTimeField()
    recorded_by = _person()
    channel = label(20, choices=vocabulary.Channel.choices)
    hardship = models.BooleanField(default=False)
    letter_requested = models.BooleanField(default=False)
    # The usernames of those whom it is about, besides whoever worked its case.
    about_staff = ArrayField(models.TextField(), default=list)
    # Counts what changed from outside its tasks.
    changes = models.PositiveIntegerField(default=0)

    customer_id = identifier(blank=True, db_index=True)
    name = models.TextField(blank=True)
    address = models.TextField(blank=True)
    # For the register.
    complainant_type = label(10, choices=vocabulary.ComplainantType.choices)
    gender = label(10, choices=vocabulary.Gender.choices)
    age = models.PositiveSmallIntegerField(null=True)
    postcode = label(10)
    product = label(30, choices=vocabulary.Product.choices)
    issue = label(30, choices=vocabulary.Issue.choices)
    about_representative = models.BooleanField(default=False)

    # From the table. Null where it gives no such clock.
    acknowledge_due_at = models.DateTimeField(null=True)
    settle_due_at = models.DateTimeField(null=True)
    delay_task_at = models.DateTimeField()
    respond_due_at = models.DateTimeField()
    final_due_at = models.DateTimeField(null=True)

    acknowledged_at = models.DateTimeField(null=True)
    # When a notice of delay went out, and when it said that the response would come.
    delay_notified_at = models.DateTimeField(null=True)
    promised_at = models.DateTimeField(null=True)
    # The kinds of the letters that are issued and not yet sent.
    unsent = ArrayField(models.CharField(max_length=20), default=list)
    # What waits for approval; and the bank's approved decision.
    proposal = models.ForeignKey("Decision", models.PROTECT, null=True, related_name="+", db_index=False)
    decision = models.ForeignKey("Decision", models.PROTECT, null=True, related_name="+", db_index=False)
    # The earliest of its reimbursements that are still to be paid.
    payment_due_at = models.DateTimeField(null=True)
    # When the response went out, or it was settled without one.
    closed_at = models.DateTimeField(null=True)
    settled_without_letter = models.BooleanField(default=False)

    afca_reference = label(100)
    afca_referred_at = models.DateTimeField(null=True)
    afca_check_at = models.DateTimeField(null=True)
    afca_outcome = label(20, choices=AfcaOutcome.choices)
    afca_closed_at = models.DateTimeField(null=True)

    class Meta(Subject.Meta):
        pass

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("admin:complaints_complaint_page", args=[self.reference])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Complaint]":
        """The complaints team is one team, whatever its people's queues. Those who oversee it go by the case's."""
        complaints = cls.objects.all() if can(user, "complaints.view") else cls.objects.none()
        if not can(user, "retention.view"):
            complaints = complaints.exclude(case__retired=True)
        if user.all_queues or can(user, "complaints.work"):
            return complaints
        return complaints.filter(Q(case=None) | Q(case__queue_ids__overlap=user.queue_ids))

    @classmethod
    def of_case(cls, reference: str) -> "models.QuerySet[Complaint]":
        """Not the reports of unauthorised transactions: they start unasked, and are no part of the work on a case."""
        return cls.objects.filter(case__reference=reference, type=Type.COMPLAINT)

    @classmethod
    def lock(cls, ids: Collection[int], *, skip_locked: bool = False) -> list[Self]:
        """The case first, since a complaint writes to its trail and follows its merge."""
        rows = cls._default_manager.filter(pk__in=ids)
        wanted = set(rows.filter(case__isnull=False).values_list("case_id", flat=True))
        busy = wanted - {case.pk for case in Case.lock(wanted, skip_locked=skip_locked)}
        return super().lock(list(rows.exclude(case__in=busy).values_list("pk", flat=True)), skip_locked=skip_locked)

    @classmethod
    def prefetch(cls, subjects: Sequence[Any]) -> None:
        models.prefetch_related_objects(list(subjects), "case")

    @property
    def chain(self) -> str:
        return f"complaint:{self.reference}"

    @property
    def case_reference(self) -> str | None:
        return self.case.reference if self.case else None

    @property
    def queues(self) -> Sequence[int]:
        return self.case.queue_ids if self.case else []

    @property
    def revision(self) -> int:
        return self.changes

    @property
    def is_complaint(self) -> bool:
        return self.type == Type.COMPLAINT

    @property
    def is_open(self) -> bool:
        """The customer still awaits the bank's answer."""
        return self.status != Status.CLOSED

    @property
    def is_finished(self) -> bool:
        """Answered, paid, and not before AFCA."""
        return not (self.is_open or self.awaiting_approval or self.payment_owed or self.at_afca)

    @property
    def has_case(self) -> bool:
        return self.case_id is not None

    @property
    def awaiting_approval(self) -> bool:
        return self.proposal_id is not None

    @property
    def letter_to_send(self) -> bool:
        """An acknowledgement or a response. A notice of delay goes its own way."""
        return bool(set(self.unsent) - {IssuedLetter.Kind.DELAY})

    @property
    def delay_notice_owed(self) -> bool:
        return self.is_open and self.delay_notified_at is None

    @property
    def payment_owed(self) -> bool:
        return self.payment_due_at is not None

    @property
    def at_afca(self) -> bool:
        return self.afca_referred_at is not None and not self.afca_outcome

    @property
    def answer_due_at(self) -> datetime:
        """The deadline, or the date that a notice of delay gave in its place."""
        return self.promised_at or self.respond_due_at

    @property
    def step_due_at(self) -> datetime:
        """The clock that an approval or the sending of a letter must meet."""
        if self.status == Status.RECEIVED and self.acknowledge_due_at:
            return self.acknowledge_due_at
        return self.answer_due_at if self.is_open else self.afca_check_at or self.answer_due_at

    @property
    def result(self) -> str:
        """What the case's team may know: nothing until the customer was answered."""
        return str(self.decision) if self.decision and not self.is_open else ""

    def why_letter_is_needed(self, at: datetime) -> str:
        """Why it cannot be closed at that time without a written response, or "" if it can."""
        if self.letter_requested:
            return "The customer asked for a written response."
        if self.hardship:
            return "It concerns hardship, so it needs a written response."
        if not self.is_complaint and self.decision and self.decision.outcome == Outcome.WITHDRAWN:
            return ""
        if self.settle_due_at is None:
            return "Its outcome must be given in writing."
        if at > self.settle_due_at:
            return f"It was not settled by {wording.moment(self.settle_due_at)}, so it needs a written response."
        return ""

    def deadlines(self) -> list[Deadline]:
        clocks = [
            ("acknowledgement", "the acknowledgement", None if self.acknowledged_at else self.acknowledge_due_at),
            ("response", "the response or a notice of delay", None if self.delay_notified_at else self.respond_due_at),
            ("promise", "the response that the notice of delay promised", self.promised_at),
            ("final", "the outcome, which no notice can put off further", self.final_due_at),
        ]
        running = [Deadline(name, text, self.received_at, due) for name, text, due in clocks if due and self.is_open]
        return running + [
            Deadline("payment", "the reimbursement", each.requested_at, each.due_at, each.pk)
            for each in (self.reimbursements.owed() if self.payment_owed else ())
        ]

    def notify(self, to: outbox.Audience, text: str, *, email: bool = True) -> None:
        """What goes to a role goes to the whole team too, whose people need not be in the case's queues."""
        everyone = outbox.people(*team().values_list("pk", flat=True)) if to.roles else outbox.people()
        super().notify(to | everyone, text, email=email)

    def note_progress(self, tasks: Sequence[Task], *, stuck: bool) -> None:
        # Of two that are due together the queue shows the newer, such as a notice of delay.
        super().note_progress(sorted(tasks, key=lambda task: task.created_at, reverse=True), stuck=stuck)

    @cached_property
    def case_workers(self) -> set[str]:
        """Until it is linked, it may be about any of the customer's cases."""
        if self.case:
            return workers_of([self.case])
        return workers_of(list(Case.objects.filter(customer_id=self.customer_id))) if self.customer_id else set()

    def is_about(self, user: User) -> bool:
        return user.username in self.about_staff or user.username in self.case_workers

    def check_handled_by(self, user: User) -> None:
        """There is no exception, not even for a superuser."""
        require(user, "complaints.work")
        if self.is_about(user):
            raise NotAllowed("This is about your own work, so someone else must handle it.")

    def check_may_work(self, user: User, task: Task) -> None:
        self.check_handled_by(user)
        if self.proposal and self.proposal.proposed_by_id == user.pk and _form_key(task) == APPROVAL_FORM:
            require_second_person(maker_id=user.pk, checker=user, what="this remedy")

    def check_may_finish(self) -> None:
        if not self.is_finished:
            raise Refused("The diagram ended with a response, a reimbursement or a referral to AFCA outstanding.")


def _form_key(task: Task) -> str | None:
    sha256 = Instance.objects.values_list("version__sha256", flat=True).get(pk=task.instance_id)
    return policy.diagram(sha256).elements[task.element_id].form_key


class Decision(models.Model):
    """An outcome and a remedy, as one person proposed them. One that is sent back stays on record."""

    class Verdict(models.TextChoices):
        APPROVED = "approved"
        SENT_BACK = "sent_back", "Sent back"

    complaint = models.ForeignKey(Complaint, models.PROTECT, related_name="decisions")
    # It pays what was awarded or agreed at AFCA, and has no outcome of its own.
    from_afca = models.BooleanField(default=False)
    outcome = label(20, choices=Outcome.choices)
    remedy = models.CharField(max_length=20, choices=Remedy.choices)
    amount = models.DecimalField(max_digits=17, decimal_places=2, null=True)
    # The findings are the team's own. The reasons go to the customer.
    findings = models.TextField(blank=True)
    reasons = models.TextField()
    proposed_by = _person(null=False)
    proposed_at = models.DateTimeField()
    verdict = label(10, choices=Verdict.choices)
    note = models.TextField(blank=True)
    decided_by = _person()
    decided_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.CheckConstraint(condition=~Q(decided_by=F("proposed_by")), name="remedy_four_eyes")]

    def __str__(self) -> str:
        if self.from_afca:
            return f"After AFCA: reimbursement of {wording.money(self.amount)}"
        amount = f" of {wording.money(self.amount)}" if self.amount else ""
        return f"{self.get_outcome_display()}: {self.get_remedy_display().lower()}{amount}"


class Reimbursements(models.QuerySet["Reimbursement"]):
    def owed(self) -> Self:
        return self.filter(status__in=(Reimbursement.Status.REQUESTED, Reimbursement.Status.FAILED))


class Reimbursement(models.Model):
    """Casework moves no money: this stays "requested" until the bank's system or a person confirms it."""

    class Status(models.TextChoices):
        REQUESTED = "requested"
        CONFIRMED = "confirmed", "Paid"
        FAILED = "failed", "Could not be paid"
        ABANDONED = "abandoned"

    complaint = models.ForeignKey(Complaint, models.PROTECT, related_name="reimbursements")
    decision = models.OneToOneField(Decision, models.PROTECT, related_name="+")
    amount = models.DecimalField(max_digits=17, decimal_places=2)
    status = models.CharField(max_length=10, choices=Status.choices, default="requested")
    requested_at = models.DateTimeField()
    due_at = models.DateTimeField()
    confirmed_at = models.DateTimeField(null=True)
    updated_at = models.DateTimeField()

    objects = Reimbursements.as_manager()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Reimbursement of {wording.money(self.amount)}"


class IssuedLetter(models.Model):
    """A letter as it was issued. Casework posts nothing: a person sends the PDF, and records how."""

    class Kind(models.TextChoices):
        ACKNOWLEDGEMENT = "acknowledgement"
        DELAY = "delay", "Notice of delay"
        RESPONSE = "response", "Written response"

    complaint = models.ForeignKey(Complaint, models.PROTECT, related_name="letters")
    kind = models.CharField(max_length=20, choices=Kind.choices)
    file = models.OneToOneField(EvidenceFile, models.PROTECT, related_name="+")
    template = models.CharField(max_length=100)
    template_version = models.PositiveIntegerField()
    # Of a notice of delay: when it says that the response will come.
    promised_at = models.DateTimeField(null=True)
    issued_by = _person(null=False)
    issued_at = models.DateTimeField()
    sent_by = _person()
    sent_at = models.DateTimeField(null=True)
    sent_how = label(10, choices=Means.choices)
    late = models.BooleanField(default=False)
    discarded = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.get_kind_display()


class TeamGrant(models.Model):
    """Marks a grant that a complaint gave, so that its end leaves alone those that a lead gave."""

    grant = models.OneToOneField(CaseGrant, models.CASCADE, primary_key=True, related_name="for_complaints")

    def __str__(self) -> str:
        return str(self.grant)
