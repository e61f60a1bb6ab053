from dataclasses import dataclass

from django.db.models import Count, F, Func, Min, QuerySet, TextField

from casework.access.models import User
from casework.access.permissions import can
from casework.processes.policy import Policy
from casework.processes.subjects import SUBJECTS
from casework.studio.models import Move, MoveItem

_MOST_GROUPS = 50


@dataclass(frozen=True)
class Group:
    """Items of which the same is said. `first` is the id of one of them."""

    text: str
    count: int
    first: int


@dataclass(frozen=True)
class Summary:
    """Of the items that one person may see."""

    waiting: int
    movable: int
    moved: int
    left: int
    reasons: list[Group]
    effects: list[Group]

    @property
    def settled(self) -> int:
        return self.movable + self.moved + self.left

    @property
    def total(self) -> int:
        return self.settled + self.waiting


def visible_to(user: User) -> QuerySet[Move]:
    moves = Move.objects.select_related("target__definition", "requested_by").defer("target__content")
    return moves if can(user, "moves.view") else moves.none()


def items_visible_to(move: Move, user: User) -> QuerySet[MoveItem]:
    return move.items.filter(subject_id__in=SUBJECTS[move.process].visible_to(user).values("pk"))


def is_current(move: Move) -> bool:
    return Policy().versions[move.process].id == move.target_id


def summary(move: Move, user: User) -> Summary:
    """The commonest reasons and effects come first. They are given once the move is done."""
    items = items_visible_to(move, user)
    counts = dict.fromkeys(MoveItem.Result.values, 0) | dict(items.values_list("result").annotate(Count("id")))
    if move.status != Move.Status.DONE:
        return Summary(**counts, reasons=[], effects=[])
    reasons = _grouped(items.filter(result=MoveItem.Result.LEFT), F("why_not"))
    effects = _grouped(items, Func(F("effects"), function="unnest", output_field=TextField()))
    return Summary(**counts, reasons=reasons, effects=effects)


def _grouped(items: QuerySet[MoveItem], text: F | Func) -> list[Group]:
    groups = items.annotate(text=text).values("text").annotate(count=Count("id"), first=Min("id"))
    return [Group(**group) for group in groups.order_by("-count", "text")[:_MOST_GROUPS]]
