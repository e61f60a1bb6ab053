"""Bounds on an expression's size and work, so that no published text can stall a worker."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

MAX_LENGTH = 10_000
MAX_DEPTH = 100
MAX_STEPS = 200_000
CHARACTERS_PER_STEP = 10

P = ParamSpec("P")
T = TypeVar("T")


class FeelError(Exception):
    """An expression cannot be read, or goes past a limit. `position` counts characters from 0."""

    def __init__(self, message: str, position: int | None = None) -> None:
        super().__init__(message if position is None else f"At character {position + 1}: {message}")
        self.position = position


class UnreadableText(FeelError, ValueError):
    """Text is not the date, time or duration it should be. Inside a calculation that gives null."""


@dataclass(slots=True)
class _Allowance:
    steps: int = MAX_STEPS


_allowance: ContextVar[_Allowance | None] = ContextVar("feel_allowance", default=None)


def metered(run: Callable[P, T]) -> Callable[P, T]:
    """Give each call of `run` an allowance of steps, which the metered calls inside it share."""

    def within_allowance(*args: P.args, **kwargs: P.kwargs) -> T:
        if _allowance.get() is not None:
            return run(*args, **kwargs)
        token = _allowance.set(_Allowance())
        try:
            return run(*args, **kwargs)
        except RecursionError:
            raise FeelError("The calculation is nested too deeply. Simplify it.") from None
        finally:
            _allowance.reset(token)

    return within_allowance


def spend(steps: int) -> None:
    allowance = _allowance.get()
    if allowance is not None:
        allowance.steps -= steps
        if allowance.steps < 0:
            raise FeelError(f"The calculation takes more than {MAX_STEPS:,} steps. Use shorter lists or fewer loops.")


def weighed(value: T, depth: int = 0) -> T:
    """Return `value` after paying for its full size: `[a, a]` is cheap to build but twice `a` to compare or print."""
    if isinstance(value, str):
        spend(len(value) // CHARACTERS_PER_STEP)
    elif isinstance(value, list | dict):
        if depth > MAX_DEPTH:
            raise FeelError(f"A value is nested more than {MAX_DEPTH} levels deep. Simplify it.")
        steps = len(value)
        parts: Any = value.values() if isinstance(value, dict) else value
        for part in parts:
            if type(part) is str:
                steps += len(part) // CHARACTERS_PER_STEP
            else:
                weighed(part, depth + 1)
        spend(steps)
    return value
