"""The retention of call audio, cases and complaints."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from casework.audit import services as audit
from casework.cases.models import Case
from casework.common import wording
from casework.complaints.models import Complaint
from casework.evidence import owners
from casework.evidence.models import Deletion, EvidenceFile, Expiry, confidential_chain
from casework.retention import bankdata, discards, erasure, spent
from casework.retention.dossiers import Dossier, Keeper
from casework.retention.findings import Finding, Kind, keys
from casework.retention.periods import AUDIO as AUDIO_RULE
from casework.retention.periods import Periods


def _old_audio(periods: Periods, after: str) -> QuerySet[Any, Any]:
    audio = Q(kind=EvidenceFile.Kind.CALL_AUDIO) | Q(content_type__startswith="audio/")
    old = EvidenceFile.objects.filter(audio, deletion=None, added_at__lte=periods.now - timedelta(days=periods.days))
    return keys(old, after)


def _settle_audio(pk: int, periods: Periods, act: bool) -> Finding | None:
    stored = EvidenceFile.objects.filter(pk=pk, deletion=None).select_related("expiry")
    if (file := stored.first()) is None:
        return None
    owner = owners.find(file.chain, None)
    keepers = [keeper for keeper in _dossier_of(owner, lock=act).keepers if keeper.keeps_audio]
    if act:
        # Again, now under the lock.
        if (file := stored.first()) is None:
            return None
        what: dict[str, Any] = {"file": file.key, "name": file.name, "sha256": file.sha256}
        what |= {"rule": AUDIO_RULE, "days": periods.days, "thresholds": periods.citation}
        if not file.expired:
            Expiry.objects.create(file=file, at=timezone.now(), days=periods.days)
            audit.record(file.chain, "file.expired", actor=None, **what)
        if not keepers:
            Deletion.objects.create(file=file, at=timezone.now())
            audit.record(confidential_chain(file.chain), "file.deleted", actor=None, **what)
            discards.add("evidence", [file.storage_key])
    due_at = file.added_at + timedelta(days=periods.days)
    return Finding(f"“{file}” of {owner}", due_at, keepers, owner.get_absolute_url())


def _dossier_of(owner: Any, *, lock: bool) -> Dossier:
    if isinstance(owner, Complaint):
        return Dossier.of_complaint(owner, lock=lock)
    return Dossier.of_case(owner if isinstance(owner, Case) else owner.case, lock=lock)


def _old_cases(periods: Periods, after: str) -> QuerySet[Any, Any]:
    # A retired case too, since a longer period brings it back into use.
    old = Q(closed_at__lte=periods.records_before) | Q(retired=True)
    return keys(Case.objects.filter(old, status=Case.Status.CLOSED), after)


def _settle_case(pk: int, periods: Periods, act: bool) -> Finding | None:
    if (case := Case.objects.filter(pk=pk).first()) is None:
        return None
    dossier = Dossier.of_case(case, lock=act)
    closed = [(each.closed_at, each.pk) for each in dossier.cases if each.closed_at]
    # The one that closed first stands for them all.
    if not closed or min(closed)[1] != pk:
        return None
    finding = _settle(dossier, periods.end_of(min(closed)[0]), periods, act)
    if act and finding.keepers:
        _retire_if_only_secrets_keep(dossier, periods)
    return finding


def _retire_if_only_secrets_keep(dossier: Dossier, periods: Periods) -> None:
    """On the day when it would otherwise be erased, it vanishes for all who may not know why it stays."""
    over = periods.end_of(dossier.ended_at(secrets=False)) <= periods.now
    retired = over and all(keeper.secret for keeper in dossier.keepers)
    if changing := [case for case in dossier.cases if case.retired != retired]:
        Case.objects.filter(pk__in=[case.pk for case in changing]).update(retired=retired)
        for case in changing:
            audit.record(confidential_chain(case.chain), "case.retired" if retired else "case.unretired", actor=None)
        if retired:
            spent.remember(dossier.cases)
            erasure.forget_messages(dossier)


def _old_complaints(periods: Periods, after: str) -> QuerySet[Any, Any]:
    return keys(Complaint.objects.filter(case=None, closed_at__lte=periods.records_before), after)


def _settle_complaint(pk: int, periods: Periods, act: bool) -> Finding | None:
    complaint = Complaint.objects.filter(pk=pk, case=None).first()
    if complaint is None or complaint.closed_at is None:
        return None
    dossier = Dossier.of_complaint(complaint, lock=act)
    is_alone = dossier.linked and not dossier.cases
    return _settle(dossier, periods.end_of(complaint.closed_at), periods, act) if is_alone else None


def _settle(dossier: Dossier, first_due_at: datetime, periods: Periods, act: bool) -> Finding:
    keepers, due_at = list(dossier.keepers), periods.end_of(dossier.ended_at())
    if due_at > periods.now:
        ended = wording.day(dossier.ended_at())
        keepers.append(Keeper(f"It was last worked on {ended}, so it stays until {wording.day(due_at)}"))
    if act and not keepers:
        erasure.erase_dossier(dossier, periods)
        bankdata.settle_customer(dossier.customer_id, periods, act)
    named = dossier.cases or dossier.linked
    return Finding(wording.listed(map(str, named)), first_due_at, keepers, named[0].get_absolute_url())


AUDIO = Kind("audio", "Call audio", _old_audio, _settle_audio)
CASES = Kind("case", "Case", _old_cases, _settle_case)
COMPLAINTS = Kind("complaint", "Complaint", _old_complaints, _settle_complaint)
