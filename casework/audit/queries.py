from collections.abc import Callable, Mapping
from typing import Any

from django.db.models import QuerySet

from casework.audit.models import Entry
from casework.common import wording

Describer = Callable[[Mapping[str, Any]], str]

_describers: dict[str, Describer] = {}


def trail(chain: str) -> QuerySet[Entry]:
    return Entry.objects.filter(chain=chain).order_by("number")


def register_sentences(sentences: Mapping[str, str | Describer]) -> None:
    """Say how entries read, by action: a format string over the entry's data, or a function of it."""
    for action, sentence in sentences.items():
        _describers[action] = sentence.format_map if isinstance(sentence, str) else sentence


def describe(entry: Entry) -> str:
    """The entry as a sentence."""
    if not entry.is_erased and (describer := _describers.get(entry.action)):
        return describer(entry.data)
    return wording.words(entry.action.replace(".", " ")) + (" (details erased)" if entry.is_erased else "")
