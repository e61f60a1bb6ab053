from datetime import timedelta

from prometheus_client.parser import text_string_to_metric_families

from casework.embedded.valkey import Valkey
from casework.processes import clocks
from casework.processes.models import Incident, Instance
from casework.processes.services import fire_due_timers
from casework.reports.services import start_report
from tests import bank
from tests.recalls.stories import subscribe

PROMETHEUS = "application/openmetrics-text;version=1.0.0;q=0.5,text/plain;version=0.0.4;q=0.3"


def figures(user):
    answer = bank.api_of(user).get("/metrics", headers={"accept": PROMETHEUS})
    assert (answer.status_code, answer["Content-Type"]) == (200, "text/plain; version=0.0.4; charset=utf-8")
    samples = [sample for family in text_string_to_metric_families(answer.text) for sample in family.samples]
    return {" ".join([each.name.removeprefix("casework_"), *each.labels.values()]): each.value for each in samples}


def test_the_figures_show_work_piling_up_while_no_worker_runs(integration, clock):
    assert not any(value for name, value in figures(integration).items() if name != "storage_up")
    subscribe()
    first, _ = bank.case(customer_id="K-1"), bank.case(customer_id="K-2")
    instance = Instance.objects.get(subject_kind="case", subject_id=first.pk)
    Incident.objects.create(instance=instance, subject_kind="case", subject_id=first.pk, raised_at=bank.NOON)
    clock.move_to(first.next_alarm_at + timedelta(seconds=90))
    waited = (first.next_alarm_at - bank.NOON).total_seconds() + 90

    found = figures(integration)
    assert (found["backlog case analyst"], found["overdue case"], found["incidents"]) == (2, 0, 1)
    assert (found["timer_lag_seconds"], found["outbox_age_seconds"]) == (90, waited)

    clock.move_to(first.due_at + timedelta(seconds=1))
    fire_due_timers()
    clocks.ring_due_alarms()
    found = figures(integration)
    assert (found["timer_lag_seconds"], found["overdue case"]) == (0, 2)


def test_a_report_moves_no_figure(integration, compliance, clock):
    case = bank.case()
    before = figures(integration)
    start_report(reference=case.reference, type="suspicious_matter", grounds="A mule.", actor=compliance)

    assert figures(integration) == before


def test_the_broker_and_the_storage_are_up_only_while_they_answer(integration, settings, bucket):
    evidence = bucket("watched")
    with Valkey(settings.HOME).running():
        found = figures(integration)
    assert (found["broker_up"], found["storage_up"]) == (1, 1)

    evidence.delete()
    found = figures(integration)
    assert (found["broker_up"], found["storage_up"]) == (0, 0)
