"""Asking for many packs as one ZIP, cancelling it and handing it out. A worker makes it: see building.py."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any
from uuid import UUID

from django.core.files import File
from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.audit import services as audit
from casework.cases.models import Case
from casework.common import wording, writes
from casework.common.errors import Conflict, NotAllowed, NotFound, Refused
from casework.evidence.services import open_intact
from casework.packs.auditing import search
from casework.packs.auditing.samples import MOST_CASES, get_sample
from casework.packs.models import Bundle, BundleItem, Pack

_ROLE = Role.AUDITOR.value


@writes.batch()
def request_bundle(
    *,
    filters: Mapping[str, str] | None = None,
    sample: UUID | str | None = None,
    cases: Sequence[str] | None = None,
    actor: User,
) -> Bundle:
    """Note the cases whose packs are wanted: those that the filters find, those of a sample, or those named."""
    own = search.in_queues(actor)
    if sum(source is not None for source in (filters, sample, cases)) != 1:
        raise Refused("Give one of filters, sample and cases.")
    if filters is not None:
        found = search.find(filters, actor)
        references = list(found.qs.order_by("id").values_list("reference", flat=True)[: MOST_CASES + 1])
        description = search.in_words(found.chosen())
    elif sample is not None:
        drawing = get_sample(sample, actor)
        references, description = drawing.cases, f"{drawing}, seed {drawing.seed}"
    else:
        references, description = list(dict.fromkeys(each.strip().upper() for each in cases or ())), "Chosen cases"
    if not references:
        raise Refused("There is no case to put in a ZIP. Tick some, or widen the search.")
    if len(references) > MOST_CASES:
        raise Refused(f"A ZIP holds at most {MOST_CASES} cases. Narrow the search, or draw a sample.")
    if cases and (
        unknown := {*references} - {*own.filter(reference__in=references).values_list("reference", flat=True)}
    ):
        raise Refused(f"There is no case {min(unknown)} in your queues.")
    bundle = Bundle.objects.create(requested_by=actor, requested_at=timezone.now(), description=description)
    BundleItem.objects.bulk_create(BundleItem(bundle=bundle, reference=reference) for reference in references)
    audit.record(bundle.chain, "zip.requested", actor=actor, role=_ROLE, cases=references, sample=sample)
    return get_bundle(bundle.key, actor)


def get_bundle(key: UUID | str, user: User) -> Bundle:
    if (bundle := Bundle.visible_to(user).filter(key=key).first()) is None:
        raise NotFound("There is no such ZIP.")
    return bundle


@writes.batch()
def cancel_bundle(*, key: UUID | str, actor: User) -> Bundle:
    """Stop making it. The packs that were already issued stay so."""
    bundle = get_bundle(key, actor)
    if stop(bundle, Bundle.Status.CANCELLED):
        audit.record(bundle.chain, "zip.cancelled", actor=actor, role=_ROLE)
    bundle = get_bundle(key, actor)
    if bundle.status != Bundle.Status.CANCELLED:
        raise Conflict("This ZIP is no longer being made, so there is nothing to cancel.")
    return bundle


def stop(bundle: Bundle, status: Bundle.Status, failure: str = "") -> bool:
    """End a ZIP that is being made, in the caller's transaction. Returns whether it was."""
    if not Bundle.objects.filter(pk=bundle.pk, status=Bundle.Status.WAITING).update(status=status, failure=failure):
        return False
    bundle.packs.filter(status=Pack.Status.WAITING).update(status=Pack.Status.FAILED, failure="Its ZIP was stopped.")
    return True


def open_bundle(*, key: UUID | str, actor: User) -> tuple[Bundle, "File[Any]"]:
    """The ZIP as it was made, if all its cases are still in the person's queues. The caller closes it.

    Each case's trail records the download.
    """
    bundle = get_bundle(key, actor)
    if bundle.status != Bundle.Status.READY:
        raise Conflict(bundle.failure or f"This ZIP is {bundle.get_status_display().lower()}.")
    packs = list(bundle.packs.select_related("case").defer("record"))
    ids = [pack.case_id for pack in packs]
    if lost := len(ids) - search.in_queues(actor).filter(pk__in=ids).count():
        raise NotAllowed(f"This ZIP holds {wording.counted(lost, 'case')} no longer in your queues. Ask for a new one.")
    with ExitStack() as unless_returned:
        content = unless_returned.enter_context(open_intact(bundle.storage_key, bundle.sha256, name="the ZIP"))
        with writes.batch():
            Case.lock(ids)
            audit.record(bundle.chain, "zip.downloaded", actor=actor, role=_ROLE, sha256=bundle.sha256)
            for pack in packs:
                what = {"pack": pack.key, "sha256": pack.sha256, "zip": bundle.key}
                audit.record(pack.case.chain, "pack.downloaded", actor=actor, role=_ROLE, **what)
        unless_returned.pop_all()
    return bundle, content
