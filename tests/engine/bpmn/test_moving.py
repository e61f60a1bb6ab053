import json
import random
import re
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest

from casework.engine.bpmn import CannotMove, Run, StepError, move_path, move_state, parse_diagram
from casework.engine.problems import DefinitionError
from tests.engine.bpmn.drawing import (
    Bank,
    Case,
    boundary,
    catch,
    condition,
    draw,
    flow,
    message,
    parallel,
    parameters,
    path,
    service,
    subprocess,
    tag,
    timer,
    user,
    xor,
)
from tests.engine.bpmn.test_generated import Blocks, random_facts, tangle

NINE = datetime(2030, 1, 31, 9, tzinfo=UTC)
HOUR = timedelta(hours=1)
ONE_TASK = (user("a"), path("start a end"))
FORKED = (parallel("fork"), parallel("join"), user("a"), user("b"), path("start fork a join end"), path("fork b join"))


def move(case, *parts):
    new = draw(*parts)
    moved = move_state(case.run.dump(), case.diagram, new)
    case.diagram, case.run = new, Run.load(new, moved.state, case.bank)
    case.refresh()
    return moved.notes


def refusal(case, *parts):
    with pytest.raises(CannotMove) as refused:
        move(case, *parts)
    return str(refused.value)


def late(after, **options):
    return *ONE_TASK, boundary("late", "a", timer(after), **options), service("chase"), path("late chase end")


def test_a_task_keeps_its_id_and_variables_and_then_follows_the_new_path():
    case = Case(*ONE_TASK, variables={"amount": 5})
    tasks = [task.id for task in case.run.tasks]
    assert move(case, user("a"), user("review"), path("start a review end")) == ()
    assert ([task.id for task in case.run.tasks], dict(case.run.variables)) == (tasks, {"amount": 5})
    case.complete("a")
    assert case.at == ["review"]


@pytest.mark.parametrize(("after", "due_at"), [("PT4H", NINE + 4 * HOUR), ("PT6H", NINE + 6 * HOUR), ("PT1H", None)])
def test_a_timer_counts_from_when_its_wait_began_whatever_its_new_duration(clock, after, due_at):
    case = Case(*late("PT4H"))
    clock.shift(2 * HOUR)
    move(case, *late(after))
    assert (case.run.next_timer_at, case.done) == (due_at, [] if due_at else ["chase"])
    assert case.run.fired == ([] if due_at else [("late", "timer")])


@pytest.mark.parametrize(
    "step",
    [
        user("a"),
        tag("receiveTask", "a", messageRef="message_reply"),
        subprocess("a", catch("inner", message("reply")), path("a_start inner a_end")),
    ],
)
def test_a_new_boundary_timer_counts_from_when_its_step_began_and_a_removed_one_is_dropped(clock, step):
    case = Case(step, path("start a end"))
    clock.shift(2 * HOUR)
    move(case, step, *late("PT3H")[1:])
    assert [wait.since for wait in case.run.waits.values()] == [NINE]
    assert case.run.next_timer_at == NINE + 3 * HOUR
    move(case, step, path("start a end"))
    assert case.run.next_timer_at is None


def test_a_reminder_that_went_out_is_not_sent_again_unless_it_now_interrupts(clock):
    case = Case(*late("PT1H", interrupts=False))
    clock.shift(2 * HOUR)
    case.refresh()
    move(case, *late("PT90M", interrupts=False))
    assert (case.done, case.at) == (["chase"], ["a"])
    move(case, *late("PT1H"))
    assert (case.done, case.run.finished) == (["chase", "chase"], True)


def test_a_due_date_follows_the_new_version_from_the_same_start(clock):
    case = Case(user("a", c_dueDate="PT4H"), path("start a end"))
    clock.shift(HOUR)
    move(case, user("a", c_dueDate="PT2H"), path("start a end"))
    assert case.run.tasks[0].due_at == NINE + 2 * HOUR
    move(case, *ONE_TASK)
    assert case.run.tasks[0].due_at is None


def test_an_event_based_gateway_gets_the_new_events_and_a_kept_message_is_still_there(clock):
    waiting = (tag("eventBasedGateway", "which"), catch("soon", timer("PT9H")), path("start which soon"))
    later = (catch("later", message("reply")), path("soon later end"))
    case = Case(*waiting, *later)
    case.send("reply", answer="yes")
    clock.shift(HOUR)
    assert case.run.waits == {"which": (NINE, NINE + 9 * HOUR)}
    move(case, *waiting, *later, catch("heard", message("reply")), user("read"), path("which heard read end"))
    assert (case.at, case.run.variables["answer"]) == (["read"], "yes")


@pytest.mark.parametrize(
    ("parts", "why"),
    [
        ((user("b"), path("start b end")), "It waits at “a”, which the new version does not have."),
        ((service("a"), path("start a end")), "It waits at “a”, which is another kind of step in the new version."),
        (
            (subprocess("s", user("a"), path("s_start a s_end")), path("start s end")),
            "It waits at “a”, which the new version puts into or takes out of a subprocess.",
        ),
        (FORKED, "From where it is, the gateway “join” could be left waiting for a path that never arrives."),
    ],
)
def test_an_instance_that_has_no_place_in_the_new_version_is_refused(parts, why):
    assert refusal(Case(*ONE_TASK), *parts) == why


