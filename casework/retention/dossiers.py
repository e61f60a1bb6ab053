"""What stays or goes together, and what keeps it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Self

from django.db.models import Q

from casework.cases.models import Alert, Case
from casework.common import bulk
from casework.complaints.models import Complaint
from casework.funds.models import FundsOrder, Loss
from casework.intervention.models import Assessment, Pause
from casework.ledger.services import lock_customers
from casework.processes.subjects import Subject
from casework.recalls.models import Recall
from casework.reports.models import Report
from casework.retention.models import LegalHold
from casework.reviews.models import Review

# The processes that follow from a case, each with its name in a sentence.
LINKED: dict[type[Subject], str] = {
    FundsOrder: "Funds order",
    Pause: "Paused payment",
    Review: "Review",
    Recall: "Recall",
    Complaint: "Complaint",
    Report: "Report",
}


@dataclass(frozen=True)
class Keeper:
    """One reason why something is not deleted."""

    text: str
    url: str = ""
    # Only compliance and auditors may know of it.
    secret: bool = False
    keeps_audio: bool = True


def hold_keepers(wanted: Q) -> list[Keeper]:
    holds = LegalHold.in_force().filter(wanted).select_related("case").order_by("id")
    return [Keeper(f"Legal hold {hold} on {hold.target}", hold.get_absolute_url(), secret=True) for hold in holds]


@dataclass
class Dossier:
    """Cases that were merged, split or about the same payment, with their processes; or a complaint with no case."""

    customer_id: str
    cases: list[Case]
    linked: list[Subject]

    @classmethod
    def of_case(cls, case: Case, *, lock: bool = False) -> Self:
        """With `lock`, no hold, process or reopening can come to it until the transaction ends."""
        if lock:
            lock_customers([case.customer_id])
        family = _family(case)
        cases = Case.lock(family) if lock else list(Case.objects.filter(pk__in=family).order_by("pk"))
        if lock:
            # A report never takes its case's lock.
            bulk.lock_names("report", [each.reference for each in cases])
        linked = [each for model in LINKED for each in model._default_manager.filter(Q(case__in=family)).order_by("pk")]
        return cls(case.customer_id, cases, linked)

    @classmethod
    def of_complaint(cls, complaint: Complaint, *, lock: bool = False) -> Self:
        if lock and not complaint.case_id:
            lock_customers([complaint.customer_id])
            if not (locked := Complaint.lock([complaint.pk])):
                return cls("", [], [])
            complaint = locked[0]
        return cls.of_case(complaint.case, lock=lock) if complaint.case else cls(complaint.customer_id, [], [complaint])

    @property
    def subjects(self) -> list[Subject]:
        return [*self.cases, *self.linked]

    @cached_property
    def assessments(self) -> list[Assessment]:
        own = Q(case__in=self.cases) | Q(case=None, pause__case__in=self.cases)
        return list(Assessment.objects.filter(own, customer_id=self.customer_id).defer("record"))

    @cached_property
    def keepers(self) -> list[Keeper]:
        holds = hold_keepers(Q(case__in=self.cases) | Q(case=None, customer_id=self.customer_id))
        return [*holds, *self._unfinished()]

    def ended_at(self, *, secrets: bool = True) -> datetime:
        """When the last of it ended. Without `secrets`, as it seems to someone who does not know of its reports."""
        endings = (
            (each.closed_at if isinstance(each, Case) else None) or each.updated_at
            for each in self.subjects
            if secrets or not each.is_secret
        )
        return max([*endings, *(each.made_at for each in self.assessments)])

    def _unfinished(self) -> Iterator[Keeper]:
        for case in filter(_is_open, self.cases):
            yield Keeper(f"Case {case} is open", case.get_absolute_url(), keeps_audio=False)
        for each in filter(_is_open, self.linked):
            name = f"{LINKED[type(each)]} {each.pk if isinstance(each, FundsOrder) else each}"
            keeps_audio = isinstance(each, Complaint | Recall | Report)
            yield Keeper(f"{name} is open", each.get_absolute_url(), each.is_secret, keeps_audio)
        if not self.cases:
            return
        for complaint in filter(_is_open, Complaint.objects.filter(case=None, customer_id=self.customer_id)):
            yield Keeper(f"The customer's complaint {complaint} is open", complaint.get_absolute_url())
        for recall in filter(_is_open, Recall.objects.filter(mule_case__in=self.cases)):
            yield Keeper(f"Recall {recall}, which opened this case, is open", recall.get_absolute_url())


def _is_open(subject: Subject) -> bool:
    if subject.due_at is not None:
        return True
    if isinstance(subject, FundsOrder):
        return subject.action == FundsOrder.Action.HOLD and subject.stands
    if isinstance(subject, Complaint):
        return not subject.is_finished
    return isinstance(subject, Case | Review | Recall | Report) and subject.is_open


def _family(case: Case) -> list[int]:
    """The cases that share a story or a payment with this one, however indirectly. All are of its customer."""
    cases = Case.objects.filter(customer_id=case.customer_id)
    ties: dict[int, set[str]] = defaultdict(set)
    for pk, reference, inherits in cases.values_list("pk", "reference", "inherits"):
        ties[pk] = {f"case {each}" for each in (reference, *inherits)}
    for payments in (
        Alert.objects.filter(case__in=cases, transaction_found=True).values_list("case_id", "transaction_id"),
        Loss.objects.filter(case__in=cases).values_list("case_id", "transaction__transaction_id"),
        Recall.objects.filter(case__in=cases).values_list("case_id", "transaction__transaction_id"),
    ):
        for pk, transaction_id in payments:
            ties[pk].add(f"payment {transaction_id}")
    family: list[int] = []
    shared = {f"case {case.reference}"}
    while joining := [pk for pk, own in ties.items() if own & shared]:
        family += joining
        shared.update(*(ties.pop(pk) for pk in joining))
    return family
