"""A case, and who may see it."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import Exists, Func, OuterRef, Q
from django.urls import reverse
from django.utils import timezone
from guardian.models import UserObjectPermissionBase

from casework.access.models import Queue, User
from casework.access.permissions import belongs_to, can, require
from casework.cases.vocabulary import CallDecision, CallState, Outcome, Priority, ScamType
from casework.common.errors import NotAllowed, Refused
from casework.ledger.models import Customer, Transaction, identifier, label
from casework.processes.models import Task
from casework.processes.subjects import Deadline, Subject


class Case(Subject):
    """One customer's alerts, worked together. Its diagram decides what happens next; this holds what is so."""

    class Status(models.TextChoices):
        OPEN = "open"
        CLOSED = "closed"

    kind = "case"
    variable_names = (
        "reference", "priority", "tier", "amount", "decision", "mandatory", "reason", "rules", "status",
        "call_state", "call_pending", "call_failed", "awaiting_retry", "unanswered_calls", "next_attempt_at",
        "on_call", "call_due_at", "call_task_due_at", "resolve_due_at",
    )  # fmt: skip

    reference = models.CharField(max_length=16, unique=True, db_collation="C")
    customer_id = identifier(db_index=True)
    status = models.CharField(max_length=10, choices=Status.choices, default="open")
    # The first alert's queue, and those of all the alerts, until a lead moves the case.
    queue = models.ForeignKey(Queue, models.PROTECT, related_name="+", db_index=False)
    queue_ids = ArrayField(models.BigIntegerField(), default=list)
    opened_at = models.DateTimeField()

    # The strictest that any of its alerts asks for.
    priority = models.CharField(max_length=10, choices=Priority.choices, default="low")
    tier = models.PositiveSmallIntegerField(default=0)
    decision = models.CharField(max_length=4, choices=CallDecision.choices, default="skip")
    mandatory = models.BooleanField(default=False)
    reason = models.TextField(blank=True)
    rules = ArrayField(models.TextField(), default=list)
    reasons = ArrayField(models.TextField(), default=list)
    payee_types = ArrayField(models.TextField(), default=list)
    triage_count = models.PositiveIntegerField(default=0)
    amount = models.DecimalField(max_digits=32, decimal_places=8, null=True)
    raised_at = models.DateTimeField()

    # A new alert after a call, or a reopening, starts the next round of a clock.
    call_round = models.PositiveSmallIntegerField(default=0)
    call_from = models.DateTimeField(null=True)
    call_due_at = models.DateTimeField(null=True)
    resolve_round = models.PositiveSmallIntegerField(default=1)
    resolve_from = models.DateTimeField()
    resolve_due_at = models.DateTimeField()

    call_state = models.CharField(max_length=12, choices=CallState.choices, default="not_needed")
    # A person chose to call, whatever triage said. One attempt settles that.
    call_chosen = models.BooleanField(default=False)
    # A mandatory call has not yet led to a verified conversation.
    mandatory_unmet = models.BooleanField(default=False)
    # Set from the identity check until the interview is recorded.
    identity_valid_until = models.DateTimeField(null=True)
    # These four start afresh with each alert that needs a new call.
    call_attempted_at = models.DateTimeField(null=True)
    unanswered_calls = models.PositiveSmallIntegerField(default=0)
    identity_failures = models.PositiveSmallIntegerField(default=0)
    next_attempt_at = models.DateTimeField(null=True)

    outcome = label(20, choices=Outcome.choices)
    scam_types = ArrayField(models.CharField(max_length=30, choices=ScamType.choices), default=list)
    closed_at = models.DateTimeField(null=True)
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    closed_role = label(20)

    # Stated by a person. An alert's own word is among its facts.
    legal_risk = models.BooleanField(default=False)
    snoozed_until = models.DateTimeField(null=True)
    # A merged case is closed, with no outcome.
    merged_into = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", db_index=False)
    # The other cases whose story is also this one's, by reference: all of a merged case's trail (null), and the
    # number of entries that a case had when this one was split from it.
    inherits = models.JSONField(default=dict)
    # Past its retention period, and there only because of a legal hold or a report.
    retired = models.BooleanField(default=False)

    class Meta(Subject.Meta):
        indexes = [
            *Subject.Meta.indexes,
            models.Index(fields=["-closed_at", "-id"], condition=Q(status="closed"), name="case_closed"),
            # So that a short list, such as one person's or a small queue's, is found without reading a long one.
            models.Index(fields=["owner", "due_at"], condition=Q(status="open", owner__isnull=False), name="case_held"),
            models.Index(fields=["lane", "due_at"], condition=Q(status="open", owner=None), name="case_unheld"),
            models.Index(fields=["follow_up_at"], condition=Q(follow_up_at__isnull=False), name="case_waiting"),
            models.Index(fields=["snoozed_until"], condition=Q(snoozed_until__isnull=False), name="case_snoozed"),
            GinIndex(fields=["queue_ids"], name="case_queues"),
        ]
        constraints = [
            models.CheckConstraint(condition=Q(merged_into=None) | Q(status="closed"), name="merged_case_stays_closed")
        ]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("admin:cases_case_page", args=[self.reference])

    @classmethod
    def known_to(cls, user: User) -> "models.QuerySet[Case]":
        """To anyone who may not know why a retired case is kept, it is as gone as an erased one."""
        return cls.objects.all() if can(user, "retention.view") else cls.objects.filter(retired=False)

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Case]":
        cases = cls.known_to(user)
        if not user.is_active:
            return cases.none()
        if not can(user, "cases.view_queues"):
            return cases.filter(_granted_to(user)) if can(user, "cases.view") else cases.none()
        return cls.in_queues_of(user)

    @classmethod
    def in_queues_of(cls, user: User) -> "models.QuerySet[Case]":
        """With those granted one by one. The caller has checked that the account may see its queues' cases."""
        cases = cls.known_to(user)
        return cases if user.all_queues else cases.filter(Q(queue_ids__overlap=user.queue_ids) | _granted_to(user))

    @classmethod
    def of_case(cls, reference: str) -> "models.QuerySet[Case]":
        return cls.objects.filter(reference=reference)

    @property
    def chain(self) -> str:
        return f"case:{self.reference}"

    @property
    def case_reference(self) -> str:
        return self.reference

    @classmethod
    def prefetch(cls, subjects: Sequence["Case"]) -> None:
        pays = Exists(Transaction.objects.filter(customer_id=OuterRef("customer_id")))
        wanted = Customer.objects.filter(customer_id__in={case.customer_id for case in subjects}).annotate(pays=pays)
        customers = {customer.customer_id: customer for customer in wanted}
        for case in subjects:
            case.customer = customers.get(case.customer_id)

    @cached_property
    def customer(self) -> Customer | None:
        """None until the bank's record arrives."""
        Case.prefetch([self])
        return self.customer

    @cached_property
    def payments(self) -> list[Transaction]:
        """Oldest first: each alert's transaction, and those behind it that went the same way to the same party."""
        ways = {(each.direction, each.party_key, each.rail) for each, is_alerted in self._named if is_alerted}
        return [each for each, _ in self._named if (each.direction, each.party_key, each.rail) in ways]

    @property
    def named_transactions(self) -> list[Transaction]:
        """All of the customer's own that the alerts name, under `transaction_id` or among their `transactions`."""
        return [each for each, _ in self._named]

    @cached_property
    def _named(self) -> list[tuple[Transaction, bool]]:
        alerted = self.alerts.values("transaction_id")
        template = """(jsonb_path_query(%(expressions)s, '$.transactions[*]') #>> '{}') COLLATE "C\""""
        behind = self.alerts.values(named=Func("extra", template=template, output_field=models.CharField()))
        own = Transaction.objects.filter(transaction_id__in=alerted.union(behind), customer_id=self.customer_id)
        found = own.annotate(is_alerted=Q(transaction_id__in=alerted)).order_by("occurred_at", "id")
        return [(each, each.is_alerted) for each in found]

    @property
    def queues(self) -> Sequence[int]:
        return self.queue_ids

    @property
    def revision(self) -> int:
        return self.triage_count

    @property
    def is_open(self) -> bool:
        return self.status == Case.Status.OPEN

    @property
    def closed_automatically(self) -> bool:
        return not self.is_open and self.closed_by_id is None

    @property
    def is_snoozed(self) -> bool:
        return self.snoozed_until is not None and self.snoozed_until > timezone.now()

    @property
    def is_waiting(self) -> bool:
        return self.follow_up_at is not None and self.follow_up_at > timezone.now()

    @property
    def merged_references(self) -> list[str]:
        """The cases that were merged into this one, directly or through another."""
        return sorted(reference for reference, entries in self.inherits.items() if entries is None)

    @property
    def scam_type_labels(self) -> list[str]:
        return [ScamType(value).label for value in self.scam_types]

    @property
    def call_pending(self) -> bool:
        return self.call_state == CallState.OWED or self.call_chosen

    @property
    def on_call(self) -> bool:
        return self.identity_valid_until is not None

    @property
    def awaits_identity(self) -> bool:
        return self.is_open and self.call_pending and not self.on_call

    @property
    def knows_caller(self) -> bool:
        return self.is_open and (self.on_call or self.call_state == CallState.MADE)

    @property
    def call_failed(self) -> bool:
        return self.call_state in (CallState.UNREACHABLE, CallState.UNVERIFIED)

    @property
    def awaiting_retry(self) -> bool:
        return self.call_pending and self.next_attempt_at is not None and self.next_attempt_at > timezone.now()

    @property
    def call_clock_running(self) -> bool:
        return self.call_state == CallState.OWED and self.call_attempted_at is None

    @property
    def call_task_due_at(self) -> datetime:
        """The call clock while it runs; after the first attempt, the resolution clock."""
        if self.call_clock_running and self.call_due_at:
            return min(self.call_due_at, self.resolve_due_at)
        return self.resolve_due_at

    def check_worked_by(self, user: User) -> None:
        """Raise NotAllowed unless the person works one of the case's queues. A grant only lets them read it."""
        require(user, "cases.work")
        if not belongs_to(user, self.queue_ids):
            raise NotAllowed("This case is outside your queues, so you can read it but not work on it.")

    def is_worked_by(self, user: User) -> bool:
        return can(user, "cases.work") and belongs_to(user, self.queue_ids)

    def check_may_work(self, user: User, task: Task) -> None:
        self.check_worked_by(user)

    def check_may_finish(self) -> None:
        if self.is_open:
            raise Refused("The diagram ended without closing the case.")

    def note_progress(self, tasks: Sequence[Task], *, stuck: bool) -> None:
        step = self.step
        super().note_progress(tasks, stuck=stuck)
        if self.step != step:
            self.snoozed_until = None

    def deadlines(self) -> list[Deadline]:
        if not self.is_open:
            return []
        clocks = [Deadline("resolve", "the decision", self.resolve_from, self.resolve_due_at, self.resolve_round)]
        if self.call_clock_running and self.call_from and self.call_due_at:
            clocks.append(Deadline("call", "the call", self.call_from, self.call_due_at, self.call_round))
        return clocks


class CaseGrant(UserObjectPermissionBase):
    """Lets one person see one case outside their queues."""

    content_object = models.ForeignKey(Case, models.CASCADE, related_name="grants")


def _granted_to(user: User) -> Q:
    return Q(pk__in=CaseGrant.objects.filter(user=user).values("content_object"))
