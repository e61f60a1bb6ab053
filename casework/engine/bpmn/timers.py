"""When a timer is due."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from casework.engine.bpmn.errors import StepError
from casework.engine.bpmn.expressions import Expression, Unreadable, read_expression
from casework.engine.feel import FeelError, YearsMonths, compile_expression, parse_duration

# Looser than ISO 8601 on purpose: `PT4X` must be refused as a bad duration, not read as a variable that is never set.
_LITERAL = re.compile(r"-?P(T?[\d.]|T?$|T[HMS]$)|R\d*/|\d{4}-\d|\d+$", re.IGNORECASE)
_CYCLE = re.compile(r"R(\d{0,6})/(?:([^/]+)/)?([^/]+)")
_READS_THE_CLOCK = re.compile(r"\b(now|today)\s*\(")
_ADD = compile_expression("moment + wait")


@dataclass(frozen=True)
class Schedule:
    """Due at `first`; a cycle then repeats `every` so often, `times` in all or without end."""

    first: datetime
    every: timedelta | None = None
    times: int | None = 1

    def next_after(self, fired_at: datetime | None) -> datetime | None:
        """Repeats that were missed, during downtime for example, are not made up one by one."""
        if fired_at is None:
            return self.first
        if self.every is None:
            return None
        passed = max(0, (fired_at - self.first) // self.every + 1)
        return self.first + passed * self.every if self.times is None or passed < self.times else None


@dataclass(frozen=True)
class Timer:
    expression: Expression
    repeats: bool

    def due_at(
        self, variables: Mapping[str, Any], since: datetime, fired_at: datetime | None = None
    ) -> datetime | None:
        """When the timer is next due, for a wait that began at `since`. None means not at all, as things stand."""
        value = self.expression.evaluate(variables)
        if value is None:
            return None
        try:
            schedule = _cycle(value, since) if self.repeats else Schedule(_moment(value, since))
            return schedule.next_after(fired_at)
        except (ValueError, OverflowError, FeelError) as error:
            wanted = (
                "a cycle such as R3/PT1H, with at least a second between repeats and no months or years"
                if self.repeats
                else "a duration such as PT4H, or a date and time with its offset such as 2030-01-31T09:00:00+11:00"
            )
            raise StepError(self.expression.element_id, f"'{value}' is not a usable time. Give {wanted}.") from error


def read_timer(element_id: str, text: str, *, repeats: bool = False) -> Timer:
    """Read ISO 8601 text, or an expression."""
    text = text.strip()
    if not text:
        raise Unreadable("The timer has no time. Give a duration such as PT4H, or an expression such as =due_at.")
    if _LITERAL.match(text):
        expression = Expression(element_id, text, frozenset(), lambda variables: text)
    elif _READS_THE_CLOCK.search(text):
        raise Unreadable(
            f"The time {text} would move with the clock and never arrive. Give a duration such as PT4H instead."
        )
    else:
        expression = read_expression(element_id, text)
    timer = Timer(expression, repeats)
    if not expression.names:
        try:
            due_at = timer.due_at({}, datetime.now(UTC))
        except StepError as error:
            raise Unreadable(error.message) from None
        if due_at is None:
            raise Unreadable(f"The time {text} is always null. Give a duration such as PT4H, or a date and time.")
    return timer


def _moment(value: Any, since: datetime) -> datetime:
    if isinstance(value, str):
        value = datetime.fromisoformat(value) if value[:1].isdigit() else parse_duration(value)
    if isinstance(value, timedelta):
        return since + value
    if isinstance(value, YearsMonths):
        value = _ADD({"moment": since, "wait": value})
    if not isinstance(value, datetime) or value.tzinfo is None:
        raise ValueError("neither a duration nor a date and time with an offset")
    return value.astimezone(UTC)


def _cycle(value: Any, since: datetime) -> Schedule:
    times, start, every = None, None, value
    if isinstance(value, str):
        if match := _CYCLE.fullmatch(value):
            times, start, every = int(match[1]) if match[1] else None, match[2], match[3]
        every = parse_duration(every)
    if not isinstance(every, timedelta) or every < timedelta(seconds=1) or times == 0:
        raise ValueError("not a cycle")
    return Schedule(_moment(start or every, since), every, times)
