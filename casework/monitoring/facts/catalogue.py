"""The facts that a monitoring rule may read. docs/monitoring-facts.md defines each."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache

from casework.monitoring.facts import customer, network
from casework.monitoring.facts.changes import Changes
from casework.monitoring.facts.listed import Listed
from casework.monitoring.facts.own import Own
from casework.monitoring.facts.rings import Rings
from casework.monitoring.facts.terms import Fact, Source, Thresholds, window_of
from casework.monitoring.facts.triage import Triage
from casework.monitoring.records import Record

# From the cheapest. A record is asked about only while some row of some rule could still match it.
SOURCES: tuple[Source, ...] = (
    Own(),
    Changes(),
    Listed(),
    customer.HABITS,
    customer.SUMS,
    network.FLOWS,
    customer.PATTERNS,
    network.BILLERS,
    network.STRANGERS,
    Rings(),
    Triage(),
)
TERMS = {stem: (term, source) for source in SOURCES for stem, term in source.terms.items()}


@lru_cache(maxsize=1024)
def fact_named(name: str) -> Fact | None:
    if name in TERMS and not TERMS[name][0].has_window:
        return Fact(name, name, TERMS[name][0], None, TERMS[name][1])
    stem, _, ending = name.rpartition("_")
    if stem in TERMS and TERMS[stem][0].has_window and (window := window_of(ending)):
        return Fact(name, stem, TERMS[stem][0], window, TERMS[stem][1])
    return None


class Names(Collection[str]):
    """Holds a family's facts with any window, and lists each with one."""

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and fact_named(name) is not None

    def __iter__(self) -> Iterator[str]:
        return (f"{stem}_24h" if term.has_window else stem for stem, (term, _) in TERMS.items())

    def __len__(self) -> int:
        return len(TERMS)


def _by_source(names: Iterable[str]) -> dict[Source, list[Fact]]:
    facts = defaultdict(list)
    for fact in filter(None, map(fact_named, sorted(names))):
        facts[fact.source].append(fact)
    return facts


def learn(records: Sequence[Record], names: Iterable[str], thresholds: Thresholds) -> None:
    """Work out these facts, for those records that lack any."""
    for source, facts in _by_source(names).items():
        wanted = {fact.name for fact in facts}
        first = facts[0].name
        if lacking := [r for r in records if first not in r.facts or not wanted <= r.facts.keys()]:
            source.learn(lacking, facts, thresholds)


def explain(records: Sequence[Record], names: Iterable[str], thresholds: Thresholds) -> None:
    """Find the records behind facts that are already worked out."""
    for source, facts in _by_source(names).items():
        source.explain(records, facts, thresholds)
