"""What stops a diagram or table from being published. Needs no database."""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from casework.access.roles import LANE_ROLES
from casework.common import calendar, wording
from casework.engine import bpmn, dmn, feel, letters
from casework.engine.bpmn.markup import kind_of, name_of
from casework.engine.dmn import examples
from casework.engine.problems import DefinitionError, Problem
from casework.engine.xml import parse_xml
from casework.processes import policy
from casework.processes.actions import ACTIONS
from casework.processes.forms import FORMS
from casework.processes.models import Definition
from casework.processes.subjects import SUBJECTS


@dataclass(frozen=True)
class Column:
    """What an output column must hold."""

    wanted: str
    accepts: Callable[[Any], bool]

    def or_empty(self) -> "Column":
        return Column(f"{self.wanted}, or null", lambda value: value is None or self.accepts(value))


TEXT = Column("text in quotes", lambda value: isinstance(value, str) and bool(value.strip()))
SPAN = Column(f"a length of time such as {calendar.SPAN_EXAMPLES}", calendar.is_span)


def one_of(*values: Any) -> Column:
    choices = wording.listed((f'"{v}"' if isinstance(v, str) else str(v).lower() for v in values), last="or")
    return Column(choices, lambda got: any(got == v and isinstance(got, bool) == isinstance(v, bool) for v in values))


@dataclass(frozen=True)
class Contract:
    """What Casework gives a table that it calls itself, and what it needs back."""

    inputs: Collection[str]
    outputs: Mapping[str, Column]
    # Every matching row counts. Such a table's results must be fixed values, so that all are checked at publishing.
    many_rows: bool = False

    def faults(self, result: Any) -> list[str]:
        """What is wrong with one row's result."""
        if result is None:
            return ["No row matched."]
        values = result if isinstance(result, dict) else dict.fromkeys(self.outputs, result)
        return [f"{name} must be {c.wanted}." for name, c in self.outputs.items() if not c.accepts(values.get(name))]


