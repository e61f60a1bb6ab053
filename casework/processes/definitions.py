"""New versions of diagrams, tables and letters: one person proposes, another publishes."""

from collections.abc import Collection
from datetime import datetime
from hashlib import sha256
from typing import Any

from django.db.models import Max, Q
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require, require_second_person
from casework.access.roles import Role
from casework.audit import services as audit
from casework.common import bulk, wording, writes
from casework.common.errors import Conflict, Invalid, NotAllowed, NotFound, Refused
from casework.outbox import services as outbox
from casework.processes import checks
from casework.processes.models import APPROVED, Definition, Version
from casework.processes.policy import Policy

Status = Version.Status


def lock() -> None:
    """Changes of policy take turns. Until the transaction ends, what is live stays so."""
    bulk.lock_names("policy", [""])
    for version in Version.objects.filter(status=Status.SCHEDULED, starts_at__lte=timezone.now()):
        _go_live(version)
    writes.flush()


def start_due_versions() -> None:
    """Put on record that scheduled versions have started. They are live from their time, whether or not this runs."""
    if Version.objects.filter(status=Status.SCHEDULED, starts_at__lte=timezone.now()).exists():
        with writes.batch():
            lock()


def latest_approved(key: str) -> Version | None:
    """The live version, or the one that is scheduled to follow it."""
    approved = Version.objects.filter(definition__key=key, status__in=APPROVED).select_related("definition")
    return approved.order_by("-edition").first()


def publish_first(checked: checks.Verdict, content: bytes) -> None:
    """Make a shipped file the first version of its definition. The caller holds the lock."""
    _approve(_add_version(checked, content, reason="Shipped with Casework", actor=None), actor=None)


@writes.batch()
def propose_version(
    *,
    content: bytes,
    reason: str,
    actor: User,
    starts_at: datetime | None = None,
    authors: Collection[int] = (),
    restores: Version | None = None,
) -> Version:
    """Offer a file as the next version of whatever its id names. Raises DefinitionError if it has faults.

    Neither the actor nor any of the `authors`, by id, can publish it.
    """
    require(actor, "policy.edit")
    if not reason.strip():
        raise Invalid({"reason": ["Say what changed and why."]})
    if starts_at and starts_at <= timezone.now():
        raise Invalid({"starts_at": ["This time has passed. Leave it out to start as soon as it is approved."]})
    lock()
    checked = _checked(content)
    latest = latest_approved(checked.key)
    if latest and latest.sha256 == sha256(content).hexdigest():
        which = "the live version" if latest.status == Status.PUBLISHED else "the scheduled version"
        raise Refused(f"This file is the same as {which} of “{checked.name}”.")
    details = {"based_on": latest, "starts_at": starts_at, "restores": restores}
    version = _add_version(checked, content, reason=reason.strip(), actor=actor, authors=authors, **details)
    tell_compliance(f"{version} awaits approval.", version.get_absolute_url(), but=version.authors)
    return version


def restore_version(*, version_id: int, reason: str, actor: User) -> Version:
    """Propose to go back to an earlier version. Like any change, that takes a second person."""
    require(actor, "policy.edit")
    earlier = _find(version_id)
    if earlier.status != Status.PUBLISHED:
        raise Refused(f"Version {earlier.number} was never live, so there is no going back to it.")
    return propose_version(content=bytes(earlier.content), reason=reason, actor=actor, restores=earlier)


@writes.batch()
def publish_version(*, version_id: int, actor: User) -> Version:
    """Approve a proposal. It is live for new alerts and cases at once, or from its start date."""
    version = _lock_version(version_id, actor, Status.PROPOSED)
    check_may_publish(version, actor)
    _checked(bytes(version.content))
    _approve(version, actor=actor)
    when = "is live" if version.status == Status.PUBLISHED else f"starts on {wording.moment(version.starts_at)}"
    _tell_authors(version, f"{version} was approved, and {when}.", but=actor)
    return version


def check_may_publish(version: Version, actor: User) -> None:
    require_second_person(maker_id=version.proposed_by_id, checker=actor, what="this version")
    if actor.pk in version.authors:
        raise NotAllowed("You edited this version, so someone else must approve it.")
    latest = latest_approved(version.definition.key)
    if latest and latest.is_waiting:
        raise Conflict(
            f"Version {latest.number} starts on {wording.moment(latest.starts_at)}. Wait until then, or call it off."
        )
    if latest and latest.pk != version.based_on_id:
        raise Conflict(
            f"Version {latest.number} went live after this one was proposed, and this one would undo its changes. "
            "Send it back to be brought up to date."
        )


