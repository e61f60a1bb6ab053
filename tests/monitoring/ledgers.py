"""Small, dense, invented ledgers: a plot for each rule, on or near its boundary, played by the same few customers."""

from dataclasses import fields, replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from random import Random

from tests.monitoring.reference import CHANGES, ZONE, Ledger, Record

DAY = 1440
# The clocks go back in the middle of it, and it is shorter than the allowance for lateness.
START = datetime(2026, 3, 25, 13, tzinfo=UTC)
CUSTOMERS = [f"K{n}" for n in range(7)]
OUTSIDERS = [f"Z{n}" for n in range(9)]
PHONES = [f"+6149157015{n}" for n in range(6, 10)] + ["+61491577644"]
LISTED = {"device": "stolen", "phone": "+61491579212", "account": "BAD"}
# What any payment may have besides.
_EXTRAS = {
    "rail": ["npp", "internal", "card"],
    "channel": ["mobile", "quickpay", "web"],
    "category": ["food", "fuel", "toys", "redemption"],
    "platform": ["zap", "zip", "zoom"],
    "payee_type": ["person", "crypto", "investment", "virtual_goods"],
    "payee_country": ["AU", "NZ"],
    "limit": [Decimal(1000), Decimal(6000)],
    "balance_before": [Decimal(1000), Decimal(7000)],
    "device_id": ["d1", "d2"],
    "phone": PHONES,
    "ip_country": ["AU", "AU", "NZ"],
    "ip_region": ["nsw", "wa"],
    "pending": [True],
}


def account_of(customer_id):
    return f"A{customer_id}"


