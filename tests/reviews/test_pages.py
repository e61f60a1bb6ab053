import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse, reverse_lazy

from casework.processes.services import claim_task
from tests import bank
from tests.reviews.stories import late_case

pytestmark = pytest.mark.django_db
QUEUE = reverse_lazy("admin:reviews_review_changelist")


def listed(user, view=""):
    return re.findall(r">(QR-\d+)<", bank.browser_of(user).get(QUEUE, {"view": view}).text)


def test_each_person_has_their_own_views_of_the_queue(clock, analyst, lead, compliance, auditor):
    second = bank.person("lead")
    held, done, waiting = (late_case(clock, caller=analyst, customer_id=f"K-{n}") for n in range(3))
    own = late_case(clock, caller=lead)
    claim_task(task_id=bank.task(held).pk, actor=second)
    bank.do(done, second, verdict="agreed")
    held, done, waiting, own = map(str, (held, done, waiting, own))
    assert (listed(lead), listed(second), listed(compliance)) == ([waiting], [held, waiting, own], [own])
    assert (listed(second, "mine"), listed(auditor, "open")) == ([held], [held, waiting, own])
    assert (listed(auditor), listed(analyst), listed(analyst, "open")) == ([done], [done], [])


def test_the_queue_takes_a_fixed_number_of_queries(clock, analyst, lead):
    browser = bank.browser_of(lead)

    def queries(*customers):
        for customer_id in customers:
            review = late_case(clock, caller=analyst, customer_id=customer_id)
            claim_task(task_id=bank.task(review).pk, actor=lead)
        with CaptureQueriesContext(connection) as captured:
            assert str(review) in browser.get(QUEUE).text
        return len(captured)

    assert queries("A") == queries("B", "C", "D")


def test_a_reviewer_has_all_on_one_page_and_gives_the_verdict_there(clock, analyst, lead, compliance):
    review = late_case(clock, caller=lead)
    browser, url = bank.browser_of(compliance), review.get_absolute_url()
    page = browser.get(url).text
    for words in ("late by 10 min", "As the customer told it.", "Paying the builder.", review.case.get_absolute_url()):
        assert words in page
    form = {"task": bank.task(review).pk, "do": "complete", "verdict": "feedback"}
    browser.post(url, form | {"do": "claim"})
    assert "Write your feedback" in browser.post(url, form).text
    assert "Feedback given" in browser.post(url, form | {"note": "Ring sooner."}, follow=True).text
    assert "Ring sooner." in bank.browser_of(lead).get(review.case.get_absolute_url()).text
    assert "Ring sooner." not in bank.browser_of(analyst).get(review.case.get_absolute_url()).text


def test_compliance_takes_a_review_over_on_its_page(clock, analyst, lead, compliance):
    review = late_case(clock, caller=analyst)
    url = reverse("admin:reviews_review_take_over", args=[review.reference])
    assert url not in bank.browser_of(lead).get(review.get_absolute_url()).text
    assert url in bank.browser_of(compliance).get(review.get_absolute_url()).text
    assert "Your verdict" in bank.browser_of(compliance).post(url, follow=True).text


def test_the_api_names_the_task_which_is_no_task_of_the_case(clock, analyst, lead, auditor):
    review, api = late_case(clock, caller=analyst), bank.api_of(lead)
    (record,) = api.get("/api/v1/reviews/", {"case": review.case.reference}).json()["results"]
    assert (record["grounds"], record["verdict"], len(record["closing"]["flags"])) == (["failed_flag"], None, 6)
    assert api.get("/api/v1/tasks/", {"case": review.case.reference}).json()["results"] == []
    assert [task["id"] for task in api.get("/api/v1/tasks/").json()["results"]] == [record["task"]]
    assert bank.api_of(analyst).get("/api/v1/tasks/").json()["results"] == []
    assert bank.api_of(auditor).post(f"/api/v1/reviews/{review}/take-over/").status_code == 403
    assert api.post(f"/api/v1/reviews/{review}/take-over/").json()["owner"] == lead.username
    clock.shift(timedelta(days=2))
    assert api.post(f"/api/v1/tasks/{record['task']}/complete/", {"verdict": "agreed"}).status_code == 200
    after = api.get(f"/api/v1/reviews/{review}/").json()
    assert (after["verdict"], after["task"], after["breached"]) == ("agreed", None, ["review"])


def test_another_queue_learns_nothing_of_a_review(clock, analyst, integration):
    review = late_case(clock, caller=analyst, queue="Cards")
    outsider = bank.person("lead", queues=["Loans"])
    assert bank.browser_of(outsider).get(review.get_absolute_url()).status_code == 404
    assert listed(outsider, "open") == []
    for user in (outsider, integration):
        assert bank.api_of(user).get("/api/v1/reviews/").json()["results"] == []
        assert bank.api_of(user).post(f"/api/v1/reviews/{review}/take-over/").status_code == 404
    for queue, shown in (("Cards", True), ("Loans", False)):
        browser = bank.browser_of(bank.person("auditor", queues=[queue]))
        for wanted in ("", review.reference, review.case.reference):
            page = browser.get(reverse("admin:audit_entry_changelist"), {"q": wanted}).text
            assert (f"Review of {review.case} opened" in page) == shown
