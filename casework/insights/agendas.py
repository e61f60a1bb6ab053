"""What each periodic review holds, and its pages."""

from base64 import b64encode
from dataclasses import dataclass, replace
from typing import NamedTuple

from django.conf import settings
from django.template.loader import render_to_string

from casework.insights import controls
from casework.insights.charts import COLOURS
from casework.insights.figures import Cut, Measure
from casework.insights.measures import MEASURES
from casework.insights.models import PeriodicReview
from casework.insights.periods import DAY, Period, Step
from casework.insights.reading import Reading, read_many
from casework.insights.scope import Scope
from casework.insights.showing import Display, Shown

Kind = PeriodicReview.Kind


class Agenda(NamedTuple):
    step: Step
    # How many periods its trends show.
    steps: int
    purpose: str
    # Each measure's key, and what it is broken down by besides its trend.
    items: dict[str, Cut | None]
    has_controls: bool = False


# fmt: off
AGENDAS: dict[str, Agenda] = {
    Kind.DAILY.value: Agenda(Step.DAY, 14, "Is the desk keeping up, and what left or came back?", {
        "backlog": Cut.QUEUE, "backlog_age": None, "clocks_met": Cut.QUEUE, "time_to_call": None,
        "time_to_resolve": None, "automatic_closures": None, "confirmed_loss": Cut.RAIL, "recovery_speed": None,
    }),
    Kind.WEEKLY.value: Agenda(Step.WEEK, 13, "Which rules and interventions work, and against which scams?", {
        "false_positives": Cut.RULE, "loss_prevented": Cut.SCAM_TYPE, "confirmed_loss": Cut.RAIL,
        "band_against_outcome": Cut.SCAM_TYPE, "abandoned": Cut.SCAM_TYPE, "changed_mind": None, "escalations": None,
        "mule_precision": Cut.RULE, "recovery_share": Cut.RAIL,
    }),
    Kind.MONTHLY.value: Agenda(Step.MONTH, 12, "Were customers treated fairly, and were the safeguards kept?", {
        "friction": Cut.RULE, "friction_delay": None, "vulnerable_customers": None, "complaints": Cut.SCAM_TYPE,
        "overrides": None, "adherence": Cut.QUEUE, "evidence_completeness": None,
    }, has_controls=True),
    Kind.QUARTERLY.value: Agenda(Step.QUARTER, 8, "Is the protection worth what it costs, and is it under control?", {
        "net_protection_value": Cut.SCAM_TYPE, "loss_prevented": None, "confirmed_loss": Cut.RAIL,
        "recovery_share": None, "band_against_outcome": None, "friction": None, "complaints": None,
        "vulnerable_customers": None, "clocks_met": None, "adherence": None, "agent_agreement": None,
        "agent_verdicts": None,
    }, has_controls=True),
}
# fmt: on


@dataclass(frozen=True)
class Item:
    now: Display
    before: Display
    trend: Display | None

    @property
    def figures(self) -> list[tuple[Shown, Shown]]:
        return list(
            zip([self.now.headline, *self.now.totals], [self.before.headline, *self.before.totals], strict=True)
        )

    @property
    def pictures(self) -> list[dict[str, object]]:
        """As images: written into the page, each shape would go through the style sheet."""
        by = self.now.reading.by
        cut = f", by {by.label.lower()}" if by and self.now.reading.groups else ""
        drawn = [(f"By {self.trend.reading.scope.step}", self.trend)] if self.trend else []
        if by or not self.trend:
            drawn.append((f"This period{cut}", self.now))
        return [
            {
                "caption": f"{caption}: {picture.caption}" if picture.caption else caption,
                "source": f"data:image/svg+xml;base64,{b64encode(picture.svg.encode()).decode()}",
                "legend": list(zip(picture.legend, COLOURS, strict=False)),
            }
            for caption, display in drawn
            for picture in display.pictures
        ]


def _displays(readings: list[Reading]) -> dict[Measure, Display]:
    return {reading.measure: Display(reading, width=560, height=170, linked=False) for reading in readings}


def review_html(review: PeriodicReview) -> str:
    agenda = AGENDAS[review.kind]
    periods = [review.period]
    while len(periods) < agenda.steps:
        periods.append(Period.around(periods[-1].first - DAY, agenda.step))
    scope = Scope(None, review.period, agenda.step)
    measures = {MEASURES[key]: by for key, by in agenda.items.items()}
    now = _displays(read_many(list(measures.items()), scope))
    before = _displays(read_many([(each, None) for each in measures], replace(scope, period=periods[1])))
    long_run = replace(scope, period=Period(periods[-1].first, review.last_date))
    trends = _displays(read_many([(each, Cut.PERIOD) for each in measures if each.shown_by], long_run))
    context = {
        "review": review,
        "agenda": agenda,
        "bank": settings.BANK_NAME,
        "zone": settings.TIME_ZONE,
        "before": periods[1],
        "items": [Item(now[each], before[each], trends.get(each)) for each in measures],
        "findings": controls.findings(scope) if agenda.has_controls else [],
        "thresholds": scope.policy.citation("thresholds"),
    }
    return render_to_string("insights/review.html", context)
