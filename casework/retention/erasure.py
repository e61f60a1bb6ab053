"""Removing rows, content and payloads. The caller holds the locks, and has found that nothing keeps them."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import nullcontext
from typing import Any

import pgtrigger
from django.db import connection, models
from django.db.models import Q, QuerySet

from casework.agents.models import Conversation, Edition, Exchange, Run, Transcript, WrittenContext
from casework.audit import erasing
from casework.audit import services as audit
from casework.cases.models import Alert, Call, Case, CaseGrant, Interview, SearchWords, Triage
from casework.complaints.models import Complaint, Decision, IssuedLetter, Reimbursement, TeamGrant
from casework.evidence.models import Deletion, EvidenceFile, Expiry, confidential_chain
from casework.funds.models import FundsOrder, Loss, Movement
from casework.intervention.models import Assessment, Pause
from casework.monitoring.models import AlertedPayer, ConfirmedAccount, Episode, Hit, TraceRequest
from casework.outbox.models import Delivery, Notification
from casework.packs.auditing import bundles
from casework.packs.models import Bundle, BundleItem, Pack
from casework.processes.models import Draft, Incident, Instance, Task
from casework.recalls.models import Recall, Recovery, Reply
from casework.reports.models import Report
from casework.retention import discards, spent
from casework.retention.dossiers import Dossier
from casework.retention.models import LegalHold
from casework.retention.periods import Periods
from casework.reviews.models import Closing, Review
from casework.studio.models import BacktestChange, MoveItem

Rows = Callable[[Dossier], Q]


def _cases(path: str = "case") -> Rows:
    return lambda dossier: Q(**{f"{path}__in": [case.pk for case in dossier.cases]})


def _complaints(path: str = "complaint") -> Rows:
    return lambda dossier: Q(**{f"{path}__in": [each.pk for each in dossier.linked if isinstance(each, Complaint)]})


def _subjects(path: str = "") -> Rows:
    return lambda dossier: Q(
        *(Q(**{f"{path}subject_kind": each.kind, f"{path}subject_id": each.pk}) for each in dossier.subjects),
        _connector=Q.OR,
    )


def _movements(dossier: Dossier) -> Q:
    judged = (model.objects.filter(case__in=dossier.cases).values("transaction") for model in (Loss, Recall))
    payments = [row["transaction"] for rows in judged for row in rows]
    return Q(case__in=dossier.cases) | Q(transaction__in=payments)


def _transcripts(dossier: Dossier) -> Q:
    """With the lists that named any of its cases."""
    lists = (Q(case=None, text__contains=f'"reference":"{case.reference}"') for case in dossier.cases)
    return Q(_cases()(dossier), *lists, _connector=Q.OR)


# The rows that are a dossier's. Files and messages are found by chain and by reference, below.
HANGING: Mapping[type[models.Model], Rows] = {
    Case: _cases("pk"),
    **dict.fromkeys((Alert, Call, Interview, SearchWords, FundsOrder, Loss, Closing, Review), _cases()),
    **dict.fromkeys((Recall, Report, Pack, LegalHold), _cases()),
    **dict.fromkeys((WrittenContext, Edition, Run), _cases()),
    Exchange: _cases("run__case"),
    Conversation: _cases("call__case"),
    Transcript: _transcripts,
    BundleItem: lambda dossier: Q(reference__in=[case.reference for case in dossier.cases]),
    **dict.fromkeys((Triage, BacktestChange), _cases("alert__case")),
    Episode: _cases("alert__case"),
    Hit: _cases("episode__alert__case"),
    **dict.fromkeys((ConfirmedAccount, TraceRequest), _cases()),
    AlertedPayer: _cases("alert__case"),
    CaseGrant: _cases("content_object"),
    TeamGrant: _cases("grant__content_object"),
    Assessment: lambda dossier: Q(pk__in=[each.pk for each in dossier.assessments]),
    Pause: lambda dossier: Q(pk__in=[each.pk for each in dossier.linked if isinstance(each, Pause)]),
    Movement: _movements,
    **dict.fromkeys((Reply, Recovery), _cases("recall__case")),
    Complaint: _complaints("pk"),
    **dict.fromkeys((Decision, Reimbursement, IssuedLetter), _complaints()),
    **dict.fromkeys((Instance, Task, Incident, MoveItem), _subjects()),
    Draft: _subjects("instance__"),
}


def erase_dossier(dossier: Dossier, periods: Periods) -> None:
    spent.remember(dossier.cases)
    forget_messages(dossier)
    holds = LegalHold.objects.filter(case__in=dossier.cases)
    chains = {each.chain for rows in (dossier.subjects, dossier.assessments, holds) for each in rows}
    packs = Pack.objects.filter(case__in=dossier.cases).exclude(storage_key="")
    discards.add("evidence", packs.values_list("storage_key", flat=True))
    _delete_zips(dossier)
    # That recall is part of another customer's case.
    Recall.objects.filter(mule_case__in=dossier.cases).update(mule_case=None)
    erase([model._default_manager.filter(rows(dossier)) for model, rows in HANGING.items()], chains, periods)


def _delete_zips(dossier: Dossier) -> None:
    """A ZIP is never changed, so it goes with the first of its cases. The other cases' packs stay."""
    holding = BundleItem.objects.filter(pack__case__in=dossier.cases).values("bundle")
    why = "It was deleted when one of its cases was erased. Ask for a new one."
    for bundle in Bundle.objects.filter(pk__in=holding).order_by("pk").select_for_update():
        if bundle.storage_key:
            discards.add("evidence", [bundle.storage_key])
            Bundle.objects.filter(pk=bundle.pk).update(status=Bundle.Status.FAILED, failure=why, storage_key="")
        if bundle.storage_key or bundles.stop(bundle, Bundle.Status.FAILED, why):
            audit.record(bundle.chain, "zip.deleted", actor=None, sha256=bundle.sha256)


