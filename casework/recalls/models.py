import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from casework.access.models import User
from casework.access.permissions import can
from casework.audit.models import append_only
from casework.cases.linked import CaseSubject
from casework.cases.models import Case
from casework.common import wording
from casework.common.errors import Refused
from casework.evidence.models import EvidenceFile
from casework.ledger.models import Transaction, label, optional_money
from casework.processes.subjects import Deadline
from casework.recalls.codes import ANSWERS, Answer, reason_in_words


def _money() -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(max_digits=24, decimal_places=8, default=Decimal(0))


class Recall(CaseSubject):
    """The attempt to get one payment back. Its amounts are in the payment's currency."""

    class Status(models.TextChoices):
        TO_SEND = "to_send", "Not yet sent"
        WAITING = "waiting", "Sent"
        ANSWERED = "answered", "Answer to act on"
        TO_UNDO = "to_undo", "To be undone"
        RECOVERED = "recovered"
        PARTLY_RECOVERED = "partly_recovered", "Partly recovered"
        NOT_RECOVERED = "not_recovered", "Not recovered"
        STOPPED = "stopped", "Stopped in time"
        WITHDRAWN = "withdrawn"

    class Playbook(models.TextChoices):
        REQUEST = "request", "Request to the receiving bank"
        STOP = "stop", "Stop it if the batch has not left; otherwise request"
        HOLD = "hold", "Hold the receiving account, and open a mule case"
        FREEZE = "freeze", "Freeze request to the exchange"
        DISPUTES = "disputes", "Hand to disputes"
        FIND_RAIL = "find_rail", "Find out the rail"

    class Listing(models.TextChoices):
        PROPOSED = "proposed", "Waiting for a lead's approval"
        LISTED = "listed", "On the block list"
        DECLINED = "declined", "Left off the block list"
        REMOVED = "removed", "Taken off the block list"

    OPEN = (Status.TO_SEND, Status.WAITING, Status.ANSWERED, Status.TO_UNDO)

    kind = "recall"
    variable_names = (
        "status", "rail", "playbook", "amount", "recovered", "answer", "details_missing", "send_due_at", "chases",
        "chases_spent", "next_chase_at", "case_closed", "withdrawn", "listing",
    )  # fmt: skip

    # Also the case id in the request, so it keeps within what SWIFT allows.
    reference = models.CharField(max_length=16, unique=True, db_collation="C")
    transaction = models.OneToOneField(Transaction, models.PROTECT, related_name="+")
    # It follows from the other fields: see `settle_status`.
    status = models.CharField(max_length=20, choices=Status.choices, default="to_send")
    started_at = models.DateTimeField()
    # A new judgement after a withdrawn one starts the next round.
    round = models.PositiveSmallIntegerField(default=1)
    # Counts what has come in, so that an open form notices.
    news = models.PositiveIntegerField(default=0)

    # From the table of rails.
    rail = label(50)
    playbook = models.CharField(max_length=10, choices=Playbook.choices)
    needs = ArrayField(models.TextField(), default=list)
    swift_profile = models.BooleanField(default=False)
    send_due_at = models.DateTimeField()
    chase_every = models.TextField()

    # What identifies the payment between banks: from its record, or from a person.
    uetr = label(db_index=True)
    end_to_end_id = label(db_index=True)
    original_message_id = label()
    original_message_type = label()
    our_bank = label()
    their_bank = label()
    settled_date = models.DateField()
    remark = models.TextField(blank=True)
    details_missing = models.BooleanField(default=False)
    letter_only = models.BooleanField(default=False)

    # The camt.056 and the letter, as they were last issued. The letter's PDF is made when it is first asked for.
    issues = models.PositiveSmallIntegerField(default=0)
    message = models.TextField(blank=True)
    letter = models.JSONField(default=dict)
    letter_file = models.ForeignKey(EvidenceFile, models.PROTECT, null=True, related_name="+", db_index=False)
    sent_at = models.DateTimeField(null=True)
    mule_case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")

    # Since the last answer.
    chases = models.PositiveSmallIntegerField(default=0)
    chases_spent = models.BooleanField(default=False)
    next_chase_at = models.DateTimeField(null=True)
    answer = label(10, choices=Answer.choices)
    answer_reason = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True)
    # A person saw this answer and chose to go on.
    pressing_on = models.BooleanField(default=False)

    recovered = _money()
    stopped = _money()
    given_up = models.BooleanField(default=False)
    withdrawn = models.BooleanField(default=False)
    # After a withdrawal, a person has put right whatever had been done.
    undone = models.BooleanField(default=False)

    listing = label(10, choices=Listing.choices)
    # Why listing the payee's account needs a lead.
    listing_doubt = models.TextField(blank=True)

    class Meta(CaseSubject.Meta):
        pass

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("admin:recalls_recall_page", args=[self.reference])

    @classmethod
    def prefetch(cls, subjects: Sequence[Any]) -> None:
        models.prefetch_related_objects(list(subjects), "case", "transaction")

    @property
    def revision(self) -> int:
        return self.news

    @property
    def amount(self) -> Decimal:
        return self.transaction.amount

    @property
    def currency(self) -> str:
        return self.transaction.currency or settings.BASE_CURRENCY

    @property
    def remaining(self) -> Decimal:
        return self.amount - self.recovered - self.stopped

    @property
    def rail_name(self) -> str:
        return Transaction(rail=self.rail).rail_name or "Not known"

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN

    @property
    def case_closed(self) -> bool:
        return not self.case.is_open

    def money(self, amount: Decimal) -> str:
        return wording.money(amount, self.currency)

    def settle_status(self) -> None:
        status = self.Status
        if self.withdrawn:
            acted = self.sent_at or self.recovered or self.stopped
            self.status = status.TO_UNDO if acted and not self.undone else status.WITHDRAWN
        elif self.remaining <= 0:
            self.status = status.STOPPED if self.stopped else status.RECOVERED
        elif self.given_up:
            self.status = status.PARTLY_RECOVERED if self.recovered else status.NOT_RECOVERED
        elif self.sent_at is None:
            self.status = status.TO_SEND
        else:
            no_more = self.answer == Answer.REFUSED or (self.answer == Answer.PARTLY and self.recovered > 0)
            self.status = status.ANSWERED if no_more and not self.pressing_on else status.WAITING

    def deadlines(self) -> list[Deadline]:
        if self.status != self.Status.TO_SEND:
            return []
        return [Deadline("send", f"sending recall {self}", self.started_at, self.send_due_at, self.round)]

    def check_may_finish(self) -> None:
        if self.is_open:
            raise Refused("The diagram ended before the money came back or a person closed the recall.")


