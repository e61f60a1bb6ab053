"""Checking that whatever is gone went by the rule, and that holds are as their trails say."""

from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Exists, OuterRef
from django.db.models.functions import Substr
from django.utils import timezone

from casework.audit.erasing import was_erased
from casework.audit.models import ERASURE, Chain, Entry
from casework.audit.queries import trail
from casework.audit.verdicts import Fault
from casework.cases.models import Case
from casework.cases.vocabulary import ENDINGS
from casework.intake.uploads import KEPT_UNCONFIRMED
from casework.intervention.models import Assessment, Pause
from casework.processes import policy
from casework.processes.models import APPROVED, Version
from casework.reports.models import Report
from casework.retention.models import LegalHold
from casework.retention.periods import RECORDS, years_after

_RECORDS = {"case": Case, "report": Report, "hold": LegalHold, "assessment": Assessment, "pause": Pause}
# These can be younger than the case that they go with.
_FOLLOWERS = ("hold", "retention")
_ERASABLE = (*_RECORDS, *_FOLLOWERS, "complaint", "review", "replies", "load", "upload", "mute", "notice")
_STATUS_AFTER = {"hold.lifting_proposed": LegalHold.Status.LIFTING, "hold.lifted": LegalHold.Status.LIFTED}
_CLOCKS_DIFFER = timedelta(hours=1)


def missing_records() -> Iterator[Fault]:
    for prefix, model in _RECORDS.items():
        chains = Chain.objects.filter(key__startswith=f"{prefix}:").annotate(reference=Substr("key", len(prefix) + 2))
        stored = Exists(model._default_manager.filter(reference=OuterRef("reference")))
        for head in chains.filter(~stored, ~was_erased(OuterRef("key"))):
            yield Fault(head.key, f"the {prefix} is missing, and no erasure is recorded")


def erasure_faults() -> Iterator[Fault]:
    """An entry's time and action outlast its payload, so an erasure that came too early still shows."""
    periods = _published_periods()
    for erasure in Entry.objects.filter(action=ERASURE).order_by("id").iterator():
        prefix = erasure.chain.partition(":")[0]
        try:
            years = erasure.data["years"]
            by_the_rule = prefix in _ERASABLE and periods[erasure.data["thresholds"]["sha256"]] == years
        except (KeyError, TypeError, ValueError):
            by_the_rule = False
        if not by_the_rule:
            yield Fault(erasure.chain, "it was erased under no published rule")
        elif prefix not in _FOLLOWERS and not _was_due(erasure, years):
            yield Fault(erasure.chain, "it was erased before its period had ended")


def _published_periods() -> dict[str, int]:
    shipped = policy.thresholds_in(policy.shipped_table("thresholds"))
    versions = Version.objects.filter(definition__key="thresholds", status__in=APPROVED)
    return {
        sha256: int((shipped | policy.thresholds_in(policy.table(sha256)))[RECORDS])
        for sha256 in versions.values_list("sha256", flat=True)
    }


def _was_due(erasure: Entry, years: int) -> bool:
    if erasure.chain.startswith("case:"):
        start = trail(erasure.chain).filter(action__in=ENDINGS).last()
    else:
        start = trail(erasure.chain).first()
    if start is None or start.action == "case.reopened":
        return False
    # An upload's trail begins when it is confirmed, which can be days after it came.
    leeway = KEPT_UNCONFIRMED if erasure.chain.startswith("upload:") else timedelta(0)
    return years_after(start.at, years) - leeway <= min(erasure.at, timezone.now()) + _CLOCKS_DIFFER


def hold_faults() -> Iterator[Fault]:
    for hold in LegalHold.objects.select_related("case").order_by("id").iterator():
        entries = list(trail(hold.chain))
        try:
            told = [entries[0].data[name] for name in ("on", "note")]
            told.append(_STATUS_AFTER.get(entries[-1].action, LegalHold.Status.IN_FORCE))
        except (LookupError, TypeError, ValueError):
            told = []
        if told != [hold.target, hold.reason, hold.status]:
            yield Fault(hold.chain, "the legal hold is not as its trail says")
