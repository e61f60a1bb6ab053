from datetime import timedelta

import pytest

from tests import bank


@pytest.fixture
def worked(clock, analyst, lead):
    """A scam with all its records. The call was ten minutes late, and a lead closed the case in time."""
    bank.customer(name="Zoë Example", segment="Retired", vulnerable=True)
    payment = bank.payment(amount="24000", payee_name="Moonbeam Markets", rail="npp", channel="web")
    case = bank.case(rule_id="RUL-TX488", transaction_id=payment, description="A first payment to a platform.")
    clock.shift(timedelta(minutes=40))
    bank.speak(case, analyst, note="Was promised 30% a month.")
    bank.do(case, lead, next_step="ask", note="Can they withdraw?")
    bank.do(case, analyst, note="They cannot.")
    bank.close(case, lead, "scam", scam_types=["investment"])
    return case
