"""Versions of diagrams as pictures, for processes/drawing.html and processes/path.html."""

from dataclasses import dataclass
from functools import lru_cache

from django.utils.safestring import SafeString, mark_safe

from casework.engine import drawing
from casework.processes.models import ACTIVE, Instance, Version
from casework.processes.queries import of_subject
from casework.processes.subjects import Subject


@dataclass(frozen=True)
class PathTaken:
    name: str
    version: int
    svg: SafeString
    passed: list[str]
    waiting: list[str]


@lru_cache(maxsize=32)
def _content(sha256: str) -> bytes:
    return bytes(Version.objects.filter(sha256=sha256).values_list("content", flat=True)[0])


def picture_of(version: Version) -> SafeString:
    return mark_safe(drawing.draw(_content(version.sha256)))


def path_taken(subject: Subject) -> PathTaken | None:
    """The subject's latest instance, on the version that it runs on."""
    columns = ("version__definition__name", "version__number", "version__sha256", "status", "path", "waiting_at")
    # Not sorted in SQL, where "the latest" tempts the planner to walk all instances backwards.
    instances = Instance.objects.filter(of_subject(subject)).values_list("id", *columns)
    if (latest := max(instances, default=None)) is None:
        return None
    _, name, number, sha256, status, path, waiting_at = latest
    content, waiting_at = _content(sha256), waiting_at if status in ACTIVE else []
    return PathTaken(
        name,
        number,
        mark_safe(drawing.draw(content, path=path, waiting_at=waiting_at)),
        passed=drawing.step_names(content, (each for each in path if each not in waiting_at)),
        waiting=drawing.step_names(content, waiting_at),
    )
