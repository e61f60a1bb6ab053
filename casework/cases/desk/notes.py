"""Notes on a case. They are entries of its audit trail, so none can be changed or removed."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.audit import services as audit
from casework.audit.models import Entry
from casework.cases import queries
from casework.cases.desk import search
from casework.cases.desk.guards import written
from casework.cases.models import Case
from casework.common import writes
from casework.common.errors import Conflict


@writes.batch()
def add_note(*, reference: str, text: str, actor: User) -> None:
    """Add a note to a case, open or closed."""
    write_note(queries.lock_case(reference, actor), text, actor=actor)


def write_note(case: Case, text: str, *, actor: User, by_model: bool = False) -> None:
    """For a caller that holds the case's lock, and has checked that the actor may work it."""
    if case.merged_into:
        raise Conflict(f"{case} was merged into {case.merged_into}. Add the note there.")
    text = written(text, "text")
    author: dict[str, Any] = {"role": Role.AGENT, "by_model": True} if by_model else {"role": actor.main_role}
    audit.record(case.chain, "note.added", actor=actor, note=text, **author)
    search.add_text(case, text)
    case.updated_at = timezone.now()
    writes.update(case)


def notes_of(case: Case) -> QuerySet[Entry]:
    return queries.story(case).filter(action="note.added")
