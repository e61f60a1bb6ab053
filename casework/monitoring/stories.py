"""An episode in words, for its page and its case's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from casework.cases.explanation import cell_in_words
from casework.common import wording
from casework.common.bulk import Among
from casework.engine import feel
from casework.ledger.facts.catalogue import Fact as Shown
from casework.ledger.models import Event, Transaction
from casework.monitoring import raising
from casework.monitoring.facts.catalogue import fact_named
from casework.monitoring.models import Episode, Hit
from casework.processes import policy

_MOST_HITS = 200
_BOUND = re.compile(r"([<>]=?)\s*(\d+(?:\.\d+)?)")
_BOUNDS = {">=": "{} or more", "<=": "{} or less", ">": "more than {}", "<": "less than {}"}
_KNOWN = {"null": "unknown", "!= null": "any that is known", "not(null)": "any that is known"}
_HOURS = re.compile(r'\[time\("(\d\d:\d\d):00"\)\.\.time\("(\d\d:\d\d):00"\)\)')


@dataclass(frozen=True)
class Story:
    episode: Episode
    name: str
    words: str
    version: int
    # Each fact of the row that fired: its label, its value, and the row's test.
    facts: list[tuple[str, str, str]]
    # The episode's own customer's. Other customers' are only counted.
    transactions: list[Transaction]
    events: list[Event]
    others: int
    is_cut_short: bool


def tell(episodes: Sequence[Episode]) -> list[Story]:
    hits = {each.pk: list(each.hits.order_by("-stands", "occurred_at", "key")[:_MOST_HITS]) for each in episodes}
    every = [hit for found in hits.values() for hit in found]
    paid = Transaction.objects.filter(Among("transaction_id", (key for hit in every for key in hit.transactions)))
    happened = Event.objects.filter(Among("key", (key for hit in every for key in hit.events)))
    transactions, events = list(paid.order_by("occurred_at", "id")), list(happened.order_by("occurred_at", "id"))
    return [_story(episode, hits[episode.pk], transactions, events) for episode in episodes if hits[episode.pk]]


def _story(episode: Episode, hits: list[Hit], transactions: list[Transaction], events: list[Event]) -> Story:
    first, counted = hits[0], [hit for hit in hits if hit.stands] or hits
    ids, keys = ({key for hit in counted for key in getattr(hit, name)} for name in ("transactions", "events"))
    own = [each for each in transactions if each.transaction_id in ids and each.customer_id == episode.customer_id]
    own_events = [each for each in events if each.key in keys and each.customer_id == episode.customer_id]
    return Story(
        episode=episode,
        name=policy.table(first.ruling["sha256"]).name,
        words=first.ruling.get("failure") or raising.words_of(first),
        version=first.ruling["version"],
        facts=_facts(first.ruling),
        transactions=own,
        events=own_events,
        others=len(ids) + len(keys) - len(own) - len(own_events),
        is_cut_short=len(hits) == _MOST_HITS,
    )


def _facts(ruling: dict[str, Any]) -> list[tuple[str, str, str]]:
    if not ruling.get("rows"):
        return []
    table, inputs = policy.table(ruling["sha256"]), feel.decode(ruling["inputs"])
    cells = zip(table.inputs, table.rules[ruling["rows"][0] - 1].conditions, strict=True)
    return [
        (column.label, _in_words(column.expression, inputs.get(column.expression)), _wanted(column.expression, cell))
        for column, cell in cells
        if cell != "-" and column.expression != "kind" and fact_named(column.expression)
    ]


def _wanted(name: str, cell: str) -> str:
    if bound := _BOUND.fullmatch(cell.strip()):
        return _BOUNDS[bound[1]].format(_in_words(name, Decimal(bound[2])))
    if hours := _HOURS.fullmatch(cell.strip()):
        return f"from {hours[1]} until {hours[2]}"
    return _KNOWN.get(cell.strip()) or cell_in_words(cell)


def _in_words(name: str, value: Any) -> str:
    fact = fact_named(name)
    if fact and isinstance(value, Decimal):
        return Shown("number", "", fact.term.unit).show(round(value, 4) if fact.term.unit == "share" else value)
    return wording.readable(value).replace("_", " ")
