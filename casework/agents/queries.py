"""What agents asked and were served, for the auditor's page and the audit pack."""

from collections.abc import Iterable

from django.db.models import QuerySet

from casework.agents.models import Transcript
from casework.agents.visits import REFUSED, SERVED
from casework.audit.models import Entry
from casework.cases.models import Case


def visits_in(entries: Iterable[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.action in (SERVED, REFUSED)]


def listings_of(case: Case) -> QuerySet[Entry]:
    """The lists that had the case in them. They are in the trails of the accounts that asked."""
    listings = Entry.objects.filter(chain__startswith="person:", action=SERVED, at__gte=case.opened_at)
    return listings.filter(payload__contains=f'"{case.reference}"').order_by("id")


def transcripts(hashes: Iterable[str]) -> dict[str, str]:
    """What was asked or served, to the byte, by its hash."""
    return dict(Transcript.objects.filter(sha256__in=set(hashes)).order_by("sha256").values_list("sha256", "text"))
