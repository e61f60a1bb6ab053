"""Loading records. Every door comes through here: the command, the upload page, the phone form and the API."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

from django.conf import settings
from django.db import transaction

from casework.access.models import User
from casework.common import wording
from casework.common.errors import Refused
from casework.common.receipts import Receipt
from casework.intake.kinds import Kind
from casework.intake.options import Options
from casework.intake.problems import LeftOutError, RejectedRowError
from casework.intake.records import files
from casework.intake.records.files import Checked, RecordFile
from casework.intake.records.schema import Bank, Draft
from casework.intake.rehearsals import Rehearsal
from casework.intake.results import Result
from casework.ledger import listing
from casework.ledger.facts.catalogue import FACTS
from casework.monitoring.feeds import Feeder

BATCH_SIZE = 500


class Stored(NamedTuple):
    """A row that passed the checks, the record made of it, and what the store said."""

    row: int
    draft: Draft
    record: Any
    receipt: Receipt


def _bank() -> Bank:
    kinds = {name: fact.kind for name, fact in FACTS.items()}
    return Bank(time_zone=settings.TIME_ZONE, currency=settings.BASE_CURRENCY, facts=kinds)


def check_options(*, kind: Kind, options: Options) -> None:
    """Refuse options that name a field or a time zone that does not exist."""
    if options.new_edition and not kind.is_list:
        raise Refused("Only a block list or a licence register has editions.")
    try:
        files.check_options(options, kind.schema, _bank())
    except ValueError as error:
        raise Refused(str(error)) from None


def read(
    *,
    kind: Kind,
    file: BinaryIO,
    options: Options | None = None,
    json_only: bool = False,
    on_row: Callable[[int], None] | None = None,
) -> RecordFile:
    """Go through a seekable file once, storing nothing. Raises UnreadableFileError if it cannot be loaded at all."""
    options = options or Options()
    check_options(kind=kind, options=options)
    return RecordFile(
        file, kind.schema, bank=_bank(), sizes=kind.sizes, options=options, json_only=json_only, on_row=on_row
    )


def load(
    *,
    kind: Kind,
    records: RecordFile,
    actor: User | None,
    rehearsal: Rehearsal | None = None,
    result: Result | None = None,
    on_batch: Callable[[Result, list[Stored]], None] | None = None,
    feeder: Feeder | None = None,
) -> Result:
    """Store the good rows, each batch in a transaction of its own. With a `rehearsal`, only count.

    `on_batch` runs inside the batch's transaction, so progress that it saves is exact. Given the `result` of a load
    that was cut short, this one goes on where that one stopped. The stores check that the actor may load.
    With a `feeder`, transactions and events are queued for the monitoring rules.
    """
    result = result or Result()
    for batch in _batches(records.records(skip=result.rows)):
        with nullcontext() if rehearsal else transaction.atomic():
            stored = _store(kind, batch, actor, rehearsal, feeder)
            _count(result, batch, stored)
            if on_batch:
                on_batch(result, stored)
    result.notes = list(records.notes)
    if records.options.new_edition:
        result.notes.append(_end_missing(kind, records, result, dry_run=bool(rehearsal), actor=actor))
    return result


def _end_missing(kind: Kind, records: RecordFile, result: Result, *, dry_run: bool, actor: User | None) -> str:
    """End what the sources of this file had before and it has not. Returns a note of what was done."""
    result.ended = 0
    if result.rejected_count:
        return "No entry was ended, because a rejected row may be one that is still listed. Mend it and load again."
    edition = set()
    for row in records.records():
        if isinstance(row.outcome, Draft):
            entry = kind.build(row.outcome)
            entry.set_keys()
            edition.add((entry.key, entry.source))
    if not edition or not all(source for _, source in edition):
        return "No entry was ended, because only a source on every row tells which list this is an edition of."
    result.ended = listing.end_missing(edition, model=kind.model, dry_run=dry_run, actor=actor)
    sources = wording.listed(sorted({source for _, source in edition})[:10])
    return f"Entries of {sources} that this edition does not have, and that end with it: {result.ended:,}."


def _batches(rows: Iterator[Checked]) -> Iterator[list[Checked]]:
    while batch := list(islice(rows, BATCH_SIZE)):
        yield batch


def _store(
    kind: Kind, batch: list[Checked], actor: User | None, rehearsal: Rehearsal | None, feeder: Feeder | None
) -> list[Stored]:
    good = [(row.number, row.outcome) for row in batch if isinstance(row.outcome, Draft)]
    drafts = [draft for _, draft in good]
    if not drafts:
        return []
    if rehearsal:
        records, receipts = rehearsal.store(kind, drafts, actor=actor)
    else:
        records = [kind.build(draft) for draft in drafts]
        store = partial(kind.store, actor=actor)
        receipts = feeder.take(records, store) if feeder and kind.is_monitored else store(records)
    return [Stored(*row, record, receipt) for row, record, receipt in zip(good, records, receipts, strict=True)]


def _count(result: Result, batch: list[Checked], stored: list[Stored]) -> None:
    receipts = (each.receipt for each in stored)
    for row in batch:
        if isinstance(row.outcome, LeftOutError):
            result.left_out += 1
            result.warn(row.problem(row.outcome.field, str(row.outcome)))
            continue
        if isinstance(row.outcome, RejectedRowError):
            result.reject(row.problem(row.outcome.field, str(row.outcome)))
            continue
        receipt = next(receipts)
        if receipt.status == "rejected":
            result.reject(row.problem(receipt.field, receipt.message))
            continue
        setattr(result, receipt.status, getattr(result, receipt.status) + 1)
        for field, message in row.outcome.warnings:
            result.warn(row.problem(field, message))
        if receipt.warning:
            result.warn(row.problem(receipt.field, receipt.warning))
