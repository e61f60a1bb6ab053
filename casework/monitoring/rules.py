"""A monitoring rule is a decision table whose id begins with MON- or RUL-."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from casework.cases.vocabulary import Priority
from casework.common import calendar
from casework.engine import dmn, feel
from casework.engine.feel.kinds import Kind
from casework.monitoring.facts import catalogue
from casework.monitoring.facts.querying import phone_of
from casework.monitoring.models import Mode, Result
from casework.monitoring.records import Record
from casework.processes import checks
from casework.processes.checks import Column, Contract, one_of
from casework.processes.models import Definition
from casework.processes.policy import Policy

PREFIXES = ("MON-", "RUL-")
MODES = "rule_modes"
SAME_DAY = "same day"
SETTABLE = (Mode.LIVE.value, Mode.SHADOW.value, Mode.OFF.value)

_COMPARISON = re.compile(r"([<>]=?) *([0-9]{1,15}(?:\.[0-9]{1,15})?)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SUBJECTS = {
    "customer": lambda record: record.row.customer_id,
    "account": lambda record: record.own_key,
    "payee": lambda record: record.row.to_key,
    "phone": phone_of,
    "staff": lambda record: record.row.staff_id,
    "ring": lambda record: min(record.ring, default=""),
}
_EPISODE = Column(
    f'"{SAME_DAY}", or a length of time such as "2 hours" or "10 days"',
    lambda value: value == SAME_DAY or (calendar.is_span(value) and "business" not in value.lower()),
)


def _kind_of(name: str) -> Kind:
    fact = catalogue.fact_named(name)
    return Kind(fact.term.kind, fact.term.choices) if fact and fact.term.kind != "time" else Kind()


CONTRACT = Contract(
    catalogue.Names(),
    {
        "result": one_of(*Result.values),
        "priority": one_of(*Priority.values).or_empty(),
        "per": one_of(*_SUBJECTS).or_empty(),
        "episode": _EPISODE.or_empty(),
    },
    kind_of=_kind_of,
    may_give_nothing=True,
)
MODES_CONTRACT = Contract(("rule",), {"mode": one_of(*SETTABLE)})


def register() -> None:
    checks.CONTRACTS[MODES] = MODES_CONTRACT
    checks.FAMILIES.update(dict.fromkeys(PREFIXES, CONTRACT))
    checks.THRESHOLD_LIMITS |= {
        "near_limit_share": checks.SHARE,
        "default_limit": Column("above 0", lambda value: value > 0),
        "ring_amount_ratio": Column("at least 1", lambda value: value >= 1),
        "ring_search_accounts": Column("from 2 to 10", lambda value: 2 <= value <= 10),
        **dict.fromkeys(
            ("payee_card_days", "payee_attempt_hours", "mule_lookback_days"),
            Column("above 0 and at most 3,660", lambda value: 0 < value <= 3660),
        ),
        "mule_payer_alerts": Column("from 0 to 5,000", lambda value: 0 <= value <= 5000),
        "late_record_days": Column("above 0 and at most 366", lambda value: 0 < value <= 366),
        "monitoring_wait_seconds": Column("from 0 to 86,400", lambda value: 0 <= value <= 86_400),
    }


def is_rule(key: str) -> bool:
    return key.startswith(PREFIXES)


def keys(policy: Policy) -> list[str]:
    return sorted(key for key, live in policy.versions.items() if is_rule(key) and live.kind == Definition.Kind.TABLE)


def mode_of(key: str, policy: Policy) -> str:
    """A rule that the table of modes forgets, or fails on, runs in shadow."""
    try:
        mode = policy.table(MODES).evaluate({"rule": key}).value
    except dmn.DecisionError:
        mode = None
    mode = mode.get("mode") if isinstance(mode, dict) else mode
    return str(mode) if mode in SETTABLE else Mode.SHADOW.value


@dataclass(frozen=True)
class Condition:
    """One cell. `stage` is the place among the sources of the dearest fact that it needs."""

    column: feel.Expression
    test: feel.UnaryTests
    names: frozenset[str]
    stage: int
    # The column and the cell, as written.
    text: tuple[str, str]
    # Conditions that have the same are answered by one query.
    read_with: frozenset[object]

    def passing(self, records: Sequence[Record]) -> list[Record]:
        if self.names != {name := self.column.text}:
            return [record for record in records if self._may_hold(record.facts)]
        if found := _COMPARISON.fullmatch(self.text[1]):
            # Sums are nearly all different, so asking once for each value would spare nothing.
            compare, bound, if_unknown = _OPERATORS[found[1]], Decimal(found[2]), self._may_hold({name: None})
            return [
                record
                for record in records
                if (
                    compare(value, bound)
                    if type(value := record.facts[name]) is Decimal
                    else (if_unknown if value is None else self._may_hold({name: value}))
                )
            ]
        verdicts = {value: self._may_hold({name: value}) for value in {record.facts[name] for record in records}}
        return [record for record in records if verdicts[record.facts[name]]]

    def _may_hold(self, facts: dict[str, Any]) -> bool:
        try:
            return self.test(self.column(facts), facts)
        except feel.FeelError:
            # The table will fail on it too, and that is reported.
            return True


@dataclass(frozen=True, eq=False)
class Rule:
    table: dmn.Decision
    # For each row that can fire, what a record must pass. The table itself has the last word.
    sieves: tuple[tuple[Condition, ...], ...]

    @property
    def key(self) -> str:
        return self.table.id

    def names_in(self, row: dmn.Rule) -> set[str]:
        return {name for condition in _conditions(self.table, row) for name in condition.names}


@lru_cache(maxsize=256)
def rule_of(table: dmn.Decision) -> Rule:
    names = [output.name for output in table.outputs]
    if "result" not in names or table.requires_others or any(output.default for output in table.outputs):
        return Rule(table, ((),))
    firing = (row for row in table.rules if row.conclusions[names.index("result")] != f'"{Result.NOTHING}"')
    return Rule(table, tuple(_conditions(table, row) for row in firing))


@lru_cache(maxsize=1024)
def _conditions(table: dmn.Decision, row: dmn.Rule) -> tuple[Condition, ...]:
    found = []
    for column, cell in zip(table.inputs, row.conditions, strict=True):
        if cell == "-":
            continue
        try:
            read, test = feel.compile_expression(column.expression), feel.compile_unary_tests(cell)
        except feel.FeelError:
            continue  # It calls a function of the file's own, so only the table can judge it.
        facts = [catalogue.fact_named(name) for name in read.names | test.names]
        stages = [catalogue.SOURCES.index(fact.source) for fact in facts if fact]
        if len(stages) == len(facts):
            read_with = frozenset(fact.source.read_with(fact) for fact in facts if fact)
            text = (column.expression, cell)
            found.append(Condition(read, test, read.names | test.names, max(stages, default=0), text, read_with))
    return tuple(found)


def episode_of(record: Record, result: dict[str, Any]) -> tuple[str, datetime]:
    """Whose episode a hit belongs to, and until when a further hit would be part of it."""
    per, length = result.get("per") or "customer", result.get("episode") or "24 hours"
    key = _SUBJECTS[per](record)
    subject = f"{per} {key}" if key else f"customer {record.row.customer_id}"
    if length == SAME_DAY:
        return f"{subject} on {record.local.date()}", record.midnight(1)
    return subject, calendar.after(record.row.at, length)
