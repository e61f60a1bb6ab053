from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import islice
from typing import Any, TypeVar

from django.db.models import Model, QuerySet

from casework.audit.models import Entry
from casework.common import wording

Describer = Callable[[Mapping[str, Any]], str]

Record = TypeVar("Record", bound=Model)
_AT_ONCE = 500
_describers: dict[str, Describer] = {}


def trail(chain: str) -> QuerySet[Entry]:
    return Entry.objects.filter(chain=chain).order_by("number")


def with_trails(records: QuerySet[Record], *, actions: Collection[str] = ()) -> Iterator[tuple[Record, list[Entry]]]:
    """Each record, which has a `chain` of its own, with its entries in order: all, or those of these actions."""
    entries = Entry.objects.filter(action__in=actions) if actions else Entry.objects.all()
    rows: Iterator[Any] = records.iterator(chunk_size=_AT_ONCE)
    while batch := list(islice(rows, _AT_ONCE)):
        told: dict[str, list[Entry]] = {record.chain: [] for record in batch}
        for entry in entries.filter(chain__in=told).order_by("chain", "number"):
            told[entry.chain].append(entry)
        yield from ((record, told[record.chain]) for record in batch)


def register_sentences(sentences: Mapping[str, str | Describer]) -> None:
    """Say how entries read, by action: a format string over the entry's data, or a function of it."""
    for action, sentence in sentences.items():
        _describers[action] = sentence.format_map if isinstance(sentence, str) else sentence


def describe(entry: Entry) -> str:
    """The entry as a sentence."""
    if not entry.is_erased and (describer := _describers.get(entry.action)):
        return describer(entry.data)
    return wording.words(entry.action.replace(".", " ")) + (" (details erased)" if entry.is_erased else "")
