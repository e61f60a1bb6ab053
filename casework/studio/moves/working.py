"""Working through a move or a dry run. A slice and its results are one transaction, so a worker may die at any time."""

import logging
from time import monotonic
from typing import NamedTuple

from django.db.models import Count
from django.utils import timezone

from casework.access.permissions import belongs_to, can
from casework.audit import services as audit
from casework.common import bulk, outages, writes
from casework.engine import bpmn
from casework.processes import moving, policy, runtime
from casework.processes.policy import Policy
from casework.processes.runtime import Running
from casework.processes.subjects import SUBJECTS
from casework.studio.models import Move, MoveItem

# People wait for a slice's locks, so it is short.
SLICE = 50
_TURN_SECONDS = 5
_OUT_OF_REACH = "It is outside the queues of the person who asked."
_log = logging.getLogger(__name__)
Result = MoveItem.Result


class _Outcome(NamedTuple):
    result: str
    why_not: str = ""
    effects: tuple[str, ...] = ()


def is_waiting() -> bool:
    return Move.objects.filter(status=Move.Status.RUNNING).exists()


def take_turn() -> None:
    """Work a while on the move that has waited longest."""
    if move := Move.objects.filter(status=Move.Status.RUNNING).order_by("updated_at").first():
        work_on(move.pk)


def work_on(move_id: int) -> None:
    until = monotonic() + _TURN_SECONDS
    while do_slice(move_id) and monotonic() < until:
        pass


@writes.batch()
def do_slice(move_id: int) -> bool:
    """Returns whether there is more that can be done right now."""
    running = Move.objects.filter(pk=move_id, status=Move.Status.RUNNING).defer("target__content")
    locked = running.select_related("target__definition", "requested_by").select_for_update(
        skip_locked=True, of=["self"], no_key=True
    )
    if (move := locked.first()) is None:
        return False
    live, waiting, settled = Policy(), move.items.filter(result=Result.WAITING), []
    if why_not := _why_stop(move, live):
        waiting.update(result=Result.LEFT, why_not=why_not)
    else:
        items = list(waiting.order_by("id")[:SLICE])
        outcomes = _settle_apart_from_failures(move, items, live)
        settled = [item for item in items if item.pk in outcomes]
        for item in settled:
            item.result, item.why_not, effects = outcomes[item.pk]
            item.effects = list(effects)
        bulk.update(settled, ["result", "why_not", "effects"])
    if not waiting.exists():
        _finish(move)
    move.updated_at = timezone.now()
    move.save(update_fields=["status", "updated_at"])
    return bool(settled) and move.status == Move.Status.RUNNING


def _why_stop(move: Move, live: Policy) -> str:
    if live.versions[move.process].id != move.target_id:
        return f"Version {move.target.number} was no longer live when its turn came."
    return "" if can(move.requested_by, "policy.edit") else "The person who asked may no longer move cases."


def _finish(move: Move) -> None:
    move.status = Move.Status.DONE
    if not move.is_dry_run:
        counts = dict(move.items.values_list("result").annotate(Count("id")))
        what = {"moved": counts.get(Result.MOVED, 0), "left": counts.get(Result.LEFT, 0)}
        chain = move.target.definition.chain
        audit.record(chain, "move.finished", actor=None, move=move.pk, version=move.target.number, **what)


def _settle_apart_from_failures(move: Move, items: list[MoveItem], live: Policy) -> dict[int, _Outcome]:
    """All together, which takes few queries. If one fails, that is undone and each is read afresh and tried alone."""
    try:
        with writes.batch():
            return _settle(move, items, live)
    except Exception as error:
        outages.raise_if_passing(error)
        if len(items) != 1:
            each = (_settle_apart_from_failures(move, [item], live) for item in items)
            return {pk: outcome for outcomes in each for pk, outcome in outcomes.items()}
        if isinstance(error, bpmn.StepError):
            why_not = f"It failed on moving{moving.where(error, policy.diagram(move.target.sha256))}: {error}"
        else:
            _log.exception("Move %s failed for one of its items", move.pk)
            why_not = "It failed with a fault. The log says why."
        return {items[0].pk: _Outcome(Result.LEFT, why_not)}


def _settle(move: Move, items: list[MoveItem], live: Policy) -> dict[int, _Outcome]:
    """By the item's id. One whose subject somebody is working on is left out, and waits for the next slice."""
    model, actor = SUBJECTS[move.process], move.requested_by
    ids = {item.subject_id for item in items}
    subjects = list(model._default_manager.filter(pk__in=ids)) if move.is_dry_run else model.lock(ids, skip_locked=True)
    model.prefetch(subjects)
    seen = set(model.visible_to(actor).filter(pk__in=ids).values_list("pk", flat=True))
    busy = seen - {subject.pk for subject in subjects}
    loaded = {running.instance.pk: running for running in runtime.load(subjects)}
    outcomes, prospects = {}, []
    for item in items:
        if item.subject_id in busy:
            continue
        try:
            if item.subject_id not in seen:
                raise bpmn.CannotMove(_OUT_OF_REACH)
            prospects.append(
                prospect := moving.rehearse(_checked(move, loaded.get(item.instance_id)), move.target, live)
            )
        except bpmn.CannotMove as refusal:
            outcomes[item.pk] = _Outcome(Result.LEFT, str(refusal))
        else:
            outcomes[item.pk] = _Outcome(Result.MOVABLE if move.is_dry_run else Result.MOVED, "", (*prospect.effects,))
    if prospects and not move.is_dry_run:
        moving.carry_over(prospects, move.target, live, actor=actor, reason=move.reason)
    return outcomes


def _checked(move: Move, running: Running | None) -> Running:
    if running is None:
        raise bpmn.CannotMove("It has ended.")
    if running.instance.version_id == move.target_id:
        raise bpmn.CannotMove(f"It is already on version {move.target.number}.")
    # A grant lets a person read a case, and no more.
    if running.subject.queues and not belongs_to(move.requested_by, running.subject.queues):
        raise bpmn.CannotMove(_OUT_OF_REACH)
    return running
