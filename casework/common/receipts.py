from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Receipt:
    """What became of one record of a batch."""

    status: Literal["created", "updated", "unchanged", "rejected"]
    field: str = ""
    message: str = ""
    warning: str = ""


CREATED = Receipt("created")
UPDATED = Receipt("updated")
UNCHANGED = Receipt("unchanged")
