"""Asking for a dry run, and for the move that follows it."""

from collections.abc import Collection, Iterable
from datetime import timedelta
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.common import bulk, wording, writes
from casework.common.errors import Conflict, Invalid, NotFound, Refused
from casework.processes import queries as processes
from casework.processes.models import Version
from casework.processes.policy import Policy
from casework.processes.subjects import SUBJECTS
from casework.studio.models import Move, MoveItem
from casework.studio.moves import queries, working

# No more than this many are done within the request.
AT_ONCE = 100
_DRY_RUNS_ARE_KEPT = timedelta(days=7)


def request_dry_run(*, process: str, actor: User, from_version: int | None = None) -> Move:
    """Find out which of the actor's instances on older versions, or on one of them, can move to the live version."""
    require(actor, "policy.edit")
    if process not in SUBJECTS:
        raise Invalid({"process": [f"Choose {wording.listed(SUBJECTS, last='or')}."]})
    target = Version.objects.get(pk=Policy().versions[process].id)
    instances = processes.instances_visible_to(actor, process).exclude(version=target)
    if from_version is not None:
        if from_version == target.number or not target.definition.versions.filter(number=from_version).exists():
            raise Invalid({"from_version": [f"Give the number of a version other than the live one, {target.number}."]})
        instances = instances.filter(version__number=from_version)
    stale = Move.objects.filter(is_dry_run=True, requested_at__lt=timezone.now() - _DRY_RUNS_ARE_KEPT)
    with writes.batch():
        stale.delete()
        move = _create(target, actor, is_dry_run=True)
        count = _fill(move, instances.order_by("id").values_list("id", "subject_id", "version__number"))
    return _begin(move, count)


def request_move(*, dry_run_id: int, reason: str, actor: User, items: Collection[int] | None = None) -> Move:
    """Move all that a dry run found movable and the actor may see, or the chosen `items` of it."""
    require(actor, "policy.edit")
    if (dry_run := queries.visible_to(actor).filter(pk=dry_run_id, is_dry_run=True).first()) is None:
        raise NotFound("There is no such dry run.")
    if dry_run.status != Move.Status.DONE:
        raise Conflict("The dry run has not finished yet.")
    if not queries.is_current(dry_run):
        raise Conflict(f"Version {dry_run.target.number} is no longer live. Start a new dry run.")
    if not (reason := reason.strip()):
        raise Invalid({"reason": ["Say why they are moved."]})
    movable = queries.items_visible_to(dry_run, actor).filter(result=MoveItem.Result.MOVABLE).order_by("id")
    chosen = movable if items is None else movable.filter(pk__in=items)
    rows = list(chosen.values_list("instance_id", "subject_id", "from_version"))
    if items is not None and not 0 < len(rows) == len(set(items)):
        raise Invalid({"items": ["Choose one or more of those that the dry run says can move."]})
    if not rows:
        raise Refused("The dry run found nothing that can move.")
    target = dry_run.target
    with writes.batch():
        move = _create(target, actor, is_dry_run=False, reason=reason)
        what: dict[str, Any] = {
            "move": move.pk,
            "version": target.number,
            "sha256": target.sha256,
            "count": _fill(move, rows),
        }
        sources = sorted({number for _, _, number in rows})
        audit.record(target.definition.chain, "move.started", actor=actor, reason=reason, sources=sources, **what)
    return _begin(move, len(rows))


def _create(target: Version, actor: User, *, is_dry_run: bool, reason: str = "") -> Move:
    now = timezone.now()
    return Move.objects.create(
        target=target, is_dry_run=is_dry_run, reason=reason, requested_by=actor, requested_at=now, updated_at=now
    )


def _fill(move: Move, instances: Iterable[tuple[int, int, int]]) -> int:
    rows, same = list(instances), (move.pk, move.process, MoveItem.Result.WAITING.value, "", "{}")
    columns = ("instance_id", "subject_id", "from_version", "move_id", "subject_kind", "result", "why_not", "effects")
    with bulk.copying(MoveItem, columns) as write:
        for row in rows:
            write((*row, *same))
    return len(rows)


def _begin(move: Move, count: int) -> Move:
    if count <= AT_ONCE:
        working.work_on(move.pk)
        move.refresh_from_db()
    return move
