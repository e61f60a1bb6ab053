from datetime import timedelta

from casework.audit.verification import verify_trail
from casework.intervention.models import Pause
from casework.packs.record import build_record
from tests import bank
from tests.intervention.pauses import stories as s
from tests.retention.stories import sweep


def test_the_pack_tells_the_pauses_story(system, lead):
    pause = s.pause(system, **s.CALLBACK)
    s.override(pause, lead)
    record = build_record(bank.fresh(pause.case), audience="audit", reader=None)
    (told,) = record["pauses"]
    assert {"label": "Override", "value": "The payee was verified independently"} in told["details"]
    assert told["story"][-1]["what"] == "The bank's system was asked to release the payment"
    assert record["trail_faults"] == []


def test_a_pause_is_kept_until_it_is_confirmed_and_then_for_the_retention_period(system, clock, analyst):
    alone, with_case = s.pause(system, **s.DELAYED), s.pause(system, customer_id="K-2", **s.CALLBACK)
    s.respond(alone, "cancelled", system)
    bank.speak(with_case.case, analyst)
    bank.close(with_case.case, analyst)
    sweep(clock, bank.NOON + timedelta(days=8 * 366))
    assert Pause.objects.count() == 2
    for pause in Pause.objects.all():
        s.confirm(pause, system)
    for review in with_case.case.reviews.all():
        bank.do(review, bank.person("lead"), verdict="agreed", **s.WHY)
    sweep(clock, bank.NOON + timedelta(days=16 * 366))
    assert (Pause.objects.count(), verify_trail().faults) == (0, [])
