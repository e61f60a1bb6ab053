import pytest

from casework.processes import services
from casework.processes.models import Draft
from tests import bank

pytestmark = pytest.mark.django_db


@pytest.fixture
def case(analyst):
    case = bank.case(**bank.SKIP)
    services.claim_task(task_id=bank.task(case).pk, actor=analyst)
    return case


@pytest.fixture
def submit(case, analyst):
    """Posts the decision form as it was first shown to the analyst."""
    shown, browser = {"task": bank.task(case).pk, "revision": case.revision}, bank.browser_of(analyst)
    return lambda **data: browser.post(case.get_absolute_url(), shown | data, follow=True)


def form_of(case, person):
    return bank.browser_of(person).get(case.get_absolute_url()).context["cards"][0].form


def test_a_half_filled_form_survives_a_reload_and_an_interruption(case, analyst, submit):
    submit(do="draft", outcome="scam", scam_types=["romance", "phishing"], note="Half a thou")
    bank.speak(bank.case(), analyst)
    form = form_of(case, analyst)
    assert [form[name].value() for name in ("outcome", "scam_types", "note")] == [
        "scam",
        ["romance", "phishing"],
        "Half a thou",
    ]
    bank.close(case, analyst)
    assert not Draft.objects.exists()


def test_a_stale_form_cannot_overwrite_a_colleagues_work(case, lead, submit):
    services.release_task(task_id=bank.task(case).pk, actor=lead)
    services.claim_task(task_id=bank.task(case).pk, actor=lead)
    assert "no longer yours" in submit(do="draft", note="Mine.").json()["stale"]
    assert "has already taken" in submit(outcome="legitimate", note="Mine.").text
    bank.close(case, lead, "scam")
    assert "no longer open" in submit(outcome="legitimate", note="Mine.").text
    assert bank.fresh(case).outcome == "scam"


def test_a_form_from_before_a_new_alert_is_shown_again_with_its_answers(case, submit):
    bank.alert(**bank.SKIP)
    again = submit(outcome="legitimate", note="Looks fine.")
    assert "Something new came in" in again.text and "Looks fine." in again.text
    assert bank.fresh(case).is_open
    submit(outcome="legitimate", note="Looks fine.", revision=again.context["case"].revision)
    assert bank.fresh(case).outcome == "legitimate"
