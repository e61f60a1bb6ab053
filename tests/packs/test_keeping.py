from datetime import timedelta

import pytest
from django.urls import reverse

from casework.access.services import set_access
from casework.audit.queries import trail
from casework.audit.verification import verify_trail
from casework.evidence.models import storage
from casework.evidence.services import StorageFailed
from casework.packs import services
from casework.packs.models import Pack
from casework.packs.tasks import make_packs
from tests import bank
from tests.evidence import samples

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("unrendered")]


def swap(key):
    with open(storage().path(key), "wb") as file:
        file.write(b"Something else.")


def test_a_pack_is_stored_as_issued_and_each_download_is_logged(analyst, lead, auditor):
    case = bank.case(**bank.SKIP)
    first = services.issue_pack(reference=case.reference, actor=lead).content
    bank.close(case, analyst)
    route = f"/api/v1/packs/{Pack.objects.get().key}/"
    assert [bank.api_of(person).get(route).content for person in (lead, auditor)] == [first, first]
    assert bank.api_of(bank.person("lead")).get(route).status_code == 404
    assert [entry.actor for entry in trail(case.chain).filter(action="pack.downloaded")] == [lead.username] * 2 + [
        auditor.username
    ]
    swap(Pack.objects.get().storage_key)
    assert bank.api_of(lead).get(route).status_code == 503
    assert "was swapped or altered" in str(verify_trail().faults)


def test_a_large_pack_is_frozen_at_once_and_left_to_a_worker(clock, analyst, auditor, monkeypatch):
    monkeypatch.setattr(services, "_QUICK_CHARACTERS", 100)
    case, api, browser = bank.case(**bank.SKIP), bank.api_of(auditor), bank.browser_of(auditor)
    answer = api.get(f"/api/v1/cases/{case}/pack/")
    assert (answer.status_code, api.get(answer["Location"]).status_code) == (202, 202)
    assert "a worker is making it" in browser.post(reverse("admin:packs_pack_issue", args=[case]), follow=True).text
    bank.close(case, analyst)
    clock.shift(timedelta(seconds=2))
    make_packs()
    assert b"Still open" in api.get(answer["Location"]).content
    assert set(Pack.objects.values_list("status", flat=True)) == {"issued"}


def test_a_pack_that_kills_its_worker_is_given_up_after_an_hour(clock, monkeypatch):
    def die(record):
        raise SystemExit

    monkeypatch.setattr(services, "render_pdf", die)
    pack = services.request_pack(reference=bank.case().reference, actor=None)
    for minutes in (1, 60):
        clock.shift(timedelta(minutes=minutes))
        with pytest.raises(SystemExit):
            services.make_next()
    clock.shift(timedelta(minutes=11))
    assert (services.make_next(), services.make_next()) == (True, False)
    assert (bank.fresh(pack).status, bank.fresh(pack).failure) == ("failed", "It could not be laid out.")


def test_a_swapped_evidence_file_stops_the_pack(analyst):
    case = bank.case()
    swap(samples.add(case, analyst).storage_key)
    with pytest.raises(StorageFailed, match=r"is no longer “.*”, so it is withheld"):
        services.issue_pack(reference=case.reference, actor=None)
    assert (Pack.objects.get().status, trail(case.chain).filter(action="pack.issued").exists()) == ("failed", False)


@pytest.mark.parametrize(("was", "now", "status"), [("compliance", "lead", 404), ("lead", "compliance", 200)])
def test_a_pack_is_its_issuers_only_while_they_may_see_what_it_holds(was, now, status):
    issuer = bank.person(was)
    services.issue_pack(reference=bank.case().reference, actor=issuer)
    set_access(user=issuer, roles=[now], queues=[], active=True, actor=None)
    assert bank.api_of(issuer).get(f"/api/v1/packs/{Pack.objects.get().key}/").status_code == status
