import csv
from datetime import timedelta
from hashlib import sha256
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.urls import reverse

from casework.access.models import User
from casework.audit.models import Entry
from casework.audit.queries import describe, trail
from casework.audit.verification import verify_trail
from casework.packs import services
from casework.packs.auditing import building, bundles
from casework.packs.models import Bundle, Pack
from casework.packs.tasks import make_packs
from tests import bank
from tests.evidence import samples
from tests.faults.failing import meeting_a_deadlock
from tests.packs.test_keeping import swap

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("unrendered", "clock")]


class Killed(BaseException):
    pass


@pytest.fixture
def cases():
    return [bank.case(customer_id=customer, queue="Scams") for customer in "AB"]


@pytest.fixture
def auditor():
    return bank.person("auditor", queues=["Scams"])


@pytest.fixture
def api(auditor):
    return bank.api_of(auditor)


@pytest.fixture
def route(api, cases):
    return api.post("/api/v1/audit/zips/", {"filters": {}})["Location"]


@pytest.fixture
def turn(clock):
    def take():
        clock.shift(timedelta(seconds=2))
        make_packs()

    return take


@pytest.fixture
def short_turns(monkeypatch):
    monkeypatch.setattr(building, "_TURN_SECONDS", 0)


def opened(answer):
    archive = ZipFile(BytesIO(b"".join(answer.streaming_content)))
    return archive, list(csv.DictReader(archive.read("manifest.csv").decode().splitlines()))


def issued():
    return Entry.objects.filter(action="pack.issued").count()


def move_away(case):
    bank.case(customer_id="elsewhere", queue="Cards")
    assert bank.api_of(bank.person("lead")).post(f"/api/v1/cases/{case}/move/", {"queue": "Cards"}).status_code == 200


def test_a_worker_makes_the_zip_and_its_download_is_in_each_cases_trail(api, route, cases, auditor, turn):
    assert (Pack.objects.count(), api.get(f"{route}download/").status_code) == (0, 409)
    turn()
    assert [api.get(route).json()[name] for name in ("status", "done", "total")] == ["ready", 2, 2]
    archive, manifest = opened(api.get(f"{route}download/"))
    for case, line in zip(cases, manifest, strict=True):
        assert line["reference"] == case.reference
        assert sha256(archive.read(line["file"])).hexdigest() == line["sha256"] == case.packs.get().sha256
        entry = trail(case.chain).last()
        assert (entry.actor, describe(entry)) == (auditor.username, "Evidence pack downloaded in a ZIP")
    bundle = cases[0].packs.get().bundles.get()
    assert [entry.action for entry in trail(bundle.chain)] == ["zip.requested", "zip.made", "zip.downloaded"]
    assert verify_trail().faults == []
    swap(bundle.storage_key)
    assert api.get(f"{route}download/").status_code == 503


def test_a_case_whose_pack_fails_is_in_the_manifest_with_why(api, route, cases, analyst, turn):
    swap(samples.add(cases[0], analyst).storage_key)
    turn()
    archive, (failed, made) = opened(api.get(f"{route}download/"))
    assert "is no longer “" in failed["failure"] and not failed["file"]
    assert archive.namelist() == [made["file"], "manifest.csv"]
    assert api.get(route).json()["left_out"] == [{"reference": cases[0].reference, "failure": failed["failure"]}]


@pytest.mark.parametrize("after", ["request_pack", "render_pdf", "make_pack", "stored_content"])
def test_a_killed_worker_issues_no_pack_twice(api, route, turn, monkeypatch, after):
    real = getattr(services, after)

    def dying(*args, **kwargs):
        real(*args, **kwargs)
        monkeypatch.setattr(services, after, real)
        raise Killed

    monkeypatch.setattr(services, after, dying)
    with pytest.raises(Killed):
        turn()
    turn()
    assert (len(opened(api.get(f"{route}download/"))[0].namelist()), Pack.objects.count(), issued()) == (3, 2, 2)


def test_a_case_that_keeps_killing_the_worker_is_left_out(api, route, cases, turn, monkeypatch):
    def render(record):
        if cases[0].reference in record:
            raise Killed
        return b"A pack."

    monkeypatch.setattr(services, "render_pdf", render)
    for _ in range(3):
        with pytest.raises(Killed):
            turn()
    turn()
    assert "stopped 3 times" in api.get(route).json()["left_out"][0]["failure"]
    assert sorted(Pack.objects.values_list("status", flat=True)) == ["failed", "issued"]


