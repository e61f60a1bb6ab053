"""What a file changes, for the person who must decide on it. It reads the XML alone, so faulty drafts compare too."""

from casework.processes.models import Definition
from casework.studio.comparing import diagrams, letters, tables
from casework.studio.comparing.changes import Difference

_BY_KIND = {Definition.Kind.DIAGRAM: diagrams, Definition.Kind.TABLE: tables, Definition.Kind.LETTER: letters}


def compare(kind: str, before: bytes | None, after: bytes) -> Difference:
    """With no `before`, it shows `after` as it is."""
    difference: Difference = _BY_KIND[Definition.Kind(kind)].compare(before or after, after)
    return difference