def erase(rows: Iterable[QuerySet[Any]], chains: Collection[str], periods: Periods) -> None:
    """Remove these rows, and the files and payloads of these chains."""
    files = EvidenceFile.objects.filter(chain__in=chains)
    discards.add("evidence", files.filter(deletion=None).values_list("storage_key", flat=True))
    remove([*rows, files, Expiry.objects.filter(file__in=files), Deletion.objects.filter(file__in=files)])
    erasing.erase([*chains, *map(confidential_chain, chains)], **periods.grounds)


def remove(rows: Iterable[QuerySet[Any]]) -> None:
    """Delete rows that may point at one another, past their tables' triggers. It fails if others point at them."""
    # All are looked up first, since one may be found by way of another.
    doomed = [(each.model._meta, list(each.values_list("pk", flat=True))) for each in rows]
    with connection.cursor() as cursor:
        for meta, keys in doomed:
            if not keys:
                continue
            guards = [f"{meta.label}:{trigger.name}" for trigger in getattr(meta, "triggers", ())]
            # With no names it would lift every trigger.
            with pgtrigger.ignore(*guards) if guards else nullcontext():
                cursor.execute(f'DELETE FROM "{meta.db_table}" WHERE "{meta.pk.column}" = ANY(%s)', [keys])
    connection.check_constraints()


def forget_messages(dossier: Dossier) -> None:
    """Notifications, e-mails and webhooks name their record in words, or link to it."""
    references = [each.reference for each in dossier.subjects if hasattr(each, "reference")]
    references += [each.reference for each in dossier.assessments]
    named = rf"\m({'|'.join(map(re.escape, references))})\M"
    linked = Q(link__in=[each.get_absolute_url() for each in dossier.subjects])
    Notification.objects.filter(linked | Q(text__regex=named)).delete()
    Delivery.objects.filter(linked | Q(body__regex=named)).delete()
