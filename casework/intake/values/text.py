"""Text, identifiers, keywords, and values that are kept unread."""

import math
import re
import unicodedata
from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal
from functools import lru_cache
from typing import Any

from casework.intake.problems import UnusableValueError

# What databases and spreadsheets write where they have no value.
NOTHING = frozenset({"", "NULL", "null", "Null", "None", "\\N", "-", "--"})
# Taken as an id, one of these would make strangers look like one well-known payee or device.
_PLACEHOLDER = re.compile(r"(?i:n/a|unknown|undefined|none)|NaN|nan|NA|<NA>|\?+|#(N/A|[A-Z/0]+[!?])")
_ROUNDED_BY_SPREADSHEET = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
_SURROGATE = re.compile("[\ud800-\udfff]")
_EDGES = " \t\r\n\u200b\u200e\u200f\ufeff"
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


def clean(text: str) -> str:
    """Trim and compose a text, and take out what PostgreSQL cannot store."""
    if "\0" in text:
        text = text.replace("\0", "")
    if text.isascii():
        return text.strip()
    text = _SURROGATE.sub("\ufffd", text).replace("\xa0", " ")
    return unicodedata.normalize("NFC", text).strip().strip(_EDGES)


def plain(text: str) -> str:
    """A text with full-width letters and digits, odd spaces and the like made ordinary."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text)


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """What `alertId`, `Alert ID` and `alert_id` have in common."""
    return _NOT_ALPHANUMERIC.sub("", plain(name).casefold())


def read_text(value: Any) -> str:
    """Read free text. A number or date that a spreadsheet made of it becomes text again."""
    if isinstance(value, str):
        return value
    if isinstance(value, list | dict):
        raise UnusableValueError("holds several values where one is expected")
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 40:
        return str(int(value)) if value == value.to_integral_value() else f"{value:f}"
    return str(value)


def read_identifier(value: Any) -> str:
    """Read text by which records are matched with each other. Leading zeros stay."""
    if isinstance(value, bool):
        raise UnusableValueError("is no identifier")
    text = read_text(value)
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1].strip()
    if not text or _PLACEHOLDER.fullmatch(text):
        raise UnusableValueError("only stands in for a missing value")
    if "+" in text and _ROUNDED_BY_SPREADSHEET.fullmatch(text):
        raise UnusableValueError("lost digits in a spreadsheet: format the column as text and export it again")
    return text


class Keywords:
    """Reads one of a fixed set of words. `spellings` gives each word's other spellings, apart by spaces."""

    def __init__(self, spellings: Mapping[str, str]) -> None:
        self._by_spelling = {
            key(other): word for word, others in spellings.items() for other in (word, *others.split())
        }
        self.words = list(spellings)

    def get(self, value: Any) -> str | None:
        """The word that the value spells, if any."""
        return self._by_spelling.get(key(str(value)[:100]))

    def __call__(self, value: Any) -> str:
        word = self.get(read_text(value))
        if word is None:
            raise UnusableValueError(f"is not one of {', '.join(self.words)}")
        return word


_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)


def read_flag(value: Any) -> bool:
    """Read true or false."""
    flag = _FLAGS.get(plain(read_text(value)).lower().rstrip("."))
    if flag is None:
        raise UnusableValueError("is neither true nor false")
    return flag


def json_safe(value: Any) -> Any:
    """A value as a jsonb column takes it and gives it back. A number that would not survive becomes text."""
    if isinstance(value, str):
        return clean(value)
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, dict):
        return {clean(name): json_safe(item) for name, item in value.items()}
    if isinstance(value, list):
        return [json_safe(item) for item in value]
    if isinstance(value, Decimal) and value.is_finite():
        number = float(value)
        if math.fabs(number) < 1e15 and Decimal(repr(number)) == value:
            return number
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value)