def test_zips_take_turns_and_rest_between_them(api, route, cases, turn, short_turns):
    second = api.post("/api/v1/audit/zips/", {"cases": [cases[0].reference.lower()]})["Location"]
    turn()
    make_packs()
    assert [api.get(each).json()["done"] for each in (route, second)] == [1, 0]
    turn()
    assert [api.get(each).json()["done"] for each in (route, second)] == [1, 1]


def test_a_single_pack_does_not_wait_for_a_zip(route, cases, lead, clock, monkeypatch):
    real = services.render_pdf

    def slow(record):
        clock.shift(timedelta(seconds=2))
        return real(record)

    monkeypatch.setattr(services, "render_pdf", slow)
    single = services.request_pack(reference=cases[0].reference, actor=lead)
    make_packs()
    assert list(Pack.objects.order_by("issued_at")).index(single) == 1


def test_cancelling_stops_even_the_pack_in_hand(api, route, turn, monkeypatch):
    monkeypatch.setattr(services, "render_pdf", lambda record: api.post(f"{route}cancel/").content)
    turn()
    turn()
    assert (api.get(route).json()["status"], issued()) == ("cancelled", 0)
    assert api.get(f"{route}download/").status_code == 409


def test_access_is_checked_as_each_pack_is_made_as_it_is_zipped_and_at_download(api, route, cases, turn, short_turns):
    turn()
    move_away(cases[0])
    move_away(cases[1])
    kept = bank.case(customer_id="C", queue="Scams")
    turn()
    turn()
    archive, manifest = opened(api.get(f"{route}download/"))
    assert (archive.namelist(), issued()) == (["manifest.csv"], 1)
    assert {line["failure"] for line in manifest} == {"The case was no longer in the auditor's queues."}
    route = api.post("/api/v1/audit/zips/", {"filters": {}})["Location"]
    turn()
    turn()
    move_away(kept)
    assert "1 case no longer in your queues" in api.get(f"{route}download/").json()["detail"]


def test_a_zip_stops_when_its_auditor_leaves(route, auditor, turn):
    User.objects.filter(pk=auditor.pk).update(is_active=False)
    turn()
    assert (Bundle.objects.get().status, issued()) == ("failed", 0)


def test_the_limits_are_kept_and_said(api, route, turn, monkeypatch):
    monkeypatch.setattr(bundles, "MOST_CASES", 1)
    monkeypatch.setattr(building, "MOST_GIGABYTES", 1e-9)
    for body, message in [
        ({"filters": {}}, "at most 1 cases"),
        ({}, "Give one of"),
        ({"cases": []}, "no case to put"),
        ({"cases": ["CW-0"]}, "There is no case CW-0"),
    ]:
        assert message in api.post("/api/v1/audit/zips/", body).json()["detail"]
    turn()
    assert "The ZIP had reached" in api.get(route).json()["left_out"][0]["failure"]


def test_the_pages_ask_for_a_zip_follow_it_and_download_it(auditor, cases, turn):
    browser, ask = bank.browser_of(auditor), reverse("admin:packs_bundle_ask")
    assert "Tick some" in browser.post(ask, {"of": "ticked"}, follow=True).text
    dropped = browser.post(f"{ask}?rule=RUL-TX901", {"of": "all"}).url
    assert "0 of 2 cases done" in browser.get(dropped).text
    assert "Cancelled" in browser.post(f"{dropped}cancel/", follow=True).text
    address = browser.post(ask, {"of": "ticked", "cases": [cases[1].reference]}).url
    turn()
    assert browser.get(address, HTTP_HX_REQUEST="true")["HX-Refresh"] == "true"
    assert [line["reference"] for line in opened(browser.post(address))[1]] == [cases[1].reference]
    assert "nothing to cancel" in browser.post(f"{address}cancel/", follow=True).text


@pytest.mark.parametrize("failing", ["make_pack", "stored_content"])
def test_a_zip_leaves_no_case_out_for_an_outage_of_the_database(api, route, turn, monkeypatch, failing):
    meeting_a_deadlock(monkeypatch, services, failing, turn)
    turn()
    assert len(opened(api.get(f"{route}download/"))[0].namelist()) == 3
