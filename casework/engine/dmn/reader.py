"""Reads a DMN file: its types, its decisions, and what each of them requires."""

import re
from collections import Counter
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from casework.engine.dmn.elements import Element, attribute, child, children, kind, name_of, text_of
from casework.engine.dmn.logic_reader import read_logic
from casework.engine.dmn.model import Binding, Decision, Model, Step
from casework.engine.dmn.source import Source
from casework.engine.dmn.table import SINGLE_HIT, Table
from casework.engine.dmn.types import ItemType, Types
from casework.engine.feel.calls import Function
from casework.engine.problems import DefinitionError, Problem
from casework.engine.xml import parse_xml

MAX_DECISIONS = 500

_NAMESPACE = re.compile(r"https?://www\.omg\.org/spec/DMN/\d{8}(/|/MODEL/?|/dmn(11)?\.xsd)?")
_KNOWLEDGE = "businessKnowledgeModel"
_REQUIREMENTS = {"requiredDecision": "decision", "requiredKnowledge": _KNOWLEDGE}


def parse_model(content: bytes) -> Model:
    """Compile a DMN 1.1 to 1.5 file. Raises DefinitionError with every problem found."""
    root = parse_xml(content)
    if not _is_dmn(root):
        raise DefinitionError([Problem("", "This is not a DMN file: it must start with DMN's <definitions> element.")])
    if len(children(root, "decision", _KNOWLEDGE)) > MAX_DECISIONS:
        raise DefinitionError([Problem("", f"The file has more than {MAX_DECISIONS} decisions. Split it up.")])
    try:
        return _ModelReader(root).read()
    except RecursionError:
        raise DefinitionError([Problem("", "The file's expressions are nested too deeply. Simplify them.")]) from None


def _is_dmn(root: Element) -> bool:
    # Some exports declare DMN's namespace but leave the elements in the model's own.
    in_own_namespace = root.tag == f"{{{attribute(root, 'namespace')}}}definitions"
    namespaces = root.nsmap.values() if in_own_namespace else [root.nsmap.get(root.prefix, "")]
    return kind(root) == "definitions" and any(map(_NAMESPACE.fullmatch, namespaces))


