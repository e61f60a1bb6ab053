import json
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from uuid import UUID

import pytest

from casework.engine.bpmn import NoSuchTask, Run, StepError, deadlocks
from tests.engine.bpmn.drawing import (
    Bank,
    Case,
    boundary,
    catch,
    condition,
    draw,
    flow,
    inclusive,
    message,
    parallel,
    parameters,
    path,
    service,
    tag,
    timer,
    user,
    xor,
)

ONE_CALL = user("call") + path("start call end")


def choice(when):
    steps = xor("choose", default="choose-no") + user("yes") + user("no")
    return steps + flow("choose", "yes", when) + path("start choose no end") + path("yes end")


def rule(id, **inputs):
    return tag("businessRuleTask", id, parameters(inputs), c_decisionRef=id, c_resultVariable="result")


def failure_of(*parts, **options):
    with pytest.raises(StepError) as failure:
        Case(*parts, **options)
    return failure.value


def test_a_run_waits_at_a_user_task_and_its_trail_lists_each_step_once():
    case = Case(service("open"), tag("manualTask", "file"), user("call"), path("start open call file end"))
    [task] = case.run.tasks
    assert (UUID(task.id).version, task.element.role, task.due_at) == (4, "analyst", None)
    assert (case.run.trail, case.run.finished) == (["start", "start-open", "open", "open-call", "call"], False)
    case.complete("call", outcome="genuine")
    assert case.run.trail == ["call-file", "file", "file-end", "end"]
    assert (case.run.finished, case.at, case.run.variables) == (True, [], {"outcome": "genuine"})
    assert Run.load(case.diagram, case.run.dump(), case.bank).finished


def test_ids_that_spiffworkflow_uses_itself_are_ordinary_ids():
    case = Case(service("Start"), service("End"), user("case.EndJoin"), path("start Start End case.EndJoin end"))
    assert (case.done, case.at, case.run.finished) == (["Start", "End"], ["case.EndJoin"], False)


def test_an_unknown_task_is_refused_and_the_run_carries_on():
    run = Case(ONE_CALL).run
    with pytest.raises(NoSuchTask):
        run.complete("not-an-id", {"outcome": "lost"})
    run.complete(run.tasks[0].id, {})
    assert (run.finished, run.variables) == (True, {})


@pytest.mark.parametrize(
    ("text", "taken"),
    [
        ("tier = 2", True),
        ("=tier > 2", False),
        ("${tier == 2 && !closed}", True),
        ("${closed||tier!=2}", False),
        ("${!(tier == 1 || closed) && !!payee.known}", True),
        ("${!closed == false}", False),
        ("${!contains(note, 'zzz')}", True),
        ("""${note == 'it\\'s "a" && !b == c'}""", True),
        ("""${note == "it's \\"a\\" && !b == c"}""", True),
        ("#{tier >= 2}", True),
        ("unknown > 1", False),
        ("${!unknown}", False),
    ],
)
def test_conditions_are_feel_in_any_of_the_usual_spellings(text, taken):
    case = Case(choice(text), tier=2, closed=False, payee={"known": True}, note='it\'s "a" && !b == c')
    assert case.at == ["yes" if taken else "no"]


def test_an_exclusive_gateway_takes_the_first_true_flow_even_between_the_same_two_steps():
    flows = [flow("choose", "end", f"tier >= {tier}", id=f"tier{tier}") for tier in (3, 2, 1)]
    assert Case(xor("choose"), path("start choose"), *flows, tier=2).trail[-2:] == ["tier2", "end"]


@pytest.mark.parametrize("tier", [1, None])
def test_a_form_field_cannot_shadow_a_value_of_the_case(tier):
    assert Case(choice("tier = 2"), variables={"tier": 2}, tier=tier).at == ["no"]


def test_the_hosts_values_are_only_looked_up_and_are_asked_for_again_after_an_action():
    looked_up = []

    class Lazy(Mapping):
        def __init__(self, tier):
            self.tier = tier

        def __getitem__(self, name):
            looked_up.append(name)
            return {"tier": self.tier}[name]

        __iter__ = __len__ = None

    bank = Bank({"raise_tier": lambda arguments: bank.facts.update(tier=arguments["to"])}, tier=1)
    bank.variables = lambda: Lazy(bank.facts["tier"])
    steps = service("raise_tier", to="=tier + step") + xor("choose") + flow("choose", "end", "tier = 2")
    assert Run.start(draw(steps, path("start raise_tier choose")), bank, {"step": 1}).finished
    assert looked_up == ["tier", "step", "tier"]


def test_an_argument_is_text_unless_it_is_marked_as_an_expression():
    notify = service("notify", text="tier", feel="=tier + 1", camunda="${tier}", mixed="Tier ${tier}", empty="")
    case = Case(notify, path("start notify end"), actions={"notify": dict}, tier=2)
    assert case.run.variables == {"text": "tier", "feel": 3, "camunda": 2, "mixed": "Tier ${tier}", "empty": ""}


