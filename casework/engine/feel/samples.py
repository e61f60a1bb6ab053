"""A few values that stand for all that a name can hold.

A test that only compares with written values cannot tell two values apart unless one of those lies between them.
So trying each written value, and one from each gap, tries everything. The real compiled test is what is tried.
"""

import decimal
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise, product
from math import prod
from typing import Any

from casework.engine.feel.expressions import Expression
from casework.engine.feel.functions import literal_text
from casework.engine.feel.grammar import Node, branches
from casework.engine.feel.kinds import ANYTHING, Kind, Mention, comparison, is_call, kind_name, nodes_of, path_of
from casework.engine.feel.temporal import MICROSECOND, Temporal, YearsMonths

_MAX_COMBINATIONS = 5000
_WIDE = decimal.Context(prec=80)
_ORDERED = (Decimal, date, datetime, timedelta, YearsMonths)
_ANY_ONE: dict[str, Any] = {
    "flag": True,
    "number": Decimal(0),
    "text": "",
    "date": date(2030, 1, 31),
    "moment": datetime(2030, 1, 31, tzinfo=UTC),
}


def can_be_sampled(found: Iterable[Mention | None], kind: Kind) -> bool:
    """Whether an Axis tells all about a test with these mentions."""
    return all(
        mention is not None
        and (not mention.is_in_list or kind.name in _ANY_ONE)
        and (
            mention.value is None
            or (type(mention.value) in (bool, str) and not mention.is_limit)
            or (type(mention.value) in _ORDERED and 1 < getattr(mention.value, "year", 2) < 9999)
        )
        for mention in found
    )


def _family(value: Any) -> object:
    """Values of one family can be compared with each other."""
    return type(value), kind_name(value)


def _plain(value: Any) -> Any:
    return value.astimezone(UTC) if kind_name(value) == "moment" else value


class Axis:
    """The samples for one name. A set of them is a number with one bit for each.

    `every` is all of them, and `usual` those that the name is known to take.
    """

    def __init__(self, kind: Kind, written: Iterable[Any]) -> None:
        families: defaultdict[object, set[Any]] = defaultdict(set)
        is_single = kind.name in _ANY_ONE
        for value in (*written, *(kind.choices if is_single else ())):
            if value is not None and kind.name in ("any", kind_name(value)):
                families[_family(value)].add(_plain(value))
        groups = [_with_gaps(sorted(values)) for values in families.values()]
        if is_single:
            groups = groups or [_with_gaps([_ANY_ONE[kind.name]])]
        self.values: list[Any] = []
        self._starts = set()
        # The empty list stands for a value of any other kind.
        for group in (*groups, [None], *([] if is_single else [[[]]])):
            self._starts.add(len(self.values))
            self.values += group
        self._places = {(_family(value), value): place for place, value in enumerate(self.values) if value != []}
        self.every = (1 << len(self.values)) - 1
        self.usual = sum(1 << place for place, value in enumerate(self.values) if _is_usual(value, kind))

    def passing(self, test: Callable[[Any], Any], written: Iterable[Any]) -> int:
        """The samples that pass a test which mentions only the `written` values."""
        own = [self._places.get((_family(value), _plain(value))) for value in written]
        edges = self._starts.union([len(self.values)], *((place, place + 1) for place in own if place is not None))
        return sum((1 << end) - (1 << start) for start, end in pairwise(sorted(edges)) if test(self.values[start]))

    def among(self, samples: int) -> list[Any]:
        return [value for value, bit in zip(self.values, reversed(f"{samples:b}"), strict=False) if bit == "1"]

    def example(self, samples: int) -> Any:
        """The most natural of these samples."""
        return min(self.among(samples & self.usual or samples), key=_oddness)


def _oddness(value: Any) -> bool:
    return value in (None, "", []) or (isinstance(value, Decimal) and value < 0)


def _is_usual(value: Any, kind: Kind) -> bool:
    if value is None:
        return kind.may_be_null
    return kind.name == "list" or not kind.choices or value in kind.choices


def _with_gaps(values: list[Any]) -> list[Any]:
    if isinstance(values[0], bool):
        return [False, True]
    if isinstance(values[0], str):
        other = "something else"
        while other in values:
            other += "!"
        return [*values, other]
    samples = []
    for low, high in pairwise([None, *values, None]):
        inside = (each for each in _near(low, high) if (low is None or low < each) and (high is None or each < high))
        with suppress(StopIteration):
            samples.append(next(inside))
        samples.append(high)
    return samples[:-1]


def _near(low: Any, high: Any) -> Iterator[Any]:
    """Values just above `low`, or else just below `high`, the roundest first."""
    start, sign = (high, -1) if low is None else (low, 1)
    if isinstance(start, Decimal):
        yield _WIDE.add(start, sign)
        is_open = low is None or high is None
        yield _WIDE.fma(start.copy_abs(), sign, start) if is_open else _WIDE.divide(_WIDE.add(low, high), 2)
    elif isinstance(start, YearsMonths):
        yield YearsMonths(start.months + sign)
    else:
        for step in (timedelta(days=1), timedelta(minutes=1), MICROSECOND):
            with suppress(OverflowError):
                yield start + sign * step


def as_variables(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values by path, as the variables that hold them."""
    variables: dict[str, Any] = {}
    for path, value in sorted(values.items(), key=lambda item: item[0]):
        *owners, name = path.split(".")
        holder = variables
        for owner in owners:
            if not isinstance(holder.get(owner), dict):
                holder[owner] = {}
            holder = holder[owner]
        holder[name] = value
    return variables


def described(values: Mapping[str, Any]) -> str:
    """Such as: amount is 5001 and overseas is unknown."""

    def words(value: Any) -> str:
        if isinstance(value, Temporal):
            return f'@"{literal_text(value)}"'
        return "unknown" if value is None else "a value of another kind" if value == [] else literal_text(value)

    return " and ".join(f"{name} is {words(value)}" for name, value in values.items())


class Undecidable(Exception):
    """Samples cannot settle the question."""


def none_holds(conditions: Sequence[Expression], kinds: Mapping[str, Kind]) -> dict[str, Any] | None:
    """Values for which no condition is true, or None if one always is. Raises Undecidable."""
    written: defaultdict[str, list[Any]] = defaultdict(list)
    plain = []
    for condition in conditions:
        found = [each for node in nodes_of(condition.text) for each in _compared(node)]
        if all(path and can_be_sampled(each, kinds.get(path, ANYTHING)) for path, each in found):
            plain.append(condition)
            for path, each in found:
                written[path] += [mention.value for mention in each if mention]
    axes = {path: Axis(kinds.get(path, ANYTHING), values) for path, values in written.items()}
    choices = [axis.among(axis.usual) for axis in axes.values()]
    if prod(map(len, choices)) > _MAX_COMBINATIONS:
        raise Undecidable
    for combination in product(*choices):
        values = dict(zip(axes, combination, strict=True))
        variables = as_variables(values)
        if not any(condition(variables) is True for condition in plain):
            if len(plain) < len(conditions):
                raise Undecidable
            return values
    return None


def _compared(node: Node) -> Iterator[tuple[str, list[Mention | None]]]:
    if node.data in ("conjunction", "disjunction", "group") or is_call(node, "not"):
        for part in branches(node):
            yield from _compared(part)
    elif path := path_of(node):
        yield path, [Mention(True)]
    elif is_call(node, "is defined"):
        yield path_of(branches(node)[0]), []
    elif node.data != "constant":
        yield comparison(node)
