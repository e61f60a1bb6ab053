"""A case's evidence files."""

from casework.cases import panels, queries
from casework.cases.models import Case
from casework.evidence import owners
from casework.evidence.pages import files_panel


def register() -> None:
    owners.register("case", find=queries.get_case, check_may_add=Case.check_worked_by)
    panels.register(panels.Panel("left", 50, "evidence/files.html", files_panel))
