"""The demo bank's legal hold."""

from casework.cases.models import Case
from casework.cases.vocabulary import Outcome
from casework.demo.stories import Staff
from casework.retention.holds import place_hold


def hold_a_case(staff: Staff) -> None:
    largest = Case.objects.filter(outcome=Outcome.SCAM, amount__isnull=False).order_by("-amount", "id")[0]
    reason = "The customer's solicitor has written to say that they may sue. Keep everything, call audio included."
    place_hold(case=largest.reference, reason=reason, actor=staff["compliance"][0])
