"""Whatever passes the whole check runs: tried on diagrams of a case, drawn and then damaged at random."""

import random
import re
from collections import Counter
from datetime import timedelta

import pytest
import time_machine

from casework.engine.bpmn import Run, parse_diagram
from casework.processes import checks, definitions, policy, services
from casework.processes.models import Incident, Instance
from tests import bank
from tests.engine.bpmn import drawing
from tests.engine.bpmn.drawing import Bank, boundary, flow, path, timer
from tests.engine.bpmn.test_generated import Blocks
from tests.processes.drawing import act, ask, close, field

CONDITIONS = ["mandatory", "not(mandatory)", "tier >= 2", "tier < 2", 'risk = "high"', 'risk = "low"', "amount > 100"]
FAULTY = ["tier", "priority", 'risk = "mid"', "teir = 1", "amount + 1", "rules"]


class CaseBlocks(Blocks):
    """The same shapes, with a case's facts, actions and forms, and closing it at the end."""

    def draw(self):
        first, last = self.block(self.dice.randint(1, 3))
        content = drawing.xml(*self.parts, ask("last", field("risk", "high", "low")), close(), flow("start", first))
        content = content.replace(b"</process>", path(f"{last} last close end").encode() + b"</process>").decode()
        content = re.sub(r"(?<=>)(p and q|[pqr])(?=</condition)", lambda _: self.condition(), content)
        return re.sub('camunda:topic="n\\d+"', 'camunda:topic="order_funds"', content)

    def condition(self):
        return self.dice.choice(CONDITIONS).replace("<", "&lt;")

    def block(self, depth):
        if depth:
            return super().block(depth)
        makers = [self.question, lambda id: act(id, "raise_tier", tier="=1")]
        step = self.add(self.dice.choice(makers))
        return step, step

    def question(self, id):
        return ask(id, field("risk", "high", "low", required=self.dice.random() < 0.7))


def damaged(content, dice):
    ids = [*re.findall(r'(?:Task|Gateway) id="(\w+)"', content), "end"]
    tasks = re.findall(r'userTask id="(\w+)"', content)
    flows = re.findall(r'<sequenceFlow id="(\w+_0)"[^>]*>', content)
    changes = [
        ('targetRef="\\w+"', lambda _: f'targetRef="{dice.choice(ids)}"'),
        ("<exclusiveGateway([^>]*)></exclusiveGateway>", r"<parallelGateway\1/>"),
        ("<parallelGateway([^>]*)></parallelGateway>", r"<exclusiveGateway\1/>"),
        ("(?<=<conditionExpression>)[^<]+", dice.choice(FAULTY + CONDITIONS[:3])),
        (">=1<", dice.choice([">=7<", ">1<", ">one<", ">=priority<"])),
        ('<endEvent id="end">', '<endEvent id="end"><terminateEventDefinition/>'),
        (
            "</process>",
            boundary(
                "late", dice.choice(tasks), timer(dice.choice(["PT1H", "=tier", "=call_due_at"])), dice.random() < 0.6
            )
            + flow("late", dice.choice(ids))
            + "</process>",
        ),
    ]
    if flows and dice.random() < 0.3:
        # The default flow gets a condition instead.
        key, when = dice.choice(flows), dice.choice(CONDITIONS).replace("<", "&lt;")
        written = rf"\1<conditionExpression>{when}</conditionExpression>"
        return re.sub(f'(<sequenceFlow id="{key}"[^>]*>)', written, content).replace(f' default="{key}"', "")
    pattern, replacement = dice.choice([change for change in changes if re.search(change[0], content)])
    start = dice.choice([match.start() for match in re.finditer(pattern, content)])
    found = re.compile(pattern).search(content, start)
    return (
        content[:start]
        + (replacement(found) if callable(replacement) else found.expand(replacement))
        + content[found.end() :]
    )


def generated(seed):
    dice = random.Random(seed)
    content = CaseBlocks(
        dice, ["sequence", "exclusive", "exclusive", "parallel", "inclusive", "loop", "subprocess"]
    ).draw()
    return (damaged(content, dice) if seed % 4 else content).encode(), dice


def facts(dice):
    amount, tier = dice.choice([None, 5, 500]), dice.randrange(4)
    return {"mandatory": dice.random() < 0.5, "tier": tier, "amount": amount, "priority": "high", "rules": ["R"]}


def answers(element, dice):
    return {each.id: dice.choice(["high", "low"] + [""] * (not each.required)) for each in element.fields}


def raise_tier(arguments):
    assert int(arguments["tier"]) in range(4)


def test_every_diagram_that_passes_runs_with_no_failure_and_closes_the_case_before_it_ends():
    outcomes = Counter()
    with time_machine.travel(bank.NOON, tick=False) as clock:
        for seed in range(200):
            content, dice = generated(seed)
            if checks.review(content, tables={}).problems:
                outcomes["refused"] += 1
                continue
            host = Bank({"raise_tier": raise_tier}, **facts(dice))
            run = Run.start(parse_diagram(content), host)
            for _ in range(40):
                if run.finished:
                    assert "close_case" in host.done, seed
                    break
                host.facts = facts(dice)
                clock.shift(timedelta(minutes=25))
                if run.tasks and dice.random() < 0.8:
                    task = dice.choice(run.tasks)
                    run.complete(task.id, answers(task.element, dice))
                else:
                    run.refresh()
            outcomes["ended" if run.finished else "waiting"] += 1
    assert min(outcomes["ended"], outcomes["refused"]) > 50, outcomes


@pytest.mark.django_db
def test_generated_diagrams_are_published_and_take_real_cases_to_their_end(compliance, analyst):
    colleague, ended = bank.person("compliance"), 0
    fit = (each for each in map(generated, range(1000, 1100)) if not checks.review(each[0], tables={}).problems)
    for number, (content, dice) in zip(range(6), fit, strict=False):
        version = definitions.propose_version(content=content, reason="A test.", actor=compliance)
        definitions.publish_version(version_id=version.pk, actor=colleague)
        case = bank.case(customer_id=f"K-{number}", amount="50", **bank.SKIP)
        for _ in range(12):
            if tasks := bank.open_tasks(case):
                task = dice.choice(tasks)
                data = answers(policy.parse("bpmn", content).elements[task.element_id], dice)
                services.complete_task(task_id=task.pk, data=data, actor=analyst)
        assert not Incident.objects.exists(), number
        is_finished = Instance.objects.get(subject_kind="case", subject_id=case.pk).status == "finished"
        assert (bank.fresh(case).status == "closed") if is_finished else bank.open_tasks(case), number
        ended += is_finished
    assert ended >= 3
