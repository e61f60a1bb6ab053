"""Finding phrases in what people type."""

import re
import unicodedata
from functools import lru_cache

# Punctuation before a space ends a clause, and no phrase runs across that: "Keep safe. Account 12".
_CLAUSE_END = re.compile(r"[.,;:!?]\s")
# Chinese and Japanese have no spaces, so each sign is a word.
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]|[^\W\d_{_UNSPACED}]+|\d+")
_APOSTROPHES = "'`‘’ʼ"


def _folded(text: str) -> str:
    signs = unicodedata.normalize("NFKD", text).casefold()
    return "".join(s for s in signs if s not in _APOSTROPHES and unicodedata.category(s) not in ("Mn", "Cf"))


# A table puts one text to each of its rows in turn.
@lru_cache(maxsize=4)
def _spaced(text: str) -> str:
    return " . ".join(" ".join(_WORD.findall(clause)) for clause in _CLAUSE_END.split(_folded(text)))


@lru_cache(maxsize=256)
def _pattern(phrases: tuple[str, ...]) -> re.Pattern[str] | None:
    runs = filter(None, (_spaced.__wrapped__(phrase).strip(" .").replace(" ", "") for phrase in phrases))
    choices = "|".join(" ?".join(map(re.escape, run)) for run in runs)
    return re.compile(f"(?<![^ ])(?:{choices})(?![^ ])") if choices else None


def mentions(text: str, phrases: tuple[str, ...], *, outside: tuple[str, ...] = ()) -> bool:
    """Whether a phrase begins and ends on a word of the text, whatever the case, accents, spaces and hyphens.

    Words that belong to one of the phrases in `outside` do not count.
    """
    pattern, harmless = _pattern(phrases), _pattern(outside)
    return bool(pattern and pattern.search(harmless.sub(".", _spaced(text)) if harmless else _spaced(text)))
