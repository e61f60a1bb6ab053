"""The account's activity as a bar chart: money in above the line, money out below it."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from html import escape
from typing import Any

from django.conf import settings
from django.utils import timezone
from django.utils.safestring import mark_safe

from casework.access.models import User
from casework.cases.activity import Activity, recent_activity
from casework.cases.models import Case
from casework.common import wording
from casework.engine.drawing.svg import line, tag

_WIDTH, _HEIGHT = 500, 218
_LEFT, _RIGHT = 46, 490
_MIDDLE, _REACH = 102, 82
_DECADES = 6


def activity_panel(case: Case, user: User) -> dict[str, Any]:
    activity = recent_activity(case)
    return {"activity": activity, "svg": mark_safe(_Chart(activity).svg()) if activity.days else ""}


class _Chart:
    """The scale is logarithmic, so that a payment a thousand times the usual leaves the usual ones readable."""

    def __init__(self, activity: Activity) -> None:
        self.activity = activity
        self.slot = (_RIGHT - _LEFT) / ((activity.last_date - activity.first_date).days + 1)
        self.alerted = [
            (on, abs(payment.value), payment)
            for payment in activity.alerted
            if payment.value is not None
            and activity.first_date <= (on := timezone.localdate(payment.occurred_at)) <= activity.last_date
        ]
        sums = [amount for day in activity.days.values() for amount in (day.money_in, day.money_out)]
        self.top = float(max(Decimal(100), *sums, *(value for _, value, _ in self.alerted)))
        self.powers = range(1, int(math.log10(self.top)) + 1)[-_DECADES:]
        self.unit = 10.0 ** (self.powers[0] - 0.5)

    def x(self, on: date) -> float:
        return _LEFT + ((on - self.activity.first_date).days + 0.5) * self.slot

    def y(self, amount: Decimal | int, direction: str) -> float:
        length = max(_REACH * math.log1p(float(amount) / self.unit) / math.log1p(self.top / self.unit), 1.5)
        return _MIDDLE - length if direction == "in" else _MIDDLE + length

    def svg(self) -> str:
        activity = self.activity
        described = (
            f"Money in and out per day from {wording.day(activity.first_date)} to {wording.day(activity.last_date)}: "
            f"{wording.money(activity.money_in)} in and {wording.money(activity.money_out)} out in all."
        )
        parts = "".join([*self._scale(), *self._calendar(), *self._bars(), *self._marks()])
        return tag("svg", parts, class_="cw-chart", viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=described)

    def _scale(self) -> Iterator[str]:
        for direction in ("in", "out"):
            for power in self.powers:
                y, thousands = self.y(10**power, direction), min(power // 3, 4)
                figure = f"{10 ** (power - 3 * thousands)}{('', 'k', 'm', 'bn', 'tn')[thousands]}"
                yield line([(_LEFT, y), (_RIGHT, y)], class_="cw-grid")
                yield _text(settings.CURRENCY_SYMBOL + figure, _LEFT - 5, y + 3.5, "end")
        yield line([(_LEFT, _MIDDLE), (_RIGHT, _MIDDLE)], class_="cw-axis")

    def _calendar(self) -> Iterator[str]:
        first, last, x = self.activity.first_date, self.activity.last_date, self.x(self.activity.alert_date)
        yield line([(x, 14), (x, _MIDDLE + _REACH)], class_="cw-axis", stroke_dasharray="3 3")
        yield _text("Alert", min(x, _WIDTH - 16), 10, "middle")
        length = (last - first).days
        for on in sorted({first + timedelta(days=length * quarter // 4) for quarter in range(5)}):
            yield _text(f"{on.day} {on:%b}", min(self.x(on), _WIDTH - 20), _HEIGHT - 3, "middle")

    def _bars(self) -> Iterator[str]:
        width = min(self.slot * 0.75, 24)
        for on, day in self.activity.days.items():
            for direction, amount in (("in", day.money_in), ("out", day.money_out)):
                if amount:
                    y, title = self.y(amount, direction), f"{on.day} {on:%b}: {wording.money(amount)} {direction}"
                    yield tag(
                        "rect",
                        tag("title", escape(title)),
                        class_=f"cw-{direction}",
                        x=self.x(on) - width / 2,
                        y=min(y, _MIDDLE),
                        width=width,
                        height=abs(y - _MIDDLE),
                    )

    def _marks(self) -> Iterator[str]:
        for rank, (on, value, payment) in enumerate(sorted(self.alerted, key=lambda each: -each[1])):
            x, y = self.x(on), self.y(value, payment.direction)
            diamond = line([(x, y - 6), (x + 6, y), (x, y + 6), (x - 6, y)], closed=True)
            title = f"Alerted: {wording.money(value)}, {wording.moment(payment.occurred_at)}, {payment.status}"
            yield tag("g", tag("title", escape(title)) + diamond, class_="cw-alerted")
            # Only the largest, and below the bars, so that it covers nothing.
            if rank == 0:
                at, anchor = (x + 5, "end") if x > _WIDTH / 3 else (x - 5, "start")
                yield _text(wording.money(value), at, _MIDDLE + _REACH + 16, anchor, class_="cw-amount")


def _text(words: str, x: float, y: float, anchor: str, **looks: str) -> str:
    return tag("text", escape(words), x=x, y=y, text_anchor=anchor, **looks)
