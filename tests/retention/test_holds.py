from threading import Event

import pytest
from django.db import connection, transaction
from django.urls import reverse

from casework.audit.queries import trail
from casework.cases.arrivals import receive_alerts
from casework.cases.models import Case
from casework.outbox.models import Delivery
from casework.retention import holds, sweeps
from casework.retention.models import LegalHold
from tests import bank
from tests.recalls import stories as recalls
from tests.retention.stories import RECORDS_END, closed_case, faults, lift, lodge, report_on, sweep

HOLDS = "/api/v1/legal-holds/"


def test_lifting_a_hold_takes_two_people_and_none_of_it_marks_the_case(analyst, compliance):
    case, first, second = closed_case(analyst), bank.api_of(compliance), bank.api_of(bank.person("compliance"))
    entries, why = trail(case.chain).count(), {"reason": "A subpoena."}
    hold = first.post(HOLDS, {"case": case.reference} | why).json()
    route, approval = f"{HOLDS}{hold['reference']}/", why | {"approved": True}
    assert second.post(f"{route}decide/", approval).status_code == 409
    assert first.post(f"{route}lift/", why).json()["status"] == "lifting"
    assert first.post(f"{route}decide/", approval).status_code == 403
    assert second.post(f"{route}decide/", approval).json()["status"] == "lifted"
    assert (trail(case.chain).count(), bank.fresh(case).updated_at, faults()) == (entries, case.updated_at, [])
    assert bank.api_of(analyst).get(HOLDS).json()["results"] == []


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"reason": "Why."}, "case"),
        ({"case": "CW-1", "customer_id": "K-1", "reason": "Why."}, "case"),
        ({"customer_id": "K-9", "reason": "Why."}, "customer_id"),
        ({"customer_id": "K-1", "reason": " "}, "reason"),
    ],
)
def test_a_hold_needs_one_known_target_and_a_reason(compliance, body, field):
    bank.customer()
    assert list(bank.api_of(compliance).post(HOLDS, body).json()["errors"]) == [field]
    page = bank.browser_of(compliance).post(reverse("admin:retention_legalhold_place"), body)
    assert (page.status_code, list(page.context["form"].errors), LegalHold.objects.count()) == (400, [field], 0)


def test_a_hold_lifted_behind_the_trail_is_tampering(analyst, compliance):
    hold = holds.place_hold(case=closed_case(analyst).reference, reason="Why.", actor=compliance)
    LegalHold.objects.update(status="lifted")
    assert faults() == [f"{hold.chain}: the legal hold is not as its trail says"]


def test_a_case_that_only_a_report_keeps_looks_erased_to_a_lead(clock, analyst, lead, compliance):
    recalls.subscribe()
    plain, reported = (closed_case(analyst, customer_id=each, alert_id=each) for each in ("K-1", "K-2"))
    report = report_on(reported, compliance)
    assert sweep(clock, RECORDS_END) == ([plain.reference], {reported.reference: [f"Report {report} is open"]})
    lodge(report, compliance)
    assert sweep(clock, RECORDS_END)[0] == []
    api, browser = bank.api_of(lead), bank.browser_of(lead)
    for case in (plain, reported):
        assert api.get(f"/api/v1/cases/{case}/").json() == {"detail": api.get("/api/v1/cases/CW-0/").json()["detail"]}
        assert browser.get(case.get_absolute_url()).status_code == 404
        for query in ({"view": "closed"}, {"q": case.customer_id}):
            assert case.reference not in browser.get(reverse("admin:cases_case_changelist"), query).text
        again = bank.unsaved_alert(alert_id=case.customer_id, customer_id=case.customer_id, **bank.SKIP)
        assert "passed its retention period" in receive_alerts([again], actor=None)[0].message
    assert (api.get("/api/v1/alerts/").json()["results"], Delivery.objects.count()) == ([], 0)
    assert "it looks erased" in bank.browser_of(compliance).get(reported.get_absolute_url()).text
    assert (sweep(clock, RECORDS_END.replace(year=2040)), faults()) == (([reported.reference], {}), [])


def test_a_hold_on_a_customer_keeps_their_later_cases_until_it_is_lifted(clock, analyst, compliance):
    bank.customer()
    hold, case = holds.place_hold(customer_id="K-1", reason="Why.", actor=compliance), closed_case(analyst)
    assert sweep(clock, RECORDS_END)[1][case.reference] == [f"Legal hold {hold} on customer K-1"]
    lift(hold, compliance)
    assert (sweep(clock, RECORDS_END)[0][0], faults()) == (case.reference, [])


@pytest.mark.django_db(transaction=True)
def test_a_hold_that_is_being_placed_wins(clock, analyst, compliance):
    case, placed = closed_case(analyst), Event()
    clock.move_to(RECORDS_END)

    def place():
        with transaction.atomic(), connection.cursor() as cursor:
            holds.place_hold(case=case.reference, reason="Why.", actor=compliance)
            placed.set()
            for _ in range(1000):
                cursor.execute("SELECT pg_sleep(0.01) FROM pg_locks WHERE NOT granted AND locktype = 'advisory'")
                if cursor.rowcount:
                    return
                cursor.execute("SELECT pg_sleep(0.01)")

    bank.at_once(place, lambda: placed.wait(60) and list(sweeps.run()))
    assert Case.objects.get() == case
