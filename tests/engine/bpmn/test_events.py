from datetime import UTC, date, datetime, timedelta, timezone

import pytest

from casework.engine.bpmn import NoSuchTask, StepError
from tests.engine.bpmn.drawing import (
    Case,
    boundary,
    catch,
    condition,
    message,
    parallel,
    path,
    service,
    subprocess,
    tag,
    terminate,
    timer,
    user,
)

pytestmark = pytest.mark.usefixtures("clock")

NOW = datetime(2030, 1, 31, 9, tzinfo=UTC)
HOUR = timedelta(hours=1)


def waiting_for(trigger, **facts):
    return Case(catch("wait", trigger), path("start wait end"), **facts)


def call_with(trigger, interrupts=True, **facts):
    event = boundary("event", "call", trigger, interrupts)
    return Case(user("call"), event, service("react"), path("start call end"), path("event react end"), **facts)


def race(first, second, **facts):
    steps = tag("eventBasedGateway", "race") + catch("a", first) + catch("b", second) + user("A") + user("B")
    return Case(steps, path("start race a A end"), path("race b B end"), **facts)


@pytest.mark.parametrize(
    ("kind", "text", "due_at"),
    [
        ("timeDuration", "PT4H", NOW + 4 * HOUR),
        ("timeDuration", '"PT4H"', NOW + 4 * HOUR),
        ("timeDuration", "P1M", datetime(2030, 2, 28, 9, tzinfo=UTC)),
        ("timeDuration", "P2W", NOW + timedelta(days=14)),
        ("timeDuration", "=pause", NOW + HOUR),
        ("timeDuration", "${written}", NOW + 3 * HOUR),
        ("timeDate", "2030-02-01T09:00:00+11:00", NOW + 13 * HOUR),
        ("timeDate", "due_at", NOW + 2 * HOUR),
        ("timeDate", "=due_at", NOW + 2 * HOUR),
        ("timeDate", "${due_at}", NOW + 2 * HOUR),
        ("timeDate", '=due_at - duration("PT1H")', NOW + HOUR),
        ("timeCycle", "R3/PT1H", NOW + HOUR),
        ("timeCycle", "R/2030-01-31T12:00:00Z/P1D", NOW + 3 * HOUR),
        ("timeCycle", "=pause", NOW + HOUR),
    ],
)
def test_a_timer_as_modellers_write_it_fires_at_its_time_and_not_before(clock, kind, text, due_at):
    deadline = (NOW + 2 * HOUR).astimezone(timezone(11 * HOUR))
    case = waiting_for(timer(text, kind), due_at=deadline, pause=HOUR, written="PT3H")
    assert case.run.next_timer_at == due_at
    clock.move_to(due_at - timedelta(seconds=1))
    case.refresh()
    assert (case.at, case.run.next_timer_at) == (["wait"], due_at)
    clock.move_to(due_at)
    case.refresh()
    assert case.run.finished
    assert case.run.next_timer_at is None


def test_a_date_timer_follows_its_value_and_null_never_fires():
    case = waiting_for(timer("=due_at", "timeDate"), due_at=None)
    assert (case.at, case.run.next_timer_at) == (["wait"], None)
    for due_at in (NOW + 4 * HOUR, NOW + HOUR, None):
        case.refresh(due_at=due_at)
        assert case.run.next_timer_at == due_at
    case.refresh(due_at=NOW - HOUR)
    assert case.run.finished


def test_a_changed_duration_still_counts_from_the_start_of_the_wait(clock):
    case = waiting_for(timer("=pause"), pause=4 * HOUR)
    clock.shift(HOUR)
    case.refresh(pause=2 * HOUR)
    assert case.run.next_timer_at == NOW + 2 * HOUR


@pytest.mark.parametrize("value", ["soon", "", 5, True, date(2030, 2, 1), NOW.replace(tzinfo=None), timedelta.max])
def test_a_value_that_is_no_time_fails_the_step_at_the_timer(value):
    with pytest.raises(StepError, match="not a usable time") as failure:
        waiting_for(timer("=due_at", "timeDate"), due_at=value)
    assert failure.value.element_id == "wait"


