"""Comparing assessments with what their trails say of them, and replaying their decisions."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from casework.audit.models import Entry
from casework.audit.queries import with_trails
from casework.audit.verdicts import Fault
from casework.intervention.models import Assessment
from casework.intervention.replaying import record_faults
from casework.processes import policy

_ANSWER = ("band", "interventions", "typologies", "reasons")


def assessment_faults() -> Iterator[Fault]:
    for assessment, entries in with_trails(Assessment.objects.order_by("id")):
        yield from (Fault(assessment.chain, message) for message in faults_of(assessment, entries))


def faults_of(assessment: Assessment, entries: Sequence[Entry]) -> list[str]:
    try:
        return [f"the assessment {fault}" for fault in _disagreements(assessment, entries)]
    except (LookupError, TypeError, ValueError):
        return ["the assessment's record or trail can no longer be read"]


def _disagreements(assessment: Assessment, entries: Sequence[Entry]) -> Iterator[str]:
    latest = {entry.action.removeprefix("assessment."): entry.data for entry in entries}
    if latest.get("made", {}).get("record_sha256") != assessment.record_sha256:
        yield "has another record than the one in its trail"
        return
    request = assessment.data["request"]
    is_same = (assessment.stage, assessment.customer_id) == (request["stage"], request["transaction"]["customer_id"])
    if not is_same or any(getattr(assessment, name) != assessment.result[name] for name in _ANSWER):
        yield "does not have the answer in its record"
    yield from record_faults(assessment.data, lambda ruling: policy.table(ruling["sha256"]))
    shown = latest.get("warning_shown")
    if assessment.warning_shown_at != (shown and datetime.fromisoformat(shown["shown_at"])):
        yield "and its trail differ on the showing of the warning"
    if assessment.response != latest.get("responded", {}).get("response", ""):
        yield "has another response than the one in its trail"
    label = latest.get("labelled", {"outcome": "", "complained": False})
    if (assessment.outcome, assessment.complained) != (label["outcome"], label["complained"]):
        yield "has another feedback label than the one in its trail"
