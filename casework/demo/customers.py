"""Invented customers, and a year of their everyday banking."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from random import Random

from django.utils import timezone
from django.utils.text import slugify

from casework.demo import fixtures
from casework.demo.accounts import Account, account_number, cents, new_device
from casework.demo.fixtures import Data
from casework.ledger.models import Customer, Event, PastCall

_DAYS = 365
_LOGINS = 14


def invent_customers(random: Random, now: datetime) -> list[Account]:
    words = fixtures.read("words")
    segments = words["segments"]
    weighted = [name for name, segment in segments.items() for _ in range(segment["weight"])]
    # Midday on each day of the past year, so that a time of day is one addition away.
    today = timezone.localtime(now).replace(hour=12, minute=0, second=0, microsecond=0)
    days = [today - timedelta(days=ago) for ago in range(_DAYS, -1, -1)]
    accounts = []
    for place in range(words["customers"]):
        segment = weighted[place % len(weighted)]
        account = Account(_customer(place, segment, random, now), random)
        _pay_and_be_paid(account, segments[segment], days, random)
        _keep_in_touch(account, days, random)
        accounts.append(account)
    return accounts


def invent_name(random: Random) -> str:
    words = fixtures.read("words")
    return f"{random.choice(words['first_names'])} {random.choice(words['last_names'])}"


def _customer(place: int, segment: str, random: Random, now: datetime) -> Customer:
    words = fixtures.read("words")
    kind, town = words["segments"][segment], random.choice(words["towns"])
    street = f"{random.randint(1, 180)} {random.choice(words['streets'])}"
    customer = Customer(
        customer_id=f"C-{10001 + place}",
        address=f"{street}, {town['name']} {town['state']} {town['postcode']}",
        phone=words["mobiles"][place]
        if place < len(words["mobiles"])
        else f"({town['area']}) 5550 {1000 + place * 37}",
        segment=segment,
        region=town["state"],
        vulnerable=random.random() < kind.get("vulnerable_share", 0),
    )
    if "ages" in kind:
        youngest, oldest = kind["ages"]
        turn, rest = divmod(place, 20)
        whole = words["whole_names"][turn : turn + 1] if rest == 10 else []
        customer.type, customer.name = Customer.Type.PERSON, whole[0] if whole else invent_name(random)
        customer.date_of_birth = now.date() - timedelta(days=random.randint(youngest * 366, oldest * 365))
    else:
        customer.type = Customer.Type.BUSINESS
        customer.name = f"{random.choice(words['last_names'])} {random.choice(words['trades'])} Pty Ltd"
    customer.email = f"{slugify(customer.name).replace('-', '.')}{place}@example.com"
    return customer


def _in_daytime(midday: datetime, random: Random) -> datetime:
    return midday + timedelta(seconds=random.randint(-5 * 3600, 9 * 3600))


def _every(count: int, days: list[datetime], random: Random) -> Iterator[datetime]:
    return (_in_daytime(day, random) for day in days[random.randrange(count) :: count])


def _pay_and_be_paid(account: Account, segment: Data, days: list[datetime], random: Random) -> None:
    words, income = fixtures.read("words"), random.uniform(*segment["income"])
    account.opening_balance = cents(income * random.uniform(1, 4))
    source = {"payee_name": random.choice(segment["income_from"]), "memo": segment["income_memo"]}
    for at in _every(14, days, random):
        account.transact(at, cents(income), direction="in", rail="direct_entry", **source)
    for bill in words["bills"]:
        name = random.choice(bill["payees"])
        payee = {"payee_name": name, "payee_account": account_number(Random(name)), "payee_type": "biller"}
        for at in _every(bill["every"], days, random):
            amount = cents(income * bill["share"] * (1 + random.uniform(-1, 1) * bill["varies"]))
            account.transact(at, amount, rail=bill["rail"], channel="scheduled", memo=bill["memo"], **payee)
    for shop in words["shops"]:
        for day in random.sample(days, shop["yearly"]):
            account.transact(
                _in_daytime(day, random),
                cents(income * random.uniform(*shop["share"])),
                rail="card",
                channel="in store",
                category=shop["category"],
                payee_name=random.choice(shop["names"]),
                payee_type="business",
            )


def _keep_in_touch(account: Account, days: list[datetime], random: Random) -> None:
    account.note(Event.Kind.DEVICE_VERIFIED, _in_daytime(days[0], random), device_id=account.device_id)
    devices = [account.device_id] * 3 + [new_device(random)]
    for day in random.sample(days[1:], _LOGINS):
        session = {"device_id": random.choice(devices), "ip_country": "AU", "phone": account.customer.phone}
        account.note(Event.Kind.LOGIN, _in_daytime(day, random), **session)
    for call in random.sample(fixtures.read("words")["past_calls"], random.choice([0, 0, 1, 1, 2])):
        at = random.choice(days) + timedelta(minutes=random.randint(-180, 300))
        account.calls.append(PastCall(customer_id=account.customer.customer_id, occurred_at=at, **call))
