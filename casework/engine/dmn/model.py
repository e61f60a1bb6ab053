"""A compiled DMN model and its decisions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from casework.engine.dmn.table import SINGLE_HIT, DecisionError, Input, Output, Result, Rule, Table
from casework.engine.dmn.types import ItemType, Types
from casework.engine.feel import FeelError, to_feel
from casework.engine.feel.limits import metered, weighed
from casework.engine.feel.values import Evaluator, Scope, Variables
from casework.engine.problems import Problem


@dataclass(frozen=True)
class Binding:
    """Where a name in one decision gets its value: from a required decision, or from one of its output columns."""

    decision_id: str
    column: str | None = None

    def value(self, results: Mapping[str, Any]) -> Any:
        value = results[self.decision_id]
        return value if self.column is None or value is None else value[self.column]


@dataclass(frozen=True)
class Reading:
    """One place where a variable is read: by the id of its column or cell, and in words."""

    name: str
    element_id: str
    place: str
    is_in_cell: bool


@dataclass(frozen=True)
class Step:
    """One decision's own logic."""

    decision_id: str
    logic: Evaluator
    bindings: Mapping[str, Binding]

    def run(self, variables: Variables, results: Mapping[str, Any]) -> Result:
        if self.bindings:
            variables = Scope({name: binding.value(results) for name, binding in self.bindings.items()}, variables)
        return self.logic.evaluate(variables) if isinstance(self.logic, Table) else Result(self.logic(variables))


@dataclass(frozen=True, eq=False)
class Decision:
    """`names` holds the variables that it and the decisions it requires may read.

    A decision that is not a table has an empty hit policy, and no inputs, outputs or rules.
    """

    id: str
    name: str
    description: str
    names: frozenset[str]
    _steps: tuple[Step, ...] = field(repr=False)
    """Its required decisions, each after those it needs, and then itself."""
    hit_policy: str = ""
    aggregation: str = ""
    inputs: tuple[Input, ...] = ()
    outputs: tuple[Output, ...] = ()
    rules: tuple[Rule, ...] = field(default=(), repr=False)
    readings: tuple[Reading, ...] = field(default=(), repr=False)
    warnings: tuple[Problem, ...] = field(default=(), repr=False)
    """The model's warnings, as far as this decision."""

    @property
    def requires_others(self) -> bool:
        return len(self._steps) > 1

    @property
    def gives_list(self) -> bool:
        """Whether its value has an item for each matching row."""
        return self.hit_policy not in ("", *SINGLE_HIT) and not self.aggregation

    def evaluate(self, variables: Variables) -> Result:
        """Decide from any mapping of variables, in which a missing name is null. Raises DecisionError."""
        try:
            return _run(self._steps, variables)
        except FeelError as error:
            raise DecisionError(f"{self.name}: {error}") from None


@metered
def _run(steps: tuple[Step, ...], variables: Variables) -> Result:
    results: dict[str, Any] = {}
    for step in steps[:-1]:
        results[step.decision_id] = weighed(step.run(variables, results).value)
    return steps[-1].run(variables, results)


@dataclass(frozen=True, eq=False)
class Model:
    """`decisions` is by id, in the file's order. `warnings` are likely mistakes that do not stop it from running."""

    name: str
    decisions: dict[str, Decision]
    warnings: tuple[Problem, ...]
    _types: Types = field(repr=False)
    _input_types: tuple[tuple[str, str], ...] = field(repr=False)
    """Each input's name or dotted path, with a type declared for it."""

    def decision(self, name_or_id: str | None = None) -> Decision:
        """The decision of that id or name; for None, the one that no other requires. Raises DecisionError."""
        if name_or_id in self.decisions:
            return self.decisions[name_or_id]
        every = list(self.decisions.values())
        if name_or_id is None:
            required = {step.decision_id for decision in every for step in decision._steps[:-1]}
            found = [decision for decision in every if decision.id not in required]
            trouble = "The model has several decisions"
        else:
            found = [decision for decision in every if decision.name == name_or_id]
            trouble = f'The model has {"more than one" if found else "no"} decision called "{name_or_id}"'
        if len(found) == 1:
            return found[0]
        choices = ", ".join(f'"{decision.name}" (id {decision.id})' for decision in every)
        raise DecisionError(f"{trouble}. Name one of: {choices}.")

    def read_inputs(self, data: Mapping[str, Any]) -> dict[str, Any]:
        """Variables from JSON data: text becomes a number, date, time or duration where a typeRef says so.

        Raises DecisionError for a value that does not fit its type.
        """
        variables: dict[str, Any] = to_feel(dict(data))
        for path, type_name in self._input_types:
            name, *keys = [path] if path in variables else path.split(".")
            item = ItemType(type_name)
            for key in reversed(keys):
                item = ItemType(components={key: item})
            if name in variables:
                variables[name] = self._types.read(name, variables[name], item)
        return variables
