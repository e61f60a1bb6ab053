"""Closed cases, each with something for a reviewer. They need the `clock` fixture."""

from datetime import timedelta

from casework.processes.services import release_task
from casework.reviews.models import Review
from tests import bank


def flags(case):
    return {flag.name: flag for flag in case.closings.latest("number").flags}


def results(case):
    return {name: flag.result for name, flag in flags(case).items()}


def late_case(clock, *, caller, closer=None, **alert):
    """The call is ten minutes late. Returns the case's review."""
    case = bank.case(**alert)
    clock.shift(timedelta(minutes=40))
    bank.speak(case, caller, note="Paying the builder.")
    if closer:
        release_task(task_id=bank.task(case).pk, actor=caller)
    bank.close(case, closer or caller)
    return Review.objects.get(case=case)


def case_awaiting_its_payment(analyst):
    case = bank.case(transaction_id="T-LATE", amount="50", **bank.SKIP)
    bank.close(case, analyst)
    return case


def deliver_the_payment():
    """It empties the account into crypto, which makes a call mandatory."""
    bank.payment(transaction_id="T-LATE", amount="900", balance_before="1000", payee_type="crypto")
