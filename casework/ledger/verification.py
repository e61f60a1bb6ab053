"""Comparing the lists' history with the trail, and each entry with its history."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from django.db.models import OuterRef, Subquery

from casework.audit.models import Entry
from casework.audit.verdicts import Fault
from casework.ledger.listing import digest_of, state_of
from casework.ledger.models import Licensee, ListChange, ListEntry


def list_faults() -> Iterator[Fault]:
    told = {entry.chain: entry.data["sha256"] for entry in Entry.objects.filter(action="lists.changed").iterator()}
    for batch, history in groupby(ListChange.objects.order_by("batch", "id").iterator(), attrgetter("batch")):
        if told.pop(f"lists:{batch}", None) != digest_of(history):
            yield Fault(f"lists:{batch}", "a list's history is not as it was written")
    for chain in told:
        yield Fault(chain, "a list's history was removed")
    for model, column in ((ListEntry, "entry"), (Licensee, "licensee")):
        latest = ListChange.objects.filter(**{column: OuterRef("pk")}).order_by("-id").values("state")[:1]
        for row in model._default_manager.defer("extra").annotate(state=Subquery(latest)).iterator():
            if vars(row)["state"] != state_of(row):
                yield Fault("lists", f"{model._meta.verbose_name} #{row.pk} is not as its history left it")