@pytest.mark.parametrize("trigger", [timer("PT1H"), timer("R3/PT1H", "timeCycle")])
def test_an_interrupting_timer_withdraws_the_task_even_when_it_is_a_cycle(clock, trigger):
    case = call_with(trigger)
    [task] = case.run.tasks
    clock.shift(HOUR)
    case.refresh()
    assert case.trail == ["start", "start-call", "call", "event", "event-react", "react", "react-end", "end"]
    assert case.run.finished
    with pytest.raises(NoSuchTask):
        case.run.complete(task.id, {})


def test_completing_a_task_wins_over_events_that_have_not_fired_yet(clock):
    case = call_with(timer("PT1H"))
    clock.shift(2 * HOUR)
    case.complete("call")
    assert (case.done, case.run.finished, case.run.next_timer_at) == ([], True, None)


def test_a_reminder_fires_once_even_if_its_deadline_moves_afterwards(clock):
    case = call_with(timer("=due_at", "timeDate"), interrupts=False, due_at=NOW + HOUR)
    [task] = case.run.tasks
    clock.shift(HOUR)
    case.refresh()
    case.refresh(due_at=NOW)
    assert (case.done, case.run.tasks, case.run.next_timer_at) == (["react"], [task], None)


def test_a_cycle_repeats_as_often_as_it_says(clock):
    case = call_with(timer("R3/PT1H", "timeCycle"), interrupts=False)
    counts = []
    for _ in range(5):
        clock.shift(HOUR)
        case.refresh()
        counts.append(len(case.done))
    assert (counts, case.run.next_timer_at) == ([1, 2, 3, 3, 3], None)


def test_a_cycle_fires_once_after_downtime_and_keeps_its_rhythm(clock):
    case = call_with(timer("R/PT1H", "timeCycle"), interrupts=False)
    clock.shift(5000.5 * HOUR)
    case.refresh()
    assert (case.done, case.run.next_timer_at) == (["react"], NOW + 5001 * HOUR)


def test_overdue_timers_fire_in_the_order_of_their_times(clock):
    case = Case(
        user("call") + service("breach") + service("warn") + service("too_late"),
        boundary("b", "call", timer("PT2H")) + path("b breach end"),
        boundary("l", "call", timer("PT3H"), interrupts=False) + path("l too_late end"),
        boundary("w", "call", timer("PT1H"), interrupts=False) + path("w warn end"),
        path("start call end"),
    )
    clock.shift(9 * HOUR)
    case.refresh()
    assert case.done == ["warn", "breach"]


@pytest.mark.parametrize("hours", [1, 9])
@pytest.mark.parametrize(("first", "second", "winner"), [("PT1H", "PT2H", "A"), ("PT2H", "PT1H", "B")])
def test_the_earlier_of_two_timers_on_an_event_gateway_wins(clock, hours, first, second, winner):
    case = race(timer(first), timer(second))
    assert (case.at, case.run.next_timer_at) == (["race"], NOW + HOUR)
    clock.shift(hours * HOUR)
    case.refresh()
    assert (case.at, case.run.next_timer_at) == ([winner], None)


def test_a_message_or_a_condition_can_win_an_event_gateway():
    by_message, by_condition = (race(message("reply"), condition("settled")) for _ in range(2))
    by_message.send("reply", answer="yes")
    by_condition.refresh(settled=True)
    assert by_message.trail == ["start", "start-race", "race", "race-a", "a", "a-A", "A"]
    assert by_message.run.variables == {"answer": "yes"}
    assert by_condition.at == ["B"]


def test_early_messages_are_kept_and_taken_one_at_a_time_in_order():
    receive = tag("receiveTask", "first", messageRef="message_reply") + catch("second", message("reply"))
    case = Case(user("call"), user("read"), receive, path("start call first read second end"))
    case.send("reply", answer="one")
    case.send("reply", answer="two")
    assert case.run.variables == {}
    case.complete("call")
    assert (case.at, case.run.variables) == (["read"], {"answer": "one"})
    case.complete("read")
    assert (case.run.finished, case.run.variables) == (True, {"answer": "two"})