class _ModelReader:
    def __init__(self, root: Element) -> None:
        self.root = root
        self.elements = {_key(each): each for each in children(root, "decision", _KNOWLEDGE)}
        self.input_data = {name_of(each): each for each in children(root, "inputData")}
        self.decisions: dict[str, Decision] = {}
        self.functions: dict[str, Function] = {}
        source = Source(_declared_names(root))
        definitions = {attribute(each, "name"): _item_type(each, source) for each in children(root, "itemDefinition")}
        self.source = replace(source, types=Types(definitions))

    def read(self) -> Model:
        self._check_outline()
        for name, element in self.input_data.items():
            self.source.input_types.append((name, attribute(child(element, "variable"), "typeRef")))
        needs = {key: self._requirements(element) for key, element in self.elements.items()}
        for key in self._in_order(needs):
            element = self.elements[key]
            known = [each for each in needs[key] if each in self.functions]
            functions = {name_of(self.elements[each]): self.functions[each] for each in known}
            title = attribute(element, "name") or key
            source = replace(self.source, title=title, functions=functions, names_read=[])
            if kind(element) == _KNOWLEDGE:
                self.functions[key] = _knowledge(element, source)
            else:
                required = [self.decisions[each] for each in needs[key] if each in self.decisions]
                self.decisions[key] = self._decision(element, required, source)
        if self.source.problems:
            raise DefinitionError(self.source.problems)
        return Model(
            name=attribute(self.root, "name"),
            decisions={key: self.decisions[key] for key in self.elements if key in self.decisions},
            warnings=tuple(self.source.warnings),
            _types=self.source.types,
            _input_types=tuple(self.source.input_types),
        )

    def _check_outline(self) -> None:
        if child(self.root, "decision") is None:
            self.source.refuse(self.root, "The file has no decision. Add one, with a decision table.")
        for element in children(self.root, "import"):
            self.source.refuse(element, "Imports are not supported. Copy what is needed into this file.")
        for key, uses in Counter(map(_key, children(self.root, "decision", _KNOWLEDGE))).items():
            if uses > 1:
                self.source.refuse(self.elements[key], f'{uses} elements have the id "{key}". Give each its own.')
        for table in self.root.iter("{*}decisionTable"):
            parts = [each for each in table.iter("{*}*") if attribute(each, "id")]
            uses_of = Counter(attribute(each, "id") for each in parts)
            for key, last in {attribute(each, "id"): each for each in parts}.items():
                if uses_of[key] > 1:
                    self.source.warn(last, f'Several parts of the table have the id "{key}". Editors keep only one.')

    def _requirements(self, element: Element) -> list[str]:
        keys = []
        for requirement in children(element, "informationRequirement", "knowledgeRequirement"):
            for link in children(requirement, *_REQUIREMENTS):
                key, expected = attribute(link, "href").rpartition("#")[2], _REQUIREMENTS[kind(link)]
                if key in self.elements and kind(self.elements[key]) == expected:
                    keys.append(key)
                else:
                    self.source.refuse(link, f'"{name_of(element)}" requires "{key}", which is no <{expected}> here.')
        return keys

    def _in_order(self, needs: dict[str, list[str]]) -> list[str]:
        """Each element after those it requires. A circle is reported and cut, so that the rest is still checked."""
        graph = dict(needs)
        while True:
            try:
                return list(TopologicalSorter(graph).static_order())
            except CycleError as error:
                circle = error.args[1][::-1]
                names = " requires ".join(f'"{name_of(self.elements[key])}"' for key in circle)
                self.source.refuse(self.elements[circle[0]], f"{names}. Remove one of these requirements.")
                graph[circle[0]] = []

    def _decision(self, element: Element, required: list[Decision], source: Source) -> Decision:
        bindings: dict[str, Binding] = {}
        for other in required:
            bindings |= self._camunda_bindings(other)
        bindings |= {name_of(self.elements[other.id]): Binding(other.id) for other in required}
        logic = read_logic(element, source.with_local(bindings))
        earlier = {step.decision_id: step for other in required for step in other._steps}
        readings = dict.fromkeys([*source.names_read, *(each for other in required for each in other.readings)])
        decision = Decision(
            id=_key(element),
            name=source.title,
            description=text_of(element, "description"),
            names=frozenset(reading.name for reading in readings),
            readings=tuple(readings),
            warnings=tuple(source.warnings),
            _steps=(*earlier.values(), Step(_key(element), logic, bindings)),
        )
        if not isinstance(logic, Table):
            return decision
        return replace(
            decision,
            hit_policy=logic.hit_policy,
            aggregation=logic.aggregation,
            inputs=logic.inputs,
            outputs=logic.outputs,
            rules=tuple(row.rule for row in logic.rows),
        )

    def _camunda_bindings(self, decision: Decision) -> dict[str, Binding]:
        """dmn-js gives a table no variable. Camunda knows its result by its id, and by its outputs' names."""
        if child(self.elements[decision.id], "variable") is not None:
            return {}
        bindings = {decision.id: Binding(decision.id)}
        if len(decision.outputs) == 1:
            bindings[decision.outputs[0].name] = Binding(decision.id)
        elif decision.hit_policy in SINGLE_HIT:
            bindings |= {output.name: Binding(decision.id, output.name) for output in decision.outputs}
        return {name: binding for name, binding in bindings.items() if name and name not in self.input_data}


def _key(element: Element) -> str:
    return attribute(element, "id") or attribute(element, "name")


def _declared_names(root: Element) -> frozenset[str]:
    """Names for expressions to read whole. One with a dot is known only where it is local, or it would hide a path."""
    names = {name_of(each) for each in children(root, "inputData", "decision", _KNOWLEDGE)}
    parts = root.iter("{*}itemComponent", "{*}output", "{*}column", "{*}variable")
    return frozenset(names | {name for each in parts if "." not in (name := attribute(each, "name"))})


def _item_type(element: Element, source: Source) -> ItemType:
    allowed = child(element, "allowedValues", "typeConstraint")
    return ItemType(
        base=text_of(element, "typeRef"),
        components={attribute(each, "name"): _item_type(each, source) for each in children(element, "itemComponent")},
        allowed=source.tests(allowed, f'The list of values for "{attribute(element, "name")}"'),
    )


def _knowledge(element: Element, source: Source) -> Function:
    definition = child(element, "encapsulatedLogic")
    parameters = tuple(attribute(each, "name") for each in children(definition, "formalParameter"))
    if attribute(definition, "kind") not in ("", "FEEL"):
        source.refuse(element, f'"{source.title}" is written in {attribute(definition, "kind")}. Rewrite it in FEEL.')
    body = read_logic(element if definition is None else definition, source.with_local(parameters))
    if source.names_read:
        unknown = ", ".join(sorted({reading.name for reading in source.names_read}))
        source.warn(element, f'"{source.title}" sees only its parameters, so it has no variable called: {unknown}.')

    def run(*arguments: Any) -> Any:
        return body(dict(zip(parameters, arguments, strict=True)))

    return Function(parameters, len(parameters), run)
