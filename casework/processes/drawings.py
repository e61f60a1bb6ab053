"""Versions of diagrams as pictures, for processes/drawing.html and processes/path.html."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.utils.safestring import SafeString, mark_safe

from casework.engine import drawing
from casework.processes.models import ACTIVE, Instance, Version
from casework.processes.policy import content_of
from casework.processes.queries import of_subject
from casework.processes.subjects import Subject


@dataclass(frozen=True)
class PathTaken:
    name: str
    version: int
    svg: SafeString
    passed: list[str]
    waiting: list[str]


def picture_of(version: Version, flags: Mapping[str, drawing.Flag] | None = None) -> SafeString:
    return mark_safe(drawing.draw(content_of(version.sha256), flags=flags))


def path_taken(subject: Subject) -> PathTaken | None:
    """The subject's latest instance, on the version that it runs on."""
    columns = ("version__definition__name", "version__number", "version__sha256", "status", "path", "waiting_at")
    # Not sorted in SQL, where "the latest" tempts the planner to walk all instances backwards.
    instances = Instance.objects.filter(of_subject(subject)).values_list("id", *columns)
    if (latest := max(instances, default=None)) is None:
        return None
    _, name, number, sha256, status, path, waiting_at = latest
    content, waiting_at = content_of(sha256), waiting_at if status in ACTIVE else []
    return PathTaken(
        name,
        number,
        mark_safe(drawing.draw(content, path=path, waiting_at=waiting_at)),
        passed=drawing.step_names(content, (each for each in path if each not in waiting_at)),
        waiting=drawing.step_names(content, waiting_at),
    )
