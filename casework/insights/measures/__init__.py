"""Every measure, on its dashboard."""

from typing import NamedTuple

from casework.common.errors import NotFound
from casework.insights.figures import Measure
from casework.insights.measures import money, operations, protection


class Dashboard(NamedTuple):
    title: str
    measures: tuple[Measure, ...]


DASHBOARDS = {
    "operations": Dashboard("Operations", operations.MEASURES),
    "protection": Dashboard("Protection", protection.MEASURES),
    "money": Dashboard("Money", money.MEASURES),
}
MEASURES = {measure.key: measure for dashboard in DASHBOARDS.values() for measure in dashboard.measures}


def get_measure(key: str) -> Measure:
    if key not in MEASURES:
        raise NotFound(f"There is no measure “{key}”. Choose from {', '.join(MEASURES)}.")
    return MEASURES[key]
