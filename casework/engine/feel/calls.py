"""Functions, and how a call's arguments reach them."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, get_origin

from casework.engine.feel.values import Evaluator, as_list, to_feel

_UNFIT = object()


@dataclass(frozen=True)
class Function:
    """Something an expression can call. `run` takes FEEL values by position."""

    parameters: tuple[str, ...]
    required: int
    run: Callable[..., Any]
    variadic: bool = False

    def in_order(self, named: Mapping[str, Evaluator], *, missing: Evaluator) -> list[Evaluator]:
        """Named arguments by position, leaving off the optional ones at the end that are not given."""
        count = max([self.required, *(self.parameters.index(name) + 1 for name in named)])
        return [named.get(name, missing) for name in self.parameters[:count]]


@dataclass(frozen=True)
class Ordering:
    """The `function(a, b)` given to `sort`: whether one item goes before another."""

    precedes: Callable[[Any, Any], bool]


def from_python(implementation: Callable[..., Any]) -> Function:
    """Make a built-in function of a Python one, whose signature gives the parameters' names and types.

    An argument of another type gives null, as does an impossible calculation or text that cannot be read.
    """
    parameters = inspect.signature(implementation).parameters.values()
    kinds = [_checkable(each.annotation) for each in parameters]

    def run(*arguments: Any) -> Any:
        fitted = [_fit(argument, kinds[min(place, len(kinds) - 1)]) for place, argument in enumerate(arguments)]
        if any(argument is _UNFIT for argument in fitted):
            return None
        try:
            return to_feel(implementation(*fitted))
        except (ArithmeticError, ValueError):
            return None

    return Function(
        parameters=tuple(each.name.replace("_", " ").strip() for each in parameters),
        required=sum(each.default is each.empty for each in parameters),
        run=run,
        variadic=any(each.kind is each.VAR_POSITIONAL for each in parameters),
    )


def _checkable(annotation: Any) -> Any:
    origin = get_origin(annotation)
    return origin if origin in (list, dict) else annotation


def _fit(argument: Any, kind: Any) -> Any:
    """FEEL takes a single value for a list of one, and the other way round."""
    if kind is Any or isinstance(argument, kind):
        return argument
    if kind is list:
        return _UNFIT if argument is None else as_list(argument)
    if isinstance(argument, list) and len(argument) == 1 and isinstance(argument[0], kind):
        return argument[0]
    return _UNFIT
