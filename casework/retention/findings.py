from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from casework.retention.dossiers import Keeper
from casework.retention.periods import Periods


@dataclass(frozen=True)
class Finding:
    """Something that is past its period. It goes unless it has keepers, or the attempt fails."""

    name: str
    due_at: datetime
    keepers: Sequence[Keeper] = ()
    url: str = ""
    failure: str = ""


@dataclass(frozen=True)
class Kind:
    """One kind of thing that is deleted in time."""

    name: str
    label: str
    # The keys of those that may be due, in order, after the one given or from the start for "".
    candidates: Callable[[Periods, str], QuerySet[Any, Any]]
    # Looks at one, and finds None if it is not due or is gone. If told to act, it locks it and deletes what may go.
    settle: Callable[[Any, Periods, bool], Finding | None]


def keys(rows: QuerySet[Any], after: str, field: str = "pk") -> QuerySet[Any, Any]:
    return (rows.filter(**{f"{field}__gt": after}) if after else rows).order_by(field).values_list(field, flat=True)