def test_a_table_sees_its_inputs_over_the_variables_and_its_result_is_kept():
    actions = {"triage": lambda variables: {"total": variables["amount"] + variables["fee"]}}
    case = Case(rule("triage", amount="=amount * 2"), path("start triage end"), actions=actions, amount=10, fee=1)
    assert case.run.variables == {"result": {"total": 21}}


def test_a_tasks_dates_follow_the_case_but_are_not_timers(clock):
    now = datetime.now(UTC)
    case = Case(user("call", c_dueDate="${due_at}", c_followUpDate="PT1H"), path("start call end"), due_at=None)
    [before] = case.run.tasks
    clock.shift(timedelta(minutes=5))
    case.refresh(due_at=now)
    [after] = Run.load(case.diagram, case.run.dump(), case.bank).tasks
    assert (before.due_at, after.due_at, after.id, case.run.next_timer_at) == (None, now, before.id, None)
    assert before.follow_up_at == after.follow_up_at == now + timedelta(hours=1)


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_parallel_join_waits_for_all_and_keeps_the_newest_value(order):
    steps = parallel("split") + user("a") + user("b") + parallel("join") + user("close")
    case = Case(steps, path("start split a join close end"), path("split b join"), variables={"outcome": "old"})
    case.complete(order[0], outcome="new")
    assert case.at == [order[1], "join"]
    case.complete(order[1])
    assert (case.at, case.run.variables, case.trail.count("join")) == (["close"], {"outcome": "new"}, 1)


def test_two_tokens_on_one_flow_do_not_satisfy_a_parallel_join():
    steps = parallel("split") + xor("merge") + user("call") + parallel("join") + service("after")
    twice = [flow("split", target, id=f"{target}{number}") for target in ("merge", "call") for number in (1, 2)]
    case = Case(steps, *twice, path("start split"), path("merge join after end"), path("call join"))
    assert (case.done, len(case.run.tasks)) == ([], 2)
    case.complete("call")
    case.complete("call")
    assert (case.done, case.run.finished) == (["after", "after"], True)


@pytest.mark.parametrize(("facts", "tasks"), [({"p": True, "q": True}, "ab"), ({"q": True}, "b"), ({}, "c")])
def test_an_inclusive_join_waits_for_just_the_paths_that_were_taken(facts, tasks):
    steps = inclusive("split", default="split-c") + user("a") + user("b") + user("c") + inclusive("join")
    flows = flow("split", "a", "p") + flow("split", "b", "q") + path("start split c join end")
    case = Case(steps, flows, path("a join"), path("b join"), **facts)
    assert case.at == list(tasks)
    for task in tasks:
        assert "join" not in case.trail
        case.complete(task)
    assert (case.run.finished, case.trail.count("end")) == (True, 1)


def test_an_inclusive_join_stops_waiting_for_a_path_that_leaves_another_way():
    steps = parallel("split") + user("call") + boundary("gone", "call", message("alert")) + inclusive("join")
    case = Case(steps, user("close"), path("start split join close end"), path("split call join"), path("gone end"))
    assert case.at == ["call", "join"]
    case.send("alert")
    assert case.at == ["close"]


def test_a_thousand_rounds_of_a_loop_neither_grow_the_state_nor_overflow_the_stack(clock):
    case = Case(
        user("call", parameters(outputs={"rounds": "=rounds + 1"})) + boundary("late", "call", timer("PT1H")),
        xor("merge") + parallel("split") + service("log") + parallel("join") + xor("again", default="again-end"),
        xor("over") + path("start merge split call over join again end") + path("split log join") + path("late over"),
        flow("again", "merge", "rounds < 2000"),
        variables={"rounds": 1000},
    )
    sizes, task_ids = set(), set()
    while not case.run.finished:
        sizes.add(len(case.run.dump()))
        task_ids.add(case.run.tasks[0].id)
        case.run.complete(case.run.tasks[0].id, {})
    assert (len(task_ids), len(sizes)) == (1000, 1)


def test_a_loop_with_no_gateway_runs(clock):
    steps = user("call") + service("log") + boundary("stop", "call", message("reply"))
    case = Case(steps, path("start call log call"), path("stop end"))
    case.complete("call")
    case.complete("call")
    case.send("reply")
    assert (case.done, case.run.finished) == (["log", "log"], True)


def test_a_loop_whose_wait_is_always_over_is_stopped():
    failure = failure_of(ONE_CALL, boundary("owed", "call", condition("owed")), path("owed call"), owed=True)
    assert failure.element_id in ("call", "owed")
    assert "2000 steps without waiting" in str(failure)


def test_a_list_replaces_an_older_list():
    case = Case(ONE_CALL, variables={"flags": ["a", "b"], "payee": {"name": "A"}})
    case.complete("call", flags=["c"], payee={"bsb": "1"})
    assert case.run.variables == {"flags": ["c"], "payee": {"bsb": "1"}}


