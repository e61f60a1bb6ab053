"""Comparing flags and reviews with what their trails say of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from django.db.models import Exists, OuterRef
from django.db.models.functions import Substr

from casework.audit.erasing import was_erased
from casework.audit.models import Chain, Entry
from casework.audit.verdicts import Fault
from casework.cases.models import Case
from casework.reviews.models import Review

_BATCH = 500


def flag_faults() -> Iterator[Fault]:
    cases = Case.objects.only("reference").prefetch_related("closings").order_by("id").iterator(chunk_size=_BATCH)
    while batch := {case.chain: case for case in islice(cases, _BATCH)}:
        told = _told(batch, "case.flagged")
        for chain, case in batch.items():
            stored = {closing.number: closing.findings for closing in case.closings.all()}
            if stored != {data.get("closing"): data.get("flags") for _, data in told[chain]}:
                yield Fault(chain, "the adherence flags are not as they were recorded")


def review_faults() -> Iterator[Fault]:
    reviews = Review.objects.select_related("case", "closing", "reviewer").order_by("id").iterator(chunk_size=_BATCH)
    while batch := {review.chain: review for review in islice(reviews, _BATCH)}:
        openings, endings = _told(batch, "review.opened"), _told(batch, "review.finished", "review.superseded")
        for chain, review in batch.items():
            about = [(data.get("case"), data.get("closing")) for _, data in openings[chain]]
            if about != [(review.case.reference, review.closing.number)]:
                yield Fault(chain, "the review is not of the closing that its trail names")
            ending = [(e.action, e.actor, data.get("verdict", ""), data.get("note", "")) for e, data in endings[chain]]
            reviewer = review.reviewer.username if review.reviewer else ""
            if ending != (
                [] if review.is_open else [(f"review.{review.status}", reviewer, review.verdict, review.note)]
            ):
                yield Fault(chain, "the review's verdict is not as it was given")
    chains = Chain.objects.filter(key__startswith="review:").annotate(reference=Substr("key", len("review:") + 1))
    for head in chains.filter(
        ~Exists(Review.objects.filter(reference=OuterRef("reference"))), ~was_erased(OuterRef("key"))
    ):
        yield Fault(head.key, "the review is missing")


def _told(chains: Iterable[str], *actions: str) -> dict[str, list[tuple[Entry, dict[str, Any]]]]:
    told = defaultdict(list)
    for entry in Entry.objects.filter(chain__in=list(chains), action__in=actions).order_by("chain", "number"):
        try:
            data = entry.data
        except (TypeError, ValueError):
            data = {}
        told[entry.chain].append((entry, data))
    return told
