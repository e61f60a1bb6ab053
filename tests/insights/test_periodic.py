from datetime import UTC, date, datetime
from hashlib import sha256
from io import BytesIO

import pgtrigger
import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from pypdf import PdfReader

from casework.audit.queries import describe, trail
from casework.insights import periodic, tasks
from casework.insights.agendas import AGENDAS
from casework.insights.measures import MEASURES
from casework.insights.models import PeriodicReview
from casework.insights.verification import review_faults
from casework.outbox.models import Notification
from tests import bank
from tests.insights import histories


def made():
    return list(PeriodicReview.objects.order_by("id").values_list("kind", "first_date"))


def test_every_measure_is_in_some_review():
    assert {key for agenda in AGENDAS.values() for key in agenda.items} == set(MEASURES)


def test_after_downtime_each_period_since_the_first_case_is_made_once(clock, lead, analyst, unrendered):
    tasks.review()
    clock.move_to(datetime(2026, 6, 28, 2, tzinfo=UTC))
    bank.case(queue="Scams")
    narrow = bank.person("lead", queues=["Scams"])
    tasks.review()
    assert made() == []
    # Five past midnight on 1 July, in Sydney.
    clock.move_to(datetime(2026, 6, 30, 14, 5, tzinfo=UTC))
    for _ in range(7):
        tasks.review()
    latest = [("daily", date(2026, 6, 30)), ("monthly", date(2026, 6, 1)), ("quarterly", date(2026, 4, 1))]
    assert made() == [*latest, ("weekly", date(2026, 6, 22)), *(("daily", date(2026, 6, day)) for day in (29, 28))]
    told = Notification.objects.filter(text__endswith="is ready.")
    assert list(told.values_list("user", flat=True)) == [lead.pk] * 4

    review = PeriodicReview.objects.get(kind="monthly")
    assert b"Four eyes" in bytes(review.content)
    assert b"report" not in bytes(review.content).lower()
    for outsider, status in ((narrow, 404), (analyst, 403)):
        assert bank.browser_of(outsider).get(review.get_absolute_url()).status_code == status
    browser = bank.browser_of(lead)
    assert review.get_absolute_url() in browser.get(reverse("insights:reviews")).text
    assert sha256(browser.get(review.get_absolute_url()).content).hexdigest() == review.sha256
    (listed,) = bank.api_of(lead).get("/api/v1/periodic-reviews/?kind=monthly").json()["results"]
    assert bank.api_of(lead).get(f"/api/v1/periodic-reviews/{listed['id']}/pdf/").content == bytes(review.content)
    assert [describe(entry) for entry in trail(review.chain)] == [
        "Monthly conduct and privacy review made for 1 Jun 2026 to 30 Jun 2026",
        *["Periodic review downloaded"] * 2,
    ]

    assert list(review_faults()) == []
    with pgtrigger.ignore("insights.PeriodicReview:append_only"):
        PeriodicReview.objects.filter(kind="monthly").update(content=b"Better figures")
        PeriodicReview.objects.filter(kind="weekly").delete()
    assert [fault.message for fault in review_faults()] == [
        "the PDF is not the one that was made",
        "the PDF was removed",
    ]


def test_two_workers_make_one_review(clock, transactional_db, unrendered):
    bank.case()
    histories.at(clock, 1440)
    first, second = bank.at_once(*[lambda: periodic.make_review(kind="daily")] * 2)
    assert (first.pk, made()) == (second.pk, [("daily", date(2026, 6, 10))])


def test_the_command_writes_a_real_pdf_with_the_days_figures(clock, db, tmp_path):
    histories.desk(clock)
    call_command("review", "daily", output=tmp_path / "day.pdf")
    pages = PdfReader(BytesIO((tmp_path / "day.pdf").read_bytes())).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    for wanted in (
        "Daily operations review",
        "10 Jun 2026",
        "Confirmed loss Lost $4,000.00 No data",
        "SWIFT",
        "6 of 7",
    ):
        assert wanted in text
    for day, why in (("2026-06-11", "has not ended"), ("2026-06-09", "nothing to review")):
        with pytest.raises(CommandError, match=why):
            call_command("review", "daily", f"--date={day}")
