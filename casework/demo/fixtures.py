"""Reading fixtures/demo."""

import re
import tomllib
from datetime import timedelta
from functools import cache
from typing import Any, Literal

from casework import shipped

Data = dict[str, Any]

_UNITS = {"d": "days", "h": "hours", "m": "minutes"}


@cache
def read(name: Literal["words", "payments", "plots", "stories"]) -> Data:
    return tomllib.loads((shipped.folder("fixtures") / "demo" / f"{name}.toml").read_text(encoding="utf-8"))


def span(text: str) -> timedelta:
    """A length of time written like "2d 3h 10m"."""
    return timedelta(**{_UNITS[unit]: int(count) for count, unit in re.findall(r"(\d+)([dhm])", text)})
