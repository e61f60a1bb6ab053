"""Storing and reading evidence files."""

import logging
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from typing import Any
from uuid import UUID

from django.core.files import File
from django.core.files.base import ContentFile
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import PERMISSIONS
from casework.audit import services as audit
from casework.common import storing, wording, writes
from casework.common.errors import Invalid, NotFound, Refused, Unavailable
from casework.evidence import owners, queries
from casework.evidence.content import safe_name, sha256_of, type_of
from casework.evidence.models import UPLOAD_KINDS, EvidenceFile, confidential_chain, knows_of_deletions, storage

MAX_MEGABYTES = 100
MAX_FILES = 20
MAX_DESCRIPTION = 1000

_KIND_OF = {"image": EvidenceFile.Kind.SCREENSHOT, "audio": EvidenceFile.Kind.CALL_AUDIO}
_log = logging.getLogger(__name__)


class StorageFailed(Unavailable):
    """The storage did not take a file, or did not give it back as it was."""


class Expired(Refused):
    """The file's period has ended."""

    status = 410


def upload_files(
    *, chain: str, files: Sequence["File[Any]"], kind: str = "", description: str = "", actor: User
) -> list[EvidenceFile]:
    """Add a person's files to an owner: all of them, or none. With no kind, each file's content tells its own."""
    owner = owners.find(chain, actor)
    owners.check_may_add(owner, actor)
    errors = {"files": list(_file_problems(files))}
    if kind and kind not in UPLOAD_KINDS:
        errors["kind"] = [f"Choose {wording.listed(UPLOAD_KINDS, last='or')}."]
    if len(description) > MAX_DESCRIPTION or "\0" in description:
        errors["description"] = [f"Write plain text of at most {MAX_DESCRIPTION:,} characters."]
    if any(errors.values()):
        raise Invalid({field: messages for field, messages in errors.items() if messages})
    role = actor.main_role
    return _store(owner, files, actor, role, kind=kind, description=description.strip())


def store_file(
    *,
    chain: str,
    name: str,
    content: "bytes | File[Any]",
    kind: str,
    description: str = "",
    permission: str = "",
    actor: User | None,
    role: str = "",
) -> EvidenceFile:
    """Keep a file that Casework made. The caller has checked that the actor may cause this, and no size limit applies.

    With `permission`, only its holders read the file. If the caller's transaction is rolled back, the content stays
    in the storage with no row, where nothing serves it, until retention deletes it.
    """
    if permission and permission not in PERMISSIONS:
        raise ValueError(f"There is no permission {permission}.")
    file = File(ContentFile(content) if isinstance(content, bytes) else content, name)
    fields = {"kind": EvidenceFile.Kind(kind).value, "description": description, "permission": permission}
    writes.flush()
    return _store(owners.find(chain, None), [file], actor, role, **fields)[0]


def open_file(*, key: UUID | str, viewing: bool = False, actor: User) -> tuple[EvidenceFile, "File[Any]"]:
    """A file with its content, checked against its hash and recorded as viewed or downloaded. The caller closes it."""
    try:
        owner = owners.find(EvidenceFile.objects.get(key=key).chain, actor)
        file = queries.files_visible_to(actor, owner).get(key=key)
    except (EvidenceFile.DoesNotExist, NotFound):
        raise NotFound("There is no such file.") from None
    if not file.is_readable_by(actor):
        raise Expired(f"“{file}” is not available. {file.fate(in_full=knows_of_deletions(actor))}")
    with ExitStack() as unless_returned:
        content = unless_returned.enter_context(open_intact(file.storage_key, file.sha256, name=f"“{file}”"))
        action = "file.viewed" if viewing and file.shown_as else "file.downloaded"
        with writes.batch():
            owner.lock([owner.pk])
            named = {"file": str(file.key), "name": file.name, "sha256": file.sha256}
            chain = confidential_chain(file.chain) if file.expired else file.chain
            audit.record(chain, action, actor=actor, role=actor.main_role, **named)
        unless_returned.pop_all()
    return file, content


def open_intact(storage_key: str, sha256: str, *, name: str) -> "File[Any]":
    """Stored content, if it still has this hash. `name` is for the refusal. The caller checks access, and closes it."""
    with ExitStack() as unless_returned:
        try:
            content = unless_returned.enter_context(storage().open(storage_key))
            intact = sha256_of(content) == sha256
            content.seek(0)
        except Exception as error:  # Each storage has exceptions of its own.
            _log.exception("Cannot read %s from the storage", storage_key)
            raise StorageFailed(f"The storage did not give back {name}. Try again, or tell an operator.") from error
        if not intact:
            _log.error("%s in the storage does not match its hash", storage_key)
            raise StorageFailed(f"What the storage has is no longer {name}, so it is withheld. Tell an operator.")
        unless_returned.pop_all()
    return content


def _file_problems(files: Sequence["File[Any]"]) -> Iterable[str]:
    if not 0 < len(files) <= MAX_FILES:
        yield f"Choose from 1 to {MAX_FILES} files."
    for file in files:
        name = safe_name(file.name or "")
        if not file.size:
            yield f"“{name}” is empty. Save it again, or leave it out."
        elif file.size > MAX_MEGABYTES * 2**20:
            yield f"“{name}” is larger than {MAX_MEGABYTES} MB. Compress it, or split it."


def _store(
    owner: owners.Owner, contents: Sequence["File[Any]"], actor: User | None, role: str, **fields: str
) -> list[EvidenceFile]:
    files = [_described(content, chain=owner.chain, added_by=actor, **fields) for content in contents]
    with ExitStack() as unless_recorded:
        # The content first, and before the lock: a row never names a missing file, and a slow storage holds up nobody.
        for file, content in zip(files, contents, strict=True):
            unless_recorded.callback(_discard, file)
            _save(file, content)
        with writes.batch():
            owner.lock([owner.pk])
            EvidenceFile.objects.bulk_create(files)
            for file in files:
                audit.record(owner.chain, "file.added", actor=actor, role=role, **file.particulars())
                storing.recorded("evidence", file.storage_key)
            writes.flush()
            # Not after the commit: one whose answer is lost may have succeeded.
            unless_recorded.pop_all()
    return files


def _described(content: "File[Any]", **fields: Any) -> EvidenceFile:
    file = EvidenceFile(
        name=safe_name(content.name or ""),
        content_type=type_of(content),
        size=content.size,
        sha256=sha256_of(content),
        added_at=timezone.now(),
        **fields,
    )
    file.kind = file.kind or _KIND_OF.get(file.shown_as, EvidenceFile.Kind.DOCUMENT).value
    file.storage_key = f"evidence/{file.added_at:%Y/%m/%d}/{file.key}"
    return file


def _save(file: EvidenceFile, content: "File[Any]") -> None:
    try:
        content.seek(0)
        # S3 keeps this as the object's type, and it would be whatever the browser said.
        vars(content).pop("content_type", None)
        file.storage_key = storing.save("evidence", file.storage_key, content)
    except Exception as error:  # Each storage has exceptions of its own.
        _log.exception("Cannot write evidence file %s", file.storage_key)
        raise StorageFailed(
            f"The storage did not take “{file}”, so nothing was added. Try again, or tell an operator."
        ) from error


def _discard(file: EvidenceFile) -> None:
    # The storage may be the very thing that failed.
    with suppress(Exception):
        storage().delete(file.storage_key)
