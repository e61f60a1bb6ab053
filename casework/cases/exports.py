"""What `casework export` writes besides cases and alerts. Higher apps register their registers here."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple


class Register(NamedTuple):
    columns: Sequence[str]
    rows: Callable[[], Iterable[Mapping[str, Any]]]


REGISTERS: dict[str, Register] = {}
