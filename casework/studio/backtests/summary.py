"""A back-test's counts, arranged for reading."""

from collections import Counter
from dataclasses import dataclass

from casework.studio.backtests.replays import ASPECTS
from casework.studio.models import Backtest


@dataclass(frozen=True)
class Total:
    result: str
    live: int
    draft: int

    @property
    def difference(self) -> str:
        return f"{self.draft - self.live:+,}" if self.draft != self.live else ""


@dataclass(frozen=True)
class Aspect:
    name: str
    totals: list[Total]
    # The live result, the draft's, and how many alerts go from one to the other.
    shifts: list[tuple[str, str, int]]


def aspects(backtest: Backtest) -> list[Aspect]:
    found = []
    for name in (name for name in ASPECTS if name in backtest.tally):
        live, draft = Counter[str](), Counter[str]()
        for was, now, count in backtest.tally[name]:
            live[was] += count
            draft[now] += count
        totals = [Total(result, live[result], draft[result]) for result in sorted(live | draft)]
        shifts = [(was, now, count) for was, now, count in backtest.tally[name] if was != now]
        found.append(Aspect(name, totals, sorted(shifts, key=lambda shift: -shift[2])))
    return found
