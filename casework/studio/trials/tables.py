"""Putting sample facts to a table, row by row."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from casework.cases.triage.tables import CONTRACTS as TRIAGE
from casework.cases.triage.tables import hear_of
from casework.engine import dmn, feel
from casework.engine.dmn import examples
from casework.processes.checks import contract_of
from casework.studio import vocabulary
from casework.studio.trials.fields import feel_text
from casework.studio.trials.policy import TrialPolicy


@dataclass(frozen=True)
class RowTried:
    rule: dmn.Rule
    decided: bool
    # Each condition that is not a dash: its column's label, its text, and whether the facts meet it.
    conditions: list[tuple[str, str, bool]]

    @property
    def matches(self) -> bool:
        return all(met for _, _, met in self.conditions)


@dataclass(frozen=True)
class Answer:
    """`results` has a row of outputs for each row that counts."""

    results: list[dict[str, Any]]
    rules: tuple[dmn.Rule, ...] = ()
    failure: str = ""


def terms_of(table: dmn.Decision) -> dict[str, vocabulary.Term]:
    """The names that the table reads, in the order of its columns."""
    first = [column.expression for column in table.inputs if column.expression in table.names]
    return {name: vocabulary.term(table.id, name) for name in dict.fromkeys([*first, *sorted(table.names)])}


def as_given(table: dmn.Decision, facts: Mapping[str, Any]) -> dict[str, Any]:
    """The known facts, with a rule's id spelled as triage would hand it to the table."""
    known = {name: value for name, value in facts.items() if value is not None}
    if table.id in TRIAGE and isinstance(rule_id := known.get("rule_id"), str):
        known["rule_id"] = hear_of(TrialPolicy(table), rule_id=rule_id).variables["rule_id"]
    return known


def ask(table: dmn.Decision, facts: Mapping[str, Any]) -> Answer:
    try:
        result = table.evaluate(facts)
    except dmn.DecisionError as error:
        return Answer([], failure=str(error))
    contract = contract_of(table.id)
    faults = contract.faults(result.value) if contract and not contract.many_rows else []
    if contract and contract.may_give_nothing and result.value is None:
        faults = []
    return Answer([] if result.value is None else examples.as_rows(table, result.value), result.rules, " ".join(faults))


def rows_tried(table: dmn.Decision, facts: Mapping[str, Any], answer: Answer) -> list[RowTried]:
    def meets(column: dmn.Input, cell: str) -> bool:
        try:
            return feel.compile_unary_tests(cell, declared=table.names)(column.read(facts), facts)
        except feel.FeelError:
            return False

    return [
        RowTried(
            rule,
            rule in answer.rules,
            [
                (column.label, cell, rule in answer.rules or meets(column, cell))
                for column, cell in zip(table.inputs, rule.conditions, strict=True)
                if cell != "-"
            ],
        )
        for rule in table.rules
    ]


def as_example(name: str, facts: Mapping[str, Any], expected: Mapping[str, str]) -> examples.Example:
    return examples.Example(name, {fact: feel_text(value) for fact, value in facts.items()}, expected)
