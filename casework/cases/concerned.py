"""The alerts that newly arrived records may bear on. Several listeners ask, and share one query."""

from datetime import datetime
from typing import NamedTuple

from casework.common import quick
from casework.ledger.arrivals import Arrival

_ALERTS = """
    SELECT id, case_id, customer_id, transaction_id, facts_at, false FROM cases_alert WHERE customer_id = ANY(%s)
    UNION ALL
    SELECT id, case_id, customer_id, transaction_id, facts_at, true FROM cases_alert
    WHERE transaction_id = ANY(%s) AND NOT transaction_found AND transaction_id <> ''
"""


class Concerned(NamedTuple):
    id: int
    case_id: int
    customer_id: str
    transaction_id: str
    facts_at: datetime
    # It was waiting for one of the transactions, which may turn out to be another customer's.
    awaits: bool


def alerts(arrival: Arrival) -> list[Concerned]:
    """Those of the customers of its transactions and events, and those that await one of its transactions."""
    if __name__ not in arrival.looked_up:
        customers = list({record.customer_id for rows in (arrival.transactions, arrival.events) for record in rows})
        named = [payment.transaction_id for payment in arrival.transactions]
        rows = quick.run(_ALERTS, [customers, named]) if customers else []
        arrival.looked_up[__name__] = [Concerned(*row) for row in rows]
    return arrival.looked_up[__name__]


def alerts_on_its_payments(arrival: Arrival) -> list[Concerned]:
    payments = {(payment.customer_id, payment.transaction_id) for payment in arrival.transactions}
    return [each for each in alerts(arrival) if (each.customer_id, each.transaction_id) in payments and not each.awaits]
