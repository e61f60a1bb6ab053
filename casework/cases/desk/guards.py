"""What the desk's services check alike."""

from casework.access.models import User
from casework.access.permissions import require
from casework.cases import queries
from casework.cases.models import Case
from casework.common.errors import Conflict, Invalid
from casework.processes.forms import MAX_TEXT


def lock_open(reference: str, actor: User, permission: str = "cases.work") -> Case:
    case = queries.lock_case(reference, actor)
    require(actor, permission)
    if not case.is_open:
        raise Conflict(f"{case} is closed.")
    return case


def written(text: str, field: str = "reason") -> str:
    if not text.strip():
        raise Invalid({field: ["Write a few words."]})
    if len(text) > MAX_TEXT or "\0" in text:
        raise Invalid({field: [f"Write plain text of at most {MAX_TEXT:,} characters."]})
    return text.strip()
