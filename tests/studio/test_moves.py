from datetime import timedelta
from threading import Event

import pytest
from django.db import transaction
from django.urls import reverse

from casework.audit.models import Entry
from casework.audit.queries import describe, trail
from casework.audit.verification import verify_trail
from casework.cases.desk import snoozing
from casework.cases.models import Case
from casework.cases.timeline import timeline
from casework.common.errors import Conflict, Invalid, NotAllowed
from casework.funds.services import order_funds
from casework.outbox.models import Notification
from casework.packs.record import build_record
from casework.processes import drafts, queries
from casework.processes import services as processes
from casework.processes.drawings import path_taken
from casework.processes.models import Draft, Incident, Instance, Task
from casework.reports.services import start_report
from casework.reviews.models import Review
from casework.studio import tasks
from casework.studio.moves import queries as moves
from casework.studio.moves import services, working
from tests import bank
from tests.complaints import stories as complaints
from tests.faults.failing import meeting_a_deadlock
from tests.intervention.pauses import stories as pauses
from tests.recalls import stories as recalls
from tests.studio.versions import BROKEN, FOR_LEADS, NO_CALL, NOT_A_TIME, RENAMED, call_asks, call_times_out

pytestmark = pytest.mark.django_db
HOUR = timedelta(hours=1)


def dry_run(actor, process="case"):
    return services.request_dry_run(process=process, actor=actor)


def move(actor, process="case", **options):
    return services.request_move(dry_run_id=dry_run(actor, process).pk, reason="New policy.", actor=actor, **options)


def said(move):
    summary = moves.summary(move, move.requested_by)
    return {group.text: group.count for group in summary.reasons + summary.effects}


def version_of(subject):
    return Instance.objects.filter(queries.of_subject(subject)).latest("id").version.number


def everything():
    models = (Case, Instance, Task, Incident, Draft, Notification)
    rows = [list(model.objects.order_by("pk").values()) for model in models]
    return rows, Entry.objects.filter(chain__startswith="case:").count()


def hold(case, analyst):
    return processes.claim_task(task_id=bank.task(case).pk, actor=analyst)


def test_a_dry_run_changes_nothing_and_says_why_some_cannot_move(compliance):
    calling, deciding = bank.case(), bank.case(customer_id="K-2", **bank.SKIP)
    bank.publish("case.bpmn", *NO_CALL)
    before, found = everything(), dry_run(compliance)
    why = "It waits at “Call the customer”, which the new version does not have."
    assert (said(found), everything()) == ({why: 1}, before)
    left = found.items.get(result="left")
    shown = bank.browser_of(compliance).get(found.get_absolute_url(), {"like": left.pk}).text
    assert "1 of 2 can move" in shown and calling.get_absolute_url() in shown and deciding.reference not in shown
    move(compliance)
    assert (version_of(calling), version_of(deciding)) == (1, 2)


def test_a_moved_case_keeps_its_task_holder_deadline_and_snooze(clock, analyst, compliance):
    case = bank.case()
    task = hold(case, analyst)
    snoozing.snooze_case(reference=case.reference, until=task.due_at, reason="Later.", actor=analyst)
    clock.shift(timedelta(minutes=5))
    bank.publish("case.bpmn", RENAMED, call_times_out("PT9H"))
    assert said(move(compliance)) == {
        "The task “Call the customer” is renamed “Phone the customer”.": 1,
        "A timer starts, counted from when the wait began.": 1,
    }
    now, case = bank.task(case), bank.fresh(case)
    assert (now.pk, now.assignee, now.due_at, now.name) == (task.pk, analyst, task.due_at, "Phone the customer")
    assert (case.step, case.owner, case.due_at, case.is_snoozed) == (now.name, analyst, task.due_at, True)
    assert Instance.objects.get().next_timer_at == bank.NOON + 9 * HOUR


