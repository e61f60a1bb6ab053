"""Warnings and breaches. They sit below the diagram, so that no change to it can silence a clock."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from django.utils import timezone

from casework.audit import services as audit
from casework.common import wording, writes
from casework.outbox import services as outbox
from casework.processes.policy import Policy
from casework.processes.subjects import SUBJECTS, Deadline, Subject


class _Alarm(NamedTuple):
    at: datetime
    is_breach: bool
    deadline: Deadline

    @property
    def key(self) -> str:
        return f"{self.deadline.name} {self.deadline.round}"


def _alarms(subject: Subject, policy: Policy) -> Iterator[_Alarm]:
    for deadline in subject.deadlines():
        start, due = deadline.started_at.astimezone(UTC), deadline.due_at.astimezone(UTC)
        warning = _Alarm(start + (due - start) * float(policy.thresholds["warning_share"]), False, deadline)
        if warning.key not in subject.warned:
            yield warning
        if warning.key not in subject.breached:
            yield _Alarm(due, True, deadline)


def wind(subject: Subject, policy: Policy) -> None:
    """Note when the subject's next alarm is. The caller saves it."""
    subject.next_alarm_at = min((alarm.at for alarm in _alarms(subject, policy)), default=None)


def ring(subject: Subject, policy: Policy) -> None:
    """Ring the alarms that are due. Call it before stopping a clock, or a late finish would hide a breach."""
    now = timezone.now()
    for alarm in sorted(alarm for alarm in _alarms(subject, policy) if alarm.at <= now):
        (_breach if alarm.is_breach else _warn)(subject, alarm, now)
        subject.updated_at = now
    wind(subject, policy)
    writes.update(subject)


def _warn(subject: Subject, alarm: _Alarm, now: datetime) -> None:
    label, due_at = alarm.deadline.label, alarm.deadline.due_at
    subject.warned = [*subject.warned, alarm.key]
    audit.record(subject.chain, "clock.warned", actor=None, clock=alarm.deadline.name, label=label, due_at=due_at)
    # After downtime the breach follows at once, and says more.
    if now < due_at:
        takers = outbox.holders(subject.lane or subject.supervisor_role, subject.queues)
        subject.notify(
            outbox.people(subject.owner_id) if subject.owner_id else takers,
            f"{subject}: {label} is due by {wording.moment(due_at)}.",
            email=subject.owner_id is not None,
        )


def _breach(subject: Subject, alarm: _Alarm, now: datetime) -> None:
    name, label, _, due_at, _ = alarm.deadline
    subject.breached = [*subject.breached, alarm.key]
    audit.record(subject.chain, "clock.breached", actor=None, clock=name, label=label, due_at=due_at)
    subject.notify(
        outbox.holders(subject.supervisor_role, subject.queues) | outbox.people(subject.owner_id),
        f"{subject}: {label} is overdue since {wording.moment(due_at)}.",
    )
    if subject.is_secret:
        return
    about = {"process": subject.kind, "reference": str(subject), "case": subject.case_reference}
    outbox.publish("clock.breached", about | {"clock": name, "due_at": due_at})


def ring_due_alarms(*, limit: int = 200) -> int:
    """Ring for the subjects whose alarms are due, skipping those that someone else holds. Returns how many."""
    rung = 0
    for model in SUBJECTS.values():
        # Newest first: a backlog of old alerts must not make a live warning late.
        due = model._default_manager.filter(next_alarm_at__lte=timezone.now()).order_by("-next_alarm_at")
        if ids := list(due.values_list("pk", flat=True)[:limit]):
            with writes.batch():
                policy = Policy()
                for subject in model.lock(ids, skip_locked=True):
                    ring(subject, policy)
                    rung += 1
    return rung
