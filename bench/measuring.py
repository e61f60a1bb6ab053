"""What benchmarks share: timing, figures and targets."""

import cProfile
import gc
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from time import perf_counter
from typing import Any


class WrongResultError(Exception):
    """What was measured did not do its work."""


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise WrongResultError(f"{what}: found {str(found)[:500]}, expected {wanted}.")


@dataclass(frozen=True)
class Target:
    """A ratio of two figures from one run, and its bounds."""

    name: str
    ratio: float
    at_least: float = 0
    at_most: float = float("inf")

    @property
    def met(self) -> bool:
        return self.at_least <= self.ratio <= self.at_most

    def __str__(self) -> str:
        bound = f"at least {self.at_least:g}" if self.at_least else f"at most {self.at_most:g}"
        return f"{self.name}: {self.ratio:.2f} times (target {bound}): {'met' if self.met else 'MISSED'}"


def seconds(work: Callable[[], object]) -> float:
    """The time by the clock, which includes waiting for PostgreSQL and the disk."""
    gc.collect()
    start = perf_counter()
    work()
    return perf_counter() - start


def show(label: str, figure: str) -> None:
    print(f"  {label:<56}{figure}", flush=True)


def show_rounds(label: str, rounds: Sequence[float], unit: str) -> None:
    show(label, f"{median(rounds):,.0f} {unit} (from {min(rounds):,.0f} to {max(rounds):,.0f})")


def median_ratio(ours: Sequence[float], theirs: Sequence[float]) -> float:
    """Compares round with round, so that a spell of other work on the machine slows both sides."""
    return median(one / other for one, other in zip(ours, theirs, strict=True))


def show_profile(title: str, work: Callable[[], object], parts: Mapping[str, Callable[..., Any]]) -> None:
    """The share of the work's time, under cProfile, that each function takes with all that it calls."""
    profile = cProfile.Profile()
    whole = seconds(lambda: profile.runcall(work))
    spent = {entry.code: entry.totaltime for entry in profile.getstats()}
    print(f"  {title}, under cProfile:")
    for label, function in parts.items():
        show(f"  {label}", f"{spent.get(inspect.unwrap(function).__code__, 0) / whole:.0%}")