def test_a_half_filled_form_survives_gaining_and_losing_fields(analyst, compliance):
    bank.publish("case.bpmn", call_asks(mood="string", gone="string", sure="string"))
    case, browser = bank.case(), bank.browser_of(analyst)
    typed = {"mood": "Rather calm", "gone": "Dropped words", "sure": "not at all"}
    browser.post(case.get_absolute_url(), {"task": hold(case, analyst).pk, "do": "draft"} | typed)
    bank.publish("case.bpmn", call_asks(mood="string", sure="boolean", extra="long"))
    move(compliance)
    shown = browser.get(case.get_absolute_url()).text
    assert "Rather calm" in shown and 'name="extra"' in shown and "Dropped words" not in shown
    assert "sure" not in drafts.answers(queries.open_tasks(case)[0], analyst)


def test_a_task_that_goes_to_another_role_stays_only_with_a_holder_who_may_do_it(analyst, lead, compliance):
    lost, kept = bank.case(), bank.case(customer_id="K-2")
    hold(lost, analyst), hold(kept, lead)
    bank.publish("case.bpmn", FOR_LEADS)
    assert said(dry_run(compliance)) == {
        "The task “Call the customer” goes to the lead role.": 2,
        "Whoever holds “Call the customer” may no longer do it, so it goes back to the queue.": 1,
    }
    move(compliance)
    assert [(case.lane, case.owner) for case in map(bank.fresh, (lost, kept))] == [("lead", None), ("lead", lead)]
    assert trail(lost.chain).last().action == "task.returned"


def test_the_dry_run_foretells_a_timer_that_is_already_due(clock, compliance):
    case = bank.case()
    clock.shift(2 * HOUR)
    bank.publish("case.bpmn", call_times_out("PT1H"))
    foretold = said(dry_run(compliance))
    move(compliance)
    assert set(foretold) == {
        "“Too slow” fires at once: its time has passed.",
        "“New alert” fires at once: its condition is true.",
        "The task “Call the customer” is cancelled.",
        f"The task “{bank.task(case).name}” opens.",
    }


def test_one_that_fails_on_moving_is_left_untouched_and_the_others_move(clock, compliance):
    failing = bank.case()
    clock.shift(2 * HOUR)
    bank.publish("case.bpmn", call_times_out("PT1H", to="close_automatically"))
    before, done = everything(), move(compliance)
    assert done.items.get().why_not.startswith("It failed on moving at “Close as legitimate”")
    assert everything() == before
    other = bank.case(customer_id="K-2")
    bank.publish("case.bpmn", RENAMED, call_times_out("PT1H", to="close_automatically"))
    move(compliance)
    assert (version_of(failing), version_of(other)) == (1, 3)


def test_one_that_would_fail_at_once_is_refused_by_the_dry_run(compliance):
    bank.case()
    bank.publish("case.bpmn", call_times_out(NOT_A_TIME))
    assert dry_run(compliance).items.get().why_not.startswith("It would fail at once at “Too slow”: 'open' is not a")


def test_stuck_cases_move_to_a_mended_version_and_are_then_retried(analyst, lead, compliance):
    bank.publish("case.bpmn", BROKEN, call_times_out(NOT_A_TIME, on="interview"))
    at_start, after_call = bank.case(amount="5", **bank.ROUTINE), bank.case(customer_id="K-2")
    bank.do(after_call, analyst, result="answered", **bank.identity_of(after_call))
    bank.publish("case.bpmn")
    assert said(move(compliance)) == {"Its failed step still has to be retried.": 2}
    assert not bank.open_tasks(after_call)
    assert bank.api_of(lead).post("/api/v1/incidents/retry-all/").json()["worked"] == 2
    assert bank.fresh(at_start).outcome == "legitimate"
    assert (bank.task(after_call).element_id, bank.task(after_call).assignee) == ("interview", analyst)


