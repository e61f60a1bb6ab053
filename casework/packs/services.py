"""Issuing, keeping and handing out evidence packs. No actor means the command line."""

import logging
from dataclasses import dataclass
from datetime import timedelta
from hashlib import sha256
from uuid import UUID

from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import PERMISSIONS, can, require
from casework.audit import services as audit
from casework.cases.models import Case
from casework.cases.queries import get_case
from casework.common import outages, pdf, storing, wording, writes
from casework.common.errors import Conflict, NotFound, Refused
from casework.evidence.models import EvidenceFile, storage
from casework.evidence.services import StorageFailed, open_intact, store_file
from casework.packs.attachments import as_json
from casework.packs.models import Audience, Pack
from casework.packs.record import build_record
from casework.packs.rendering import render_pdf

# A pack beyond these is left to a worker, rather than made while a web request waits.
_QUICK_CHARACTERS, _QUICK_BYTES = 100_000, 10 * 2**20
# How long whoever is making a pack has, before another takes it up.
_LEASE = timedelta(minutes=10)
_GIVE_UP_AFTER = timedelta(hours=1)
_NOT_LAID_OUT = "It could not be laid out."
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Issued:
    filename: str
    content: bytes
    sha256: str


def _permission(audience: str) -> str:
    return "packs.issue" if audience == Audience.AUDIT else "packs.share"


def audiences_for(user: User) -> list[Audience]:
    return [audience for audience in Audience if can(user, _permission(audience))]


@writes.batch()
def request_pack(*, reference: str, audience: str = "audit", actor: User | None) -> Pack:
    """Freeze the case's record. `make_if_quick`, `make_pack` or a worker then makes the PDF."""
    case = get_case(reference, actor)
    if audience not in Audience.values:
        raise Refused(f"The audience must be {wording.listed(Audience.values, last='or')}.")
    require(actor, _permission(audience))
    role = next((role.value for role in PERMISSIONS[_permission(audience)] if actor and role in actor.held_roles), "")
    return freeze(Case.lock([case.pk])[0], audience=audience, actor=actor, role=role)


def freeze(case: Case, *, audience: str, actor: User | None, role: str = "", copy_to: str = "") -> Pack:
    """For a caller that holds the case's lock, so that all the parts are of one moment. It checks no permission."""
    writes.flush()
    now = timezone.now()
    record = as_json(build_record(case, audience=audience, reader=actor)).decode()
    about = {"requested_by": actor, "requested_role": role, "requested_at": now, "copy_to": copy_to}
    return Pack.objects.create(case=case, audience=audience, record=record, due_at=now + timedelta(seconds=2), **about)


def _is_quick(pack: Pack) -> bool:
    embedded = sum(file["size"] for file in pack.data.get("files", ()) if file["attachment"])
    return len(pack.record) <= _QUICK_CHARACTERS and embedded <= _QUICK_BYTES


def make_if_quick(pack: Pack) -> Pack:
    return make_pack(pack) if _is_quick(pack) and not pdf.is_put_off() else pack


def make_pack(pack: Pack) -> Pack:
    """Lay out, sign and store a pack, holding no lock meanwhile. If that is refused, the pack is marked as failed."""
    waiting = Pack.objects.filter(pk=pack.pk, status=Pack.Status.WAITING)
    waiting.update(due_at=timezone.now() + _LEASE)
    try:
        content = render_pdf(pack.record)
        key = _store(pack, content)
    except Refused as refusal:
        # A complaint cannot ask for its pack again, so that one is tried until it works.
        status = Pack.Status.WAITING if pack.copy_to else Pack.Status.FAILED
        waiting.update(status=status, failure=str(refusal))
        raise
    with writes.batch():
        Case.lock([pack.case_id])
        digest = sha256(content).hexdigest()
        stored = {"sha256": digest, "size": len(content), "storage_key": key, "issued_at": timezone.now()}
        if waiting.update(status=Pack.Status.ISSUED, failure="", **stored):
            storing.recorded("evidence", key)
            what = {"pack": pack.key, "audience": pack.audience, "sha256": digest}
            audit.record(pack.case.chain, "pack.issued", actor=pack.requested_by, role=pack.requested_role, **what)
            if pack.copy_to:
                description = f"As the case stood on {wording.moment(pack.requested_at)}"
                kind = EvidenceFile.Kind.PACK
                store_file(
                    chain=pack.copy_to, name=str(pack), content=content, kind=kind, description=description, actor=None
                )
        else:
            storage().delete(key)
    return Pack.objects.get(pk=pack.pk)


def _store(pack: Pack, content: bytes) -> str:
    try:
        return storing.save("evidence", f"packs/{pack.requested_at:%Y/%m/%d}/{pack.key}.pdf", ContentFile(content))
    except Exception as error:  # Each storage has exceptions of its own.
        _log.exception("Cannot write pack %s", pack.key)
        raise StorageFailed("The storage did not take the pack, so none was issued. Tell an operator.") from error


def make_next() -> bool:
    """Make the pack that has waited longest. Returns whether there was one."""
    now = timezone.now()
    with transaction.atomic():
        due = Pack.objects.filter(status=Pack.Status.WAITING, due_at__lte=now).order_by("due_at")
        if (pack := due.select_for_update(skip_locked=True).first()) is None:
            return False
        # A pack that kills its worker leaves no word of that, so its last try is marked beforehand.
        is_last_try = not pack.copy_to and now > pack.requested_at + _GIVE_UP_AFTER
        waiting = Pack.objects.filter(pk=pack.pk, status=Pack.Status.WAITING)
        if is_last_try and pack.failure == _NOT_LAID_OUT:
            waiting.update(status=Pack.Status.FAILED)
            return True
        waiting.update(due_at=now + _LEASE, failure=_NOT_LAID_OUT if is_last_try else pack.failure)
    try:
        make_pack(pack)
    except Refused:
        _log.warning("Pack %s could not be made", pack.key)
    except Exception as error:
        outages.raise_if_passing(error)
        _log.exception("Pack %s could not be made", pack.key)
        if is_last_try:
            waiting.update(status=Pack.Status.FAILED)
    return True


def get_pack(key: UUID | str, user: User) -> Pack:
    if (pack := Pack.visible_to(user).select_related("case").filter(key=key).first()) is None:
        raise NotFound("There is no such pack.")
    return pack


def stored_content(pack: Pack) -> bytes:
    """The PDF as it was issued. Whoever hands it out records that."""
    if pack.status != Pack.Status.ISSUED:
        raise Conflict(pack.failure or "This pack is still being made.")
    with open_intact(pack.storage_key, pack.sha256, name="the pack") as stored:
        content: bytes = stored.read()
    return content


def download_pack(pack: Pack, *, actor: User | None) -> Issued:
    """The PDF as it was issued, for a caller that got the pack through this module. The download is recorded."""
    content = stored_content(pack)
    with writes.batch():
        Case.lock([pack.case_id])
        role = actor.main_role if actor else ""
        audit.record(pack.case.chain, "pack.downloaded", actor=actor, role=role, pack=pack.key, sha256=pack.sha256)
    return Issued(str(pack), content, pack.sha256)


def issue_pack(*, reference: str, audience: str = "audit", actor: User | None) -> Issued:
    """Ask for a pack, make it however long that takes, and hand it out."""
    return download_pack(make_pack(request_pack(reference=reference, audience=audience, actor=actor)), actor=actor)
