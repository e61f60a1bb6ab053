"""A release stands only once the bank's system has confirmed it."""

import pytest

from casework.audit.models import Entry
from casework.audit.verification import verify_trail
from casework.common.errors import Conflict
from casework.intervention import pausing
from tests import bank
from tests.intervention.pauses import stories as s
from tests.recalls.stories import judge


def close_as_scam(pause, system, lead):
    bank.speak(pause.case, lead)
    bank.close(pause.case, lead, outcome="scam", scam_types=["bank_impersonation"])


NEWS = {
    "closed as scam": (close_as_scam, "declined"),
    "judged": (lambda pause, system, lead: judge(pause.case, lead), "declined"),
    "cancelled": (lambda pause, system, lead: s.respond(pause, "cancelled", system), "cancelled"),
    "overridden": (lambda pause, system, lead: s.override(pause, lead, "decline"), "declined"),
}


@pytest.fixture
def released(system, clock, lead):
    pause = s.pause(system, transaction_id="T", **s.CALLBACK)
    s.override(pause, lead)
    assert (pause.ending, pause.status) == ("released", "requested")
    return pause


def instructions(pause):
    sent = Entry.objects.filter(chain=pause.chain, action="pause.requested").order_by("number")
    return [entry.data["instruction"] for entry in sent]


@pytest.mark.parametrize("failed", [False, True])
@pytest.mark.parametrize("news", NEWS)
def test_an_unconfirmed_release_gives_way_to_a_decline(released, system, lead, news, failed):
    happen, ending = NEWS[news]
    if failed:
        s.confirm(released, system, done=False)
    happen(released, system, lead)
    released.refresh_from_db()
    assert (released.ending, released.status, len(bank.open_tasks(released))) == (ending, "requested", 1)
    assert instructions(released)[-2:] == ["release", "decline"]
    assert pausing.standing(released.assessments.get())["decision"] == "decline"
    with pytest.raises(Conflict, match="now asked to decline"):
        s.services.confirm(reference=released.reference, instruction="release", actor=system)
    s.confirm(released, system)
    assert (released.is_open, bank.open_tasks(released), verify_trail().faults) == (False, [], [])
    assert "was taken back" in bank.browser_of(lead).get(released.case.get_absolute_url()).text


@pytest.mark.parametrize("gone", ["confirmed", "completed"])
def test_a_payment_that_has_gone_stays_released(released, system, lead, gone):
    assert "Take back the release" in bank.browser_of(lead).get(released.get_absolute_url()).text
    if gone == "confirmed":
        s.confirm(released, system)
    else:
        bank.payment(transaction_id="T")
    s.respond(released, "cancelled", system)
    judge(released.case, lead)
    with pytest.raises(Conflict, match="already released"):
        s.override(released, lead, "decline")
    assert (released.ending, instructions(released)[-1]) == ("released", "release")
    assert "Take back the release" not in bank.browser_of(lead).get(released.get_absolute_url()).text


def test_other_news_leaves_a_release_alone(released, system, lead):
    s.respond(released, "changed_story", system)
    bank.speak(released.case, lead)
    bank.close(released.case, lead)
    with pytest.raises(Conflict, match="already released"):
        s.override(released, lead)
    released.refresh_from_db()
    assert (released.ending, instructions(released).count("release")) == ("released", 1)