def test_the_trail_timeline_picture_and_pack_tell_of_both_versions(analyst, compliance):
    case = bank.case()
    done = bank.task(case)
    bank.speak(case, analyst)
    new = bank.publish("case.bpmn", *NO_CALL)
    moved = move(compliance)
    entry = trail(case.chain).get(action="process.migrated")
    assert (entry.actor, entry.data["was"]["sha256"]) == (compliance.username, new.based_on.sha256)
    assert timeline(case)[0].text == "Moved from version 1 to version 2 of the case diagram: New policy."
    assert describe(trail("definition:case").last()) == "The move to version 2 ended: 1 moved, 0 left untouched"
    assert (path_taken(case).version, path_taken(case).waiting) == (2, [bank.task(case).name])
    assert "1 of 1 moved" in bank.browser_of(compliance).get(moved.get_absolute_url()).text
    assert bank.api_of(analyst).get(f"/api/v1/tasks/{done.pk}/").json()["form"]["title"] == "Call the customer"
    bank.close(case, analyst)
    record = build_record(bank.fresh(case), audience="audit", reader=None)
    assert {"policy-case-v1.bpmn", "policy-case-v2.bpmn"} <= {each["attachment"] for each in record["versions"]}
    assert (record["path"]["diagram"], record["adherence"][0]["failed"]) == ("policy-case-v2.bpmn", [])
    assert record["trail_faults"] == verify_trail().faults == []


def test_every_kind_of_process_moves(analyst, compliance):
    case = bank.case()
    order_funds(reference=case.reference, action="hold", reason="Why.", actor=analyst)
    start_report(reference=case.reference, type="suspicious_matter", grounds="Why.", actor=compliance)
    recalls.recall(analyst, customer_id="K-2")
    complaints.complain(analyst)
    bank.close(bank.case(customer_id="K-3", raised_at=bank.NOON - 24 * HOUR, **bank.SKIP), analyst, "scam")
    pauses.pause(bank.person("integration"), customer_id="K-4", **pauses.CALLBACK)
    assert Review.objects.exists()
    before = list(Task.objects.order_by("pk").values_list("pk", "status", "assignee", "due_at"))
    for process in ("case", "funds", "pause", "review", "recall", "complaint", "report"):
        bank.publish(f"{process}.bpmn", ("</bpmn:process>", "</bpmn:process> "))
        done = move(compliance, process)
        assert ({item.result for item in done.items.all()}, said(done)) == ({"moved"}, {}), process
    assert list(Task.objects.order_by("pk").values_list("pk", "status", "assignee", "due_at")) == before
    assert verify_trail().faults == []


def test_moving_reports_leaves_no_trace_for_anyone_else(lead, compliance):
    case = bank.case()
    bank.publish("report.bpmn", ("Draft the report", "Write the report"))
    browser, api = bank.browser_of(lead), bank.api_of(lead)

    def seen():
        pages = [
            reverse("admin:processes_instance_changelist"),
            reverse("admin:processes_instance_page", args=["report"]),
        ]
        shown = [browser.get(address).text.partition('<main class="cw"')[2] for address in pages]
        routes = ("policy/running/report/", "policy/running/report/?version=2", "policy/moves/", "incidents/")
        return shown, [api.get(f"/api/v1/{route}").json() for route in routes], trail(case.chain).count()

    bank.publish("report.bpmn")
    before = seen()
    start_report(reference=case.reference, type="suspicious_matter", grounds="Why.", actor=compliance)
    assert seen() == before
    bank.publish("report.bpmn", ("Draft the report", "Write the report"))
    before = seen(), Notification.objects.count()
    assert move(compliance, "report").items.get().result == "moved"
    assert (seen(), Notification.objects.count()) == before


def test_only_the_ticked_cases_of_the_persons_own_queues_move(lead):
    ticked, unticked = bank.case(queue="Scams"), bank.case(customer_id="K-2", queue="Scams")
    elsewhere, officer = bank.case(customer_id="K-3", queue="Cards"), bank.person("compliance", queues=["Scams"])
    bank.publish("case.bpmn", RENAMED)
    with pytest.raises(NotAllowed):
        dry_run(lead)
    browser = bank.browser_of(officer)
    assert "2 of 2 can move" in browser.post(reverse("admin:studio_move_prepare", args=["case"]), follow=True).text
    found = moves.visible_to(officer).get()
    address, chosen = reverse("admin:studio_move_apply", args=[found.pk]), found.items.get(subject_id=ticked.pk).pk
    refused = browser.post(address, {"do": "ticked", "reason": "My words."}).text
    assert "Choose one or more" in refused and "My words." in refused
    browser.post(address, {"do": "ticked", "reason": "My words.", "items": [chosen]})
    assert [version_of(case) for case in (ticked, unticked, elsewhere)] == [2, 1, 1]