def test_a_timer_does_not_become_a_condition():
    case = Case(catch("a", timer("PT1H")), path("start a end"))
    assert "another kind of step" in refusal(case, catch("a", condition("p")), path("start a end"))


def test_parallel_tasks_are_not_moved_into_a_sequence():
    assert "would run twice" in refusal(Case(*FORKED), user("a"), user("b"), path("start a b end"))
    after_the_join = (*FORKED[:4], user("x"), user("y"), path("start fork x join a b end"), path("fork y join"))
    assert "would run twice" in refusal(Case(*FORKED), *after_the_join)


def test_a_path_that_has_reached_its_join_survives_a_redrawn_arrow_but_not_a_step_in_its_way():
    case = Case(*FORKED)
    case.complete("a")
    common = (*FORKED[:4], path("start fork a"), path("fork b join end"))
    assert "from “a”, which does not lead there" in refusal(case, *common, user("c"), path("a c join"))
    assert "another kind" in refusal(case, xor("join"), FORKED[0], *FORKED[2:])
    move(case, *common, flow("a", "join", id="again"))
    case.complete("b")
    assert case.run.finished


def test_it_tells_of_new_steps_that_are_behind_the_instance_and_of_what_they_would_have_set():
    first = user("first", parameters(outputs={"risk": "=1"}))
    choice = (xor("x", default="x-end"), user("b"), flow("x", "b", "risk > 0"), path("b end"), path("x end"))
    assert move(Case(*ONE_TASK), first, user("a"), path("start first a x"), *choice) == (
        "It is already past the new step “first”, and will not do it.",
        "Later steps read “risk”, which will be empty.",
    )


def test_the_path_keeps_only_what_is_the_same_in_the_new_version():
    old = draw(user("a"), user("b"), path("start a b end"))
    new = draw(user("a"), user("b"), user("c"), path("start a"), flow("a", "c", id="a-b"), path("c b end"))
    assert move_path(["start", "start-a", "a", "a-b", "b"], old, new) == ["start", "start-a", "a", "b"]


def test_damaged_state_is_refused_in_words():
    with pytest.raises(CannotMove, match="damaged"):
        move_state('{"tokens": [{"at": "nowhere"}]}', draw(*ONE_TASK), draw(*ONE_TASK))


def advance(run, dice, bank, clock, moves):
    for _ in range(moves):
        if run.finished:
            break
        bank.facts = random_facts(dice)
        clock.shift(timedelta(minutes=25))
        if run.tasks and dice.random() < 0.7:
            run.complete(dice.choice(run.tasks).id, {})
        elif dice.random() < 0.5:
            run.send("reply")
        else:
            run.refresh()


def shuffled(content, dice):
    """The same diagram, with the ids of a few tasks swapped, so that tokens land in all sorts of places."""
    ids = re.findall(rb'<userTask id="(n\d+)"', content)
    chosen = dice.sample(ids, min(len(ids), dice.choice([2, 3])))
    swaps = dict(zip(chosen, chosen[1:] + chosen[:1], strict=True))
    return re.sub(rb"n\d+", lambda found: swaps.get(found[0], found[0]), content)


@pytest.mark.thorough
def test_whatever_is_accepted_between_well_nested_diagrams_runs_to_its_end_exactly_once(clock):
    verdicts, kinds = Counter(), ["sequence", "exclusive", "parallel", "inclusive", "loop", "subprocess"]
    for seed in range(100):
        dice = random.Random(seed)
        content, bank = Blocks(dice, kinds).draw(), Bank(**random_facts(dice))
        old = parse_diagram(content)
        run = Run.start(old, bank)
        advance(run, dice, bank, clock, dice.randrange(3))
        if run.finished:
            continue
        same = Run.load(old, move_state(run.dump(), old, old).state, bank)
        same.refresh()
        assert json.loads(same.dump()) == json.loads(run.dump()), seed
        for other in (shuffled(content, dice), Blocks(dice, kinds).draw()):
            new = parse_diagram(other)
            try:
                moved = Run.load(new, move_state(run.dump(), old, new).state, bank)
            except CannotMove:
                verdicts["refused"] += 1
                continue
            assert [task.id for task in moved.tasks] == [task.id for task in run.tasks], seed
            advance(moved, dice, bank, clock, 500)
            assert (moved.finished, moved.trail.count("end")) == (True, 1), seed
            verdicts["moved"] += 1
    assert min(verdicts["moved"], verdicts["refused"]) > 25, verdicts


@pytest.mark.thorough
def test_whatever_is_accepted_between_tangled_diagrams_never_gets_stuck(clock):
    diagrams, verdicts = [], Counter()
    for seed in range(150):
        try:
            diagrams.append(parse_diagram(tangle(random.Random(seed))))
        except DefinitionError:
            continue
    for seed in range(600):
        dice = random.Random(seed)
        (old, new), bank = dice.sample(diagrams, 2), Bank(**random_facts(dice))
        try:
            run = Run.start(old, bank)
            advance(run, dice, bank, clock, dice.randrange(2))
            if not run.finished:
                advance(Run.load(new, move_state(run.dump(), old, new).state, bank), dice, bank, clock, 8)
                verdicts["moved"] += 1
        except CannotMove:
            verdicts["refused"] += 1
        except StepError as error:
            assert "steps without waiting" in str(error), seed
    assert min(verdicts["moved"], verdicts["refused"]) > 25, verdicts