class ReplyFile(models.Model):
    """A file of replies. It may concern several cases or none, so it has a trail of its own, which holds the file."""

    name = models.TextField()
    sha256 = models.CharField(max_length=64, unique=True)
    received_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"{reverse('admin:recalls_reply_changelist')}?view=all&file={self.pk}"

    @classmethod
    def lock(cls, ids: Collection[int]) -> list["ReplyFile"]:
        return list(cls.objects.filter(pk__in=ids).select_for_update(no_key=True))

    @property
    def chain(self) -> str:
        return f"replies:{self.pk}"


class Reply(models.Model):
    """What a camt.029 or a pacs.004 says of one payment."""

    class Type(models.TextChoices):
        RESOLUTION = "camt.029", "Answer (camt.029)"
        RETURN = "pacs.004", "Return of money (pacs.004)"

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting for a person"
        APPLIED = "applied"
        OVERTAKEN = "overtaken", "Overtaken by another answer"
        SAME_MONEY = "same_money", "Already counted"
        DISMISSED = "dismissed"

    file = models.ForeignKey(ReplyFile, models.PROTECT, related_name="replies")
    # A digest of what it says, which a repeat shares however it is wrapped.
    key = models.CharField(max_length=64, unique=True)
    type = models.CharField(max_length=8, choices=Type.choices)
    message_id = label()
    # The sender's id for this part of the message, or else the message's id and the part's place in it.
    part_id = models.TextField()
    sender = label()
    written_at = models.DateTimeField(null=True)
    case_id_given = label()
    uetr = label()
    end_to_end_id = label()
    status_code = label()
    reason_code = label()
    note = models.TextField(blank=True)
    amount = optional_money()
    currency = label()
    original_amount = optional_money()
    original_currency = label()

    status = models.CharField(max_length=10, choices=Status.choices, default="waiting")
    recall = models.ForeignKey(Recall, models.PROTECT, null=True, related_name="replies")
    # Why it waits, or what the person who settled it wrote.
    explanation = models.TextField(blank=True)
    settled_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    updated_at = models.DateTimeField()

    class Meta:
        verbose_name_plural = "replies"
        ordering = ["id"]
        indexes = [models.Index(fields=["id"], condition=Q(status="waiting"), name="reply_waiting")]

    def __str__(self) -> str:
        return f"Reply {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("admin:recalls_reply_page", args=[self.pk])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Reply]":
        """One that matches no recall is in no queue."""
        replies = cls.objects.all() if can(user, "replies.view") else cls.objects.none()
        return replies.filter(Q(recall=None) | Q(recall__in=Recall.visible_to(user)))

    @property
    def is_taken(self) -> bool:
        """Its recall has taken it in, so nobody can attach or dismiss it."""
        return self.status in (self.Status.APPLIED, self.Status.OVERTAKEN)

    @property
    def has_own_id(self) -> bool:
        return not re.search(r" #\d+$", self.part_id)

    @property
    def is_return(self) -> bool:
        return self.type == self.Type.RETURN

    @property
    def answer(self) -> Answer | None:
        return ANSWERS.get(self.status_code)

    @property
    def reason(self) -> str:
        return reason_in_words(self.reason_code)

    @property
    def summary(self) -> str:
        """What it says, in words."""
        if self.is_return:
            amount = "an unreadable amount" if self.amount is None else wording.money(self.amount, self.currency)
            said = f"Returned {amount}"
        else:
            said = str(self.answer.label) if self.answer else f"Unknown status “{self.status_code or 'none'}”"
        return f"{said}: {self.reason}" if self.reason else said


class Recovery(models.Model):
    """Money that came back or never left. A mistake is undone by a row with the negative amount."""

    class Source(models.TextChoices):
        RETURN = "return", "Returned by pacs.004"
        RECEIPT = "receipt", "Receipt entered by hand"
        STOP = "stop", "Stopped before the batch left"

    recall = models.ForeignKey(Recall, models.PROTECT, related_name="recoveries")
    source = models.CharField(max_length=10, choices=Source.choices)
    amount = _money()
    # Its share of the payment's value in the base currency, where that is known.
    base_amount = optional_money()
    reply = models.ForeignKey(Reply, models.PROTECT, null=True, related_name="+", db_index=False)
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    note = models.TextField(blank=True)
    entered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    entered_at = models.DateTimeField()

    class Meta:
        verbose_name_plural = "recoveries"
        ordering = ["id"]
        triggers = append_only()

    def __str__(self) -> str:
        return "Reversal" if self.reverses_id else self.get_source_display()

    @property
    def stands(self) -> bool:
        return self.reverses_id is None and not hasattr(self, "reversal")
