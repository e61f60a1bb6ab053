"""Whether a table is sound, and fits whatever calls it."""

from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from functools import lru_cache

from casework.common import wording
from casework.engine import bpmn, dmn, feel
from casework.engine.dmn import examples
from casework.engine.dmn.analysis import Analysis, analyse, unfit_cells
from casework.engine.feel.kinds import did_you_mean
from casework.engine.problems import Problem
from casework.processes import policy
from casework.processes.checks.contracts import KINDS, LETTERS, THRESHOLD_LIMITS, Column, Contract, contract_of
from casework.processes.checks.diagrams import variable_problems
from casework.processes.checks.findings import Doubt, doubted
from casework.processes.subjects import SUBJECTS

_POSITIVE = Column("above 0 and at most 100,000", lambda value: not isinstance(value, Decimal) or 0 < value <= 100_000)


def table_findings(content: bytes, table: dmn.Decision, diagrams: Iterable[bpmn.Diagram]) -> Iterator[Problem]:
    if len(table.id) > 100:
        yield Problem(table.id, "An id has at most 100 characters.")
    if not table.id:
        yield Problem("", "The decision needs an id, by which diagrams can call it.")
    if table.id in SUBJECTS or table.id in LETTERS:
        yield Problem(table.id, "This id belongs to a diagram or a letter.")
    if table.id == "thresholds":
        yield from _threshold_problems(table)
    if contract := contract_of(table.id):
        yield from _output_problems(table, contract)
    given = contract.inputs if contract else ("name",) if table.id == "thresholds" else None
    if given is None:
        yield from _own_table_findings(table, diagrams)
    else:
        yield from _unknown_names(table, given, "is not a fact that Casework gives this table.")
    yield from _row_findings(table)
    yield from map(doubted, table.warnings)
    yield from _example_findings(content, table, given)


def _unknown_names(table: dmn.Decision, known: Collection[str], complaint: str) -> Iterator[Problem]:
    advice = {name: did_you_mean(name, known) for name in table.names if name not in known}
    for reading in table.readings:
        if (name := reading.name) in advice:
            quotes = f' If it is text, put it in quotes: "{name}".' if reading.is_in_cell else ""
            yield Problem(reading.element_id, f"{reading.place}: “{name}” {complaint}{advice[name]}{quotes}")


def _own_table_findings(table: dmn.Decision, diagrams: Iterable[bpmn.Diagram]) -> Iterator[Problem]:
    """A table of the bank's own gets its facts from the diagrams that call it. Until one does, they are guessed."""
    callers = [each for each in diagrams if any(element.table == table.id for element in each.elements.values())]
    for diagram in callers:
        for problem in variable_problems(diagram, {table.id: table}):
            step = diagram.elements[problem.element_id]
            place = f"This would break “{step.name or step.id}” in the live diagram “{diagram.name}”."
            yield Problem(table.id, f"{place} {problem.message}")
    if not callers:
        known = {name for subject in SUBJECTS.values() for name in subject.variable_names}
        complaint = "is not a fact that Casework gives a diagram, so the task that calls this table must give it."
        yield from map(doubted, _unknown_names(table, known, complaint))
        kinds = (KINDS.get(key, {}) for key in sorted(SUBJECTS, key=lambda key: key != "case"))
        likeliest = next((each for each in kinds if table.names & known <= each.keys()), {})
        yield from (doubted(problem) for _, problem in unfit_cells(table, likeliest))


@lru_cache(maxsize=64)
def _analysed(table: dmn.Decision) -> tuple[list[tuple[str, Problem]], Analysis]:
    kinds = KINDS.get(table.id, {})
    if (contract := contract_of(table.id)) and contract.kind_of:
        kinds = {name: contract.kind_of(name) for name in table.names}
    return list(unfit_cells(table, kinds)), analyse(table, kinds)


def _row_findings(table: dmn.Decision) -> Iterator[Problem]:
    cells, analysis = _analysed(table)
    yield from (problem for _, problem in cells)
    # A row with such a cell is dead too, which need not be said again.
    blamed = {row_id for row_id, _ in cells}
    yield from (problem for problem in analysis.problems if problem.element_id not in blamed)
    yield from map(doubted, analysis.warnings)
    if analysis.gap and (contract := contract_of(table.id)) and not contract.may_give_nothing:
        effect = " Such an alert goes to a lead." if "rule_id" in contract.inputs else ""
        mend = "Add a last row with a dash in every cell" if table.hit_policy == "FIRST" else "Add a row for that"
        yield Doubt(table.id, f"No row matches when {analysis.gap}.{effect} {mend}.")


def _example_findings(content: bytes, table: dmn.Decision, given: Collection[str] | None) -> Iterator[Problem]:
    found = examples.read_examples(content)
    if len(found) > examples.MAX_EXAMPLES:
        yield Problem(table.id, f"A table has at most {examples.MAX_EXAMPLES} examples.")
        return
    for example in found:
        if fault := examples.fault_of(example, table):
            yield Problem(table.id, f"The example “{example.name}” fails. {fault}")
        for name in example.given:
            start = f"The example “{example.name}” gives “{name}”, which"
            if given is not None and name not in given:
                yield Problem(
                    table.id, f"{start} is not a fact that Casework gives this table.{did_you_mean(name, given)}"
                )
            elif given is None and name not in table.names:
                yield Doubt(table.id, f"{start} this table does not read.{did_you_mean(name, table.names)}")


def _output_problems(table: dmn.Decision, contract: Contract) -> Iterator[Problem]:
    if (table.hit_policy in ("COLLECT", "RULE ORDER", "OUTPUT ORDER")) != contract.many_rows:
        wanted = "every matching row, such as RULE ORDER" if contract.many_rows else "one row, such as FIRST"
        yield Problem(table.id, f"This table needs a hit policy that gives {wanted}.")
    if table.aggregation:
        yield Problem(table.id, "This table's rows cannot be added up or counted.")
    names = [output.name for output in table.outputs]
    if missing := [name for name in contract.outputs if name not in names]:
        yield Problem(table.id, f"This table needs the output {wording.listed(missing)}.")
    for rule in table.rules:
        for name, text in zip(names, rule.conclusions, strict=True):
            must_be_fixed = contract.many_rows and name not in contract.calculated
            if (column := contract.outputs.get(name)) and not _may_fit(text, column, must_be_fixed=must_be_fixed):
                yield Problem(rule.id, f"Row {rule.number}: {name} must be {column.wanted}.")


def _may_fit(text: str, column: Column, *, must_be_fixed: bool) -> bool:
    try:
        expression = feel.compile_expression("null" if text in ("", "-") else text)
    except feel.FeelError:
        # The reader understood it, so it uses a function or a name of the file's own.
        return not must_be_fixed
    try:
        return not must_be_fixed if expression.names else column.accepts(expression())
    except feel.FeelError:
        return False


def _threshold_problems(table: dmn.Decision) -> Iterator[Problem]:
    defaults = policy.thresholds_in(policy.shipped_table("thresholds"))
    try:
        values = policy.thresholds_in(table)
    except (dmn.DecisionError, IndexError) as error:
        yield Problem(table.id, f"Each row needs its own name in the first column. {error}")
        return
    for name, value in values.items():
        if name not in defaults:
            yield Problem(table.id, f"Casework has no threshold called “{name}”.")
        elif type(value) is not type(defaults[name]):
            yield Problem(table.id, f"“{name}” needs a value of the same kind as {defaults[name]}.")
        elif not (limit := THRESHOLD_LIMITS.get(name, _POSITIVE)).accepts(value):
            yield Problem(table.id, f"“{name}” must be {limit.wanted}.")
