"""Putting a batch of records to the rules. Nothing here writes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import connection

from casework.engine import dmn
from casework.monitoring import rules
from casework.monitoring.facts import catalogue
from casework.monitoring.facts.terms import Thresholds
from casework.monitoring.models import Result
from casework.monitoring.records import EVENT, TRANSACTION, Record
from casework.monitoring.rules import Rule


@dataclass
class Firing:
    """A rule fired on a record or, where there is a `failure`, could not say whether to."""

    rule: Rule
    record: Record
    row: dmn.Rule | None
    result: dict[str, Any]
    failure: str = ""

    @property
    def episode(self) -> tuple[str, datetime]:
        subject, open_until = rules.episode_of(self.record, self.result)
        return ("the rule itself" if self.failure else subject), open_until

    def behind(self) -> tuple[list[str], list[str]]:
        """The ids of the transactions and the keys of the events behind it, its own first. See `explain`."""
        row = self.record.row
        names = sorted(self.rule.names_in(self.row)) if self.row else ()
        own = (EVENT if row.is_event else TRANSACTION) + row.key
        found = dict.fromkeys([own, *(each for name in names for each in self.record.behind.get(name, ()))])
        transactions, events = ([each[len(p) :] for each in found if each.startswith(p)] for p in (TRANSACTION, EVENT))
        return transactions, events


def judge(records: Sequence[Record], active: Sequence[Rule], thresholds: Thresholds) -> list[Firing]:
    """Call it in a transaction. A record's facts come from records up to its own time, however they arrived."""
    with connection.cursor() as cursor:
        # These queries look dear to the planner, and compiling one takes longer than running it.
        cursor.execute("SET LOCAL jit = off")
    left = {rule: candidates for rule, candidates in _sift(records, active, thresholds).items() if candidates}
    firings: list[Firing] = []
    for rule, candidates in left.items():
        catalogue.learn(candidates, rule.table.names, thresholds)
        firings += filter(None, (_decide(rule, record) for record in candidates))
    return firings


def explain(firings: Sequence[Firing], thresholds: Thresholds) -> None:
    """Find the records behind each firing, for `Firing.behind`."""
    alike = defaultdict(list)
    for firing in firings:
        if firing.row:
            alike[firing.rule, firing.row].append(firing.record)
    for (rule, row), records in alike.items():
        catalogue.explain(records, rule.names_in(row), thresholds)


def _sift(records: Sequence[Record], active: Sequence[Rule], thresholds: Thresholds) -> dict[Rule, list[Record]]:
    """For each rule, the records that pass every condition of one of its rows."""
    sieves = [(rule, conditions) for rule in active for conditions in rule.sieves]
    left = [list(records) for _ in sieves]
    for stage in range(len(catalogue.SOURCES)):
        due = [(n, c) for n, (_, conditions) in enumerate(sieves) for c in conditions if c.stage == stage and left[n]]
        if stage:
            # All at once, so that each source runs one query. The first stage runs none.
            asked = list(dict.fromkeys(record for n in {n for n, _ in due} for record in left[n]))
            catalogue.learn(asked, {name for _, condition in due for name in condition.names}, thresholds)
        for n, condition in due:
            if not stage:
                catalogue.learn(left[n], condition.names, thresholds)
            left[n] = condition.passing(left[n])
    passed: dict[Rule, dict[Record, None]] = {rule: {} for rule in active}
    for (rule, _), candidates in zip(sieves, left, strict=True):
        passed[rule] |= dict.fromkeys(candidates)
    return {rule: list(candidates) for rule, candidates in passed.items()}


def _decide(rule: Rule, record: Record) -> Firing | None:
    try:
        answer = rule.table.evaluate(record.facts)
    except dmn.DecisionError as error:
        return Firing(rule, record, None, {}, str(error))
    if answer.value is None:
        return None
    if faults := rules.CONTRACT.faults(answer.value):
        return Firing(rule, record, None, {}, " ".join(faults))
    if answer.value["result"] == Result.NOTHING:
        return None
    return Firing(rule, record, next(iter(answer.rules), None), answer.value)
