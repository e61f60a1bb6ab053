"""Reports to the authorities in the demo bank: one of each kind, each at another stage."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from casework.access.models import User
from casework.cases.models import Case
from casework.cases.vocabulary import Outcome
from casework.demo.stories import Scene, Staff
from casework.processes import queries
from casework.processes.services import complete_task
from casework.reports.services import start_report

# Kind, days ago, the case's outcome, steps taken, grounds.
_REPORTS = (
    ("scamwatch", 6, Outcome.SCAM, 3, "The same approach has been tried on several customers."),
    ("police", 2, Outcome.FRAUD, 2, "Someone else used the customer's account, and the customer wants it reported."),
    ("suspicious_matter", 0.5, Outcome.MULE, 1, "Money from strangers was passed on within minutes."),
    ("asic", 0.2, Outcome.SCAM, 0, "The payee took money from the public and appears to hold no licence."),
)


def report_scenes(staff: Staff, now: datetime) -> Iterator[Scene]:
    for kind, days_ago, outcome, steps, grounds in _REPORTS:
        yield now - timedelta(days=days_ago), partial(_report, staff, kind, outcome, steps, grounds)


def _report(staff: Staff, kind: str, outcome: str, steps: int, grounds: str) -> None:
    author, checker = staff["compliance"]
    case = Case.objects.filter(outcome=outcome).latest("closed_at", "id")
    report = start_report(reference=case.reference, type=kind, grounds=grounds, actor=author)
    work: list[tuple[User, dict[str, Any]]] = [
        (author, {}),
        (checker, {"verdict": "approve", "note": "It agrees with the case."}),
        (author, {"receipt": "DEMO-0002"}),
    ]
    for person, answers in work[:steps]:
        (task,) = queries.open_tasks(report)
        complete_task(task_id=task.pk, data=answers, actor=person)
