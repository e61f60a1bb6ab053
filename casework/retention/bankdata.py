"""The retention of what belongs to no one case: the ledger, and the traces of loads, uploads, replies and holds."""

from collections.abc import Collection
from typing import Any

from django.db.models import Max, OuterRef, Q, QuerySet

from casework.audit import services as audit
from casework.audit.erasing import was_erased
from casework.audit.models import Chain, Entry
from casework.cases.models import Case
from casework.common import wording
from casework.complaints.models import Complaint
from casework.funds.models import Movement
from casework.intake.models import Upload
from casework.ledger import sightings
from casework.ledger.models import Customer, Event, PastCall, Transaction
from casework.ledger.services import lock_customers
from casework.monitoring.models import Hit
from casework.recalls.models import Reply, ReplyFile
from casework.retention import discards, erasure
from casework.retention.dossiers import Keeper, hold_keepers
from casework.retention.findings import Finding, Kind, keys
from casework.retention.models import LegalHold
from casework.retention.periods import Periods
from casework.studio.models import BacktestFinding

# Each with the column by which a load's entry names it.
_DATED: dict[Any, str] = {Transaction: "transaction_id", Event: "key", PastCall: "key"}
_LOADED: dict[Any, str] = _DATED | {Customer: "customer_id"}


def _old_customers(periods: Periods, after: str) -> QuerySet[Any, Any]:
    # The ledger does not say when a record came in, and history that was only just loaded must not go at once.
    first = Entry.objects.filter(action="records.loaded").order_by("id").first()
    if first is None or first.at > periods.records_before:
        return keys(Customer.objects.none(), "")
    in_use = Q(customer_id__in=Case.objects.values("customer_id"))
    old = (model.objects.filter(~in_use, occurred_at__lte=periods.records_before) for model in _DATED)
    one, *others = (keys(rows, after, "customer_id").order_by() for rows in old)
    return one.union(*others).order_by("customer_id")


def settle_customer(customer_id: str, periods: Periods, act: bool) -> Finding | None:
    """A case reads its customer's whole history, so nothing goes while one remains. The customer's record goes last."""
    if act:
        lock_customers([customer_id])
    theirs = Q(customer_id=customer_id)
    if not customer_id or Case.objects.filter(theirs).exists():
        return None
    keepers = hold_keepers(theirs) + [
        Keeper(f"Complaint {each} is still kept", each.get_absolute_url()) for each in Complaint.objects.filter(theirs)
    ]
    old = [model.objects.filter(theirs, occurred_at__lte=periods.records_before) for model in _DATED]
    count = sum(rows.count() for rows in old)
    latest = max(filter(None, (rows.aggregate(at=Max("occurred_at"))["at"] for rows in old)), default=None)
    if act and not keepers:
        found = (
            model.objects.filter(theirs, occurred_at__lte=periods.records_before) for model in (Hit, BacktestFinding)
        )
        erasure.remove([*old, *found, Movement.objects.filter(transaction__in=old[0])])
        if not any(model.objects.filter(theirs).exists() for model in _DATED):
            count += Customer.objects.filter(theirs).delete()[0]
        sightings.rebuild(customer_id)
        if count:
            audit.record("retention:ledger", "records.deleted", actor=None, count=count, **periods.grounds)
    name = f"{wording.counted(count, 'record')} of customer {customer_id}"
    return Finding(name, periods.end_of(latest), keepers) if latest else None


def _old_loads(periods: Periods, after: str) -> QuerySet[Any, Any]:
    loads = Entry.objects.filter(chain__startswith="load:", number=1, at__lte=periods.records_before)
    return keys(loads.filter(~was_erased(OuterRef("chain"))), after, "chain")


def _settle_load(chain: str, periods: Periods, act: bool) -> Finding | None:
    """Its entry lists ids, and for an update the values before and after."""
    if act:
        Chain.objects.select_for_update().get(key=chain)
    entry = Entry.objects.get(chain=chain, number=1)
    if entry.is_erased:
        return None
    ids = [*entry.data["created"], *(change["id"] for change in entry.data["updated"])]
    customers: Collection[str] = ()
    for model, column in _LOADED.items():
        if model._meta.verbose_name == entry.data["kind"]:
            customers = set(model.objects.filter(**{f"{column}__in": ids}).values_list("customer_id", flat=True))
    if act:
        lock_customers(customers)
    keepers = hold_keepers(Q(customer_id__in=customers))
    if act and not keepers:
        erasure.erase([], [chain], periods)
    name = f"{wording.counted(len(ids), entry.data['kind'] + ' record')} loaded on {wording.day(entry.at)}"
    return Finding(name, periods.end_of(entry.at), keepers)


def _old_uploads(periods: Periods, after: str) -> QuerySet[Any, Any]:
    return keys(Upload.objects.filter(uploaded_at__lte=periods.records_before), after)


def _settle_upload(pk: int, periods: Periods, act: bool) -> Finding | None:
    uploads = Upload.objects.filter(pk=pk).exclude(status__in=Upload.BUSY)
    if (upload := (uploads.select_for_update() if act else uploads).first()) is None:
        return None
    if act:
        discards.add("default", filter(None, [upload.file.name]))
        erasure.erase([uploads], [f"upload:{pk}"], periods)
    return Finding(f"“{upload}”", periods.end_of(upload.uploaded_at))


def _old_reply_files(periods: Periods, after: str) -> QuerySet[Any, Any]:
    return keys(ReplyFile.objects.filter(received_at__lte=periods.records_before), after)


def _settle_reply_file(pk: int, periods: Periods, act: bool) -> Finding | None:
    files, replies = ReplyFile.objects.filter(pk=pk), Reply.objects.filter(file=pk)
    if (file := (files.select_for_update() if act else files).first()) is None:
        return None
    keepers = [
        Keeper(f"It answers recall {each.recall}" if each.recall else f"{each} waits", each.get_absolute_url())
        for each in (replies.select_for_update() if act else replies)
        if each.recall_id or each.status == Reply.Status.WAITING
    ]
    if act and not keepers:
        erasure.erase([files, replies], [file.chain], periods)
    return Finding(f"“{file}”", periods.end_of(file.received_at), keepers)


def _old_holds(periods: Periods, after: str) -> QuerySet[Any, Any]:
    return keys(LegalHold.objects.filter(case=None, lifted_at__lte=periods.records_before), after)


def _settle_hold(pk: int, periods: Periods, act: bool) -> Finding | None:
    holds = LegalHold.objects.filter(pk=pk)
    hold = (holds.select_for_update() if act else holds).first()
    if hold is None or hold.lifted_at is None:
        return None
    if act:
        erasure.erase([holds], [hold.chain], periods)
    return Finding(str(hold), periods.end_of(hold.lifted_at), url=hold.get_absolute_url())


LEDGER = Kind("ledger", "Ledger", _old_customers, settle_customer)
LOADS = Kind("load", "Details of a load", _old_loads, _settle_load)
UPLOADS = Kind("upload", "Upload", _old_uploads, _settle_upload)
REPLY_FILES = Kind("replies", "File of replies", _old_reply_files, _settle_reply_file)
HOLDS = Kind("hold", "Lifted legal hold", _old_holds, _settle_hold)
