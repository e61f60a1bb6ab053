"""The worker's side of a ZIP. The caller holds the lock "slow work", so a step that was begun is nobody else's."""

import logging
from collections.abc import Iterator
from datetime import timedelta
from tempfile import TemporaryFile
from time import monotonic
from zipfile import ZipFile

from django.core.files import File
from django.db.models import F, Sum
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import can
from casework.audit import services as audit
from casework.common import outages, storing, writes
from casework.common.errors import NotFound, Refused
from casework.common.spreadsheet import csv_lines
from casework.evidence.content import sha256_of
from casework.evidence.models import storage
from casework.packs import services
from casework.packs.auditing import bundles, search
from casework.packs.models import Bundle, BundleItem, Pack

MOST_GIGABYTES = 1
_TURN_SECONDS = 10
# Uploads look for the lock once a second, so they are sure to find it free between two turns.
_REST = timedelta(seconds=2)
_ATTEMPTS = 3
_MANIFEST = ("reference", "file", "sha256", "failure")
_log = logging.getLogger(__name__)


def take_turn() -> None:
    """Work a while on the ZIP that has waited longest. Packs that were asked for one by one go first."""
    waiting = Bundle.objects.filter(status=Bundle.Status.WAITING)
    bundle = waiting.order_by(F("worked_at").asc(nulls_first=True), "id").first()
    if bundle is None or Bundle.objects.filter(worked_at__gt=timezone.now() - _REST).exists():
        return
    row, until = Bundle.objects.filter(pk=bundle.pk), monotonic() + _TURN_SECONDS
    while waiting.filter(pk=bundle.pk).update(attempts=F("attempts") + 1, worked_at=timezone.now()):
        # Read afresh, with its auditor: their roles and queues may have changed since the last step.
        _step(row.select_related("requested_by").get())
        row.update(attempts=0, worked_at=timezone.now())
        if monotonic() >= until:
            break
        while services.make_next():
            pass


def _step(bundle: Bundle) -> None:
    item = bundle.items.filter(done=False).first()
    if not can(bundle.requested_by, "audit.view"):
        _fail(bundle, "The person who asked for it was no longer an auditor.")
    elif item is None:
        _finish(bundle)
    elif bundle.attempts > _ATTEMPTS:
        _leave_out(item, f"The worker stopped {_ATTEMPTS} times while making this pack.")
    elif (bundle.packs.aggregate(size=Sum("size"))["size"] or 0) >= MOST_GIGABYTES * 2**30 and not item.pack_id:
        _leave_out(item, f"The ZIP had reached {MOST_GIGABYTES} GB. Ask for this case in another.")
    else:
        try:
            _issue(bundle, item)
        except Refused as refusal:
            _leave_out(item, str(refusal))
        except Exception as error:
            outages.raise_if_passing(error)
            _log.exception("The pack of %s could not be made", item)
            _leave_out(item, "It could not be laid out. The worker's log says why.")


def _check_access(reference: str, auditor: User) -> None:
    if not search.in_queues(auditor).filter(reference=reference).exists():
        raise NotFound("The case was no longer in the auditor's queues.")


def _issue(bundle: Bundle, item: BundleItem) -> None:
    _check_access(item.reference, bundle.requested_by)
    if (pack := item.pack) is None:
        # Frozen and linked in one transaction, so that a worker that takes over makes this pack and no second one.
        with writes.batch():
            if not Bundle.objects.select_for_update().filter(pk=bundle.pk, status=Bundle.Status.WAITING):
                return
            pack = services.request_pack(reference=item.reference, actor=bundle.requested_by)
            bundle.items.filter(pk=item.pk).update(pack=pack)
        item.pack = pack
    if pack.status == Pack.Status.WAITING:
        pack = services.make_pack(pack)
    if pack.status == Pack.Status.FAILED:
        raise Refused(pack.failure)
    bundle.items.filter(pk=item.pk).update(done=True)


@writes.batch()
def _leave_out(item: BundleItem, why: str) -> None:
    if item.pack_id:
        Pack.objects.filter(pk=item.pack_id, status=Pack.Status.WAITING).update(status=Pack.Status.FAILED, failure=why)
    BundleItem.objects.filter(pk=item.pk).update(done=True, pack=None, failure=why)


@writes.batch()
def _fail(bundle: Bundle, why: str) -> None:
    if bundles.stop(bundle, Bundle.Status.FAILED, why):
        audit.record(bundle.chain, "zip.failed", actor=None, reason=why)


def _finish(bundle: Bundle) -> None:
    if bundle.attempts > _ATTEMPTS:
        _fail(bundle, f"The worker stopped {_ATTEMPTS} times while writing the ZIP. Ask for fewer cases.")
        return
    key = f"packs/zips/{bundle.key}.zip"
    try:
        with TemporaryFile() as file:
            with ZipFile(file, "w") as archive:
                archive.writestr("manifest.csv", "".join(csv_lines(_MANIFEST, _add_packs(bundle, archive))))
            size, content = file.tell(), File(file)
            content.seek(0)
            digest = sha256_of(content)
            # What a worker that was killed may have left.
            storage().delete(key)
            key = storing.save("evidence", key, content)
    except Exception as error:  # Each storage has exceptions of its own.
        outages.raise_if_passing(error)
        _log.exception("Cannot write ZIP %s", bundle.key)
        _fail(bundle, "The ZIP could not be stored. Tell an operator. Its packs are under Evidence packs.")
        return
    with writes.batch():
        waiting = Bundle.objects.filter(pk=bundle.pk, status=Bundle.Status.WAITING)
        if waiting.update(status=Bundle.Status.READY, sha256=digest, size=size, storage_key=key):
            storing.recorded("evidence", key)
            left_out = list(bundle.items.filter(pack=None).values_list("reference", flat=True))
            audit.record(bundle.chain, "zip.made", actor=None, sha256=digest, left_out=left_out)
        else:
            storage().delete(key)


def _add_packs(bundle: Bundle, archive: ZipFile) -> Iterator[dict[str, str]]:
    """Write the packs, holding one in memory at a time, and yield each case's line of the manifest."""
    for item in bundle.items.select_related("pack__case").defer("pack__record"):
        line = {"reference": item.reference, "failure": item.failure}
        if pack := item.pack:
            try:
                _check_access(item.reference, bundle.requested_by)
                archive.writestr(str(pack), services.stored_content(pack))
                line |= {"file": str(pack), "sha256": pack.sha256}
            except Refused as refusal:
                line["failure"] = str(refusal)
                _leave_out(item, str(refusal))
        yield line
