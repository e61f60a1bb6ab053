from typing import TYPE_CHECKING

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from casework.access.models import User
from casework.access.permissions import require_second_person
from casework.access.roles import Role
from casework.audit.models import append_only
from casework.cases.linked import CaseSubject
from casework.cases.models import Case
from casework.common import wording
from casework.common.errors import Refused
from casework.ledger.models import Transaction, identifier, optional_money
from casework.processes.subjects import Deadline

if TYPE_CHECKING:
    from casework.processes.models import Task


class FundsOrder(CaseSubject):
    """A hold, block or release. Casework moves no money: an order stays "requested" until it is confirmed."""

    class Action(models.TextChoices):
        HOLD = "hold"
        BLOCK = "block"
        RELEASE = "release"

    class Status(models.TextChoices):
        PROPOSED = "proposed", "Waiting for approval"
        DECLINED = "declined"
        REQUESTED = "requested"
        CONFIRMED = "confirmed"
        FAILED = "failed", "Could not be done"

    kind = "funds"
    variable_names = ("action", "status", "amount", "needs_approval", "stands", "unattended", "step_due_at")

    action = models.CharField(max_length=10, choices=Action.choices)
    status = models.CharField(max_length=10, choices=Status.choices, default="proposed")
    # Empty for the customer's accounts as a whole.
    transaction_id = identifier(blank=True)
    amount = optional_money()
    reason = models.TextField()
    # The hold or block that this order takes the place of.
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="successors")
    # For a hold or block: a successor is under way; a successor was confirmed.
    being_replaced = models.BooleanField(default=False)
    replaced = models.BooleanField(default=False)

    proposed_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    proposed_role = models.CharField(max_length=20)
    proposed_at = models.DateTimeField()
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    answered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    # The clock of its approval, and then of its confirmation.
    step_from = models.DateTimeField()
    step_due_at = models.DateTimeField()

    class Meta(CaseSubject.Meta):
        verbose_name_plural = "holds and blocks"
        constraints = [models.CheckConstraint(condition=~Q(decided_by=F("proposed_by")), name="funds_four_eyes")]

    def __str__(self) -> str:
        return f"{self.get_action_display()} on {self.case}"

    def get_absolute_url(self) -> str:
        return reverse("admin:funds_fundsorder_page", args=[self.pk])

    @property
    def target(self) -> str:
        if not self.transaction_id:
            return "the customer's accounts"
        return f"payment {self.transaction_id}" + (f" of {wording.money(self.amount)}" if self.amount else "")

    @property
    def needs_approval(self) -> bool:
        """Anyone may hold. A lead releases, alone only if it undoes no block and no mandatory call is unmet."""
        if self.action != self.Action.RELEASE:
            return self.action == self.Action.BLOCK
        undoes_block = self.replaces is not None and self.replaces.action == self.Action.BLOCK
        return self.proposed_role != Role.LEAD or self.case.mandatory_unmet or undoes_block

    @property
    def stands(self) -> bool:
        """A hold or block that is in force, or will be once the bank's system acts."""
        sent = self.status in (self.Status.REQUESTED, self.Status.CONFIRMED)
        return self.action != self.Action.RELEASE and sent and not self.replaced

    @property
    def can_be_released(self) -> bool:
        return self.stands and not self.being_replaced

    @property
    def unattended(self) -> bool:
        """A hold is temporary, and its case was closed without settling it."""
        return self.action == self.Action.HOLD and self.stands and not self.being_replaced and not self.case.is_open

    def deadlines(self) -> list[Deadline]:
        if self.status == self.Status.PROPOSED:
            return [Deadline("approval", "the approval", self.step_from, self.step_due_at)]
        if self.status == self.Status.REQUESTED and not self.replaced:
            return [Deadline("confirmation", "the confirmation", self.step_from, self.step_due_at)]
        return []

    def check_may_work(self, user: User, task: "Task") -> None:
        super().check_may_work(user, task)
        if self.status == self.Status.PROPOSED and task.role == Role.LEAD:
            require_second_person(maker_id=self.proposed_by_id, checker=user, what=f"this {self.action}")

    def check_may_finish(self) -> None:
        if self.deadlines() or (self.stands and self.action == self.Action.HOLD):
            raise Refused(f"The diagram ended before the {self.action} was settled.")


class Loss(models.Model):
    """A person's judgement of one payment out. It can come before the case closes, and can be withdrawn."""

    class Judgement(models.TextChoices):
        SCAM = "scam"
        FRAUD = "fraud"
        WITHDRAWN = "withdrawn"

    transaction = models.OneToOneField(Transaction, models.PROTECT, related_name="+")
    case = models.ForeignKey(Case, models.PROTECT, related_name="losses")
    judgement = models.CharField(max_length=10, choices=Judgement.choices)
    judged_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    judged_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.transaction}: {self.judgement}"

    @property
    def stands(self) -> bool:
        return self.judgement != self.Judgement.WITHDRAWN


class Movement(models.Model):
    """Money that did not go, came back, or was made good by the bank. Always in the base currency."""

    class Kind(models.TextChoices):
        STOPPED = "stopped"
        RECOVERED = "recovered"
        REIMBURSED = "reimbursed"

    kind = models.CharField(max_length=10, choices=Kind.choices)
    # A reimbursement belongs to a case; the others to a payment, and so to whichever case has it.
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="movements")
    transaction = models.ForeignKey(Transaction, models.PROTECT, null=True, related_name="+")
    amount = models.DecimalField(max_digits=24, decimal_places=8)
    at = models.DateTimeField()
    # The reference of the recall or complaint.
    source = models.TextField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{wording.money(self.amount)} {self.kind}"
