"""What a diagram's service tasks may call. Higher apps register their actions here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from casework.access.models import User
from casework.processes.policy import Policy
from casework.processes.subjects import Subject

Kind = TypeVar("Kind", bound=Subject)


@dataclass(frozen=True)
class Step(Generic[Kind]):
    """The move in which an action runs. It has an actor only when a person's task set it off."""

    subject: Kind
    policy: Policy
    actor: User | None = None
    role: str = ""


Function = Callable[..., Mapping[str, Any] | None]


@dataclass(frozen=True)
class Action:
    function: Function
    subject: type[Subject]
    # The variables that it sets.
    gives: tuple[str, ...]
    # It writes only through `common.writes` and reads no rows, so a batch need not pause for it.
    deferred: bool


ACTIONS: dict[str, Action] = {}


def action(
    subject: type[Subject], *, gives: tuple[str, ...] = (), deferred: bool = False
) -> Callable[[Function], Function]:
    """Register a function under its name. It takes the Step, and the task's input parameters as keywords."""

    def register(function: Function) -> Function:
        ACTIONS[function.__name__] = Action(function, subject, gives, deferred)
        return function

    return register
