"""An assessment against a request that stores one row. docs/performance.md has the method."""

from collections import defaultdict
from collections.abc import Callable
from statistics import median, quantiles
from time import perf_counter
from typing import Any

from django.test import Client, override_settings
from django.urls import get_resolver
from django.utils import timezone

from bench import bank
from bench.baselines import one_row
from bench.measuring import Target, expect, median_ratio, show, show_profile
from bench.monitoring_bank import open_bank
from casework.access import services as access
from casework.access.api import BearerToken
from casework.access.tokens import issue_token
from casework.cases.arrivals import raise_own
from casework.cases.models import Case
from casework.common import collector, writes
from casework.common.jsontext import canonical
from casework.intervention import deciding, facts, pausing
from casework.intervention.models import Assessment
from casework.intervention.verification import assessment_faults
from casework.ledger.models import Transaction
from casework.ledger.services import store_provisionally

_HISTORY, _WARM_UP = 1000, 10
_BASELINE = "A request that stores one row"
# Each kind of request begins with the band that it must get.
_KINDS = {
    "low": "Low",
    "medium": "Medium, which pauses the payment",
    "high": "High, which also opens a case",
    "high-again": "High, which joins that case",
}
_PARTS: dict[str, Callable[..., object]] = {
    "The token": BearerToken.authenticate_credentials,
    "Facts and card": facts.gather,
    "Tables": deciding.Hearing.ask,
    "Storing the payment": store_provisionally,
    "Triage, and starting the case": raise_own,
    "Starting the pause": pausing.follow,
    "Writing all of it": writes.settle,
}


def request_for(kind: str, number: int, customer: int) -> dict[str, Any]:
    """A small payment to someone whom the customer often pays, or a large one to a stranger."""
    payee = f"P{customer}N0" if kind == "low" else f"NEW{kind}{number}"
    payment = {
        "transaction_id": f"{kind}{number}",
        "customer_id": f"K{customer}",
        "amount": "45.00" if kind == "low" else "7500.00",
        "account": f"A{customer}",
        "payee_account": payee,
        "payee_name": f"Party {payee}",
        "payee_type": "person",
        "rail": "npp",
        "channel": "mobile",
        "device_id": f"d{customer}",
        "balance_before": "21000.00",
        "memo": "As we agreed on Tuesday",
    }
    return {"stage": "payment", "transaction": payment, "signals": {"urgency": kind.startswith("high")}}


@override_settings(ROOT_URLCONF=one_row.__name__)
def run(*, quick: bool) -> list[Target]:
    customers, rounds = (150, 90) if quick else (1000, 500)
    open_bank(customers=customers, days=_HISTORY, until=timezone.now())
    bank.settle()
    token = issue_token(user=access.add_user(username="app", roles=["integration"], actor=None), actor=None)
    client = Client(headers={"host": "localhost", "authorization": f"Bearer {token}"})
    times: dict[str, list[float]] = defaultdict(list)
    # As the web server does when it starts.
    get_resolver().check()
    collector.suit_requests()
    for number in range(rounds + _WARM_UP):
        for kind in (_BASELINE, *_KINDS):
            route = f"/{one_row.ROUTE}" if kind == _BASELINE else "/api/v1/assessments/"
            body = canonical(request_for(kind, number, number % customers))
            start = perf_counter()
            answer = client.post(route, body, content_type="application/json")
            taken = perf_counter() - start
            expect(kind, (answer.status_code, answer.json().get("band", _BASELINE)), (201, kind.partition("-")[0]))
            if number >= _WARM_UP:
                times[kind].append(taken * 1000)
    expect("assessments with a case", Assessment.objects.exclude(case=None).count(), 2 * (rounds + _WARM_UP))
    expect("cases", Case.objects.count(), rounds + _WARM_UP)
    expect("faults in the assessments", list(assessment_faults()), [])
    show(f"Milliseconds, {Transaction.objects.count():,} transactions, {rounds} rounds", "median and 99th percentile")
    for kind, taken_by in times.items():
        show(
            _KINDS.get(kind, kind),
            f"{median(taken_by):.1f} and {quantiles(taken_by, n=100, method='inclusive')[-1]:.1f}",
        )

    def ask_high() -> None:
        for number in range(1, 41):
            body = canonical(request_for("high", -number, customers - number))
            client.post("/api/v1/assessments/", body, content_type="application/json")

    show_profile("A high assessment", ask_high, _PARTS)
    return [Target(name, median_ratio(times[kind], times[_BASELINE]), at_most=5) for kind, name in _KINDS.items()]
