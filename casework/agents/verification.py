"""Comparing what agents were served, and what they wrote, with what the trail says of it."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import islice

from django.db.models import QuerySet

from casework.agents.models import Transcript, WrittenContext
from casework.agents.visits import REFUSED, SERVED, WROTE, digest
from casework.audit.models import ERASED, ERASURE, Entry
from casework.audit.verdicts import Fault
from casework.cases.models import Case

_BATCH = 500


def agent_faults() -> Iterator[Fault]:
    told = Entry.objects.exclude(payload__startswith=ERASED).order_by("id")
    visits = told.filter(action__in=(SERVED, REFUSED)).iterator(chunk_size=_BATCH)
    while batch := list(islice(visits, _BATCH)):
        yield from _transcript_faults(batch)
    wrote = told.filter(action=WROTE)
    references = {chain.removeprefix("case:") for chain in wrote.values_list("chain", flat=True)}
    references |= set(WrittenContext.objects.values_list("case__reference", flat=True).distinct())
    remaining = iter(sorted(references))
    while some := list(islice(remaining, _BATCH)):
        entries = wrote.filter(chain__in=[f"case:{reference}" for reference in some])
        yield from _context_faults(entries, WrittenContext.objects.filter(case__reference__in=some))


def faults_of(case: Case, entries: Sequence[Entry]) -> Iterator[Fault]:
    """For one case, given its own trail."""
    yield from _transcript_faults([entry for entry in entries if entry.action in (SERVED, REFUSED)])
    yield from _context_faults([entry for entry in entries if entry.action == WROTE], case.written_contexts.all())


def _hashes_in(entry: Entry) -> list[str]:
    """Of what was served and of what was asked."""
    return [each for each in (entry.data["sha256"], entry.data["asked_sha256"]) if each]


def _transcript_faults(entries: Sequence[Entry]) -> Iterator[Fault]:
    kept = Transcript.objects.filter(sha256__in={each for entry in entries for each in _hashes_in(entry)})
    found, altered = set(), set()
    for chain, sha256, text in kept.values_list("case__reference", "sha256", "text").iterator(chunk_size=100):
        found.add((chain and f"case:{chain}", sha256))
        altered |= {(chain and f"case:{chain}", sha256)} if digest(text) != sha256 else set()
    for entry in entries:
        for sha256 in _hashes_in(entry):
            places = {(entry.chain, sha256), (None, sha256)}
            if places & altered or not (places & found or _went_with_a_case(entry)):
                yield Fault(entry.chain, f"what an agent asked or was served at entry {entry.number} is not as it was")


def _went_with_a_case(entry: Entry) -> bool:
    """A list is erased with the first of its cases."""
    chains = [f"case:{reference}" for reference in entry.data.get("cases", ())]
    return Entry.objects.filter(chain__in=chains, action=ERASURE).exists()


def _context_faults(entries: Iterable[Entry], rows: QuerySet[WrittenContext]) -> Iterator[Fault]:
    told = {
        (e.chain, e.data["context"], e.data["version"]): (
            e.actor, e.data["record_sha256"], datetime.fromisoformat(e.data["expires_at"])
        )
        for e in entries
    }  # fmt: skip
    for row in rows.select_related("case", "owner"):
        if told.pop((row.case.chain, row.type, row.version), None) != (
            row.owner.username, digest(row.record), row.expires_at
        ):  # fmt: skip
            yield Fault(row.case.chain, f"the context {row} is not as it was written")
    yield from (Fault(chain, f"the context {type}, version {version} is missing") for chain, type, version in told)
