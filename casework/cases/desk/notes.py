"""Notes on a case. They are entries of its audit trail, so none can be changed or removed."""

from django.db.models import QuerySet
from django.utils import timezone

from casework.access.models import User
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
    case = queries.lock_case(reference, actor)
    if case.merged_into:
        raise Conflict(f"{case} was merged into {case.merged_into}. Add the note there.")
    text = written(text, "text")
    audit.record(case.chain, "note.added", actor=actor, role=actor.main_role, note=text)
    search.add_text(case, text)
    case.updated_at = timezone.now()
    writes.update(case)


def notes_of(case: Case) -> QuerySet[Entry]:
    return queries.story(case).filter(action="note.added")
