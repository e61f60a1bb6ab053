"""What happened after the answer: the warning was shown, and the customer responded."""

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.access.roles import Role
from casework.audit import services as audit
from casework.cases.models import Case
from casework.common import wording, writes
from casework.common.errors import Conflict, Invalid, NotFound
from casework.intake.values.text import Keywords
from casework.intervention import feedback, pausing
from casework.intervention.models import Assessment
from casework.intervention.vocabulary import Response
from casework.ledger.services import lock_customers
from casework.outbox import services as outbox
from casework.processes.policy import Policy

_RESPONSES = Keywords(
    {
        "proceeded": "proceed continued continue",
        "cancelled": "cancel canceled abandoned",
        "changed_story": "changed_their_story story_changed",
        "gave_evidence": "evidence provided_evidence",
        "complained": "complaint complain",
    }
)


def _lock(reference: str, actor: User) -> Assessment:
    require(actor, "assessments.respond")
    visible = Assessment.visible_to(actor).filter(reference=reference)
    if (customer_id := visible.values_list("customer_id", flat=True).first()) is None:
        raise NotFound(f"There is no assessment {reference}.")
    lock_customers([customer_id])
    assessment = Assessment.objects.get(reference=reference)
    if assessment.case_id:
        (assessment.case,) = Case.lock([assessment.case_id])
    return assessment


def _tell(assessment: Assessment, action: str, actor: User, /, **data: object) -> None:
    for chain in (assessment.chain, *([assessment.case.chain] if assessment.case else [])):
        audit.record(chain, action, actor=actor, role=actor.main_role, assessment=assessment.reference, **data)


@writes.transaction_with_retry
def record_warning_shown(*, reference: str, version: int | None = None, actor: User) -> Assessment:
    """The customer saw the warning, or at the low band the advice. Saying so again changes nothing."""
    assessment = _lock(reference, actor)
    shown = assessment.message
    if version not in (None, shown["version"]):
        raise Conflict(f"This assessment's warning is version {shown['version']}. Show the text that it came with.")
    if assessment.warning_shown_at is None:
        assessment.warning_shown_at = assessment.updated_at = timezone.now()
        about = {"warning": shown["id"], "title": shown["title"], "version": shown["version"]}
        _tell(assessment, "assessment.warning_shown", actor, **about, shown_at=assessment.warning_shown_at)
        assessment.save(update_fields=["warning_shown_at", "updated_at"])
    return assessment


@writes.transaction_with_retry
def record_response(*, reference: str, response: str, note: str = "", actor: User) -> Assessment:
    """What the customer did. The latest stands and the trail keeps them all; the same one again changes nothing."""
    assessment = _lock(reference, actor)
    if (said := _RESPONSES.get(response)) is None:
        raise Invalid({"response": [f"Choose {wording.listed(Response.values, last='or')}."]})
    if said == assessment.response and note == assessment.responses[-1].data["note"]:
        return assessment
    assessment.response, assessment.responded_at = said, timezone.now()
    assessment.updated_at = assessment.responded_at
    if said == Response.COMPLAINED and assessment.complained_at is None:
        assessment.complained_at = assessment.responded_at
        writes.afterwards(feedback.relabel, assessment.customer_id)
        text = f"A customer complained about {assessment}. Record it as a complaint, if nobody has."
        outbox.notify(to=outbox.holders(Role.LEAD, assessment.queues), text=text, link=assessment.get_absolute_url())
    _tell(assessment, "assessment.responded", actor, response=said, note=note)
    assessment.save(update_fields=["response", "responded_at", "complained_at", "updated_at"])
    pausing.hear_response(assessment, Policy())
    if said == Response.COMPLAINED:
        writes.settle()
        assessment.refresh_from_db(fields=["complained", "updated_at"])
    return assessment