@writes.batch()
def discard_version(*, version_id: int, actor: User, reason: str = "") -> Version:
    """Withdraw or send back a proposal, or call off a version that has not started."""
    version = _lock_version(version_id, actor, Status.PROPOSED, Status.SCHEDULED)
    was_approved = version.status == Status.SCHEDULED
    if not reason.strip() and (was_approved or actor.pk not in version.authors):
        raise Invalid({"reason": ["Tell those who made it why."]})
    version.status, version.edition, version.discard_reason = Status.DISCARDED, None, reason.strip()
    version.save()
    what: dict[str, Any] = {"version": version.number, "reason": version.discard_reason, "was_approved": was_approved}
    audit.record(version.definition.chain, "version.discarded", actor=actor, **what)
    _tell_authors(version, f"{version} was {'called off' if was_approved else 'sent back'}.", but=actor)
    return version


def _checked(content: bytes) -> checks.Verdict:
    live = Policy()
    return checks.check(content, tables=live.tables, diagrams=live.diagrams)


def _find(version_id: int) -> Version:
    if version := Version.objects.select_related("definition").filter(pk=version_id).first():
        return version
    raise NotFound("There is no such version.")


def _lock_version(version_id: int, actor: User, *statuses: str) -> Version:
    require(actor, "policy.edit")
    lock()
    version = _find(version_id)
    if version.status not in statuses:
        raise Conflict(f"Version {version.number} was already {version.status}.")
    return version


def _add_version(
    checked: checks.Verdict,
    content: bytes,
    *,
    reason: str,
    actor: User | None,
    authors: Collection[int] = (),
    **details: object,
) -> Version:
    definition, _ = Definition.objects.get_or_create(
        key=checked.key, defaults={"kind": checked.kind, "name": checked.name}
    )
    version = Version.objects.create(
        definition=definition,
        number=definition.versions.aggregate(last=Max("number", default=0))["last"] + 1,
        name=checked.name,
        content=content,
        sha256=sha256(content).hexdigest(),
        reason=reason,
        proposed_by=actor,
        proposed_at=timezone.now(),
        authors=sorted({*authors, actor.pk}) if actor else [],
        **details,
    )
    audit.record(
        definition.chain,
        "version.proposed",
        actor=actor,
        version=version.number,
        sha256=version.sha256,
        reason=reason,
        authors=sorted(User.objects.filter(pk__in=version.authors).values_list("username", flat=True)),
        starts_at=version.starts_at,
        restores=version.restores.number if version.restores else None,
    )
    return version


def _approve(version: Version, *, actor: User | None) -> None:
    now = timezone.now()
    version.published_by, version.published_at = actor, now
    version.edition = version.definition.versions.aggregate(last=Max("edition", default=0))["last"] + 1
    if version.starts_at and version.starts_at > now:
        version.status = Status.SCHEDULED
        version.save()
        what: dict[str, Any] = {"version": version.number, "sha256": version.sha256, "starts_at": version.starts_at}
        audit.record(version.definition.chain, "version.scheduled", actor=actor, **what)
    else:
        # Never from a time that has passed: nothing was decided by it then.
        version.starts_at = None
        _go_live(version, actor=actor)


def _go_live(version: Version, *, actor: User | None = None) -> None:
    version.status = Status.PUBLISHED
    version.save()
    Definition.objects.filter(pk=version.definition_id).update(name=version.name)
    what: dict[str, Any] = {"version": version.number, "sha256": version.sha256}
    audit.record(version.definition.chain, "version.published", actor=actor, **what)
    if version.published_by_id:
        outbox.publish("policy.published", {"key": version.definition.key, "live_from": version.live_from, **what})


def tell_compliance(text: str, link: str, *, but: Collection[int] = ()) -> None:
    officers = User.objects.filter(Q(roles__contains=[Role.COMPLIANCE]) | Q(is_superuser=True)).exclude(pk__in=but)
    outbox.notify(to=outbox.people(*officers.values_list("pk", flat=True)), text=text, link=link)


def _tell_authors(version: Version, text: str, *, but: User) -> None:
    outbox.notify(to=outbox.people(*set(version.authors) - {but.pk}), text=text, link=version.get_absolute_url())
