"""A quick comparison of a few chains with the seals made around their entries. `checking` reads all the seals."""

import json
import operator
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import reduce

from django.db.models import Q

from casework.audit.models import Entry, Seal, SealedLength
from casework.audit.seals import statements
from casework.audit.verdicts import Fault
from casework.signing import keys

_HOUR = timedelta(hours=1)


def sealed_faults(chains: Mapping[str, Sequence[Entry]]) -> Iterator[Fault]:
    """Where whole chains are shorter than they were sealed at, or differ from a seal of the hour after an entry."""
    for key, length in SealedLength.objects.filter(key__in=chains).values_list("key", "length"):
        if len(chains[key]) < length:
            yield Fault(key, f"its end was cut off: it had reached entry {length} when it was sealed")
    hashes = {(key, entry.number): entry.hash for key, entries in chains.items() for entry in entries}
    hours = {entry.at.replace(minute=0, second=0, microsecond=0) for entries in chains.values() for entry in entries}
    if not hours:
        return
    near = reduce(operator.or_, (Q(at__range=(hour, hour + 2 * _HOUR)) for hour in hours))
    naming = reduce(operator.or_, (Q(line__contains=json.dumps(key, ensure_ascii=False)) for key in chains))
    rewritten: dict[str, Fault] = {}
    for seal in Seal.objects.filter(near, naming).order_by("number").iterator(chunk_size=5):
        # A seal that is not sound proves nothing, and the full check names it.
        with suppress(statements.Unsound):
            statement = statements.opened(seal.line.encode(), statements.by_fingerprint(keys.known_certificates()))
            for key, length, head in statement.heads:
                if hashes.get((key, length), head) != head:
                    message = f"it was rewritten at or before entry {length}, which is not the one in {seal}"
                    rewritten.setdefault(key, Fault(key, message))
    yield from rewritten.values()
