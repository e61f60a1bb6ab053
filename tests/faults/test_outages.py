"""Outages and crashes at the exact moments that the cluster's faults meet only by chance."""

import os
from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.db import OperationalError, transaction
from django.utils import timezone

from casework.common import pdf, storing
from casework.common.errors import Unavailable
from casework.evidence.models import storage
from casework.evidence.services import StorageFailed, store_file
from casework.intake import uploads
from casework.packs import services as packs
from casework.processes import retries, tasks
from casework.processes.actions import ACTIONS
from casework.processes.models import Incident
from casework.retention import sweeps
from tests import bank
from tests.faults.failing import DEADLOCK, DISK_FULL, LOST, OVERFLOW, database_fails, meeting_a_deadlock

pytestmark = pytest.mark.django_db


def storage_fails():
    raise StorageFailed("The storage is away.")


@pytest.fixture
def before_closing(monkeypatch):
    """Whatever the returned dict has for a customer is called in the step that closes their case."""
    trouble, real = {}, ACTIONS["close_case"]

    def close_case(step, **arguments):
        trouble.get(step.subject.customer_id, lambda: None)()
        real.function(step, **arguments)

    monkeypatch.setitem(ACTIONS, "close_case", replace(real, function=close_case, deferred=False))
    return trouble


@pytest.fixture
def closing_by_timer(clock):
    """Two cases, a and b, that close themselves when their timers, now due, are fired."""
    wait = "<bpmn:timerEventDefinition><bpmn:timeDuration>PT1M</bpmn:timeDuration></bpmn:timerEventDefinition>"
    step = '<bpmn:serviceTask id="close_automatically"'
    drawn = f'<bpmn:intermediateCatchEvent id="minute">{wait}</bpmn:intermediateCatchEvent>'
    drawn += '<bpmn:sequenceFlow id="then" sourceRef="minute" targetRef="close_automatically" />'
    bank.publish("case.bpmn", ('targetRef="close_automatically"', 'targetRef="minute"'), (step, drawn + step))
    cases = [bank.case(customer_id=name, amount="5", **bank.ROUTINE) for name in "ab"]
    clock.shift(61)
    return lambda: [bank.fresh(case).status for case in cases]


@pytest.mark.parametrize("sqlstate", [DEADLOCK, LOST, DISK_FULL])
def test_an_outage_within_a_step_is_a_503_and_the_same_request_then_works(before_closing, integration, sqlstate):
    api, alert = bank.api_of(integration), {"alert_id": "A", "customer_id": "a", "amount": "5"} | bank.ROUTINE
    before_closing["a"], api.raise_request_exception = lambda: database_fails(sqlstate), False
    answer = api.post("/api/v1/alerts/", alert)
    assert (answer.status_code, answer["Retry-After"]) == (503, "1")
    before_closing.clear()
    assert (api.post("/api/v1/alerts/", alert).status_code, Incident.objects.count()) == (201, 0)


@pytest.mark.parametrize(("sqlstate", "status"), [(LOST, 503), (OVERFLOW, 500)])
def test_an_outage_before_a_pages_view_is_a_503_too(analyst, monkeypatch, sqlstate, status):
    browser = bank.browser_of(analyst)
    browser.raise_request_exception = False
    monkeypatch.setattr("django.contrib.auth.get_user", transaction.atomic(lambda request: database_fails(sqlstate)))
    answer = browser.get("/admin/")
    assert answer.status_code == status and "Try again" in answer.text


def test_a_queued_retry_outlasts_an_outage(before_closing, lead):
    before_closing["a"] = lambda: database_fails(OVERFLOW)
    bank.case(customer_id="a", amount="5", **bank.ROUTINE)
    Incident.objects.update(retry_by=lead)
    before_closing["a"] = lambda: database_fails(LOST)
    with pytest.raises(OperationalError):
        retries.take_turn()
    before_closing.clear()
    retries.take_turn()
    assert Incident.objects.get().subject.status == "closed"