def test_a_message_that_nothing_could_ever_take_is_not_kept():
    case = waiting_for(message("reply"))
    before = case.run.dump()
    case.send("alert", amount=5)
    assert case.run.dump() == before
    case.send("reply")
    finished = case.run.dump()
    case.send("reply")
    assert case.run.dump() == finished


def test_a_non_interrupting_message_event_fires_for_every_message():
    case = call_with(message("alert"), interrupts=False)
    case.send("alert")
    case.send("alert")
    assert (case.done, case.at) == (["react", "react"], ["call"])


def test_a_conditional_event_interrupts_when_the_case_changes():
    case = call_with(condition("call_owed"), call_owed=False)
    case.refresh()
    assert case.at == ["call"]
    case.refresh(call_owed=True)
    assert (case.done, case.run.tasks) == (["react"], [])


def test_a_condition_that_is_true_on_entry_fires_at_once():
    case = call_with(condition("${call_owed}"), call_owed=True)
    assert (case.done, case.run.finished) == (["react"], True)


def test_a_non_interrupting_condition_fires_each_time_it_becomes_true():
    case = call_with(condition("tier = 2"), interrupts=False, tier=1)
    counts = []
    for tier in (2, 2, 1, 2):
        case.refresh(tier=tier)
        counts.append(len(case.done))
    assert counts == [1, 1, 1, 2]


def test_a_condition_sees_what_another_path_has_just_done():
    steps = parallel("split") + catch("wait", condition("approved")) + user("approve") + service("block")
    case = Case(steps, path("start split wait block end"), path("split approve end"))
    case.complete("approve", approved=True)
    assert (case.done, case.run.finished) == (["block"], True)


def test_a_terminate_event_stops_every_other_path_and_its_timers():
    case = Case(
        parallel("split") + user("call") + terminate("stop") + service("never"),
        boundary("late", "call", timer("PT1H")) + path("late end"),
        path("start split call end") + path("split stop") + path("split never end"),
    )
    assert (case.run.finished, case.run.tasks, case.run.next_timer_at, case.done) == (True, [], None, [])


def investigation(trigger, **facts):
    inside = service("open") + user("call") + catch("pause", timer("PT2H")) + path("sub_start open call pause sub_end")
    steps = subprocess("sub", inside) + boundary("event", "sub", trigger) + user("lead") + user("close")
    return Case(steps, path("start sub close end"), path("event lead end"), **facts)


def test_a_subprocess_ends_when_its_last_path_does(clock):
    case = investigation(timer("PT9H"))
    case.complete("call")
    clock.shift(2 * HOUR)
    case.refresh()
    assert (case.at, case.run.next_timer_at) == (["close"], None)


def test_interrupting_a_subprocess_withdraws_all_that_is_inside():
    case = investigation(message("alert"))
    case.complete("call")
    case.send("alert")
    assert (case.at, case.run.next_timer_at) == (["lead"], None)


def test_a_subprocess_whose_boundary_condition_is_true_on_entry_does_nothing():
    case = investigation(condition("urgent"), urgent=True)
    assert (case.at, case.done) == (["lead"], [])


def test_a_terminate_event_in_a_subprocess_ends_only_the_subprocess():
    inside = parallel("fork") + user("a") + user("b") + terminate("stop") + path("sub_start fork a stop")
    steps = parallel("split") + subprocess("sub", inside, path("fork b sub_end")) + user("after") + user("beside")
    case = Case(steps, path("start split sub after end"), path("split beside end"))
    case.complete("a")
    assert case.at == ["after", "beside"]


def test_a_link_continues_at_its_other_end():
    link = '<linkEventDefinition name="onward"/>'
    case = Case(tag("intermediateThrowEvent", "go", link), catch("come", link), path("start go"), path("come end"))
    assert case.trail == ["start", "start-go", "go", "come", "come-end", "end"]
