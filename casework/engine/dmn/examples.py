"""A table's examples: facts, and what it must give for them. They live in its file, and so travel with it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from lxml import etree

from casework.engine import feel
from casework.engine.dmn.elements import Element, attribute, child, children, nearest_id
from casework.engine.dmn.model import Decision
from casework.engine.dmn.table import DecisionError
from casework.engine.feel.functions import literal_text
from casework.engine.xml import parse_xml

# Stored files depend on this name.
NAMESPACE = "urn:casework:examples:1"
MAX_EXAMPLES = 500
# What a decision that is no table, or a table's only column, is called when it has no name.
RESULT = "result"

_TAG = f"{{{NAMESPACE}}}"


@dataclass(frozen=True)
class Example:
    """`given` holds a FEEL value for each fact, and `expected` a test, such as `"call"` or `>= 2`, for each output."""

    name: str
    given: Mapping[str, str]
    expected: Mapping[str, str]


def read_examples(content: bytes) -> list[Example]:
    def pairs(xml: Element, tag: str) -> dict[str, str]:
        return {attribute(each, "name"): attribute(each, "value") for each in xml.iterchildren(_TAG + tag)}

    found = parse_xml(content).iter(f"{_TAG}example")
    return [Example(attribute(xml, "name"), pairs(xml, "given"), pairs(xml, "expect")) for xml in found]


def with_examples(content: bytes, examples: Iterable[Example]) -> bytes:
    """The file with these examples in place of its own. Raises ValueError for text that XML cannot hold."""
    root = parse_xml(content)
    for xml in list(root.iter(f"{_TAG}example")):
        parent = xml.getparent()
        assert parent is not None
        parent.remove(xml)
    holder = _extensions(_last_decision(root))
    for example in examples:
        xml = etree.SubElement(holder, f"{_TAG}example", name=example.name, nsmap={"casework": NAMESPACE})
        for tag, values in (("given", example.given), ("expect", example.expected)):
            for name, value in values.items():
                etree.SubElement(xml, _TAG + tag, name=name, value=value)
    etree.indent(holder, level=2)
    etree.cleanup_namespaces(root, top_nsmap={"casework": NAMESPACE}, keep_ns_prefixes=list(filter(None, root.nsmap)))
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8") + b"\n"


def _last_decision(root: Element) -> Element:
    required = {attribute(link, "href").rpartition("#")[2] for link in root.iter("{*}requiredDecision")}
    decisions = children(root, "decision")
    if not decisions:
        raise ValueError("the file has no decision")
    return next((xml for xml in decisions if nearest_id(xml) not in required), decisions[0])


def _extensions(decision: Element) -> Element:
    if (holder := child(decision, "extensionElements")) is None:
        holder = etree.Element(etree.QName(etree.QName(decision).namespace, "extensionElements"))
        # DMN's schema wants it straight after the description.
        decision.insert(len(children(decision, "description")), holder)
        holder.tail = decision.text
    return holder


def output_names(decision: Decision) -> list[str]:
    return [output.name or RESULT for output in decision.outputs] or [RESULT]


def as_rows(decision: Decision, value: Any) -> list[dict[str, Any]]:
    """A decision's value as rows of outputs by name, whatever its shape."""
    names = output_names(decision)
    rows = value if decision.gives_list else [value]
    return [{names[0]: row} if len(names) == 1 else row or dict.fromkeys(names) for row in rows]


def values_of(given: Mapping[str, str]) -> dict[str, Any]:
    """Raises FeelError for a value that cannot be read, or is not fixed."""
    values = {}
    for name, text in given.items():
        try:
            expression = feel.compile_expression(text)
        except feel.FeelError as error:
            raise feel.FeelError(f"The value of {name} cannot be read. {error}") from None
        if expression.names:
            raise feel.FeelError(f"The value of {name} must be fixed. Put text in double quotes.")
        values[name] = expression()
    return values


def fault_of(example: Example, decision: Decision) -> str:
    """Why the decision fails the example, or "". Where every matching row counts, one of them must fit."""
    if not example.expected:
        return "It expects nothing. Say what the table must give."
    if unknown := [name for name in example.expected if name not in output_names(decision)]:
        return f"The table has no output called {unknown[0]}."
    try:
        tests = {name: feel.compile_unary_tests(text) for name, text in example.expected.items()}
        variables = values_of(example.given)
        result = decision.evaluate(variables)
        rows = as_rows(decision, result.value)
        if any(all(test(row[name], variables) for name, test in tests.items()) for row in rows):
            return ""
    except (feel.FeelError, DecisionError) as error:
        return str(error)
    wanted = ", ".join(f"{name} {text}" for name, text in example.expected.items())
    if len(result.rules) != 1:
        return f"It expects {wanted}, but no row gives that."
    got = ", ".join(f"{name} {literal_text(rows[0][name])}" for name in tests)
    return f"It expects {wanted}, but row {result.rules[0].number} gives {got}."
