"""The measures' pages on a large bank, all of it within the period shown. docs/performance.md has the method."""

from decimal import Decimal
from functools import partial
from statistics import median

from django.db import connection
from django.test import Client
from django.utils import timezone

from bench import bank, copies
from bench.measuring import Target, expect, seconds, show
from casework.access.models import User
from casework.access.services import add_user
from casework.cases.models import Alert, Call, Case, Triage
from casework.funds.models import Loss
from casework.insights.measures import MEASURES
from casework.insights.reading import read
from casework.insights.scope import read_scope
from casework.intake import services
from casework.intake.kinds import KINDS
from casework.intervention import responses
from casework.intervention.assessing import assess
from casework.intervention.models import Assessment, Pause
from casework.intervention.pauses.services import override
from casework.ledger.models import Transaction
from casework.recalls.models import Recall
from casework.recalls.services import enter_receipt
from tests import bank as desk

_REAL, _DAYS = 100, 28
_MEASURES = "/admin/insights/measures/"


def run(*, quick: bool) -> list[Target]:
    size, rounds = (10_000, 3) if quick else (100_000, 5)
    lead = add_user(username="lead", roles=["lead"], actor=None)
    of_one = add_user(username="scams", roles=["lead"], queues=["Scams"], actor=None)
    _live(lead)
    real = _headlines(lead)
    times = size // _REAL
    copies.grow(range(1, times), copies.last_ids(Transaction, Case, Alert, Triage, *copies.WORKED), days=_DAYS)
    expect("The sums of the copies", _headlines(lead), [figure * times for figure in real])
    kinds = (Case, Assessment, Call, Pause, Loss)
    show("Cases, assessments, calls, pauses, judged payments", ", ".join(f"{kind.objects.count():,}" for kind in kinds))
    show("Open cases", f"{Case.objects.filter(status='open').count():,}")
    pages = {
        "Operations": (lead, _MEASURES),
        "Protection": (lead, f"{_MEASURES}on/protection/"),
        "Money": (lead, f"{_MEASURES}on/money/"),
        "Operations, as a lead of one queue": (of_one, _MEASURES),
        "Operations, for one rail": (lead, f"{_MEASURES}?rail=npp"),
        "Adherence by rule": (lead, f"{_MEASURES}adherence/?by=rule"),
        "Adherence by rail": (lead, f"{_MEASURES}adherence/?by=rail"),
        "Band against outcome by scam type": (lead, f"{_MEASURES}band_against_outcome/?by=scam_type"),
        "The cases behind adherence": (lead, f"{_MEASURES}adherence/records/?figure=failed"),
        "Home, as a lead": (lead, "/admin/"),
        "Controls": (lead, "/admin/insights/controls/"),
    }
    taken = {name: _time(user, address, rounds) for name, (user, address) in pages.items()}
    for name, spent in taken.items():
        show(name, f"{spent * 1000:,.0f} ms")
    return [Target(f"{name}, against one second", spent, at_most=1) for name, spent in taken.items()]


def _time(user: User, address: str, rounds: int) -> float:
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    expect(address, client.get(address).status_code, 200)
    return median(seconds(partial(client.get, address)) for _ in range(rounds))


def _headlines(user: User) -> list[Decimal]:
    scope = read_scope({}, user)
    return [read(MEASURES[key], scope).total.headline.value or Decimal(0) for key in ("backlog", "confirmed_loss")]


def _live(lead: User) -> None:
    """A hundred cases and a hundred assessments, through the real services. Nineteen cases in twenty get closed."""
    system = add_user(username="core", roles=["integration"], actor=None)
    _assess(system, lead)
    wanted = _REAL - Case.objects.count()
    path = bank.open_branch("dashboards", alerts=-(-wanted // 4) * 5)
    with connection.cursor() as cursor:
        cursor.execute("UPDATE ledger_transaction SET rail = (ARRAY['npp', 'npp', 'swift', 'bpay'])[1 + id % 4]")
    with path.open("rb") as file:
        services.load(kind=KINDS["alerts"], records=services.read(kind=KINDS["alerts"], file=file), actor=None)
    for place, case in enumerate(Case.objects.filter(status="open").order_by("id")[5:]):
        if case.call_pending:
            desk.speak(case, lead)
        if place % 8:
            desk.close(case, lead)
        else:
            desk.close(case, lead, "scam", scam_types=["romance" if place % 16 else "investment"])
    for recall in Recall.objects.order_by("id")[::2]:
        enter_receipt(reference=recall.reference, amount=Decimal(10), note="A credit.", actor=lead)


def _assess(system: User, lead: User) -> None:
    """One in four gets a warning, and most of those wait. One in ten is assessed twice."""
    for number in range(_REAL * 10 // 11):
        payment = Transaction(
            customer_id=f"payer-{number}",
            transaction_id=f"payment-{number}",
            occurred_at=timezone.now(),
            amount=Decimal(6000 if number % 5 == 0 else 100 + number),
            rail=("npp", "npp", "swift", "bpay")[number % 4],
            payee_id=f"payee-{number}",
        )
        signals = {"safe_account": number % 25 == 1, "vulnerable": number % 7 == 0}
        made = assess(stage="payment", payment=payment, signals=signals, actor=system)
        if made.band != "low":
            responses.record_warning_shown(reference=made.reference, actor=system)
            said = "proceeded" if number % 3 else "cancelled"
            responses.record_response(reference=made.reference, response=said, actor=system)
        if number % 9 == 2:
            assess(stage="before_settlement", payment=payment, signals=signals, actor=system)
    for pause in Pause.objects.filter(ending="")[2:]:
        override(reference=pause.reference, ruling="release", reason="payee_verified", note="Checked.", actor=lead)