def test_a_move_needs_a_reason_and_a_dry_run_of_the_live_version(compliance):
    bank.case()
    bank.publish("case.bpmn", RENAMED)
    found = dry_run(compliance)
    with pytest.raises(Invalid, match="Say why"):
        services.request_move(dry_run_id=found.pk, reason=" ", actor=compliance)
    with pytest.raises(Invalid, match="other than the live one"):
        services.request_dry_run(process="case", from_version=2, actor=compliance)
    bank.publish("case.bpmn", FOR_LEADS)
    with pytest.raises(Conflict, match="no longer live"):
        services.request_move(dry_run_id=found.pk, reason="Why.", actor=compliance)


@pytest.fixture
def queued(monkeypatch, compliance):
    """A move of four cases that nobody has worked on yet, in slices of two."""
    cases = [bank.case(customer_id=f"K-{number}", **bank.SKIP) for number in range(4)]
    bank.publish("case.bpmn", RENAMED)
    found = dry_run(compliance)
    monkeypatch.setattr(services, "AT_ONCE", 0)
    monkeypatch.setattr(working, "SLICE", 2)
    answer = bank.api_of(compliance).post(f"/api/v1/policy/moves/{found.pk}/apply/", {"reason": "Why."}).json()
    assert (answer["status"], answer["summary"]["waiting"]) == ("running", 4)
    return moves.visible_to(compliance).get(pk=answer["id"]), cases


def test_a_worker_checks_each_again_and_carries_on_after_being_killed(queued, analyst, compliance):
    moving, cases = queued
    bank.close(cases[3], analyst)
    working.do_slice(moving.pk)
    with transaction.atomic():
        working.do_slice(moving.pk)
        transaction.set_rollback(True)
    assert "Moving: 2 of 4 so far" in bank.browser_of(compliance).get(moving.get_absolute_url()).text
    tasks.work()
    items = bank.api_of(compliance).get(f"/api/v1/policy/moves/{moving.pk}/items/").json()["results"]
    assert [item["why_not"] or item["result"] for item in items] == ["moved"] * 3 + ["It has ended."]
    assert Entry.objects.filter(action="process.migrated").count() == 3


def test_a_move_stops_when_its_version_is_replaced(queued):
    moving, cases = queued
    working.do_slice(moving.pk)
    bank.publish("case.bpmn")
    tasks.work()
    assert [version_of(case) for case in cases] == [2, 2, 1, 1]
    assert said(bank.fresh(moving)) == {"Version 2 was no longer live when its turn came.": 2}


@pytest.mark.django_db(transaction=True)
def test_two_workers_move_each_case_once_and_come_back_for_one_that_an_analyst_is_closing(queued, analyst):
    moving, cases = queued
    locked, passed = Event(), [Event(), Event()]

    def close():
        with transaction.atomic():
            bank.close(cases[0], analyst)
            locked.set()
            assert all(each.wait(60) for each in passed)

    def work(done):
        assert locked.wait(60)
        working.work_on(moving.pk)
        done.set()

    bank.at_once(close, lambda: work(passed[0]), lambda: work(passed[1]))
    assert bank.fresh(moving).status == "running"
    tasks.work()
    assert (bank.fresh(cases[0]).status, [version_of(case) for case in cases]) == ("closed", [1, 2, 2, 2])
    assert (Entry.objects.filter(action="process.migrated").count(), verify_trail().faults) == (3, [])


def test_a_move_leaves_no_case_behind_for_an_outage_of_the_database(queued, monkeypatch):
    meeting_a_deadlock(monkeypatch, working, "_settle", tasks.work)
    tasks.work()
    assert Entry.objects.filter(action="process.migrated").count() == 4
