"""A compiled table against SpiffWorkflow's own DMN engine, on one file that both read."""

import random
from collections.abc import Callable
from itertools import pairwise, product
from time import process_time
from typing import Any
from xml.sax.saxutils import escape

from lxml import etree
from SpiffWorkflow.bpmn.specs.bpmn_process_spec import BpmnProcessSpec
from SpiffWorkflow.bpmn.workflow import BpmnWorkflow
from SpiffWorkflow.dmn.engine.DMNEngine import DMNEngine
from SpiffWorkflow.dmn.parser.BpmnDmnParser import BpmnDmnParser

from bench.measuring import Target, expect, median_ratio, show_rounds
from casework.engine import dmn

Facts = dict[str, Any]

_PRIORITIES = ("critical", "high", "low")
_PAYEES = ("person", "business", "crypto")
_AMOUNTS = (0, 1000, 20_000, 100_000)
# The quicker side goes through the facts several times, so that the clock can measure it.
_REPEATS = 10


def run(*, quick: bool) -> list[Target]:
    content, dice = _table(), random.Random(1)
    facts = [
        {"priority": dice.choice(_PRIORITIES), "payee_type": dice.choice(_PAYEES), "amount": dice.randrange(low, high)}
        for low, high in list(pairwise(_AMOUNTS)) * (20 if quick else 100)
    ]
    decision, theirs = dmn.parse_model(content).decision(), _spiffworkflow(content)

    def ours(given: Facts) -> Any:
        return decision.evaluate(given).value

    answers = list(map(ours, facts))
    expect("facts with no answer", answers.count(None), 0)
    expect("answers that differ", sum(map(lambda given, answer: theirs(given) != answer, facts, answers)), 0)
    rounds = [(_rate(ours, facts * _REPEATS), _rate(theirs, facts)) for _ in range(5)]
    our_rates, their_rates = zip(*rounds, strict=True)
    show_rounds("Casework", our_rates, "decisions a CPU second")
    show_rounds("SpiffWorkflow", their_rates, "decisions a CPU second")
    return [Target("Casework against SpiffWorkflow", median_ratio(our_rates, their_rates), at_least=10)]


def _rate(decide: Callable[[Facts], Any], facts: list[Facts]) -> float:
    start = process_time()
    for given in facts:
        decide(given)
    return len(facts) / (process_time() - start)


def _table() -> bytes:
    """Each cell means the same as FEEL and as Python. No rows overlap, since the two treat that differently."""

    def cell(tag: str, key: str, text: str) -> str:
        return f'<{tag} id="{key}"><text>{escape(text)}</text></{tag}>'

    columns = "".join(
        f'<input id="in{place}" label="{name}">{cell("inputExpression", f"read{place}", name)}</input>'
        for place, name in enumerate(("priority", "payee_type", "amount", "amount"))
    )
    rows = ""
    for row, (priority, payee, (low, high)) in enumerate(product(_PRIORITIES, _PAYEES, pairwise(_AMOUNTS))):
        conditions = (f'"{priority}"', f'"{payee}"', f">= {low}", f"< {high}")
        cells = "".join(cell("inputEntry", f"cell{row}_{place}", text) for place, text in enumerate(conditions))
        rows += f'<rule id="row{row}">{cells}{cell("outputEntry", f"result{row}", str(row))}</rule>'
    return (
        '<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/" id="model"><decision id="band">'
        f'<decisionTable id="table" hitPolicy="UNIQUE">{columns}<output id="out" name="band"/>{rows}</decisionTable>'
        "</decision></definitions>"
    ).encode()


def _spiffworkflow(content: bytes) -> Callable[[Facts], Any]:
    parser = BpmnDmnParser()
    parser.add_dmn_xml(etree.fromstring(content))
    parser.dmn_parsers["band"].parse()
    engine = DMNEngine(parser.dmn_parsers["band"].decision.decisionTables[0])
    process = BpmnProcessSpec("bench")
    process.start.connect(process.end)
    task = BpmnWorkflow(process).task_tree

    def decide(given: Facts) -> Any:
        task.data = dict(given)
        return engine.result(task).get("band")

    return decide
