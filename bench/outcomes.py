"""Checking that a branch's alerts really became cases, tasks and audit entries."""

from collections import Counter

from django.db.models import Count, Value
from django.db.models.functions import Concat

from bench.measuring import expect
from casework.audit.models import Entry
from casework.cases.models import Alert, Case, Triage
from casework.processes.models import Instance, Task


def check_branch(branch: str, *, alerts: int) -> None:
    cases = Case.objects.filter(customer_id__startswith=f"{branch}-")
    of_cases = {"subject_kind": Case.kind, "subject_id__in": cases.values("pk")}
    opened, closed = cases.count(), cases.filter(status=Case.Status.CLOSED).count()
    expect(f"{branch}: alerts", Alert.objects.filter(case__in=cases).count(), alerts)
    expect(f"{branch}: triages", Triage.objects.filter(alert__case__in=cases).count(), alerts)
    expect(f"{branch}: failed triages", cases.filter(reason="triage_failed").count(), 0)
    expect(f"{branch}: open tasks", Task.objects.filter(status=Task.Status.OPEN, **of_cases).count(), opened - closed)
    instances = Counter(Instance.objects.filter(**of_cases).values_list("status", flat=True))
    expect(f"{branch}: processes", instances, Counter(running=opened - closed, finished=closed))
    entries = Entry.objects.filter(chain__in=cases.values(chain=Concat(Value("case:"), "reference")))
    told = dict(entries.values_list("action").annotate(Count("pk")))
    wanted = {"alert.received": alerts, "alert.triaged": alerts, "case.closed": closed}
    for action, count in (wanted | {"case.opened": opened, "process.started": opened}).items():
        expect(f"{branch}: audit entries {action}", told.get(action, 0), count)


def results(branch: str) -> dict[str, tuple[object, ...]]:
    """What became of each alert, by an id that is the same in every branch."""
    rows = Alert.objects.filter(customer_id__startswith=f"{branch}-").values_list(
        "alert_id", "decision", "reason", "tier", "case__status", "case__step", "case__due_at"
    )
    return {row[0].replace(f"{branch}-", ""): row[1:] for row in rows}


def mix(branch: str) -> str:
    alerts = Alert.objects.filter(customer_id__startswith=f"{branch}-")
    total = alerts.count()
    counts = {
        "name a transaction": alerts.filter(transaction_found=True).count(),
        "need a call": alerts.filter(decision="call").count(),
        "close themselves": alerts.filter(case__status=Case.Status.CLOSED).count(),
        "join an open case": total - alerts.values("case").distinct().count(),
    }
    return ", ".join(f"{count / total:.0%} {what}" for what, count in counts.items())
