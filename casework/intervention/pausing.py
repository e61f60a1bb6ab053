"""What an assessment means for its payment's wait. Callers hold the customer's lock, inside `writes.batch()`."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any

from django.utils import timezone

from casework.access.models import Queue
from casework.access.roles import Role
from casework.access.services import queues_named
from casework.common import bulk, calendar, quick, writes
from casework.intervention.deciding import rank
from casework.intervention.models import Assessment, Pause
from casework.intervention.models.pauses import DELAYS, FRONTLINE_STEPS
from casework.intervention.pauses import following, steps
from casework.intervention.vocabulary import AT_ONCE, Band, Ending, Intervention, Response, Stage
from casework.processes import runtime
from casework.processes.policy import Policy

_LATEST = "SELECT id FROM intervention_pause WHERE customer_id = %s AND transaction_id = %s ORDER BY id DESC LIMIT 1"
_in_hand: ContextVar[Pause | None] = ContextVar("pause_in_hand", default=None)


@contextmanager
def in_hand(pause: Pause) -> Iterator[None]:
    """For a task that assesses its own payment again: the task moves the diagram afterwards, and nothing else may."""
    token = _in_hand.set(pause)
    try:
        yield
    finally:
        _in_hand.reset(token)


def follow(assessment: Assessment, policy: Policy, *, is_known: bool, has_left: bool) -> None:
    """Pause the payment if the assessment asks for that, or add to what its pause owes. Sets `assessment.pause`.

    A payment that was neither assessed before nor in the ledger has no pause or judgement to look for.
    """
    held = _in_hand.get()
    pause = held or (_earlier(assessment) if is_known else None)
    waits = not AT_ONCE.issuperset(assessment.interventions) or bool(assessment.result["priority"])
    if assessment.stage == Stage.AFTER_PAYMENT:
        if pause and not pause.ending:
            steps.note_it_has_left(pause, policy)
        return
    if pause and not pause.ending:
        _link(assessment, pause)
        _tighten(pause, assessment, policy)
        if not held:
            steps.move_on(pause, policy)
    elif pause and (pause.ending != Ending.RELEASED or not _asks_more(assessment, pause)):
        # Asking again neither undoes a decline nor makes a payment that was cleared wait twice.
        _link(assessment, pause)
    elif waits:
        if pause and pause.is_open:
            _take_back_release(pause, assessment, policy)
        _open(assessment, policy, is_known=is_known, has_left=has_left)


def _take_back_release(pause: Pause, assessment: Assessment, policy: Policy) -> None:
    """Or the bank's system, and whoever releases payments by hand, would have two opposite instructions."""
    pause.status = Pause.Status.OVERTAKEN
    steps.record(pause, "pause.overtaken", assessment=assessment.reference)
    runtime.stop([pause], actor=None)
    runtime.refresh([pause], policy)


def hear_response(assessment: Assessment, policy: Policy) -> None:
    """A customer who cancels ends the wait. One who changes their story is heard by a lead.

    The app may answer a warning that a later assessment has superseded. It is still about the same payment.
    """
    held = _in_hand.get()
    for pause in [held] if held else Pause.lock(_latest(assessment)):
        if pause.pk == assessment.pause_id:
            assessment.pause = pause
        heard = (assessment.response, assessment.responded_at)
        if pause.response == Response.CANCELLED or not assessment.response:
            continue
        if pause.ending and not (assessment.response == Response.CANCELLED and pause.can_be_stopped):
            continue
        if heard == (pause.response, pause.responded_at):
            continue
        with nullcontext() if held else steps.changing(pause, policy):
            pause.response, pause.responded_at = heard
            steps.record(pause, "pause.responded", response=pause.response)
            if pause.response == Response.CHANGED_STORY:
                steps.refer(pause, Pause.Concern.CHANGED_STORY)


def standing(assessment: Assessment) -> dict[str, Any]:
    """What the bank's system should do with the payment now: proceed, wait or decline. `due_at` is the next news."""
    pause = assessment.pause
    if assessment.superseded:
        pause = Pause.objects.filter(pk__in=_latest(assessment)).first() or pause
    if pause is None:
        decision = "decline" if assessment.is_cancelled else "proceed"
        return {"decision": decision, "due_at": None, "pause": None, "pause_status": None}
    due_at = pause.step_from if pause.clock == Pause.Clock.DELAY else pause.step_due_at
    return {
        "decision": pause.decision,
        "due_at": None if pause.ending else due_at,
        "pause": pause.reference,
        "pause_status": pause.ending or "waiting",
    }