def test_values_survive_saving_even_where_keys_are_reordered_as_jsonb_does():
    values = {
        "typename": "Task",
        "nested": {"typename": "UUID", "list": [None, True, "\x00\ud800é"]},
        "amount": Decimal("20000.10"),
        "born": date(1950, 1, 2),
        "seen_at": datetime(2030, 1, 1, tzinfo=UTC),
        "pause": timedelta(hours=4),
    }
    case = Case(ONE_CALL, boundary("late", "call", timer("PT1H")), path("late end"), variables=values)
    assert case.run.dump().isascii()
    loaded = Run.load(case.diagram, json.dumps(json.loads(case.run.dump()), sort_keys=True), case.bank)
    assert (loaded.variables, loaded.tasks, loaded.next_timer_at) == (values, case.run.tasks, case.run.next_timer_at)


def test_the_first_state_format_is_written_and_read_as_it_always_was(clock):
    steps = user("call") + boundary("late", "call", timer("PT1H")) + catch("wait", message("reply"))
    diagram = draw(steps, path("start call wait end"), path("late end"))
    run = Run.start(diagram, Bank(), {"note": "hello"})
    run.send("reply", {"answer": "yes"})
    state = (
        '{"format":1,"process":"case","tokens":[{"at":"call","id":"ID","since":"2030-01-31T09:00:00+00:00","holds":['
        '{"at":"late","since":"2030-01-31T09:00:00+00:00","due_at":"2030-01-31T10:00:00+00:00"}]}],'
        '"variables":{"note":"hello"},"messages":[["reply",{"answer":"yes"}]]}'
    )
    assert run.dump().replace(run.tasks[0].id, "ID") == state
    loaded = Run.load(diagram, state, Bank())
    loaded.complete("ID", {})
    assert (loaded.finished, loaded.variables) == (True, {"note": "hello", "answer": "yes"})


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("{", "", "damaged"),
        ('"tokens":[', '"tokens":[5,', "damaged"),
        ('"format":1', '"format":2', "Upgrade Casework"),
        ('"case"', '"recall"', "belongs to 'recall'"),
        ('"call"', '"removed"', "cannot wait"),
    ],
)
def test_state_that_does_not_fit_is_refused_in_plain_words(old, new, complaint):
    case = Case(ONE_CALL)
    with pytest.raises(StepError, match=complaint):
        Run.load(case.diagram, case.run.dump().replace(old, new), case.bank)


@pytest.mark.parametrize("step", [service, rule])
def test_a_failing_action_or_table_names_its_element_and_keeps_its_cause(step):
    cause = LookupError("no such payment")

    def fail(values):
        raise cause

    failure = failure_of(step("hold"), path("start hold end"), actions={"hold": fail})
    assert (failure.element_id, failure.__cause__) == ("hold", cause)
    assert str(failure).endswith("'hold' failed: no such payment")


@pytest.mark.parametrize("gateway", [xor, inclusive])
def test_a_gateway_with_no_true_flow_fails_the_step(gateway):
    failure = failure_of(gateway("choose"), path("start choose"), flow("choose", "end", "tier = 2"), tier=1)
    assert (failure.element_id, "no default flow" in str(failure)) == ("choose", True)


def test_a_condition_that_is_not_true_or_false_fails_the_step():
    failure = failure_of(choice("answer"), answer="no")
    assert (failure.element_id, "must give true or false" in str(failure)) == ("choose-yes", True)


@pytest.mark.parametrize(
    ("values", "complaint"),
    [({"payment": object()}, "'payment' cannot be kept"), ({"note": "x" * 300_000}, "256 KB"), (5, "step failed")],
)
def test_values_that_cannot_be_kept_fail_the_step(values, complaint):
    failure = failure_of(
        service("fetch"), user("call"), path("start fetch call end"), actions={"fetch": lambda _: values}
    )
    assert complaint in str(failure)
    assert failure.element_id in ("fetch", "call")


def test_a_join_that_is_stuck_despite_the_check_fails_the_step(monkeypatch):
    monkeypatch.setattr(deadlocks, "MAX_POSITIONS", 0)
    flows = path("start choose join end") + flow("choose", "join", "urgent", id="urgent")
    assert failure_of(xor("choose", default="choose-join"), parallel("join"), flows).element_id == "join"


def test_a_run_cannot_be_saved_after_a_failed_step():
    run = Case(ONE_CALL).run
    with pytest.raises(StepError):
        run.complete(run.tasks[0].id, {"file": b"bytes"})
    with pytest.raises(RuntimeError, match="last saved state"):
        run.dump()


def test_threads_share_one_diagram():
    diagram = draw(choice("modulo(number, 2) = 0"))

    def work(number):
        run = Run.load(diagram, Run.start(diagram, Bank(), {"number": number}).dump(), Bank())
        return run.waiting_at, run.variables["number"]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(200))) == [(["no" if n % 2 else "yes"], n) for n in range(200)]
