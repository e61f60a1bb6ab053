"""Comparing recalls, their money and the case's account with what the trail says."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet, Sum

from casework.audit.models import Entry
from casework.audit.verdicts import Fault
from casework.common.jsontext import canonical
from casework.funds.models import Movement
from casework.recalls.models import Recall, Recovery
from casework.recalls.sending import digest

_MONEY = ("recall.recovered", "recall.stopped", "recall.reversed")
_ACTIONS = ("recall.started", "recall.issued", *_MONEY)


def recall_faults() -> Iterator[Fault]:
    entries = Entry.objects.filter(action__in=_ACTIONS).order_by("id").iterator()
    return _compare(Recall.objects.all(), entries, Movement.objects.all())


def faults_of(recalls: QuerySet[Recall], entries: Iterable[Entry]) -> Iterator[Fault]:
    """For a few recalls, given all the entries of the cases that they have been on, in order."""
    references = set(recalls.values_list("reference", flat=True))
    own = (entry for entry in entries if entry.action in _ACTIONS and entry.data.get("recall") in references)
    return _compare(recalls, own, Movement.objects.filter(source__in=references))


def _compare(recalls: QuerySet[Recall], entries: Iterable[Entry], movements: QuerySet[Movement]) -> Iterator[Fault]:
    # By recall and not by chain: a recall can move to another case.
    told: dict[str, dict[int, tuple[Any, ...]]] = defaultdict(dict)
    issued: dict[str, Mapping[str, Any]] = {}
    chains = {}
    for entry in entries:
        if entry.is_erased:
            continue
        data = entry.data
        chains[data["recall"]] = entry.chain
        if entry.action in _MONEY:
            base_amount = data["base_amount"] and Decimal(data["base_amount"])
            told[data["recall"]][data["recovery"]] = (data["source"], Decimal(data["amount"]), base_amount)
        elif entry.action == "recall.issued":
            issued[data["recall"]] = data
    counted = movements.exclude(kind=Movement.Kind.REIMBURSED).values_list("source", "kind")
    booked = {(source, kind): total for source, kind, total in counted.annotate(total=Sum("amount"))}
    recalls = recalls.select_related("case", "transaction").prefetch_related("recoveries").order_by("id")
    for recall in recalls.iterator(chunk_size=500):
        if chains.pop(recall.reference, None) is None:
            yield Fault(recall.chain, f"the trail does not know recall {recall}")
        for problem in _problems(recall, told[recall.reference], issued.get(recall.reference, {}), booked):
            yield Fault(recall.chain, f"recall {recall}: {problem}")
    for reference, chain in chains.items():
        yield Fault(chain, f"recall {reference} was removed")


def _problems(
    recall: Recall, told: Mapping[int, Any], issued: Mapping[str, Any], booked: Mapping[tuple[str, str], Decimal]
) -> Iterator[str]:
    recoveries = list(recall.recoveries.all())
    if {each.pk: (each.source, each.amount, each.base_amount) for each in recoveries} != told:
        yield "its recoveries are not those in the trail"
    for kind in (Movement.Kind.RECOVERED, Movement.Kind.STOPPED):
        rows = [each for each in recoveries if (each.source == Recovery.Source.STOP) == (kind == Movement.Kind.STOPPED)]
        if sum(each.amount for each in rows) != getattr(recall, kind):
            yield f"the {kind} amount is not the sum of its records"
        if sum(each.base_amount or 0 for each in rows) != booked.get((recall.reference, kind), 0):
            yield f"the case's account has another {kind} amount"
    if recall.remaining < 0:
        yield "more came back than was paid"
    hashes = (digest(recall.message), digest(canonical(recall.letter)))
    if (recall.letter or recall.message) and hashes != (issued.get("message_sha256"), issued.get("letter_sha256")):
        yield "its request is not as it was issued"