def test_a_database_error_that_would_come_again_is_still_an_incident(before_closing):
    before_closing["a"] = lambda: database_fails(OVERFLOW)
    case = bank.case(customer_id="a", amount="5", **bank.ROUTINE)
    assert Incident.objects.get().subject == case


@pytest.mark.parametrize("outage", [lambda: database_fails(DEADLOCK), storage_fails], ids=["database", "storage"])
def test_a_timer_that_meets_an_outage_holds_up_no_other_and_fires_later(
    before_closing, closing_by_timer, clock, outage
):
    before_closing["a"] = outage
    tasks.fire_timers()
    assert closing_by_timer() == ["open", "closed"]
    before_closing.clear()
    clock.shift(5)
    tasks.fire_timers()
    assert (closing_by_timer(), Incident.objects.count()) == (["closed", "closed"], 0)


def test_leads_hear_of_a_timer_that_the_storage_has_failed_for_a_quarter_hour(before_closing, closing_by_timer, clock):
    before_closing["a"] = storage_fails
    tasks.fire_timers()
    clock.shift(timedelta(minutes=15))
    tasks.fire_timers()
    assert "The storage is away." in Incident.objects.get().cause


def test_a_timer_leaves_its_pack_to_a_slow_worker(before_closing, closing_by_timer, unrendered):
    pack, made = packs.request_pack(reference=bank.case().reference, actor=None), []
    before_closing["a"] = lambda: made.append(packs.make_if_quick(pack).status)
    tasks.fire_timers()
    assert (made, pdf.is_put_off(), packs.make_if_quick(pack).status) == (["waiting"], False, "issued")


def test_an_upload_outlasts_an_outage_of_the_database(lead, monkeypatch):
    file = ContentFile(b"alert_id,customer_id,rule_id\nA,a,R\n", "alerts.csv")
    upload = uploads.receive(kind="alerts", file=file, actor=lead)
    meeting_a_deadlock(monkeypatch, uploads, "_load", lambda: uploads.confirm(upload_id=upload.pk, actor=lead))
    uploads.advance_waiting()
    assert bank.fresh(upload).status == "loaded"


def test_an_upload_that_the_storage_does_not_take_is_refused_in_words(lead, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "no folder"
    settings.MEDIA_ROOT.touch()
    with pytest.raises(Unavailable, match="The storage did not take the file"):
        uploads.receive(kind="alerts", file=ContentFile(b"alert_id\n", "alerts.csv"), actor=lead)


class TestOrphans:
    @pytest.fixture(autouse=True)
    def notes(self, settings, tmp_path):
        settings.HOME, settings.MEDIA_ROOT = tmp_path, tmp_path / "files"
        return tmp_path / "unrecorded"

    def stored(self):
        return store_file(chain=bank.case().chain, name="a.txt", content=b"A", kind="letter", actor=None).storage_key

    def test_only_noted_content_with_no_row_is_deleted_and_only_after_a_day(self, notes):
        with transaction.atomic():
            orphan = self.stored()
            transaction.set_rollback(True)
        # This one's note stays too, as after a crash just past the commit. The last is newer than a restored database.
        keys = [orphan, self.stored(), storage().save("evidence/unknown", ContentFile(b"B"))]
        list(sweeps.run())
        assert [storage().exists(key) for key in keys] == [True, True, True]
        for note in notes.iterdir():
            os.utime(note, (0, (timezone.now() - timedelta(hours=25)).timestamp()))
        list(sweeps.run(dry_run=True))
        assert storage().exists(orphan)
        sweeps.advance(seconds=60)
        assert [storage().exists(key) for key in keys] == [False, True, True]

    def test_a_commit_removes_the_note(self, django_capture_on_commit_callbacks):
        with django_capture_on_commit_callbacks(execute=True):
            self.stored()
        assert list(storing.unrecorded(before=timezone.now() + timedelta(days=1))) == []
