"""An upload's way from the browser, through its preview, into the database."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import timedelta
from functools import partial
from typing import Any, BinaryIO, cast

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.common import jsontext, outages, storing
from casework.common.errors import Conflict, NotFound, Refused, Unavailable
from casework.common.locks import alone
from casework.intake import limits, services
from casework.intake.kinds import KINDS
from casework.intake.models import Upload
from casework.intake.options import Options
from casework.intake.problems import UnreadableFileError
from casework.intake.records.files import RecordFile
from casework.intake.rehearsals import Rehearsal
from casework.intake.results import Result
from casework.intake.services import Stored
from casework.intake.values.text import clean
from casework.monitoring.feeds import feeding

Status = Upload.Status
logger = logging.getLogger(__name__)

# A file below both of these is dealt with while the person waits.
QUICK_BYTES = limits.MB
QUICK_ROWS = 1_000
KEPT_UNCONFIRMED = timedelta(days=7)
# The file is still kept, and only its uploader can move it on.
_IDLE = (*Upload.UNCONFIRMED, Status.STOPPED)
_PREVIEWED_RECORDS = 8
_REMEMBERED_ALERTS = 100


class _TooLongToWaitError(Exception):
    pass


def receive(*, kind: str, file: File, actor: User) -> Upload:
    """Keep a file and start its preview."""
    require(actor, "records.load")
    if file.size > limits.UPLOAD_BYTES:
        raise Refused(f"The file is larger than {limits.UPLOAD_BYTES // limits.MB} MB. Use `casework load` for it.")
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    name = clean(file.name or "")[-255:]
    upload = Upload(kind=kind, name=name, sha256=digest.hexdigest(), size=file.size, uploaded_by=actor)
    try:
        upload.file = key = storing.save("default", upload.file.field.generate_filename(upload, name), file)
    except OSError as error:
        logger.exception("Cannot write an upload")
        raise Unavailable("The storage did not take the file. Try again, or tell an operator.") from error
    upload.save()
    storing.recorded("default", key)
    return _advance_if_quick(upload)


def preview_again(*, upload_id: int, kind: str, options: Options, actor: User) -> Upload:
    """Read the file afresh, as another kind of record or with other options."""
    services.check_options(kind=KINDS[kind], options=options)
    with _changing(upload_id, actor, allowed=Upload.UNCONFIRMED) as upload:
        upload.kind, upload.options = kind, asdict(options)
        upload.status, upload.outcome, upload.preview, upload.total_rows = Status.CHECKING, {}, {}, None
    return _advance_if_quick(upload)


def confirm(*, upload_id: int, actor: User, monitor: bool = False) -> Upload:
    """Load a previewed file, or go on with one that a fault stopped."""
    with _changing(upload_id, actor, allowed=(Status.PREVIEWED, Status.STOPPED)) as upload:
        if upload.status == Status.PREVIEWED:
            upload.outcome, upload.monitor = {}, monitor and KINDS[upload.kind].is_monitored
        upload.status = Status.LOADING
        details = {"file": upload.name, "sha256": upload.sha256, "kind": upload.kind, "options": upload.options}
        audit.record(
            f"upload:{upload.pk}",
            "upload.confirmed",
            actor=actor,
            role=actor.main_role,
            monitor=upload.monitor,
            **details,
        )
    return _advance_if_quick(upload)


def discard(*, upload_id: int, actor: User) -> None:
    """Delete a file that is not to be loaded."""
    with _changing(upload_id, actor, allowed=_IDLE) as upload:
        _end(upload, Status.DISCARDED)


def advance_waiting() -> None:
    """Preview or load whatever is waiting, and discard what nobody confirmed or resumed in time."""
    # One at a time, so that long loads leave the other slow workers free for monitoring.
    with alone("slow work") as ours:
        if not ours:
            return
        for upload_id in Upload.objects.filter(status__in=Upload.BUSY).order_by("id").values_list("id", flat=True):
            _advance(upload_id)
    with transaction.atomic():
        forgotten = Upload.objects.filter(status__in=_IDLE, uploaded_at__lt=timezone.now() - KEPT_UNCONFIRMED)
        for upload in forgotten.select_for_update(skip_locked=True):
            _end(upload, Status.DISCARDED)


@contextmanager
def _changing(upload_id: int, actor: User, *, allowed: tuple[str, ...]) -> Iterator[Upload]:
    require(actor, "records.load")
    with transaction.atomic():
        upload = Upload.objects.select_for_update().filter(pk=upload_id, uploaded_by=actor).first()
        if upload is None:
            raise NotFound("There is no such upload of yours.")
        if upload.status not in allowed:
            raise Conflict(f"This upload has moved on: {upload.get_status_display().lower()}.")
        upload.failure = ""
        yield upload
        upload.save()


def _advance_if_quick(upload: Upload) -> Upload:
    if upload.size < QUICK_BYTES:
        with suppress(_TooLongToWaitError):
            _advance(upload.pk, only_if_quick=True)
        upload.refresh_from_db()
    return upload


def _give_up_if_long(rows: int) -> None:
    if rows >= QUICK_ROWS:
        raise _TooLongToWaitError


def _advance(upload_id: int, *, only_if_quick: bool = False) -> None:
    with alone(f"upload:{upload_id}") as ours:
        upload = Upload.objects.filter(pk=upload_id, status__in=Upload.BUSY).first() if ours else None
        if upload is None:
            return
        is_preview = upload.status == Status.CHECKING
        try:
            with upload.file.open("rb") as file:
                records = services.read(
                    kind=KINDS[upload.kind],
                    file=cast(BinaryIO, file),
                    options=Options(**upload.options),
                    on_row=_give_up_if_long if only_if_quick else None,
                )
                (_preview if is_preview else _load)(upload, records)
        except _TooLongToWaitError:
            # The row still says what is to be done, and a worker will find it.
            raise
        except Exception as error:
            outages.raise_if_passing(error)
            _fail(upload, error, status=Status.UNREADABLE if is_preview else Status.STOPPED)


def _fail(upload: Upload, error: Exception, *, status: str) -> None:
    changes: dict[str, Any] = {"status": status, "failure": str(error)}
    if isinstance(error, UnreadableFileError):
        changes["preview"] = {"columns": error.columns}
    elif not isinstance(error, Refused):
        logger.error("Upload %s failed", upload.pk, exc_info=error)
        changes["failure"] = "Casework met a fault of its own. The server's log has the details."
    # Only these columns: the counts in memory may include a batch that was rolled back.
    Upload.objects.filter(pk=upload.pk).update(**changes)


def _preview(upload: Upload, records: RecordFile) -> None:
    first: list[dict[str, Any]] = []

    def on_batch(result: Result, stored: list[Stored]) -> None:
        accepted = [each for each in stored if each.receipt.status != "rejected"][: _PREVIEWED_RECORDS - len(first)]
        first.extend({"row": each.row, "values": jsontext.plain(each.draft.values)} for each in accepted)
        _save_progress(upload, result, records)

    with Rehearsal() as rehearsal:
        result = services.load(
            kind=KINDS[upload.kind],
            records=records,
            actor=upload.uploaded_by,
            rehearsal=rehearsal,
            result=Result(lists_all_rejected=False),
            on_batch=on_batch,
        )
    upload.preview = {
        "format": records.source.description,
        "columns": list(records.columns),
        "matched": records.matched,
        "first": first,
    }
    upload.status, upload.outcome, upload.total_rows = Status.PREVIEWED, asdict(result), records.total
    upload.save()


def _load(upload: Upload, records: RecordFile) -> None:
    def on_batch(result: Result, stored: list[Stored]) -> None:
        if upload.kind == "alerts":
            accepted = [each.record.alert_id for each in stored if each.receipt.status != "rejected"]
            upload.alert_ids = (upload.alert_ids + accepted)[:_REMEMBERED_ALERTS]
        _save_progress(upload, result, records)

    with feeding() as feeder:
        result = services.load(
            kind=KINDS[upload.kind],
            records=records,
            actor=upload.uploaded_by,
            result=upload.result,
            on_batch=on_batch,
            feeder=feeder if upload.monitor else None,
        )
    if upload.monitor:
        result.notes.append(feeder.summary())
        upload.alert_ids = feeder.first_alerts(_REMEMBERED_ALERTS)
    upload.outcome = asdict(result)
    with transaction.atomic():
        _end(upload, Status.LOADED)


def _save_progress(upload: Upload, result: Result, records: RecordFile) -> None:
    upload.outcome, upload.total_rows = asdict(result), records.total
    upload.save(update_fields=["outcome", "total_rows", "alert_ids"])


def _end(upload: Upload, status: str) -> None:
    """The bank's data stays in the records alone, where permissions and retention apply to it."""
    transaction.on_commit(partial(upload.file.storage.delete, upload.file.name), robust=True)
    if status == Status.DISCARDED and upload.status != Status.STOPPED:
        upload.outcome = {}
    upload.status, upload.file = status, ""
    upload.preview.pop("first", None)
    upload.save()
