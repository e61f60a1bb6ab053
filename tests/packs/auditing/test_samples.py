import re
import subprocess
from hashlib import sha256
from pathlib import Path

import pgtrigger
import pytest
from django.urls import reverse

from casework.audit.queries import trail
from casework.audit.verification import verify_trail
from casework.packs.auditing.samples import draw_sample
from casework.packs.models import Sample
from tests import bank

pytestmark = pytest.mark.django_db
ROUTE = "/api/v1/audit/samples/"


def test_the_manuals_commands_draw_the_same_sample(auditor, tmp_path):
    for customer in "ABCDEFGH":
        bank.case(customer_id=customer)
    api = bank.api_of(auditor)
    sample = api.post(ROUTE, {"size": 5, "seed": "2026-Q2"}).json()
    (tmp_path / "population.txt").write_bytes(population := api.get(f"{ROUTE}{sample['id']}/population/").content)
    manual = (Path(__file__).parents[3] / "docs" / "auditing.md").read_text()
    script = re.search(r"```sh\n(seed=.*?)```", manual, re.DOTALL)[1]
    again = subprocess.run(["sh", "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert again.stdout.split() == sample["cases"] and len(sample["cases"]) == 5
    assert (sample["population_size"], sample["population_sha256"]) == (8, sha256(population).hexdigest())


def test_a_sample_is_recorded_and_opens_as_it_was_drawn(lead):
    auditor, case = bank.person("auditor", queues=["Scams"]), bank.case(queue="Scams")
    browser = bank.browser_of(auditor)
    address = browser.post(f"{reverse('admin:packs_sample_search')}?rule=RUL-TX901&since=", {"size": 3}).url
    sample = Sample.objects.get()
    (entry,) = trail(sample.chain)
    assert (entry.actor, entry.data["filters"]) == (auditor.username, {"rule": "RUL-TX901"})
    assert (entry.data["seed"], entry.data["cases"], len(sample.seed)) == (sample.seed, [case.reference], 12)
    later = bank.case(customer_id="B", queue="Scams")
    bank.case(customer_id="C", queue="Cards")
    bank.api_of(lead).post(f"/api/v1/cases/{case}/move/", {"queue": "Cards"})
    shown = browser.get(address).text
    assert case.reference in shown and "No longer in your queues" in shown and later.reference not in shown


def test_a_sample_of_all_queues_is_hidden_from_an_auditor_of_one(auditor):
    bank.case(queue="Scams")
    sample = draw_sample(filters={}, size=1, actor=auditor)
    of_one = bank.person("auditor", queues=["Scams"])
    assert bank.api_of(of_one).get(f"{ROUTE}{sample.key}/").status_code == 404
    own = draw_sample(filters={}, size=1, actor=of_one)
    page = bank.browser_of(of_one).get(reverse("admin:audit_entry_changelist")).text
    assert str(own.key) in page and str(sample.key) not in page


def test_a_sample_that_was_altered_fails_verification(auditor):
    bank.case()
    draw_sample(filters={}, size=1, actor=auditor)
    assert verify_trail().faults == []
    with pgtrigger.ignore("packs.Sample:append_only"):
        Sample.objects.update(cases=["CW-999999"])
    assert "not as it was drawn" in str(verify_trail().faults)


def test_a_drawing_that_cannot_be_made_says_why(auditor):
    bank.case()
    for body, message in [
        ({"size": 501}, "less than or equal to 500"),
        ({"size": 1, "seed": "é $x"}, "Use up to 64 letters"),
        ({"size": 1, "filters": {"outcom": "scam"}}, "There is no such filter"),
        ({"size": 1, "filters": {"outcome": "scam"}}, "nothing to draw from"),
    ]:
        assert message in bank.api_of(auditor).post(ROUTE, body).json()["detail"]
    shown = bank.browser_of(auditor).post(reverse("admin:packs_sample_search"), {"size": 1, "seed": "é"}).text
    assert "Use up to 64 letters" in shown and not Sample.objects.exists()
