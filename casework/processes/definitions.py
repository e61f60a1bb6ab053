"""New versions of diagrams and tables: one person proposes, another publishes."""

from hashlib import sha256

from django.db.models import Max
from django.utils import timezone

from casework import shipped
from casework.access.models import User
from casework.access.permissions import require, require_second_person
from casework.audit import services as audit
from casework.common import bulk, writes
from casework.common.errors import Conflict, NotFound, Refused
from casework.processes import checks
from casework.processes.models import Definition, Version
from casework.processes.policy import Policy


def shipped_tables() -> set[str]:
    return {file.stem for file in shipped.folder("workflows").glob("*.dmn")}


def install_shipped() -> None:
    """Publish the shipped files on first use. Later, a changed one arrives as a draft: the bank's version stays."""
    files = sorted(file for file in shipped.folder("workflows").iterdir() if file.suffix in (".bpmn", ".dmn"))
    files += sorted((shipped.folder("templates") / "letters").glob("*.txt"))
    contents = {sha256(content).hexdigest(): content for content in (file.read_bytes() for file in files)}
    stored = Version.objects.filter(sha256__in=contents).values_list("sha256", flat=True)
    if contents.keys() <= set(stored.all()):
        return
    with writes.batch():
        _lock()
        present = set(stored.all())
        for content in (content for digest, content in contents.items() if digest not in present):
            checked = checks.check(content, tables=shipped_tables())
            version = _add_version(checked, content, reason="Shipped with Casework", actor=None)
            if version.number == 1:
                _publish(version, actor=None)


@writes.batch()
def propose_version(*, content: bytes, reason: str, actor: User) -> Version:
    """Store a file as a draft of the diagram or table whose id it carries. Raises DefinitionError if it has faults."""
    require(actor, "policy.edit")
    if not reason.strip():
        raise Refused("Say what changed and why.")
    _lock()
    checked = checks.check(content, tables=_published_tables())
    live = Policy().versions.get(checked.key)
    if live and live.sha256 == sha256(content).hexdigest():
        raise Refused(f"This file is the same as the live version of “{checked.name}”.")
    return _add_version(checked, content, reason=reason, actor=actor)


@writes.batch()
def publish_version(*, version_id: int, actor: User) -> Version:
    """Make a draft live for new cases. Running ones stay on their version of a diagram."""
    version = _lock_draft(version_id, actor)
    require_second_person(maker_id=version.proposed_by_id, checker=actor, what="this version")
    checked = checks.check(bytes(version.content), tables=_published_tables())
    Definition.objects.filter(pk=version.definition_id).update(name=checked.name)
    _publish(version, actor=actor)
    return version


@writes.batch()
def discard_version(*, version_id: int, actor: User) -> Version:
    version = _lock_draft(version_id, actor)
    version.status = Version.Status.DISCARDED
    version.save()
    audit.record(version.definition.chain, "version.discarded", actor=actor, version=version.number)
    return version


def _lock() -> None:
    bulk.lock_names("policy", [""])


def _published_tables() -> set[str]:
    published = Definition.objects.filter(kind=Definition.Kind.TABLE, versions__status=Version.Status.PUBLISHED)
    return set(published.values_list("key", flat=True))


def _lock_draft(version_id: int, actor: User) -> Version:
    require(actor, "policy.edit")
    _lock()
    version = Version.objects.filter(pk=version_id).first()
    if version is None:
        raise NotFound("There is no such version.")
    if version.status != Version.Status.DRAFT:
        raise Conflict(f"Version {version.number} was already {version.status}.")
    return version


def _add_version(checked: checks.Checked, content: bytes, *, reason: str, actor: User | None) -> Version:
    definition, _ = Definition.objects.get_or_create(
        key=checked.key, defaults={"kind": checked.kind, "name": checked.name}
    )
    version = Version.objects.create(
        definition=definition,
        number=definition.versions.aggregate(last=Max("number", default=0))["last"] + 1,
        content=content,
        sha256=sha256(content).hexdigest(),
        reason=reason,
        proposed_by=actor,
        proposed_at=timezone.now(),
    )
    audit.record(
        definition.chain, "version.proposed", actor=actor, version=version.number, sha256=version.sha256, reason=reason
    )
    return version


def _publish(version: Version, *, actor: User | None) -> None:
    version.status, version.published_by, version.published_at = Version.Status.PUBLISHED, actor, timezone.now()
    version.edition = version.definition.versions.filter(status=Version.Status.PUBLISHED).count() + 1
    version.save()
    audit.record(
        version.definition.chain, "version.published", actor=actor, version=version.number, sha256=version.sha256
    )
