from collections.abc import Iterator

from casework.audit.models import Seal
from casework.audit.services import Actor, record
from casework.common.errors import Refused


def export(*, actor: Actor | None, after: int = 0) -> Iterator[bytes]:
    """The seals later than number `after`, as lines of a file. They name every chain, reports' included."""
    seals = Seal.objects.filter(number__gt=after).order_by("number")
    last = seals.values_list("number", flat=True).last()
    if last is None:
        raise Refused(f"There is no seal after number {after}." if after else "There is no seal yet.")
    record("seals", "seals.exported", actor=actor, after=after, last=last)
    lines = seals.filter(number__lte=last).values_list("number", "line")

    def in_batches(done: int) -> Iterator[bytes]:
        # Not a cursor, which a slow download would hold open.
        while batch := list(lines.filter(number__gt=done)[:20]):
            yield from (line.encode() + b"\n" for _, line in batch)
            done = batch[-1][0]

    return in_batches(after)
