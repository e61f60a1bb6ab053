from dataclasses import replace
from datetime import date, timedelta

import pytest
from django.db import OperationalError, connection

from casework.audit.models import ERASURE, Entry
from casework.monitoring.models import Episode, Mute
from casework.monitoring.mutes import mute_rule
from casework.retention import monitoring, sweeps
from casework.retention.models import Sweep
from casework.retention.periods import Periods
from tests import bank
from tests.faults.failing import DEADLOCK, database_fails
from tests.monitoring.stream import happened, send
from tests.retention.stories import RECORDS_END, faults, sweep


@pytest.fixture
def old_mute_and_notice(clock, lead):
    bank.customer(region="Chosen region")
    mute_rule(rule="MON-16", customer_id="K-1", reason="Sells houses.", until_date=date(2026, 6, 12), actor=lead)
    send(happened("balance_enquiry"))
    clock.move_to(RECORDS_END + timedelta(days=7))


def test_the_trail_verifies_after_a_mute_and_a_notice_are_erased(old_mute_and_notice, clock):
    sweep(clock, RECORDS_END + timedelta(days=7))
    assert {"mute", "notice"} <= {entry.chain.partition(":")[0] for entry in Entry.objects.filter(action=ERASURE)}
    assert faults() == []


@pytest.mark.parametrize(("kind", "model"), [(monitoring.MUTES, Mute), (monitoring.EPISODES, Episode)])
def test_the_customer_is_locked_before_their_holds_are_read(old_mute_and_notice, kind, model):
    statements = []

    def note(execute, sql, values, *rest):
        statements.append(f"{sql} {values}")
        return execute(sql, values, *rest)

    with connection.execute_wrapper(note):
        sweeps.settle(kind, model.objects.get().pk, Periods.live(), act=True)
    before_holds = " ".join(statements).partition("retention_legalhold")[0]
    assert "['customer:', ['K-1']]" in before_holds and not model.objects.exists()


def test_an_outage_is_no_failure_of_the_item_which_goes_at_the_next_turn(old_mute_and_notice, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(OperationalError):
        patch.setitem(sweeps.KINDS, "mute", replace(monitoring.MUTES, settle=lambda *_: database_fails(DEADLOCK)))
        sweeps.advance(seconds=60)
    sweeps.advance(seconds=60)
    assert (Sweep.objects.get().failures, Mute.objects.count()) == (0, 0)
