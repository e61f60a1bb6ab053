"""Whose figures, of what period, narrowed how."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.conf import settings
from django.utils import timezone

from casework.access.models import Queue, User
from casework.access.permissions import can
from casework.cases.desk.listing import queues_of
from casework.cases.vocabulary import ScamType
from casework.common import wording
from casework.common.errors import Invalid
from casework.insights import costs
from casework.insights.figures import Cut
from casework.insights.periods import DAY, Period, Step
from casework.ledger.models import Transaction
from casework.processes.policy import Policy

# As a filter's value: the rows that have no queue, rail, rule or scam type.
NONE = "(none)"
FILTERS = (Cut.QUEUE, Cut.RAIL, Cut.RULE, Cut.SCAM_TYPE)
USUAL_DAYS = 30
_MOST_STEPS = 400
_EARLIEST = date(1990, 1, 1)
_WITHOUT = {Cut.QUEUE: "In no queue", Cut.RAIL: "Rail not known", Cut.RULE: "No rule", Cut.SCAM_TYPE: "No scam type"}


@dataclass(frozen=True)
class Scope:
    # None is a periodic review. It has every queue, and nothing that any of its readers may not know.
    user: User | None
    period: Period
    step: str = Step.DAY
    # A queue is given by its name.
    filters: Mapping[Cut, str] = field(default_factory=dict)
    policy: Policy = field(default_factory=Policy)

    @cached_property
    def queues(self) -> dict[int, str]:
        return dict((queues_of(self.user) if self.user else Queue.objects).values_list("pk", "name"))

    @property
    def has_all_queues(self) -> bool:
        """And what is in none: assessments with neither a case nor a pause."""
        return self.user is None or (self.user.all_queues and can(self.user, "assessments.view"))

    @property
    def knows_retired(self) -> bool:
        return self.user is not None and can(self.user, "retention.view")

    @cached_property
    def steps(self) -> list[Period]:
        return self.period.split(self.step)

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """What the SQL of populations and measures may name."""
        now = timezone.now()
        return {
            **self.policy.thresholds,
            "mule_flags": costs.mule_flags(self.policy),
            "currency": settings.BASE_CURRENCY,
            "start": self.period.start,
            "end": self.period.end,
            "now": now,
            "as_at": min(self.period.end, now),
            "edges": [step.start for step in self.steps],
            "own_queues": list(self.queues),
            **{f"wanted_{cut}": value for cut, value in self.filters.items()},
            "wanted_queue": next((pk for pk, name in self.queues.items() if name == self.filters.get(Cut.QUEUE)), 0),
        }

    def narrowed(self, cut: Cut, value: Period | str) -> "Scope":
        if isinstance(value, Period):
            return replace(self, period=value)
        return replace(self, filters={**self.filters, cut: value})

    @cached_property
    def query(self) -> str:
        """As the query of an address, which `read_scope` reads back."""
        chosen = {} if self.step == _usual_step(self.period) else {"step": self.step}
        filters = {cut.value: value for cut, value in self.filters.items()}
        return urlencode({"from": self.period.first, "to": self.period.last, **chosen, **filters})

    def __str__(self) -> str:
        narrowed = (f"{cut.label.lower()}: {label_of(cut, value)}" for cut, value in self.filters.items())
        return "; ".join([str(self.period), *narrowed])


def label_of(cut: Cut, value: str) -> str:
    if value == NONE:
        return _WITHOUT[cut]
    if cut == Cut.RAIL:
        return Transaction(rail=value).rail_name
    if cut == Cut.SCAM_TYPE and value in ScamType.values:
        return str(ScamType(value).label)
    # The ladder's reasons are codes in lower case. An alert's rule is an id.
    return wording.reason(value) if cut != Cut.QUEUE and value.islower() else value


def _usual_step(period: Period) -> str:
    limits = ((Step.DAY, 45), (Step.WEEK, 200), (Step.MONTH, 1200))
    return next((step for step, days in limits if period.days <= days), Step.QUARTER).value


def _day(asked: Mapping[str, str], name: str, otherwise: date) -> date:
    try:
        day = forms.DateField(required=False, input_formats=["%Y-%m-%d"]).clean(asked.get(name)) or otherwise
    except forms.ValidationError as error:
        raise Invalid({name: ["Give a date such as 2026-07-31."]}) from error
    if day < _EARLIEST:
        raise Invalid({name: [f"Give a date from {_EARLIEST.year} on."]})
    return day


def read_scope(asked: Mapping[str, str], user: User) -> Scope:
    """From the query of a page or of the API. With no dates it is the last 30 days, and it never runs past today."""
    today = timezone.localdate()
    last = min(_day(asked, "to", today), today)
    period = Period(_day(asked, "from", max(last - DAY * (USUAL_DAYS - 1), _EARLIEST)), last)
    if period.first > last:
        raise Invalid({"from": [f"The period cannot begin after {wording.day(last)}, where it ends."]})
    step = asked.get("step") or _usual_step(period)
    if step not in Step.values:
        raise Invalid({"step": [f"Choose {wording.listed(Step.values, last='or')}."]})
    if len(period.split(step)) > _MOST_STEPS:
        raise Invalid({"step": [f"That makes more than {_MOST_STEPS} steps. Choose longer ones, or a shorter period."]})
    filters: dict[Cut, str] = {cut: value for cut in FILTERS if (value := asked.get(cut, "").strip())}
    if filters.get(Cut.SCAM_TYPE, NONE) not in (NONE, *ScamType.values):
        raise Invalid({"scam_type": [f"Choose {wording.listed(ScamType.values, last='or')}."]})
    if (name := filters.get(Cut.QUEUE, NONE)) != NONE:
        if (queue := queues_of(user).filter(key=Queue.key_for(name)).first()) is None:
            raise Invalid({"queue": [f"You have no queue “{name}”."]})
        filters[Cut.QUEUE] = queue.name
    return Scope(user, period, step, filters)


def read_cut(asked: str | None, otherwise: Cut | None) -> Cut | None:
    """What to break a measure down by. "all" is no breakdown."""
    if not asked or asked == "all":
        return None if asked else otherwise
    if asked not in Cut.values:
        raise Invalid({"by": [f"Choose {wording.listed([*Cut.values, 'all'], last='or')}."]})
    return Cut(asked)
