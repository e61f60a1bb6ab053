"""The parts of the case page. Higher apps register theirs here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from casework.access.models import User
from casework.cases.models import Case

# Buttons at the top; above the reasons; the column under the task; the one under the reasons; the width below both.
Place = Literal["actions", "notices", "left", "right", "wide"]


@dataclass(frozen=True)
class Panel:
    place: Place
    order: int
    template: str
    # What the template gets as `panel`, beside `case`. None hides the panel from this person.
    content: Callable[[Case, User], Any]


_panels: list[Panel] = []


def register(panel: Panel) -> None:
    _panels.append(panel)
    _panels.sort(key=lambda each: each.order)


def panels_for(case: Case, user: User) -> dict[str, list[tuple[str, Any]]]:
    """For each place, its templates with their content."""
    places: dict[str, list[tuple[str, Any]]] = {}
    for panel in _panels:
        if (content := panel.content(case, user)) is not None:
            places.setdefault(panel.place, []).append((panel.template, content))
    return places
