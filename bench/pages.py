"""The queue, search and case pages on a bank and on one ten times as large. docs/performance.md has the method."""

from collections import defaultdict
from datetime import timedelta
from functools import partial
from statistics import median

from django.db import connection
from django.test import Client
from django.utils import timezone

from bench import bank, copies
from bench.measuring import Target, expect, median_ratio, seconds, show
from casework.access.models import User
from casework.access.services import add_user
from casework.cases.desk import handing, notes, snoozing
from casework.cases.models import Case
from casework.intake import services
from casework.intake.kinds import KINDS

_QUEUE = "/admin/cases/case/"
_ANALYSTS = 12


def run(*, quick: bool) -> list[Target]:
    # With fewer alerts, the lead's list would not fill a page.
    return compare(*seed(real=2500, times=5), rounds=3 if quick else 15)


def seed(*, real: int, times: int) -> tuple[Case, dict[str, int]]:
    """Two databases, with that many times the real alerts' cases and ten times more. Gives a case, and their sizes."""
    with bank.open_branch("pages", alerts=real).open("rb") as file:
        services.load(kind=KINDS["alerts"], records=services.read(kind=KINDS["alerts"], file=file), actor=None)
    lead = add_user(username="lead", roles=["lead"], actor=None)
    analysts = [
        add_user(username=f"analyst{n}", roles=["analyst"], queues=[] if n else ["Scams"], actor=None)
        for n in range(_ANALYSTS)
    ]
    case = _work(lead, analysts)
    large, small = connection.settings_dict["NAME"], "small_bank"
    strides = copies.last_ids()
    sizes = {small: copies.grow(range(1, times), strides)}
    _use("postgres")
    with connection.cursor() as cursor:
        cursor.execute(f'CREATE DATABASE {small} TEMPLATE "{large}"')
    _use(large)
    sizes[large] = copies.grow(range(times, 10 * times), strides)
    return case, sizes


def compare(case: Case, sizes: dict[str, int], *, rounds: int) -> list[Target]:
    small, large = sizes
    pages = {}
    for database in sizes:
        _use(database)
        pages[database] = _pages(case, lead=_signed_in("lead"), analyst=_signed_in("analyst0"))
    times: dict[tuple[str, str], list[float]] = defaultdict(list)
    for _ in range(rounds):
        for database in sizes:
            _use(database)
            for name, (client, address, rows) in pages[database].items():
                # The first request checks the page, and warms the new connection.
                answer = client.get(address)
                expect(name, (answer.status_code, answer.text.count('id="open-CW-')), (200, rows))
                times[name, database].append(min(seconds(partial(client.get, address)) for _ in range(2)))
    show(f"Milliseconds, medians of {rounds} rounds", " and ".join(f"{size:,}" for size in sizes.values()) + " cases")
    for name in pages[large]:
        show(name, " and ".join(f"{median(times[name, database]) * 1000:.0f}" for database in sizes))
    return [Target(name, median_ratio(times[name, large], times[name, small]), at_most=1.5) for name in pages[large]]


def _use(database: str) -> None:
    connection.close()
    connection.settings_dict["NAME"] = database


def _signed_in(username: str) -> Client:
    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.get(username=username))
    return client


def _work(lead: User, analysts: list[User]) -> Case:
    """Give out one open case in ten and snooze one in fifty. Returns one that the first analyst holds."""
    cases = list(Case.objects.filter(lane="analyst").order_by("id"))
    for place, case in enumerate(cases[::10]):
        handing.assign_case(
            reference=case.reference, username=analysts[1 + place % (_ANALYSTS - 1)].username, actor=lead
        )
    for case in cases[1::50]:
        until = timezone.now() + timedelta(hours=5)
        snoozing.snooze_case(reference=case.reference, until=until, reason="Waiting for the branch.", actor=lead)
    case = next(case for case in cases if case.queue.name == "Scams" and case.call_pending and case.payments)
    handing.assign_case(reference=case.reference, username=analysts[0].username, actor=lead)
    notes.add_note(reference=case.reference, text="Her son will ring back.", actor=lead)
    return case


def _pages(case: Case, *, lead: Client, analyst: Client) -> dict[str, tuple[Client, str, int]]:
    """Each with who opens it, and how many cases it must list."""
    assert case.customer
    own = Case.objects.filter(customer_id=case.customer_id).count()
    return {
        "Queue, to do, as a lead of all queues": (lead, _QUEUE, 50),
        "Queue, all open, as that lead": (lead, f"{_QUEUE}?view=open", 50),
        "Queue, to do, as an analyst of one queue": (analyst, _QUEUE, 50),
        "Queue, closed, as that analyst": (analyst, f"{_QUEUE}?view=closed", 50),
        "Search for a reference, as the analyst": (analyst, f"{_QUEUE}?q={case.reference}", 1),
        "Search for a phone number, as the lead": (lead, f"{_QUEUE}?q={case.customer.phone}", own),
        "Search for a name, as the lead": (lead, f"{_QUEUE}?q={case.customer.name}", own),
        "Search for a word in most cases, as the analyst": (analyst, f"{_QUEUE}?q=transfer", 50),
        "Search that finds nothing, as the analyst": (analyst, f"{_QUEUE}?q=trampoline", 0),
        "Case, with the call's form, as the analyst": (analyst, case.get_absolute_url(), 0),
        "Case, as the lead": (lead, case.get_absolute_url(), 0),
    }