def _latest(assessment: Assessment) -> list[int]:
    """The id of the payment's latest pause, if it has one."""
    return quick.column(_LATEST, [assessment.customer_id, assessment.transaction_id])


def _earlier(assessment: Assessment) -> Pause | None:
    ids = _latest(assessment)
    if not ids:
        return None
    writes.flush()
    return next(iter(Pause.lock(ids)), None)


def _link(assessment: Assessment, pause: Pause) -> None:
    assessment.pause = pause
    writes.update(assessment)


def _is_another_payment(assessment: Assessment, pause: Pause) -> bool:
    return assessment.payee_key != pause.payee_key or (assessment.amount or 0) > (pause.amount or 0)


def _asks_more(assessment: Assessment, pause: Pause) -> bool:
    new = set(assessment.interventions) - AT_ONCE - set(pause.interventions)
    return bool(new) or rank(assessment.band) > rank(pause.band) or _is_another_payment(assessment, pause)


def _open(assessment: Assessment, policy: Policy, *, is_known: bool, has_left: bool) -> None:
    now, (pk,), case = timezone.now(), bulk.reserve_ids(Pause, 1), assessment.case
    name = policy.thresholds["default_queue"]
    pause = Pause(
        id=pk,
        reference=f"PP-{pk:06d}",
        customer_id=assessment.customer_id,
        transaction_id=assessment.transaction_id,
        queue_id=case.queue_id if case else queues_named([name])[name].pk,
        case=case,
        band=assessment.band,
        interventions=[],
        opened_at=now,
        updated_at=now,
    )
    _take_on(pause, assessment, set(assessment.interventions), policy)
    steps.owe(pause, _where_it_starts(assessment, policy))
    pause.verdict = following.verdict_on(pause) if is_known else ""
    _record(pause, "pause.opened", assessment)
    if has_left:
        steps.refer(pause, Pause.Concern.NOT_DELAYED)
    steps.set_clock(pause, policy)
    writes.insert(pause)
    _link(assessment, pause)
    runtime.start([pause], policy)
    steps.announce(pause)


def _tighten(pause: Pause, assessment: Assessment, policy: Policy) -> None:
    if assessment.case and (pause.case is None or not pause.case.is_open or pause.case_id == assessment.case_id):
        pause.case = assessment.case
        pause.verdict = following.verdict_on(pause)
    if not _asks_more(assessment, pause):
        return
    asked = set(assessment.interventions)
    # What was done for a lower band, a smaller amount or another payee does not count for this one.
    if rank(assessment.band) <= rank(pause.band) and not _is_another_payment(assessment, pause):
        asked -= set(pause.interventions)
    if pause.ruling == "release":
        pause.ruling = pause.override_reason = ""
    pause.vetted, pause.approvers = False, []
    _take_on(pause, assessment, asked, policy)
    _record(pause, "pause.tightened", assessment)


def _take_on(pause: Pause, assessment: Assessment, asked: set[str], policy: Policy) -> None:
    pause.band = max(pause.band, assessment.band, key=rank)
    pause.interventions = [each for each in Intervention.values if each in (*pause.interventions, *asked)]
    pause.payee_key = assessment.payee_key
    pause.amount = max((each for each in (pause.amount, assessment.amount) if each is not None), default=None)
    if assessment.made_by.main_role == Role.FRONTLINE:
        pause.attended_by = assessment.made_by
    for delay in asked & DELAYS:
        ends_at = calendar.after(timezone.now(), policy.thresholds[f"{delay}_time"])
        pause.delay_ends_at = max(pause.delay_ends_at or ends_at, ends_at)
    steps.owe(pause, asked - AT_ONCE - DELAYS)
    # Time alone releases no high band. The interview that is being recorded cannot vouch for what it revealed.
    if rank(pause.band) >= rank(Band.HIGH) and not set(pause.owed) - FRONTLINE_STEPS:
        steps.owe(pause, [Intervention.CALLBACK])


def _where_it_starts(assessment: Assessment, policy: Policy) -> list[str]:
    places = {Intervention.BRANCH_REVIEW: "branch_words", Intervention.INTERVIEW: "contact_centre_words"}
    for step, name in places.items():
        words = map(Queue.key_for, policy.thresholds[name].split(","))
        if assessment.channel and Queue.key_for(assessment.channel) in words:
            return [step.value]
    return []


def _record(pause: Pause, action: str, assessment: Assessment) -> None:
    what: dict[str, Any] = {"band": pause.band, "owed": pause.owed, "delay_ends_at": pause.delay_ends_at}
    steps.record(pause, action, assessment=assessment.reference, **what)