class _Author(Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.records = []

    def scene(self, hour=None):
        self.who, self.payee = self.choice(CUSTOMERS), self.choice(OUTSIDERS)
        self.minute = self.randrange(8, 15) * DAY + 60 * (self.randrange(24) if hour is None else hour)

    def near(self, figure, past):
        """Mostly the figure itself."""
        return past if self.random() < 0.2 else figure

    def add(self, kind, after=10, who=None, **details):
        self.minute += after
        at = START + timedelta(minutes=self.minute)
        self.records.append(Record(f"R{len(self.records):03}", who or self.who, at, kind, **details))

    def pay(self, amount, after=10, kind="out", who=None, **details):
        who, payee = who or self.who, details.get("payee_account", self.payee)
        extras = {name: self.choice(values) for name, values in _EXTRAS.items() if self.random() < 0.08}
        name = self.near(f"holder {payee.removeprefix('A').lower()}", "") if payee else ""
        ends = {"account": account_of(who), "payee_account": payee, "payee_name": name}
        details = extras | ends | details
        self.add(kind, after, who, amount=Decimal(amount), **details | ({"pending": False} if kind == "failed" else {}))

    def move(self, amount, sender, receiver, after=10):
        for side in self.choice([["out"], ["out"], ["in"], ["out", "in"]]):
            own, other = (sender, receiver) if side == "out" else (receiver, sender)
            self.pay(amount, after, side, own, payee_account=account_of(other), rail="internal")
            after = 0


def _plots(a):
    a.scene(hour=9)
    a.pay(a.near(9, 10))
    a.pay(5000, kind="in", payee_account="Y1")
    a.pay(a.near(5091, 5092), a.near(120, 121))
    a.scene()
    for _ in range(4):
        a.pay(a.choice([50, 2000]), a.choice([20, 30, 400]), payee_type="virtual_goods")
    a.scene()
    for sender in a.sample(OUTSIDERS, 5):
        a.pay(a.near(41_000, 39_000), a.near(100, 700), "in", payee_account=f"Y{sender}")
    a.pay(a.near(200_000, 150_000))
    a.scene()
    mark = a.choice(["card_bin", "phone"])
    for who in a.sample(CUSTOMERS, 5):
        a.pay(40, a.near(15, 31), who=who, **{mark: "400000" if mark == "card_bin" else a.choice(PHONES)})
    a.scene()
    a.add(a.near("password_change", a.choice(CHANGES)))
    a.pay(a.near(5001, 5000), a.near(60, 61), channel="mobile", phone=PHONES[4])
    a.scene()
    a.add(a.near("login", "payee_added"), device_id=a.near("stolen", "d1"), ip_country="AU")
    a.pay(70, a.near(120, 121), ip_country="NZ", phone=a.near("", LISTED["phone"]), payee_account=a.near("Z0", "BAD"))
    a.scene()
    a.add("card_opened")
    a.pay(a.near(900, 899), 60, channel="quickpay", limit=Decimal(1000), platform="new")
    receiver = a.choice([who for who in CUSTOMERS if who != a.who])
    a.pay(5400, a.near(600, 2 * DAY), payee_account=account_of(receiver), rail="internal", limit=Decimal(6000))
    a.pay(a.near(2700, 2699), a.near(120, 121), who=receiver)
    a.pay(45_000)
    a.scene()
    a.add("quickpay_enrolled")
    a.pay(80, 30, "failed", failure_reason=a.near("insufficient_funds", "expired"))
    a.add("phone_change", a.near(30, 31), phone=a.choice(PHONES))
    a.scene()
    a.add("card_bound", payee_account=a.choice(["", account_of(a.who), account_of(a.who), "OTHER"]))
    a.pay(800, a.near(7 * DAY, 7 * DAY + 1), "in", category="redemption")
    a.scene()
    for who in a.sample(CUSTOMERS, 3):
        a.add("online_banking_opened", a.near(5, 600), who, staff_id="S1", phone=PHONES[0])
    a.pay(5000, who=who, rail="npp")
    a.scene()
    for _ in range(7):
        a.pay(
            60, a.near(20, 200), a.near("out", "out" if a.random() < 0.7 else "failed"), rail="cash", payee_account=""
        )
    a.add("balance_enquiry", who=a.near("K0", "K1"))
    a.scene()
    ring = a.sample(CUSTOMERS, a.randrange(3, 6))
    for sender, receiver in zip(ring, [*ring[1:], ring[0]], strict=True):
        a.move(a.near(3000, 1500), sender, receiver, a.near(600, 5))
    a.scene(hour=22)
    a.add("device_verified", -a.near(DAY - 1, DAY), device_id="d3")
    a.pay(11_000, DAY - 1, payee_type="crypto", device_id=a.near("d4", "d3"), balance_before=Decimal(13_000))
    a.scene()
    a.pay(a.near(10_001, 10_000), payee_type="investment", payee_country="NZ", payee_licensed=a.near(None, True))
    a.scene(hour=12)
    a.pay(500, -a.near(8 * DAY, 6 * DAY))
    a.add("payee_details_changed", 7 * DAY, payee_account=a.payee)
    for _ in range(4):
        a.pay(a.near(600, 550), DAY)
    # Hits that an earlier payment undoes, each within an episode's length of the next.
    a.scene()
    for payee in OUTSIDERS[:3]:
        a.pay(900, 100, payee_account=payee, balance_before=Decimal(1000))
    a.pay(20, -8 * DAY, payee_account=OUTSIDERS[1])


def _on_its_date(record):
    return replace(record, at=record.at.astimezone(ZONE).replace(hour=0, minute=0).astimezone(UTC))


def _apart(records):
    """A record that shares its time with an earlier one comes a little later."""
    taken = set()
    for record in records:
        while record.at in taken:
            record = replace(record, at=record.at + timedelta(seconds=1))
        taken.add(record.at)
        yield record


def generate(seed, *, times="distinct"):
    """The records are in order of time. `times` may also be "shared", or "dates" for a file with no times of day."""
    author = _Author(seed)
    _plots(author)
    records = {"distinct": _apart, "shared": list, "dates": lambda some: map(_on_its_date, some)}[times](author.records)
    customers = {
        who: {
            "name": f"holder {who.lower()}",
            "type": author.near("person", "business"),
            "region": "chosen_region" if who == "K0" else "nsw",
            "phone": PHONES[0] if who in CUSTOMERS[:3] else author.choice(PHONES[:4]),
        }
        for who in CUSTOMERS[:-1]
    }
    return Ledger(customers, sorted(records, key=lambda record: (record.at, record.key)), set(LISTED.values()))


def as_posted(record):
    """Its fields, as the API names them."""
    stated = {field.name: value for field in fields(record) if (value := getattr(record, field.name))}
    stated["occurred_at"], key, kind = stated.pop("at"), stated.pop("key"), stated.pop("kind")
    if not record.is_payment:
        return stated | {"event_id": key, "kind": kind}
    status = "failed" if kind == "failed" else "pending" if stated.pop("pending", False) else "completed"
    return stated | {"transaction_id": key, "direction": "in" if kind == "in" else "out", "status": status}