@dataclass(frozen=True)
class LetterContract:
    """The blanks that Casework fills in a letter, besides {bank} and {bank_phone}; and words that it must contain."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    phrases: tuple[str, ...] = ()


CONTRACTS: dict[str, Contract] = {}
LETTERS: dict[str, LetterContract] = {}
SHARE = Column("from 0 to 1", lambda value: 0 <= value <= 1)
# What a threshold must be, where that is not simply a positive number.
THRESHOLD_LIMITS: dict[str, Column] = {"warning_share": SHARE}
_POSITIVE = Column("above 0 and at most 100,000", lambda value: not isinstance(value, Decimal) or 0 < value <= 100_000)


@dataclass(frozen=True)
class Verdict:
    """Which definition a file is a version of, what stops it from being published, and what merely looks wrong."""

    key: str
    kind: str
    name: str
    problems: tuple[Problem, ...] = ()
    warnings: tuple[Problem, ...] = ()


def identify(content: bytes) -> Verdict:
    """What a file is, however faulty. Raises DefinitionError only if it is no diagram, table or letter at all."""
    if letters.is_letter(content):
        letter = letters.parse_letter(content)
        return Verdict(letter.id, Definition.Kind.LETTER, letter.name)
    root = parse_xml(content)
    if "dmn" in str(root.tag).lower() or root.find("{*}decision") is not None:
        required = {link.get("href", "").rpartition("#")[2] for link in root.iter("{*}requiredDecision")}
        kind, parts = Definition.Kind.TABLE, [d for d in root.findall("{*}decision") if d.get("id") not in required]
    elif kind_of(root) == "definitions":
        processes = sorted(root.findall("{*}process"), key=lambda xml: xml.get("isExecutable") not in ("true", "1"))
        kind, parts = Definition.Kind.DIAGRAM, processes
    else:
        raise DefinitionError([Problem("", "This is neither a BPMN 2.0 diagram, a DMN table nor a letter.")])
    main = parts[0] if parts else root
    key = main.get("id", "").strip()
    return Verdict(key, kind, name_of(main) or name_of(root) or key)


def review(content: bytes, *, tables: Mapping[str, dmn.Decision]) -> Verdict:
    """The verdict on any file. `tables` are the published ones."""
    verdict = Verdict("", "", "")
    try:
        verdict = identify(content)
        parsed = policy.parse(verdict.kind, content)
    except DefinitionError as error:
        return replace(verdict, problems=tuple(error.problems))
    except dmn.DecisionError as error:
        return replace(verdict, problems=(Problem(verdict.key, str(error)),))
    if isinstance(parsed, letters.Template):
        return replace(verdict, problems=tuple(Problem(parsed.id, fault) for fault in _letter_faults(parsed)))
    if isinstance(parsed, bpmn.Diagram):
        return Verdict(parsed.key, verdict.kind, parsed.name, tuple(_diagram_problems(parsed, tables)))
    problems = (*_table_problems(parsed), *_example_problems(content, parsed))
    return Verdict(parsed.id, verdict.kind, parsed.name or parsed.id, problems)


def check(content: bytes, *, tables: Mapping[str, dmn.Decision]) -> Verdict:
    """Like `review`, but raises DefinitionError for a file that cannot be published."""
    verdict = review(content, tables=tables)
    if verdict.problems:
        raise DefinitionError(list(verdict.problems))
    return verdict


def runnable(content: bytes) -> Verdict:
    """For trying a file that may not yet be fit to publish. Raises DefinitionError if it cannot run at all."""
    verdict = identify(content)
    try:
        parsed = policy.parse(verdict.kind, content)
    except dmn.DecisionError as error:
        raise DefinitionError([Problem(verdict.key, str(error))]) from error
    return check(content, tables=policy.Policy().tables) if isinstance(parsed, bpmn.Diagram) else verdict


def _example_problems(content: bytes, table: dmn.Decision) -> Iterator[Problem]:
    found = examples.read_examples(content)
    if len(found) > examples.MAX_EXAMPLES:
        yield Problem(table.id, f"A table has at most {examples.MAX_EXAMPLES} examples.")
        return
    for example in found:
        if fault := examples.fault_of(example, table):
            yield Problem(table.id, f"The example “{example.name}” fails. {fault}")


def _letter_faults(letter: letters.Template) -> Iterator[str]:
    if (contract := LETTERS.get(letter.id)) is None:
        yield f"Casework would never send this letter. Its id must be {wording.listed(LETTERS, last='or')}."
        return
    known = (*contract.required, *contract.optional, "bank", "bank_phone")
    yield from (
        f"There is no blank {{{name}}}. There are: {', '.join(known)}." for name in sorted(letter.blanks - set(known))
    )
    yield from (f"This letter must contain {{{name}}}." for name in contract.required if name not in letter.blanks)
    # Lines with blanks can be left out, so the words must stand on one that always stays.
    _, always = letter.fill(dict.fromkeys(contract.required, " "))
    yield from (f"This letter must mention {words}." for words in contract.phrases if words not in " ".join(always))


def _diagram_problems(diagram: bpmn.Diagram, tables: Collection[str]) -> Iterator[Problem]:
    subject = SUBJECTS.get(diagram.key)
    actions = {name: action for name, action in ACTIONS.items() if subject in (None, action.subject)}
    yield from bpmn.check_references(diagram, roles=LANE_ROLES, actions=actions, tables=tables, forms=FORMS)
    if subject is None:
        ids = wording.listed(SUBJECTS, last="or")
        yield Problem(diagram.key, f"Casework would never start this process. Its id must be {ids}.")
        return
    known = set(subject.variable_names)
    for element in diagram.elements.values():
        known |= {field.id for field in element.fields} | {element.result_variable or ""}
        if form := FORMS.get(element.form_key or ""):
            known |= {*form.base_fields, *form.gives}
        if action := actions.get(element.action or ""):
            known |= set(action.gives)
            try:
                inspect.signature(action.function).bind(None, **dict.fromkeys(element.arguments))
            except TypeError as error:
                yield Problem(element.id, f"The input parameters do not fit {element.action}: {error}.")
    for element in diagram.elements.values():
        for name in sorted(element.names - known):
            yield Problem(element.id, f"Nothing gives “{name}” a value.")


def _table_problems(table: dmn.Decision) -> Iterator[Problem]:
    if len(table.id) > 100:
        yield Problem(table.id, "An id has at most 100 characters.")
    if table.id in SUBJECTS or table.id in LETTERS:
        yield Problem(table.id, "This id belongs to a diagram or a letter.")
    if table.id == "thresholds":
        yield from _threshold_problems(table)
    if contract := CONTRACTS.get(table.id):
        for name in sorted(table.names - set(contract.inputs)):
            yield Problem(table.id, f"“{name}” is not a fact that Casework gives this table.")
        yield from _output_problems(table, contract)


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
            column, expression = contract.outputs.get(name), feel.compile_expression(text.strip() or "null")
            if (
                column
                and (contract.many_rows or not expression.names)
                and (expression.names or not column.accepts(expression({})))
            ):
                yield Problem(rule.id, f"Row {rule.number}: {name} must be {column.wanted}.")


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
