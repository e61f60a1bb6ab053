"""Whatever passes the check runs: tried on diagrams drawn at random, from fixed seeds."""

import random
from collections import Counter
from datetime import timedelta

from SpiffWorkflow.util.task import TaskState

from casework.engine.bpmn import Run, StepError, parse_diagram
from casework.engine.problems import DefinitionError
from tests.engine.bpmn import drawing
from tests.engine.bpmn.drawing import Bank, boundary, catch, condition, flow, message, path, service, timer, user, xor
from tests.engine.bpmn.stock import StockDiagram

FACTS = "pqr"


def random_facts(dice):
    return {name: dice.random() < 0.5 for name in FACTS}


def random_trigger(dice):
    return dice.choice([timer("PT1H"), timer("R2/PT1H", "timeCycle"), message("reply"), condition(dice.choice(FACTS))])


class Blocks:
    """Draws well-nested diagrams. Each block returns the ids of its first and last step."""

    def __init__(self, dice, kinds):
        self.dice = dice
        self.kinds = kinds
        self.parts = []
        self.count = 0

    def draw(self):
        first, last = self.block(3)
        return drawing.xml(*self.parts, flow("start", first), flow(last, "end"))

    def add(self, make):
        self.count += 1
        self.parts.append(make(f"n{self.count}"))
        return f"n{self.count}"

    def block(self, depth):
        if depth:
            return getattr(self, self.dice.choice(self.kinds))(depth - 1)
        step = self.add(self.dice.choice([user, service]))
        return step, step

    def sequence(self, depth):
        (first, middle), (after, last) = self.block(depth), self.block(depth)
        self.parts.append(flow(middle, after))
        return first, last

    def branches(self, depth, gateway, conditions):
        split = self.add(lambda id: gateway(id, default=f"{id}_0") if any(conditions) else gateway(id))
        join = self.add(gateway)
        for number, when in enumerate(conditions):
            first, last = self.block(depth)
            self.parts += [flow(split, first, when, id=f"{split}_{number}"), flow(last, join)]
        return split, join

    def exclusive(self, depth):
        return self.branches(depth, xor, [None, self.dice.choice(FACTS)])

    def parallel(self, depth):
        return self.branches(depth, drawing.parallel, [None, None])

    def inclusive(self, depth):
        return self.branches(depth, drawing.inclusive, [None, *self.dice.sample(FACTS, 2)])

    def loop(self, depth):
        again, ask = self.add(xor), self.add(user)
        first, last = self.block(depth)
        leave, after = self.add(lambda id: xor(id, default=f"{id}_0")), self.add(xor)
        self.parts += [path(f"{again} {ask} {first}"), flow(last, leave), flow(leave, again, "p and q")]
        self.parts.append(flow(leave, after, id=f"{leave}_0"))
        return again, after

    def subprocess(self, depth):
        outer, self.parts = self.parts, []
        first, last = self.block(depth)
        inner, self.parts = self.parts, outer
        step = self.add(lambda id: drawing.subprocess(id, *inner, flow(f"{id}_start", first), flow(last, f"{id}_end")))
        event, after = self.add(lambda id: boundary(id, step, random_trigger(self.dice))), self.add(xor)
        self.parts += [flow(step, after), flow(event, after)]
        return step, after


def tangle(dice):
    """Steps of any kind, joined by flows with no regard for sense."""
    kinds = [user, user, service, xor, drawing.parallel, drawing.inclusive, lambda id: catch(id, random_trigger(dice))]
    steps = {f"n{number}": dice.choice(kinds) for number in range(dice.randint(2, 6))}
    parts = [flow("start", "n0")]
    for (id, make), following in zip(steps.items(), [*list(steps)[1:], "end"], strict=True):
        chooses = make in (xor, drawing.inclusive)
        parts += [make(id, default=f"{id}_0") if chooses else make(id), flow(id, following, id=f"{id}_0")]
        if dice.random() < 0.5:
            parts.append(flow(id, dice.choice([*steps, "end"]), dice.choice(FACTS) if chooses else None))
        if make is user and dice.random() < 0.4:
            parts.append(boundary(f"{id}_event", id, random_trigger(dice), interrupts=dice.random() < 0.7))
            parts.append(flow(f"{id}_event", dice.choice([*steps, "end"])))
    return drawing.xml(*parts)


def play(diagram, dice, clock, moves):
    """Make random moves on two runs, one saved and loaded each time, and check that they never differ."""
    bank = Bank(**random_facts(dice))
    kept, saved = Run.start(diagram, bank), Run.start(diagram, bank)
    trail = saved.trail
    for _ in range(moves):
        if kept.finished:
            break
        assert kept.waiting_at
        saved = Run.load(diagram, saved.dump(), bank)
        bank.facts = random_facts(dice)
        choice = dice.randrange(len(kept.tasks) + 2) - 2
        clock.shift(timedelta(minutes=25))
        for run in (kept, saved):
            if choice >= 0:
                run.complete(run.tasks[choice].id, {})
            elif choice == -1:
                run.send("reply")
            else:
                run.refresh()
        trail += saved.trail
        assert (trail, saved.waiting_at, saved.next_timer_at) == (kept.trail, kept.waiting_at, kept.next_timer_at)
    return kept


def test_every_well_nested_diagram_passes_the_check_and_runs_to_its_end_exactly_once(clock):
    for seed in range(60):
        dice = random.Random(seed)
        content = Blocks(dice, ["sequence", "exclusive", "parallel", "inclusive", "loop", "subprocess"]).draw()
        run = play(parse_diagram(content), dice, clock, moves=500)
        assert (run.finished, run.trail.count("end")) == (True, 1), seed


def test_a_tangled_diagram_is_refused_or_runs_without_getting_stuck(clock):
    verdicts = Counter()
    for seed in range(200):
        dice = random.Random(seed)
        try:
            play(parse_diagram(tangle(dice)), dice, clock, moves=8)
            verdicts["ran"] += 1
        except DefinitionError:
            verdicts["refused"] += 1
        except StepError as error:
            # Only the data can show that a loop's condition stays true.
            assert "steps without waiting" in str(error), seed
    assert min(verdicts["ran"], verdicts["refused"]) > 40


def test_gateways_do_the_same_work_as_in_an_unchanged_spiffworkflow():
    for seed in range(25):
        dice = random.Random(seed)
        content = Blocks(dice, ["sequence", "exclusive", "parallel"]).draw()
        facts = random_facts(dice)
        ours, theirs = Bank(**facts), Bank(**facts)
        run, stock = Run.start(parse_diagram(content), ours), StockDiagram(content).start(theirs)
        while not run.finished:
            ready = {task.task_spec.name: task for task in stock.get_tasks(state=TaskState.READY)}
            assert {task.element.id for task in run.tasks} == set(ready), seed
            task = dice.choice(run.tasks)
            run.complete(task.id, {})
            ready[task.element.id].run()
            stock.do_engine_steps()
        assert stock.is_completed()
        assert sorted(ours.done) == sorted(theirs.done), seed
