"""Putting a batch of records to the rules. Nothing here writes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, zip_longest
from typing import Any

from django.db import connection

from casework.engine import dmn
from casework.monitoring import rules
from casework.monitoring.facts import catalogue
from casework.monitoring.facts.terms import Thresholds
from casework.monitoring.models import Result
from casework.monitoring.records import EVENT, TRANSACTION, Record
from casework.monitoring.rules import Condition, Rule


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
    left = [records for _ in sieves]
    for stage in range(len(catalogue.SOURCES)):
        due = [[c for c in conditions if c.stage == stage] for _, conditions in sieves]
        # Each row's first condition at this stage, then each one's second, and so on.
        for turn in zip_longest(*due):
            left = _narrow(left, turn, thresholds)
    passed: dict[Rule, dict[Record, None]] = {rule: {} for rule in active}
    for (rule, _), candidates in zip(sieves, left, strict=True):
        passed[rule] |= dict.fromkeys(candidates)
    return {rule: list(candidates) for rule, candidates in passed.items()}


def _narrow(
    left: list[Sequence[Record]], conditions: Sequence[Condition | None], thresholds: Thresholds
) -> list[Sequence[Record]]:
    """Put each list of records to its condition. Rows that begin alike share one list, and the work on it."""
    asked = {(id(some), c.text): (some, c) for some, c in zip(left, conditions, strict=True) if some and c}
    together = defaultdict(list)
    for some, condition in asked.values():
        together[condition.read_with].append((some, condition))
    for pairs in together.values():
        lists = {id(some): some for some, _ in pairs}.values()
        records = pairs[0][0] if len(lists) == 1 else list(dict.fromkeys(chain(*lists)))
        catalogue.learn(records, {name for _, condition in pairs for name in condition.names}, thresholds)
    passing = {key: condition.passing(some) for key, (some, condition) in asked.items()}
    return [passing[id(some), c.text] if some and c else some for some, c in zip(left, conditions, strict=True)]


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
